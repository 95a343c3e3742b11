# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of packets that cross fast-fading channels, and the goodput of a file.

scripts/run python3 benchmarks/delivery.py [--packets N] [--seed N] [--estimator NAME]
"""

import argparse
import sys

import numpy as np
from gnuradio import blocks, gr
from gnuradio import sparse_ofdm as so
from gnuradio.sparse_ofdm.benchmark.timing import run_chain

PACKET_SIZE = 500
CFO = 21e3
# Channel, Doppler in Hz, modulation, code, SNR in dB, and the share that should arrive.
CASES = [
    ("vehicular-a", 30, "qpsk", "1/2", 18, 0.98),
    ("etu", 1500, "qam16", "1/2", 22, 0.98),
    ("vehicular-a", 3000, "qam16", "1/2", 20, 0.98),
    ("vehicular-a", 3000, "qam64", "1/2", 30, 0.98),
    ("vehicular-a", 6000, "qpsk", "1/2", 18, 0.95),
    ("vehicular-a", 1500, "qpsk", "none", 30, 0.65),
]
GOODPUT_TARGET = 7e6


def send(data: bytes, *link: gr.basic_block) -> bytes:
    sink = blocks.vector_sink_b()
    run_chain(blocks.vector_source_b(np.frombuffer(data, np.uint8)), *link, sink)
    return bytes(sink.data())


def packets_of(data: bytes) -> set[bytes]:
    return {data[start : start + PACKET_SIZE] for start in range(0, len(data), PACKET_SIZE)}


def delivery_table(data: bytes, seed: int, estimator: str) -> bool:
    print("channel      Doppler  modulation  SNR  delivered  target  lost: sync header CRC  rounds")
    all_met = True
    for model, doppler, modulation, code_rate, snr, target in CASES:
        receiver = so.receiver(estimator=estimator)
        received = send(
            data,
            so.transmitter("lte5", modulation, code_rate, PACKET_SIZE, max_wait=np.inf),
            so.sparse_channel("lte5", model, doppler, snr, CFO, seed=seed),
            receiver,
        )
        sent, arrived, counts = packets_of(data), packets_of(received), receiver.counters()
        if not arrived <= sent:
            sys.exit("a packet arrived that was never sent")
        share = len(arrived) / len(sent)
        all_met &= share >= target
        unseen = max(len(sent) - counts["frames"], 0)
        rounds = counts["rounds"] / max(counts["frames_equalized"], 1)
        print(
            f"{model:12}{doppler:5} Hz  {modulation:6}{code_rate:5}{snr:4}{share:11.1%}"
            f"{target:8.0%}{unseen:12}{counts['header_failures']:7}{counts['crc_failures']:4}"
            f"{rounds:8.2f}{'' if share >= target else '  MISSED'}",
            flush=True,
        )
    return all_met


def goodput(data: bytes) -> bool:
    transmitter = so.transmitter(modulation="qam16", max_wait=np.inf)
    received = send(data, transmitter, so.receiver())
    profile = so.profile("lte5")
    air_time = transmitter.counters()["frames"] * profile.frame_len / profile.sample_rate
    rate = 8 * len(received) / air_time
    print(f"\ngoodput at 16-QAM 1/2: {rate / 1e6:.2f} Mb/s (target {GOODPUT_TARGET / 1e6:.0f})")
    return received == data and rate >= GOODPUT_TARGET


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--estimator", default="mp-sage", choices=so.estimator_names())
    arguments = parser.parse_args()
    data = np.random.default_rng(arguments.seed).bytes(arguments.packets * PACKET_SIZE)
    met = [delivery_table(data, arguments.seed, arguments.estimator), goodput(data)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
