# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers that are told the truth, for real ones to be measured against.

Both take every path to lie inside the prefix, and return the data cells unsliced.
"""

import numpy as np

from ..estimators.arrays import Complex, Real
from ..estimators.varying_channel import to_carriers, to_samples
from .frames import Frame

_MAX_STEPS = 200
_RESIDUAL_BELOW_NOISE = 1e-4


def matched_filter_bound(frame: Frame) -> Complex:
    """Each cell through its matched filter, in the frame's own noise, with all others removed."""
    noise = _adjoint(frame, frame.windows(frame.noise))
    return frame.sent + frame.data_of(noise / _cell_energies(frame))


def true_channel(frame: Frame) -> Complex:
    """The linear MMSE equalizer over all carriers, given the channel and the noise variance.

    Conjugate gradients solve the normal equations of all symbols side by side. The bias that is
    removed is that of each cell alone, which matters only to 16-QAM and 64-QAM in deep fades.
    """
    is_data = frame.grid.data_mask(frame.symbols)
    noise = max(frame.noise_variance, 1e-12)
    energies = _cell_energies(frame)
    rest = frame.windows(frame.samples) - _forward(frame, frame.cells * ~is_data)

    residual = is_data * _adjoint(frame, rest)
    estimate, direction = np.zeros_like(residual), np.zeros_like(residual)
    size = np.ones((frame.symbols, 1))
    for _ in range(_MAX_STEPS):
        scaled = residual / (energies + noise)
        size, last_size = _inner(residual, scaled), size
        if size.max() < _RESIDUAL_BELOW_NOISE * noise:
            break
        direction = scaled + size / last_size * direction
        image = is_data * _adjoint(frame, _forward(frame, direction)) + noise * direction
        step = size / _inner(direction, image)
        estimate += step * direction
        residual -= step * image
    return frame.data_of(estimate * (1 + noise / energies))


def _forward(frame: Frame, cells: Complex) -> Complex:
    return np.sum(frame.window_gains * to_samples(cells[:, None] * frame.steering), 1)


def _adjoint(frame: Frame, windows: Complex) -> Complex:
    return np.sum(
        frame.steering.conj() * to_carriers(frame.window_gains.conj() * windows[:, None]), 1
    )


def _cell_energies(frame: Frame) -> Real:
    """The energy received from each cell, with what leaks to other carriers."""
    gains = frame.window_gains
    gram = gains.conj() @ gains.swapaxes(1, 2) / frame.grid.fft_len
    return np.sum(frame.steering.conj() * (gram @ frame.steering), 1).real


def _inner(left: Complex, right: Complex) -> Real:
    """Per symbol, and never zero, so that a symbol without data divides safely."""
    return np.maximum(np.sum(left.conj() * right, 1, keepdims=True).real, 1e-300)
