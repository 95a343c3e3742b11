# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the real-valued delays that a run of symbols share, each with gains of its own."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._native import Grid
from ..arrays import Complex, Real, adjoint, power
from .delays import DelayGrid, best_stage, steering, whole_samples_suffice

MAX_PATHS = 64
_RIDGE = 1e-6  # keeps two paths at one delay, or a symbol with few cells, solvable
_NEWTON_STEPS = 3
_LONGEST_STEP = 0.4  # samples


class PathFit:
    """The weighted least-squares fit of paths at given delays to samples of the response.

    `measured` and `weights` have the shape (symbols, fft_len). A weight is the energy that was
    sent in a cell, and zero where nothing is measured.
    """

    def __init__(self, measured: Complex, weights: Real, delays: Real) -> None:
        fft_len = measured.shape[1]
        self.delays = delays
        self.columns = np.flatnonzero(weights.any(axis=0))
        self._given = measured, weights
        self._carriers = self.columns - fft_len // 2
        self._radians = 2 * np.pi / fft_len * self._carriers
        self._weights = weights[:, self.columns]
        self._paths = steering(delays, self._carriers, fft_len)

        ridge = _RIDGE * self._weights.sum(axis=1).max() * np.eye(len(delays))
        self._gram = self._products(self._weights) + ridge
        matched = (self._weights * measured[:, self.columns]) @ adjoint(self._paths)
        self.gains: Complex = np.linalg.solve(self._gram, matched[..., None])[..., 0]
        self.errors: Complex = measured[:, self.columns] - self.gains @ self._paths
        self.misfit = float(np.sum(self._weights * power(self.errors)))

    @property
    def noise_variance(self) -> float:
        """What the paths leave unexplained in a cell: the noise and the interference."""
        freedom = np.maximum(np.count_nonzero(self._weights, axis=1) - len(self.delays), 0).sum()
        return self.misfit / max(freedom, 1)

    def refined(self) -> "PathFit":
        """Moves all the delays together, for as long as that lowers the misfit."""
        fit = self
        for _ in range(_NEWTON_STEPS):
            moved = PathFit(*self._given, fit.delays + fit._newton_step())
            if not moved.misfit < fit.misfit:
                break
            fit = moved
        return fit

    def _newton_step(self) -> Real:
        """Gauss-Newton by variable projection: the gains follow the delays."""
        mixed = self._products(self._weights * self._radians)
        free = self._products(self._weights * self._radians**2)
        free = free - mixed @ np.linalg.solve(self._gram, mixed)
        curvature = np.einsum("mp,mpq,mq->pq", self.gains.conj(), free, self.gains).real
        pull = (1j * self._radians * self._weights * self.errors) @ adjoint(self._paths)
        gradient = np.sum(self.gains.conj() * pull, axis=0).real
        damping = np.diag(1e-3 * np.abs(curvature.diagonal()) + 1e-12)
        return np.linalg.solve(curvature + damping, gradient).clip(-_LONGEST_STEP, _LONGEST_STEP)

    def _products(self, weights: Real) -> Complex:
        """Vᴴ·diag(weights)·V of each symbol."""
        return (self._paths.conj() * weights[:, None]) @ self._paths.T


def find_paths(grid: Grid, measured: Complex, weights: Real) -> PathFit:
    """Simultaneous matching pursuit with refinement, stopped where a path explains only noise."""
    symbols = np.count_nonzero(weights.any(axis=1))
    cells = np.count_nonzero(weights) / symbols
    energy = float(np.sum(weights * power(measured)))

    def pursue(most: int, *, whole_samples: bool) -> PathFit:
        stages = islice(_stages(grid, measured, weights, whole_samples), most)
        return best_stage(stages, energy, symbols, cells)

    free = pursue(int(np.clip(cells * 3 / 4, 1, MAX_PATHS)), whole_samples=False)
    whole = pursue(len(free.delays) + 1, whole_samples=True)
    excess = (whole.misfit - free.misfit) / (free.noise_variance + _RIDGE**2)
    further_gains = symbols * (len(whole.delays) - len(free.delays))
    return whole if whole_samples_suffice(excess, len(free.delays), further_gains) else free


def _stages(
    grid: Grid, measured: Complex, weights: Real, whole_samples: bool
) -> Iterator[tuple[PathFit, float]]:
    candidates = DelayGrid(grid, oversampling=1 if whole_samples else 4)
    delays, errors = np.empty(0), measured.copy()
    while True:
        strongest = candidates.profile(weights * errors).sum(axis=0).argmax()
        fit = PathFit(measured, weights, np.append(delays, candidates.delays[strongest]))
        if not whole_samples:
            fit = fit.refined()
        delays, errors[:, fit.columns] = fit.delays, fit.errors
        yield fit, fit.misfit
