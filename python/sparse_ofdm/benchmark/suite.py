# SPDX-License-Identifier: GPL-3.0-or-later
"""The cases of the benchmark, and the order in which they run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from .. import _native
from . import ours, stock
from .isolation import isolated
from .latency import Latency, measure_latency
from .ours import Link
from .timing import Timing, on_one_core, pooled

FAST_FADING = 0.1  # fdT: 1.5 kHz on lte5
HARD_FADING = 0.2  # 3 kHz, where 64-QAM needs rounds of re-estimation
SLOW_FADING = 0.002  # 30 Hz
WIDE_PROFILE = "lte20"


@dataclass(frozen=True)
class Effort:
    samples: int
    """In each recording. The slow stock blocks get fewer."""
    air_seconds: float
    """A limit on the same, for slow profiles."""
    repeats: int
    live_seconds: float


QUICK = Effort(samples=2_000_000, air_seconds=10, repeats=1, live_seconds=0.5)
FULL = Effort(samples=8_000_000, air_seconds=25, repeats=9, live_seconds=1.0)


@dataclass(frozen=True)
class Results:
    profile: str
    timings: dict[str, Timing]
    latency: Latency


class _Case(NamedTuple):
    """A function that returns a Timing, its arguments, and variables for its interpreter."""

    call: tuple[Any, ...]
    environment: dict[str, str] | None = None


def run_suite(
    profile: str, effort: Effort, folder: Path, begin: Callable[[float, str], None]
) -> Results:
    """Measures every case, with its recordings in `folder`.

    The cases take turns, so that a machine whose speed drifts is as kind to one as to another.
    `begin` is told the share of the work that is done, and the name of the next step.
    """
    samples = min(effort.samples, round(effort.air_seconds * _native.profile(profile).sample_rate))
    fast = _link(profile, "qam16", FAST_FADING, samples)
    begin(0, "recording")
    cases = _our_cases(fast, effort, folder) | _stock_cases(fast, folder)

    runs: dict[str, list[Timing]] = {name: [] for name in cases}
    latencies = []
    for repeat in range(effort.repeats):
        for index, (name, case) in enumerate(cases.items()):
            begin((repeat + index / len(cases)) / effort.repeats, name)
            runs[name].append(isolated(*case.call, environment=case.environment))
        live = _first_seconds(fast, effort.live_seconds)
        latencies.append(isolated(measure_latency, live, folder / "fast.cf32"))

    timings = {name: pooled(runs[name]) for name in cases}
    timings["noise"] = replace(timings["noise"], delivered=None)
    latencies.sort(key=lambda run: run.percentile_99)
    return Results(profile, timings, latencies[len(latencies) // 2])


def _our_cases(fast: Link, effort: Effort, folder: Path) -> dict[str, _Case]:
    def recorded(name: str, link: Link, record: Any = ours.record) -> tuple[Link, Path]:
        record(link, folder / f"{name}.cf32")
        return link, folder / f"{name}.cf32"

    slow = replace(fast, modulation="qpsk", doppler=SLOW_FADING)
    hard = replace(_link(fast.profile, "qam64", HARD_FADING, fast.samples // 3), snr=30)
    wide = _link(WIDE_PROFILE, "qam16", FAST_FADING, effort.samples)
    fast_signal, hard_signal = recorded("fast", fast), recorded("hard", hard)
    wide_signal = recorded("wide", wide)
    receive = ours.time_receiver
    return {
        "fast_fading": _Case((receive, *fast_signal)),
        "two_threads": _Case((receive, *fast_signal, 2)),
        "one_core": _Case((on_one_core, receive, *fast_signal)),
        "hard_fading": _Case((receive, *hard_signal)),
        "hard_two_threads": _Case((receive, *hard_signal, 2)),
        "lte20": _Case((receive, *wide_signal)),
        "lte20_one_core": _Case((on_one_core, receive, *wide_signal)),
        "transmitter": _Case((ours.time_transmitter, fast)),
        "emulator": _Case((ours.time_emulator, *fast_signal)),
        "stock_fader": _Case((stock.time_fader, *fast_signal, fast.samples // 100)),
        "noise": _Case((receive, *recorded("noise", slow, ours.record_noise))),
        "slow_fading": _Case((receive, *recorded("slow", slow))),
    }


def _stock_cases(fast: Link, folder: Path) -> dict[str, _Case]:
    link = _link(fast.profile, "qpsk", FAST_FADING, fast.samples // 6)
    cases = {}
    for name, model in (("stock_receiver", "none"), ("stock_receiver_fading", "vehicular-a")):
        path = folder / f"{name}.cf32"
        isolated(stock.record, link, model, path, environment=stock.buffers_for(link, 16))
        cases[name] = _Case((stock.time_receiver, link, path), stock.buffers_for(link, 4))
    return cases


def _link(profile: str, modulation: str, doppler: float, samples: int) -> Link:
    return Link(profile, modulation, doppler, max(samples // _native.profile(profile).frame_len, 4))


def _first_seconds(link: Link, seconds: float) -> Link:
    profile = _native.profile(link.profile)
    frames = round(seconds * profile.sample_rate / profile.frame_len)
    return replace(link, frames=min(max(frames, 2), link.frames))
