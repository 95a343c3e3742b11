# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark's results as a JSON document, and that document as text."""

import os
import platform
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import _native
from .suite import FAST_FADING, HARD_FADING, SLOW_FADING, WIDE_PROFILE, Results
from .timing import Timing

FORMAT_VERSION = 1

# Each comparison's wording, and its target on lte5 as a lower (>=) or upper (<=) limit.
_COMPARISONS = {
    "fast_fading": ("receiver in fast fading, times ofdm_rx", ">=", 4),
    "slow_fading": ("receiver in slow fading, times ofdm_rx", ">=", 8),
    "noise": ("receiver in noise, times ofdm_rx", ">=", 25),
    "transmitter_msps": ("transmitter, MS per CPU second", ">=", 40),
    "emulator": ("emulator, times the stock fader", ">=", 100),
    "emulator_msps": ("emulator, MS per CPU second", ">=", 25),
    "one_core": ("wall-clock speed on one core, times real time", ">=", 1),
    "two_threads": ("wall-clock speed of 2 threads, times 1 thread", ">=", 1.6),
    "two_threads_hard": ("  the same where frames need rounds", ">=", 1.6),
    "two_cores": ("wall-clock speed of 2 threads, times one core", ">=", 1.6),
    "lte20_cost": ("cost of a sample on lte20, times this profile's", "<=", 1.4),
    "latency_ms": ("last sample to packet, 99th percentile, ms", "<=", 5),
}
_STAGED_CASES = ("fast_fading", "slow_fading", "noise", "lte20")


def document(results: Results) -> dict[str, Any]:
    timings = results.timings
    return {
        "format_version": FORMAT_VERSION,
        "profile": results.profile,
        "machine": _machine(),
        "cases": {
            case: _case(label, timings[case], WIDE_PROFILE if "lte20" in case else results.profile)
            for case, label in _labels(results.profile).items()
        },
        "latency": {
            "median_ms": 1e3 * results.latency.median,
            "percentile_99_ms": 1e3 * results.latency.percentile_99,
            "delivered": results.latency.delivered,
            "player_late_ms": 1e3 * results.latency.player_late,
        },
        "two_threads_same_packets": timings["two_threads"].digest == timings["fast_fading"].digest,
        "comparisons": {
            name: _judged(name, value, results.profile) for name, value in _ratios(results).items()
        },
    }


def _labels(profile: str) -> dict[str, str]:
    spacing = _native.profile(profile).carrier_spacing
    fast, slow = f"{FAST_FADING * spacing:.4g} Hz", f"{SLOW_FADING * spacing:.4g} Hz"
    return {
        "fast_fading": f"receiver, {fast}, 16-QAM 1/2",
        "two_threads": "  the same on 2 threads",
        "one_core": "  the same confined to one core",
        "lte20": "receiver, lte20, the same fdT",
        "lte20_one_core": "  the same confined to one core",
        "hard_fading": f"receiver, {HARD_FADING * spacing:.4g} Hz, 64-QAM, 30 dB",
        "hard_two_threads": "  the same on 2 threads",
        "slow_fading": f"receiver, {slow}, QPSK 1/2",
        "noise": "receiver, noise alone",
        "transmitter": "transmitter, 16-QAM 1/2",
        "emulator": "emulator, 6 paths and noise",
        "stock_receiver": "digital.ofdm_rx, no fading, QPSK",
        "stock_receiver_fading": f"digital.ofdm_rx, {fast}, QPSK",
        "stock_fader": "channels.selective_fading_model",
    }


def _machine() -> dict[str, Any]:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {
        "processor": names[0] if names else platform.machine(),
        "cores": len(os.sched_getaffinity(0)),
        "instruction_set": _native.instruction_set(),
        "gnuradio": gr.version(),
    }


def _case(label: str, timing: Timing, profile: str) -> dict[str, Any]:
    stages = dict(timing.stage_seconds)
    if stages:
        stages["other"] = timing.cpu_seconds - sum(stages.values())
    return {
        "label": label,
        "samples": timing.samples,
        "cpu_seconds": timing.cpu_seconds,
        "wall_seconds": timing.wall_seconds,
        "samples_per_cpu_second": timing.speed,
        "real_time_factor": timing.speed / _native.profile(profile).sample_rate,
        "peak_memory_mb": timing.peak_memory_mb,
        "delivered": timing.delivered,
        "frames": timing.samples / _native.profile(profile).frame_len,
        "stage_seconds": stages,
    }


def _ratios(results: Results) -> dict[str, float]:
    speed = {case: timing.speed for case, timing in results.timings.items()}
    wall = {case: timing.wall_seconds for case, timing in results.timings.items()}
    air_time = results.timings["one_core"].samples / _native.profile(results.profile).sample_rate
    return {
        "fast_fading": speed["fast_fading"] / speed["stock_receiver"],
        "slow_fading": speed["slow_fading"] / speed["stock_receiver"],
        "noise": speed["noise"] / speed["stock_receiver"],
        "transmitter_msps": speed["transmitter"] / 1e6,
        "emulator": speed["emulator"] / speed["stock_fader"],
        "emulator_msps": speed["emulator"] / 1e6,
        "one_core": air_time / wall["one_core"],
        "two_threads": wall["fast_fading"] / wall["two_threads"],
        "two_threads_hard": wall["hard_fading"] / wall["hard_two_threads"],
        "two_cores": wall["one_core"] / wall["two_threads"],
        "lte20_cost": speed["fast_fading"] / speed["lte20"],
        "latency_ms": 1e3 * results.latency.percentile_99,
    }


def _judged(name: str, value: float, profile: str) -> dict[str, Any]:
    _, side, target = _COMPARISONS[name]
    if profile != "lte5":
        return {"value": value, "target": None, "met": None}
    met = value >= target if side == ">=" else value <= target
    return {"value": value, "target": target, "met": met}


def text(report: dict[str, Any]) -> str:
    machine = report["machine"]
    title = (
        f"{report['profile']}, Vehicular A at 25 dB. {machine['processor']}, "
        f"{machine['cores']} cores, {machine['instruction_set']}, GNU Radio {machine['gnuradio']}."
    )
    tables = (_speed_lines(report), _stage_lines(report), _comparison_lines(report))
    return "\n\n".join([title, *("\n".join(lines) for lines in tables)])


def _speed_lines(report: dict[str, Any]) -> Iterator[str]:
    yield f"{'':34}{'MS/CPU s':>10}{'x real time':>13}{'peak MB':>9}{'delivered':>11}"
    for case in report["cases"].values():
        delivered = "" if case["delivered"] is None else f"{case['delivered']:11.1%}"
        yield (
            f"{case['label']:34}{case['samples_per_cpu_second'] / 1e6:10.2f}"
            f"{case['real_time_factor']:13.2f}{case['peak_memory_mb']:9.0f}{delivered}"
        )


def _stage_lines(report: dict[str, Any]) -> Iterator[str]:
    cases = [report["cases"][name] for name in _STAGED_CASES]
    yield f"{'CPU microseconds a frame':25}" + "".join(
        f"{name.replace('_', ' '):>13}" for name in _STAGED_CASES
    )
    for stage in cases[0]["stage_seconds"]:
        yield f"{stage:25}" + "".join(_stage_cell(case, stage) for case in cases)


def _stage_cell(case: dict[str, Any], stage: str) -> str:
    seconds = case["stage_seconds"].get(stage, 0)
    return f"{1e6 * seconds / case['frames']:8.0f}{seconds / case['cpu_seconds']:5.0%}"


def _comparison_lines(report: dict[str, Any]) -> Iterator[str]:
    for name, found in report["comparisons"].items():
        wording, side, target = _COMPARISONS[name]
        verdict = "met" if found["met"] else "MISSED"
        judged = "" if found["met"] is None else f"   target {side} {target:<5}{verdict}"
        yield f"{wording:48}{found['value']:8.2f}{judged}"
    same = "the same" if report["two_threads_same_packets"] else "DIFFERENT"
    latency = report["latency"]
    yield (
        f"\nTwo threads gave {same} packets. In real time {latency['delivered']:.1%} arrived, "
        f"with a median delay of {latency['median_ms']:.2f} ms.\n"
        f"The player itself woke {latency['player_late_ms']:.2f} ms late at the 99th percentile."
    )
