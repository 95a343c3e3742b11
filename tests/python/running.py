# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs flowgraphs in tests, so that a hang fails rather than blocks."""

import threading
import time

import pmt
from gnuradio import gr


def make_tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": pmt.to_pmt(value)})


def finish(graph, timeout=120):
    """Waits for a started flowgraph to end."""
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(timeout)
    if waiter.is_alive():
        graph.stop()
        raise AssertionError("the flowgraph hangs")


def run_chain(*chain, chunk=10_000_000):
    """Connects the blocks in a row and runs them to the end, `chunk` items at most a call."""
    graph = gr.top_block()
    graph.connect(*chain)
    graph.start(chunk)
    finish(graph)


def eventually(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.005)
