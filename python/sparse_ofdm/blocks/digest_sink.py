# SPDX-License-Identifier: GPL-3.0-or-later
"""Hashes a stream of bytes."""

import hashlib
import time
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .kept_alive import kept_alive

_WORTHWHILE_BYTES = 1 << 14
_PAUSE_SECONDS = 0.01


class digest_sink(kept_alive, gr.sync_block):
    """Lets two streams of any length be compared without keeping either."""

    def __init__(self) -> None:
        super().__init__("digest_sink", [np.uint8], None)
        self._hash = hashlib.sha256()

    def digest(self) -> bytes:
        return self._hash.digest()

    def work(self, inputs: list[NDArray[Any]], _: list[NDArray[Any]]) -> int:
        self._hash.update(inputs[0].data)
        # A call into Python for every packet would add a sixth to the receiver's time.
        if len(inputs[0]) < _WORTHWHILE_BYTES:
            time.sleep(_PAUSE_SECONDS)
        return len(inputs[0])
