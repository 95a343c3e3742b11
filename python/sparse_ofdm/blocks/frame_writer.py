# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of Python blocks whose output is whole frames, each under a frame_start tag."""

import time
from collections import deque
from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .._native import input_ended
from .kept_alive import kept_alive

FRAME_START = pmt.intern("frame_start")


class frame_writer(kept_alive, gr.basic_block):
    """One input and one output. A subclass defines take(), and calls send() from it.

    Nothing depends on the size of the scheduler's buffers, and no input is taken while a frame is
    waiting to leave, so memory is bounded.
    """

    def __init__(self, name: str, input_type: type, output_type: type) -> None:
        super().__init__(name, [input_type], [output_type])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._pending: deque[tuple[Any, NDArray[Any]]] = deque()
        self._finished = False
        self.seconds = 0.0
        """The CPU time spent in take()."""

    def take(self, items: NDArray[Any], ended: bool) -> None:
        """Consumes all of `items`. `ended` is true once, with no items, when the input ends."""
        raise NotImplementedError

    def send(self, findings: Any, items: NDArray[Any]) -> None:
        self._pending.append((findings, items))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._pending or self._is_ending() else 1]

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        if not self._pending and (len(inputs[0]) or self._is_ending()):
            self._finished = len(inputs[0]) == 0
            began = time.thread_time()
            self.take(inputs[0], self._finished)
            self.seconds += time.thread_time() - began
            self.consume(0, len(inputs[0]))
        return self._drain(outputs[0])

    def _is_ending(self) -> bool:
        return not self._finished and input_ended(self.gateway)

    def _drain(self, output: NDArray[Any]) -> int:
        produced = 0
        while self._pending and produced < len(output):
            findings, items = self._pending.popleft()
            if findings is not None:
                self.add_item_tag(0, self.nitems_written(0) + produced, FRAME_START, findings)
            count = min(len(items), len(output) - produced)
            output[produced : produced + count] = items[:count]
            produced += count
            if count < len(items):
                self._pending.appendleft((None, items[count:]))
        return produced
