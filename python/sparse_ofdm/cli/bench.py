# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the speed and memory of the transmitter, the emulator and the receiver.

GNU Radio's digital.ofdm_rx and channels.selective_fading_model run on the same carriers and
paths, for comparison. Speeds count the CPU time of all threads. Wall-clock speed and delay need
an otherwise idle machine. A missed target is reported, and does not change the exit status.

examples:
  sparse-ofdm bench
  sparse-ofdm bench --quick --profile usrp10 --json
"""

import argparse
import tempfile
from pathlib import Path

from ..benchmark import report, suite
from ..benchmark.isolation import MeasurementError
from . import console, options
from .progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quick", action="store_true", help="one short run of each case: rougher, and sooner done"
    )


def run(arguments: argparse.Namespace) -> int:
    profile = options.chosen_profile(arguments).name
    effort = suite.QUICK if arguments.quick else suite.FULL
    with tempfile.TemporaryDirectory() as folder, Progress("bench", 100) as progress:
        try:
            results = suite.run_suite(
                profile,
                effort,
                Path(folder),
                lambda done, step: progress.update(round(100 * done), step),
            )
        except MeasurementError as error:
            console.note(f"a measurement failed: {error}")
            return 1
    document = report.document(results)
    if arguments.json:
        console.print_json(document)
    else:
        print(report.text(document))
    return 0
