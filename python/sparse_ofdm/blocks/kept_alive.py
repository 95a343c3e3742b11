# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a block that is written in Python alive for as long as a flowgraph holds it."""

from typing import Any

from .._native import owner_count

_connected: set["kept_alive"] = set()


class kept_alive:
    """A first base class for Python blocks.

    GNU Radio holds only the C++ half of such a block, and crashes if the Python half is collected.
    With this base, a block works whether or not its user keeps it in a variable.
    """

    gateway: Any

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        # A block whose only owner is its Python half is in no flowgraph any more.
        _connected.difference_update([b for b in list(_connected) if owner_count(b.gateway) == 1])
        super().__init__(*arguments, **keywords)

    def to_basic_block(self) -> Any:
        """GNU Radio calls this for each connection."""
        _connected.add(self)
        return self.gateway.to_basic_block()
