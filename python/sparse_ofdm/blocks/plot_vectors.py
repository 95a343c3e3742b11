# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups floats into vectors in a way that the stock Qt vector sink can show."""

import math
import mmap

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .kept_alive import kept_alive

_Items = list[NDArray[np.float32]]


class plot_vectors(kept_alive, gr.basic_block):
    """Like stream_to_vector, but it also leaves a copy of the last vector in the next free slot.

    The vector sink of GNU Radio 3.10 draws the second vector of each work call, even if it was
    given only one. Behind stream_to_vector it would draw what the buffer held one lap earlier:
    zeros at first, and then the channel of a thousand frames ago.
    """

    def __init__(self, length: int) -> None:
        super().__init__("plot_vectors", [np.float32], [(np.float32, length)])
        self._length = length
        self.set_relative_rate(1, length)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # A buffer of whole pages. The scheduler would round up to one, with a warning.
        vectors = mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, gr.sizeof_float * length)
        self.set_min_output_buffer(0, max(vectors, 8))

    def forecast(self, wanted: int, ports: int) -> list[int]:
        return [self._length]

    def general_work(self, inputs: _Items, outputs: _Items) -> int:
        room = outputs[0]
        count = min(len(inputs[0]) // self._length, len(room))
        room[:count] = inputs[0][: count * self._length].reshape(count, self._length)
        room[count : count + 1] = room[count - 1]
        self.consume_each(count * self._length)
        return count
