# SPDX-License-Identifier: GPL-3.0-or-later
"""One OFDM symbol after a few paths that each scale time, without the carrier's own shift.

    y[n] = Σ_l h_l Σ_q d_q exp(j2πq(n + b_l(n - c) - τ_l)/N) / √N + w[n],    c = (N - 1)/2

This is (21) with the delays τ_l taken at the centre c of the window and not at the start of the
prefix, so that a change of the scale b leaves the best delays where they are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex, Indices, Mask, Real


class Scaling:
    """The transform between a run of carriers and a window whose time is scaled by 1 + b.

    Both directions are chirp-z transforms. An array of scales gives one row for each.
    """

    def __init__(self, fft_len: int, carriers: Indices, scale: ArrayLike) -> None:
        self.times = np.arange(fft_len) - (fft_len - 1) / 2
        turn = 1j * np.pi * (1 + np.asarray(scale)[..., None]) / fft_len
        to_centre = -2j * np.pi * carriers * self.times[0] / fft_len
        self._carrier_chirp = np.exp(turn * carriers**2 + to_centre) / np.sqrt(fft_len)
        self._time_chirp = np.exp(turn * self.times**2)
        self._size = 1 << (fft_len + len(carriers) - 2).bit_length()
        lags = np.arange(1 - len(carriers), fft_len)
        kernel = np.zeros((*turn.shape[:-1], self._size), complex)
        kernel[..., lags] = np.exp(-turn * (lags + self.times[0] - carriers[0]) ** 2)
        self._kernel = np.fft.fft(kernel)

    def synthesize(self, cells: Complex) -> Complex:
        return self._transform(cells, self._carrier_chirp, self._kernel, self._time_chirp)

    def analyse(self, window: Complex) -> Complex:
        """The adjoint of synthesize(), which amounts to resampling and then an FFT."""
        return self._transform(
            window, self._time_chirp.conj(), self._kernel.conj(), self._carrier_chirp.conj()
        )

    def _transform(
        self, values: Complex, first: Complex, kernel: Complex, last: Complex
    ) -> Complex:
        convolved = np.fft.ifft(np.fft.fft(values * first, self._size) * kernel)
        return convolved[..., : last.shape[-1]] * last


@dataclass(frozen=True, eq=False)
class Band:
    """The carriers from the lowest active one to the highest."""

    fft_len: int
    carriers: Indices

    def scaling(self, scale: ArrayLike) -> Scaling:
        return Scaling(self.fft_len, self.carriers, scale)

    def steering(self, delays: ArrayLike) -> Complex:
        """The response of a path of unit gain at each delay, shape (delays, carriers)."""
        return np.exp(-2j * np.pi / self.fft_len * np.multiply.outer(delays, self.carriers))

    @property
    def columns(self) -> Indices:
        """Where the carriers are in an array with DC in the middle."""
        return self.carriers + self.fft_len // 2

    @property
    def edge(self) -> int:
        return max(int(np.abs(self.carriers).max()), 1)


@dataclass(frozen=True, eq=False)
class Symbol:
    """What the receiver has of one symbol. Arrays over carriers cover the band."""

    band: Band
    window: Complex
    prefix: int
    pilots: Complex
    """Zero where there is none."""
    is_data: Mask
    modulation: str | None

    @cached_property
    def is_pilot(self) -> Mask:
        return self.pilots != 0


@dataclass(frozen=True, eq=False)
class Paths:
    delays: Real
    """τ, in samples at the centre of the window."""
    gains: Complex
    """h."""
    scales: Real
    """b. Only the printed form lets it differ from path to path."""

    def response(self, band: Band) -> Complex:
        """The channel averaged over the window: the diagonal of matrix()."""
        shifts = np.outer(self.scales, band.carriers)
        kept = np.sinc(shifts) / np.sinc(shifts / band.fft_len)
        return self.gains @ (kept * band.steering(self.delays))

    def matrix(self, band: Band) -> Complex:
        """G of (31), from the carriers sent (columns) to the FFT's outputs (rows)."""
        apart = band.carriers - band.carriers[:, None]
        responses = self.gains[:, None] * band.steering(self.delays)
        matrix = np.zeros(apart.shape, complex)
        for scale in np.unique(self.scales):
            offsets = apart + scale * band.carriers
            leakage = np.sinc(offsets) / np.sinc(offsets / band.fft_len)
            matrix += leakage * responses[self.scales == scale].sum(axis=0)
        centring = np.exp(1j * np.pi * band.carriers * (1 - 1 / band.fft_len))
        return centring.conj()[:, None] * matrix * centring


@dataclass(frozen=True, eq=False)
class Estimate:
    """What was found in one symbol."""

    paths: Paths
    noise_variance: float
    cells: Complex
    """Unbiased and unsliced, over the band. Only those of data carriers mean anything."""
    variances: Real


@dataclass(frozen=True)
class Settings:
    """The options of `cgm_mp_sage`, checked."""

    continuous: bool
    paths: int | None
    iterations: int
    oversampling: int
    prior: bool
    scales: Real
    """The Doppler scales that are searched."""
    noise_variance: float | None
