# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel that changes within each OFDM symbol, applied by FFTs and never as an N×N matrix."""

from dataclasses import dataclass

import numpy as np

from .arrays import Complex, Real


def to_carriers(windows: Complex) -> Complex:
    """The unitary FFT along the last axis, DC in the middle."""
    return np.fft.fftshift(np.fft.fft(windows, norm="ortho"), axes=-1)


def to_samples(spectra: Complex) -> Complex:
    """The inverse of to_carriers()."""
    return np.fft.ifft(np.fft.ifftshift(spectra, axes=-1), norm="ortho")


@dataclass(frozen=True, eq=False)
class VaryingChannel:
    """The response at sample n of symbol m is H[m, n, k] = Σ_d basis[d, n]·terms[m, d, k]."""

    basis: Real
    """Shape (D, fft_len): real functions of time over one FFT window."""
    terms: Complex
    """Shape (symbols, D, fft_len), DC in the middle."""

    @property
    def mean(self) -> Complex:
        """The response averaged over each symbol, shape (symbols, fft_len)."""
        return self.basis.mean(axis=1) @ self.terms

    def apply(self, cells: Complex) -> Complex:
        """The FFT windows that the cells, shape (symbols, fft_len), arrive as."""
        return np.sum(self.basis * to_samples(self.terms * cells[:, None]), axis=1)

    def match(self, windows: Complex) -> Complex:
        """The matched filter of every cell, which is the adjoint of apply()."""
        return np.sum(self.terms.conj() * to_carriers(self.basis * windows[:, None]), axis=1)
