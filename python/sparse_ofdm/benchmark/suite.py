# SPDX-License-Identifier: GPL-3.0-or-later
"""The cases of the benchmark, and the order in which they run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import _native
from . import ours, stock
from .isolation import isolated
from .latency import Latency, measure_latency
from .ours import Link
from .timing import Timing, best_of, on_one_core

FAST_FADING = 0.1  # fdT: 1.5 kHz on lte5
SLOW_FADING = 0.002  # 30 Hz
WIDE_PROFILE = "lte20"
STEPS = 13
"""How often `run_suite` reports progress."""


@dataclass(frozen=True)
class Effort:
    samples: int
    """In each recording. The slow stock blocks get fewer."""
    air_seconds: float
    """A limit on the same, for slow profiles."""
    repeats: int
    live_seconds: float


QUICK = Effort(samples=2_000_000, air_seconds=10, repeats=1, live_seconds=0.5)
FULL = Effort(samples=16_000_000, air_seconds=40, repeats=3, live_seconds=2.0)


@dataclass(frozen=True)
class Results:
    profile: str
    timings: dict[str, Timing]
    latency: Latency


def run_suite(profile: str, effort: Effort, folder: Path, begin: Callable[[str], None]) -> Results:
    """Measures every case, with its recordings in `folder`. `begin` is told each step's name."""
    timings: dict[str, Timing] = {}
    recording = folder / "signal.cf32"

    def time(case: str, *call: Any, **options: Any) -> None:
        begin(case)
        timings[case] = isolated(best_of, effort.repeats, *call, **options)

    samples = min(effort.samples, round(effort.air_seconds * _native.profile(profile).sample_rate))
    fast = _link(profile, "qam16", FAST_FADING, samples)
    ours.record(fast, recording)
    time("fast_fading", ours.time_receiver, fast, recording)
    time("two_threads", ours.time_receiver, fast, recording, 2)
    time("one_core", on_one_core, ours.time_receiver, fast, recording)
    begin("latency")
    latency = isolated(measure_latency, _first_seconds(fast, effort.live_seconds), recording)
    time("transmitter", ours.time_transmitter, fast)
    time("emulator", ours.time_emulator, fast, recording)
    time("stock_fader", stock.time_fader, fast, recording, samples // 100)

    slow = _link(profile, "qpsk", SLOW_FADING, samples)
    ours.record(slow, recording)
    time("slow_fading", ours.time_receiver, slow, recording)

    ours.record_noise(slow, recording)
    time("noise", ours.time_receiver, slow, recording)
    timings["noise"] = replace(timings["noise"], delivered=None)

    wide = _link(WIDE_PROFILE, "qam16", FAST_FADING, effort.samples)
    ours.record(wide, recording)
    time("lte20", ours.time_receiver, wide, recording)

    short = _link(profile, "qpsk", FAST_FADING, samples // 8)
    for case, model in (("stock_receiver", "none"), ("stock_receiver_fading", "vehicular-a")):
        isolated(stock.record, short, model, recording, environment=stock.buffers_for(short, 16))
        time(case, stock.time_receiver, short, recording, environment=stock.buffers_for(short, 4))
    begin("report")
    return Results(profile, timings, latency)


def _link(profile: str, modulation: str, doppler: float, samples: int) -> Link:
    return Link(profile, modulation, doppler, max(samples // _native.profile(profile).frame_len, 4))


def _first_seconds(link: Link, seconds: float) -> Link:
    profile = _native.profile(link.profile)
    frames = round(seconds * profile.sample_rate / profile.frame_len)
    return replace(link, frames=min(max(frames, 2), link.frames))
