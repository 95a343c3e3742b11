# SPDX-License-Identifier: GPL-3.0-or-later
"""The delay from a frame's last sample to its packet, with samples arriving in real time."""

import fcntl
import os
import select
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

from .. import _native
from ..blocks.receiver import receiver
from .ours import SAMPLE_BYTES, Link

_PIECES_PER_FRAME = 4  # on lte5, about the size of a USRP's packets
_PIPE_BYTES = 1 << 20
_SETTLING_SECONDS = 0.2
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Latency:
    """The times are in seconds, and NaN if no packet arrived."""

    median: float
    percentile_99: float
    delivered: float
    player_late: float
    """The 99th percentile of how late the machine woke the player: a floor under the delay."""


class _Arrivals:
    """Notes when each packet comes out of a pipe."""

    def __init__(self, pipe: int, link: Link) -> None:
        self.times: dict[int, float] = {}
        self._pipe = pipe
        self._size = link.packet_size
        self._numbers = {packet.tobytes(): number for number, packet in enumerate(link.packets())}
        self._unread = b""

    def listen_until(self, deadline: float) -> None:
        while select.select([self._pipe], [], [], max(deadline - time.perf_counter(), 0))[0]:
            self._unread += os.read(self._pipe, _PIPE_BYTES)
            while len(self._unread) >= self._size:
                packet, self._unread = self._unread[: self._size], self._unread[self._size :]
                self.times[self._numbers[packet]] = time.perf_counter()


def measure_latency(link: Link, path: Path) -> Latency:
    """Plays the recording into a live receiver. The delay includes a pipe at each end."""
    profile = _native.profile(link.profile)
    samples_out, samples_in = os.pipe()
    bytes_out, bytes_in = os.pipe()
    fcntl.fcntl(samples_in, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    fcntl.fcntl(bytes_in, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    graph = gr.top_block()
    chain = (
        blocks.file_descriptor_source(gr.sizeof_gr_complex, samples_out),
        receiver(profile, live=True),
        blocks.file_descriptor_sink(gr.sizeof_char, bytes_in),
    )
    graph.connect(*chain)
    arrivals = _Arrivals(bytes_out, link)
    recording = memoryview(path.read_bytes())

    graph.start()
    start = time.perf_counter() + _SETTLING_SECONDS
    played = 0
    lateness = []
    for piece in range(1, link.frames * _PIECES_PER_FRAME + 1):
        end = piece * profile.frame_len // _PIECES_PER_FRAME
        due = start + end / profile.sample_rate
        arrivals.listen_until(due)
        lateness.append(time.perf_counter() - due)
        os.write(samples_in, recording[played * SAMPLE_BYTES : end * SAMPLE_BYTES])
        played = end
    os.close(samples_in)
    draining = threading.Thread(target=graph.wait)
    draining.start()
    while draining.is_alive():
        arrivals.listen_until(time.perf_counter() + _POLL_SECONDS)
    arrivals.listen_until(0)

    # From when the last sample was due, so that a receiver that blocks its source gains nothing.
    period = profile.frame_len / profile.sample_rate
    delays = [at - start - (number + 1) * period for number, at in arrivals.times.items()]
    median, tail = np.percentile(delays or [np.nan], [50, 99])
    return Latency(
        float(median), float(tail), len(delays) / link.frames, float(np.percentile(lateness, 99))
    )
