# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets delivered by the acoustic link from the direct slot, the relayed slot, and both.

Each run of a few frames has its own paths, and each slot its own Doppler scale within ±5e-3.

    scripts/run python3 benchmarks/underwater.py [--runs N] [--snr DB ...] [--estimator NAME]
"""

import argparse
import math

import numpy as np
from gnuradio import blocks, gr
from gnuradio import sparse_ofdm as so

FRAMES_A_RUN = 5
MAX_SCALE = 5e-3
LINKS = ("direct", "relayed", "combined")


def delivered(link: str, snr: float, seed: int, arguments: argparse.Namespace) -> tuple[int, float]:
    """The packets that arrive in one run, and the receiver's CPU seconds."""
    rng = np.random.default_rng(seed)
    direct_scale, relayed_scale = rng.uniform(-MAX_SCALE, MAX_SCALE, 2)
    transmitter = so.transmitter("acoustic", arguments.modulation, gap=so.relay_gap())
    data = blocks.vector_source_b(list(rng.bytes(FRAMES_A_RUN * transmitter.capacity())))
    common = {"doppler": arguments.doppler, "snr": snr, "doppler_scale": direct_scale, "seed": seed}
    if link == "direct":
        channel = so.sparse_channel("acoustic", "underwater", **common)
    else:
        channel = so.relay_channel(
            relay_doppler_scale=relayed_scale - direct_scale,
            direct_loss=math.inf if link == "relayed" else 0,
            **common,
        )
    receiver = so.receiver("acoustic", arguments.estimator)
    graph = gr.top_block()
    graph.connect(data, transmitter, channel, receiver)
    graph.run()
    return receiver.counters()["packets"], sum(receiver.stage_seconds().values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--snr", type=float, nargs="+", default=[5, 10, 15, 20])
    parser.add_argument("--links", choices=LINKS, nargs="+", default=LINKS)
    parser.add_argument("--doppler", type=float, default=0.2, help="the spread of each hop, in Hz")
    parser.add_argument("--modulation", default="qpsk")
    parser.add_argument("--estimator", default="mp-sage")
    arguments = parser.parse_args()

    frames = arguments.runs * FRAMES_A_RUN
    period = (so.profile("acoustic").frame_len + so.relay_gap()) / so.profile(
        "acoustic"
    ).sample_rate
    print("SNR", *(f"{link:>9}" for link in arguments.links), "  receiver, times real time")
    for snr in arguments.snr:
        shares = []
        for link in arguments.links:
            runs = [delivered(link, snr, seed, arguments) for seed in range(arguments.runs)]
            packets, seconds = np.sum(runs, axis=0)
            shares.append(f"{packets / frames:9.0%}")
        print(f"{snr:3g}", *shares, f"  {frames * period / seconds:.0f}", flush=True)


if __name__ == "__main__":
    main()
