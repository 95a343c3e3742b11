# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs flowgraphs so that a hang fails the test."""

import threading


def run(graph, timeout=60):
    graph.start()
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(timeout)
    if waiter.is_alive():
        graph.stop()
        raise AssertionError(f"the flowgraph did not end within {timeout} s")
