# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds preambles at any Doppler scale, with a bank of matched filters.

A filter's output, as a share of the energy under it, is the power of a path at that delay. The
score of a position adds what stands out of the noise over one prefix of delays, so it gathers all
the paths, and it does not depend on the level.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._native import Profile
from ..estimators import options
from ..estimators.arrays import Complex, Real, power
from ..estimators.cgm.model import Scaling
from .history import History
from .passband import require_carrier
from .time_scale import carrier_shift

_LARGEST_SCALE = 0.05
_SHIFT_STEP = 0.5  # carrier spacings from one filter to the next: at worst, 0.9 dB is lost
_ROLL_OFF = 0.03  # cycles a sample
_MOST_BANK_ENTRIES = 2**22
_NOISE_CEILING = 3  # a delay counts by its excess over this many times the mean of noise
_THRESHOLD = 30  # the score of noise has a mean near 3 and an exponential tail
_LEAST_ENERGY = 1e-6  # of a block's strongest window, which leaks into the others


@dataclass(frozen=True)
class Detection:
    start: int
    """The frame's first sample, were its paths in the middle of the prefix."""
    scale: float
    score: float


class PreambleSearch:
    """Scans a history in fixed blocks, so what it finds does not depend on how samples arrive."""

    def __init__(self, profile: Profile, max_scale: float) -> None:
        require_carrier(profile)
        max_scale = options.number("max_scale", max_scale, 0, _LARGEST_SCALE)
        grid = profile.grid
        self._fft_len, self._prefix = grid.fft_len, grid.prefix(0)
        self._symbol_len = self._fft_len + self._prefix
        self._size = 1 << (3 * self._symbol_len - 1).bit_length()
        self._hop = min(self._size - self._symbol_len - 8, profile.frame_len // 2)
        self._carriers = len(grid.active_carriers)
        self._make_bank(profile, max_scale)
        self._position = -self._prefix  # of the next block
        self._held: Detection | None = None

    @property
    def latency(self) -> int:
        """A frame is reported at most this many samples after its start."""
        return self._holdoff + self._hop + self._size + 2 * self._prefix

    @property
    def undecided(self) -> int:
        """No frame that is still to be reported starts before this sample."""
        return self._held.start if self._held else self._position - 2 * self._prefix

    def scan(self, history: History, ended: bool = False) -> list[Detection]:
        found = []
        while self._position + (0 if ended else self._size) <= history.end:
            best = self._best_in(history.read(self._position, self._position + self._size))
            self._position += self._hop
            if self._held and best and best.start - self._held.start < self._holdoff:
                self._held = max(self._held, best, key=lambda detection: detection.score)
            elif best or (self._held and self._position - self._held.start > self._holdoff):
                found += [self._held] if self._held else []
                self._held = best
        if ended and self._held:
            found.append(self._held)
            self._held = None
        return found

    @property
    def _holdoff(self) -> int:
        """The preamble's two halves and prefix also match in part, up to a symbol away."""
        return 3 * self._symbol_len // 2 + self._prefix

    def _make_bank(self, profile: Profile, max_scale: float) -> None:
        """The filters' spectra over the signal's band alone, which decimates their outputs."""
        edge = int(np.abs(profile.grid.active_carriers).max()) + 1
        highest = profile.carrier_frequency / profile.carrier_spacing + edge
        steps = math.ceil(max_scale * highest / _SHIFT_STEP)
        if (2 * steps + 1) * self._size > _MOST_BANK_ENTRIES:
            raise ValueError(
                f"a max_scale of {max_scale:g} moves a carrier of {profile.carrier_frequency:g} Hz "
                f"by {max_scale * highest:.0f} spacings, which is too many to search; lower it, or "
                "for radio leave the profile's carrier_frequency at 0"
            )
        self._scales = np.linspace(-max_scale, max_scale, 2 * steps + 1)
        times = np.arange(self._fft_len)
        scaling = Scaling(self._fft_len, times - self._fft_len // 2, self._scales)
        filters = scaling.synthesize(profile.preamble)
        filters *= np.exp(2j * np.pi * np.outer(self._scales * carrier_shift(profile, 1), times))
        filters /= np.linalg.norm(filters, axis=1, keepdims=True)

        self._bank = self._over_band(filters, edge + max_scale * highest)

    def _over_band(self, filters: Complex, edge: float) -> Complex:
        """A soft edge keeps the filters short, or they would hear a loud neighbour in silence."""
        roll_off = _ROLL_OFF * self._size
        reach = min(math.ceil(edge * self._size / self._fft_len + roll_off), self._size // 2)
        self._bins = np.arange(-reach, reach)
        self._lags = -(-len(self._bins) // 128) * 128  # a length with small factors
        taper = np.sin(np.pi / 2 * np.minimum((reach - np.abs(self._bins)) / roll_off, 1)) ** 2
        return taper * np.fft.fft(filters, self._size)[:, self._bins].conj()

    def _best_in(self, block: Complex) -> Detection | None:
        peak = np.abs(block).max()
        if peak == 0:
            return None
        step = self._size / self._lags  # samples from one output of a filter to the next
        width = int(self._prefix / step) + 1
        powers = self._path_powers(block / peak, math.ceil(self._hop / step) + width)
        excess = np.maximum(powers - _NOISE_CEILING, 0)
        scores = _running_sums(excess, width) * (step * self._carriers / self._fft_len)
        row, first = np.unravel_index(np.argmax(scores), scores.shape)
        if scores[row, first] < _THRESHOLD:
            return None

        centre = first + np.average(np.arange(width), weights=excess[row, first : first + width])
        start = self._position + round(step * centre - 1.5 * self._prefix)
        scale = np.interp(_peak_at(scores[:, first], row), range(len(self._scales)), self._scales)
        return Detection(start, float(scale), float(scores[row, first]))

    def _path_powers(self, block: Complex, count: int) -> Real:
        """Each filter's first outputs, in units in which noise has a mean of about one."""
        spectrum = np.fft.fft(block)[self._bins]
        outputs = np.fft.ifft(self._bank * spectrum, self._lags)[:, :count]
        in_band = power(np.fft.ifft(spectrum, self._lags))
        share = self._lags / self._size
        energies = _running_sums(in_band, round(self._fft_len * share)) / share
        energies = np.maximum(energies[:count], _LEAST_ENERGY * energies.max() + 1e-30)
        return power(outputs) * (self._carriers / energies)


def _running_sums(values: Real, width: int) -> Real:
    totals = np.insert(np.cumsum(values, axis=-1), 0, 0, axis=-1)
    return totals[..., width:] - totals[..., :-width]


def _peak_at(values: Real, best: int | np.intp) -> float:
    """The top of the parabola through the largest value and its neighbours."""
    if best in (0, len(values) - 1):
        return float(best)
    before, peak, after = values[best - 1 : best + 2]
    return float(best + (after - before) / (2 * (2 * peak - before - after) + 1e-9))
