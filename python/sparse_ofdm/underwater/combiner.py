# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the copies of a frame that arrive directly and through a relay."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import PacketDecoder, Profile

SoftBits = NDArray[np.float32]

HEADER_KEYS = ("modulation", "code_rate", "more", "sequence", "packet_size", "piece_offset")
_LATEST_COPY = 4  # frame lengths after the one before: a slot, and the relay's detour


@dataclass
class _Frame:
    header: dict[str, Any]
    offset: int
    soft_bits: SoftBits
    status: str


class SlotCombiner:
    """Decides what a decoder should see of each frame, and never waits for a second copy.

    A first copy always goes on. A later one is dropped if the frame has passed its CRC. If not,
    the sum of the copies' soft bits goes on, which for BPSK and QPSK is maximum-ratio combining.
    """

    def __init__(self, profile: Profile) -> None:
        self._window = _LATEST_COPY * profile.frame_len
        self._decoder = PacketDecoder(profile)  # in step with the decoder downstream
        self._probe = PacketDecoder(profile)
        self._last: _Frame | None = None
        self.counts = dict.fromkeys(("copies_dropped", "copies_combined", "frames_rescued"), 0)

    def push(self, findings: Mapping[str, Any], soft_bits: SoftBits) -> SoftBits | None:
        header = {key: findings[key] for key in HEADER_KEYS}
        offset, last = findings.get("offset", 0), self._last
        if last is None or not self._repeats(last, header, offset, soft_bits):
            self._last = _Frame(header, offset, soft_bits, self._decoder.add(header, soft_bits))
            return soft_bits
        last.offset = offset
        if last.status != "bad_crc":
            self.counts["copies_dropped"] += 1
            return None

        self.counts["copies_combined"] += 1
        last.soft_bits = last.soft_bits + soft_bits
        # A burst of noise can make a copy confidently wrong, and then the other is better alone.
        for attempt in (last.soft_bits, soft_bits):
            last.status = self._decoder.add(header, attempt)
            if last.status != "bad_crc":
                self.counts["frames_rescued"] += 1
                return attempt
        return last.soft_bits

    def _repeats(
        self, last: _Frame, header: dict[str, Any], offset: int, soft_bits: SoftBits
    ) -> bool:
        if header != last.header or not 0 <= offset - last.offset <= self._window:
            return False
        # A transmitter that has restarted can send another packet under the same header.
        return not (
            last.status == "completes" == self._probe.add(header, soft_bits)
            and not np.array_equal(self._probe.packet(), self._decoder.packet())
        )
