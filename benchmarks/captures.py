#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Scores so.equalize on recordings of real signals whose data is known.

    scripts/run python3 benchmarks/captures.py FOLDER

Each .npz file in FOLDER is a run of OFDM symbols, from the first prefix on:

    samples          complex, whole symbols with their prefixes
    fft_len, cp_len  the FFT's length, and the prefix of each symbol
    pilots, data     (symbols, fft_len), DC in the middle, zero where there is no such cell
    modulation       of the data cells
    baseline_db      the misfit of a least-squares estimate

The misfit is the energy of received - response * data over that of received, on the data cells.
The data serve the score alone.
"""

import argparse
from pathlib import Path

import numpy as np
from gnuradio import sparse_ofdm as so


def gain_over_baseline(path: Path) -> float:
    """By how many dB the default estimator's misfit lies below the baseline's."""
    with np.load(path) as capture:
        size, samples = int(capture["fft_len"]), capture["samples"]
        pilots, data = capture["pilots"], capture["data"]
        carriers = np.arange(size) - size // 2
        grid = so.Grid(
            size,
            capture["cp_len"],
            [carriers[row != 0] for row in data],
            [carriers[row != 0] for row in pilots],
            [row[row != 0] for row in pilots],
        )
        response = so.equalize(samples, grid, modulation=str(capture["modulation"])).response
        windows = samples[grid.window_starts(len(data))[:, None] + np.arange(size)]
        received = np.fft.fftshift(np.fft.fft(windows, norm="ortho"), 1)
        error = np.linalg.norm((received - response * data)[data != 0])
        misfit = 20 * np.log10(error / np.linalg.norm(received[data != 0]))
        return float(capture["baseline_db"] - misfit)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    paths = sorted(parser.parse_args().folder.glob("*.npz"))
    if not paths:
        parser.error("the folder holds no .npz file")
    families: dict[str, list[float]] = {}
    for path in paths:
        gain = gain_over_baseline(path)
        families.setdefault(path.stem.split("-")[0], []).append(gain)
        print(f"{path.stem:28} {gain:+.2f} dB")
    for family, gains in families.items():
        print(f"{family}: {np.mean(gains):+.2f} dB on average, {min(gains):+.2f} dB at worst")


if __name__ == "__main__":
    main()
