# SPDX-License-Identifier: GPL-3.0-or-later
"""Pipes a long stream through `sparse-ofdm rx`, and a tenth of it, and compares their costs.

    scripts/run python3 benchmarks/soak.py [--samples 1e9]

Nothing is stored: random bytes go through `tx` and `channel` as `rx` reads.
"""

import argparse
import json
import os
import subprocess
import sys
from dataclasses import dataclass

from gnuradio import sparse_ofdm as so

MEMORY_LIMIT_MB = 300
# How far the long run's costs may exceed the short one's. The time allows for a machine's noise.
TIME_GROWTH, MEMORY_GROWTH = 1.15, 1.05
CHANNEL = "--model vehicular-a --doppler 1500 --snr 25 --cfo 21000 --clock-ppm 20"


@dataclass(frozen=True)
class Soak:
    samples: int
    nanoseconds_per_sample: float
    peak_memory_mb: float
    delivered: float


def soak(samples: float) -> Soak:
    frames = max(round(samples / so.profile("lte5").frame_len), 1)
    size = frames * so.transmitter(modulation="qam16").capacity()
    commands = [
        f"head --bytes {size} /dev/urandom",
        "sparse-ofdm tx - - --modulation qam16",
        f"sparse-ofdm channel - - {CHANNEL}",
        "sparse-ofdm rx - /dev/null --json",
    ]
    stages: list[subprocess.Popen[bytes]] = []
    pipe = None
    for command in commands:
        log = None if command is commands[-1] else subprocess.DEVNULL
        stages.append(
            subprocess.Popen(command.split(), stdin=pipe, stdout=subprocess.PIPE, stderr=log)
        )
        if pipe:
            pipe.close()
        pipe = stages[-1].stdout
    report = json.load(pipe)
    _, _, usage = os.wait4(stages[-1].pid, 0)
    if any(stage.wait() for stage in stages[:-1]):
        sys.exit("the stream could not be made")
    return Soak(
        samples=report["samples"],
        nanoseconds_per_sample=1e9 / report["samples_per_cpu_second"],
        peak_memory_mb=usage.ru_maxrss * 1024 / 1e6,
        delivered=report["bytes"] / size,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e9)
    samples = parser.parse_args().samples
    # A short run on either side shows how much the machine itself varies.
    before, long, after = soak(samples / 10), soak(samples), soak(samples / 10)
    short = max(before, after, key=lambda run: run.nanoseconds_per_sample)

    print(f"{'samples':>14}{'CPU ns a sample':>17}{'peak MB':>9}{'delivered':>11}")
    for run in (before, long, after):
        print(
            f"{run.samples:14,}{run.nanoseconds_per_sample:17.1f}{run.peak_memory_mb:9.1f}"
            f"{run.delivered:11.2%}"
        )
    steady = (
        long.peak_memory_mb < min(MEMORY_LIMIT_MB, MEMORY_GROWTH * short.peak_memory_mb)
        and long.nanoseconds_per_sample < TIME_GROWTH * short.nanoseconds_per_sample
    )
    print("Time and memory", "hold steady." if steady else "GROW with the stream.")
    return 0 if steady else 1


if __name__ == "__main__":
    sys.exit(main())
