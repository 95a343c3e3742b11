# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver beside liquid-dsp's ofdmflexframe, on lte5's carriers. Needs libliquid-dev.

    scripts/run python3 benchmarks/liquid.py [--frames N]

ofdmflexframe is an uncoded one-tap receiver. It gets QPSK, frames of about our length, gaps
between them, and its samples straight from memory, with no scheduler to pay for.
"""

import argparse
import ctypes
import ctypes.util
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import sparse_ofdm as so
from gnuradio.sparse_ofdm._native import emulate_channel
from gnuradio.sparse_ofdm.benchmark import ours, suite
from gnuradio.sparse_ofdm.benchmark.timing import best

PROFILE = so.profile("lte5")
FFT_LEN, PREFIX = PROFILE.grid.fft_len, PROFILE.grid.prefix(0)
PAYLOAD_BYTES = 800
REPEATS = 3
PILOT, DATA = 1, 2  # liquid's types of carrier


class FrameStatistics(ctypes.Structure):
    _fields_ = (
        ("frames", ctypes.c_uint),
        ("headers", ctypes.c_uint),
        ("payloads", ctypes.c_uint),
        ("bytes", ctypes.c_ulong),
    )


def load_liquid() -> ctypes.CDLL:
    name = ctypes.util.find_library("liquid") or sys.exit("install libliquid-dev first")
    liquid = ctypes.CDLL(name)
    liquid.ofdmflexframegen_create.restype = ctypes.c_void_p
    liquid.ofdmflexframesync_create.restype = ctypes.c_void_p
    liquid.ofdmflexframesync_get_framedatastats.restype = FrameStatistics
    return liquid


def carrier_types() -> bytes:
    types = PILOT * PROFILE.grid.pilot_mask(1)[0] + DATA * PROFILE.grid.data_mask(1)[0]
    return np.fft.ifftshift(types).astype(np.uint8).tobytes()


def transmit(liquid: ctypes.CDLL, frames: int) -> np.ndarray:
    no_code = liquid.liquid_getopt_str2fec(b"none")
    check, scheme = liquid.liquid_getopt_str2crc(b"crc32"), liquid.liquid_getopt_str2mod(b"qpsk")
    properties = (ctypes.c_uint * 4)(check, no_code, no_code, scheme)
    generator = ctypes.c_void_p(
        liquid.ofdmflexframegen_create(FFT_LEN, PREFIX, 0, carrier_types(), properties)
    )
    random = np.random.default_rng(0)
    symbols = []
    for _ in range(frames):
        payload = random.bytes(PAYLOAD_BYTES)
        liquid.ofdmflexframegen_assemble(generator, bytes(8), payload, len(payload))
        finished = False
        while not finished:  # the last symbol that it writes is the gap
            symbol = np.zeros(FFT_LEN + PREFIX, np.complex64)
            finished = liquid.ofdmflexframegen_write(generator, symbol.ctypes, len(symbol))
            symbols.append(symbol)
    liquid.ofdmflexframegen_destroy(generator)
    return np.pad(np.concatenate(symbols), 2 * FFT_LEN)


def receive(liquid: ctypes.CDLL, samples: np.ndarray) -> tuple[float, int]:
    """Samples per CPU second, and the packets that passed their CRC."""
    receiver = ctypes.c_void_p(
        liquid.ofdmflexframesync_create(FFT_LEN, PREFIX, 0, carrier_types(), None, None)
    )
    start = time.process_time()
    liquid.ofdmflexframesync_execute(receiver, samples.ctypes, len(samples))
    speed = len(samples) / (time.process_time() - start)
    packets = liquid.ofdmflexframesync_get_framedatastats(receiver).payloads
    liquid.ofdmflexframesync_destroy(receiver)
    return speed, packets


def show(receiver: str, channel: str, speed: float, delivered: float) -> None:
    print(f"{receiver:26}{channel:22}{speed / 1e6:9.2f}{delivered:11.1%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1000)
    frames = parser.parse_args().frames
    liquid = load_liquid()
    sent = transmit(liquid, frames)

    print(f"{'':26}{'channel, at 25 dB':22}{'MS/CPU s':>9}{'delivered':>11}")
    for model, doppler in (("none", 0), ("vehicular-a", 30), ("vehicular-a", 1500)):
        # Its symbols have unit power. It gets no carrier offset, which it finds only up to a point.
        heard = emulate_channel(sent, model=model, doppler=doppler, snr=25, signal_power=1)
        speed, packets = max(receive(liquid, heard) for _ in range(REPEATS))
        show("ofdmflexframe, QPSK", f"{model}, {doppler} Hz", speed, packets / frames)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "signal.cf32")
        for modulation, doppler in (("qpsk", suite.SLOW_FADING), ("qam16", suite.FAST_FADING)):
            link = ours.Link(PROFILE.name, modulation, doppler, frames)
            ours.record(link, path)
            timing = best([ours.time_receiver(link, path) for _ in range(REPEATS)])
            channel = f"vehicular-a, {doppler * PROFILE.carrier_spacing:.0f} Hz"
            show(f"receiver, {modulation} 1/2", channel, timing.speed, timing.delivered)


if __name__ == "__main__":
    main()
