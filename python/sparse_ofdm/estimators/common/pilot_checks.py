# SPDX-License-Identifier: GPL-3.0-or-later
"""The grid check of the methods that estimate each symbol's channel from that symbol alone."""

import numpy as np

from ..._native import Grid


def require_pilots_in_every_symbol(grid: Grid, symbols: int) -> None:
    bare = grid.data_mask(symbols).any(axis=1) & ~grid.pilots(symbols).any(axis=1)
    if bare.any():
        raise ValueError(
            f"this estimator works symbol by symbol, and symbol {np.argmax(bare)} of the grid has "
            "data but no pilots; use a comb of pilots, as profile 'lte5' has, or use mp-sage"
        )
