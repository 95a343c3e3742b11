# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that each modulation and code needs in white noise, and what a frame costs to decode.

    scripts/run python3 benchmarks/frame_coding.py

The frames are full ones on lte5, and the channel is known, so this measures the coding alone.
Each time includes one call through the bindings.
"""

import itertools
import math
import time
from collections.abc import Callable

import numpy as np
from gnuradio import blocks, gr
from gnuradio import sparse_ofdm as so
from gnuradio.sparse_ofdm import _native

PROFILE = so.profile("lte5")
READER = _native.FrameReader(PROFILE)
DECODER = _native.PacketDecoder(PROFILE)
FRAMES = 200
TARGET_LOSS = 0.1


def frame_cells(modulation: str, code_rate: str) -> np.ndarray:
    encoder = so.frame_encoder(PROFILE, modulation, code_rate, max_wait=math.inf)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b([0] * encoder.capacity()), encoder, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


def arrives(cells: np.ndarray, variances: np.ndarray) -> bool:
    _, header = READER.read_header(cells, variances)
    if header is None:
        return False
    return DECODER.add(header, READER.payload_soft_bits(header, cells, variances)) == "completes"


def snr_needed(cells: np.ndarray, noise: np.ndarray) -> float:
    """Bisects for the SNR, in dB, at which TARGET_LOSS of the frames are lost."""
    low, high = -4.0, 28.0
    while high - low > 0.1:
        snr = (low + high) / 2
        variances = np.full(len(cells), 10 ** (-snr / 10), np.float32)
        arrived = np.mean([arrives(cells + row * 10 ** (-snr / 20), variances) for row in noise])
        low, high = (low, snr) if arrived >= 1 - TARGET_LOSS else (snr, high)
    return (low + high) / 2


def microseconds(stage: Callable[[], object], repeats: int = 500) -> float:
    start = time.thread_time()
    for _ in range(repeats):
        stage()
    return 1e6 * (time.thread_time() - start) / repeats


def stage_costs(cells: np.ndarray) -> list[float]:
    variances = np.ones(len(cells), np.float32)
    _, header = READER.read_header(cells, variances)
    llrs = READER.payload_soft_bits(header, cells, variances)
    return [
        microseconds(lambda: READER.read_header(cells, variances)),
        microseconds(lambda: READER.payload_soft_bits(header, cells, variances)),
        microseconds(lambda: DECODER.add(header, llrs)),
    ]


def main() -> None:
    shape = FRAMES, 2 * PROFILE.data_cells
    noise = np.random.default_rng(0).normal(0, 0.5**0.5, shape).astype(np.float32)
    print(f"Es/N0 for {TARGET_LOSS:.0%} loss; CPU time a frame with {_native.instruction_set()}")
    print("modulation  code  SNR, dB  header, µs  soft bits, µs  decoding, µs")
    for modulation, code_rate in itertools.product(
        ("bpsk", "qpsk", "qam16", "qam64"), ("1/2", "2/3", "3/4", "none")
    ):
        cells = frame_cells(modulation, code_rate)
        snr = snr_needed(cells, noise.view(np.complex64))
        costs = "{:10.0f}  {:13.0f}  {:12.0f}".format(*stage_costs(cells))
        print(f"{modulation:10}  {code_rate:4}  {snr:7.1f}  {costs}")


if __name__ == "__main__":
    main()
