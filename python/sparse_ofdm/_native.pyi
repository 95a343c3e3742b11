# SPDX-License-Identifier: GPL-3.0-or-later
"""Types of the extension module that bindings/ builds."""

from collections.abc import Iterable, Sequence

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str) -> None: ...
def constellation(modulation: str) -> NDArray[np.complex64]: ...
def soft_bits(modulation: str, cells: ArrayLike, variances: ArrayLike) -> NDArray[np.float32]: ...

class cfo_bomp_sync:
    def __init__(self, profile: str | Profile = "lte5", max_offset: float = 8.0) -> None: ...
    def counters(self) -> dict[str, int]: ...
    def stage_seconds(self) -> dict[str, float]: ...

class CfoBomp:
    most_taps: int
    def __init__(self, training: ArrayLike, max_taps: int) -> None: ...
    def set_taps(self, delays: ArrayLike) -> None: ...
    def search(self, window: ArrayLike, max_offset: float) -> float: ...
    def refine(self, window: ArrayLike, cfo: float, steps: int) -> float: ...

class Grid:
    def __init__(
        self,
        fft_len: int,
        cp_len: int | Iterable[int],
        occupied_carriers: Iterable[Iterable[int]],
        pilot_carriers: Iterable[Iterable[int]] = ...,
        pilot_symbols: Iterable[Iterable[complex]] = ...,
    ) -> None: ...
    @staticmethod
    def comb(fft_len: int, cp_len: int, carriers: int, spacing: int) -> Grid: ...
    @staticmethod
    def scattered(fft_len: int, cp_len: int, carriers: int, spacing: int, shift: int) -> Grid: ...
    @staticmethod
    def block(fft_len: int, cp_len: int, carriers: int, period: int) -> Grid: ...
    @staticmethod
    def antipodal(fft_len: int, cp_len: int, carriers: int, pairs: Sequence[int]) -> Grid: ...

    fft_len: int
    cp_len: int | list[int]
    occupied_carriers: list[list[int]]
    pilot_carriers: list[list[int]]
    pilot_symbols: list[list[complex]]
    active_carriers: NDArray[np.int32]
    def prefix(self, symbol: int) -> int: ...
    def data_carriers(self, symbol: int) -> NDArray[np.int32]: ...
    def pilots(self, symbols: int) -> NDArray[np.complex64]: ...
    def pilot_mask(self, symbols: int) -> NDArray[np.bool_]: ...
    def data_mask(self, symbols: int) -> NDArray[np.bool_]: ...
    def data_cells(self, symbols: int) -> int: ...
    def window_starts(self, symbols: int) -> NDArray[np.int64]: ...
    def sample_count(self, symbols: int) -> int: ...
    def symbol_count(self, samples: int) -> int: ...
    def shifted(self, first_symbol: int) -> Grid: ...

class sparse_channel(gr.basic_block):
    def __init__(
        self,
        profile: str | Profile = "lte5",
        model: str = "vehicular-a",
        doppler: float = 0.0,
        snr: float = ...,
        cfo: float = 0.0,
        clock_ppm: float = 0.0,
        seed: int = 0,
        spectrum: str = "jakes",
        k_factor: float = 0.0,
        delays: Sequence[float] = ...,
        powers: Sequence[float] = ...,
        delay_spread: float = 100e-9,
        redraw_interval: int = 0,
        doppler_scale: float = 0.0,
        signal_power: float = 0.0,
        length_tag: str = "",
    ) -> None: ...
    def set_doppler(self, doppler: float) -> None: ...
    def set_snr(self, snr: float) -> None: ...
    def set_cfo(self, cfo: float) -> None: ...
    def set_clock_ppm(self, clock_ppm: float) -> None: ...
    def set_doppler_scale(self, doppler_scale: float) -> None: ...

def emulate_channel(
    samples: ArrayLike, profile: str | Profile = "lte5", **settings: object
) -> NDArray[np.complex64]: ...
def channel_models() -> list[str]: ...
def channel_model_name(model: str) -> str: ...
def channel_paths(
    model: str, sample_rate: float, prefix: int = 0, seed: int = 0, delay_spread: float = 100e-9
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
class EqualizerResult:
    cells: NDArray[np.complex64]
    variances: NDArray[np.float32]
    delays: NDArray[np.float32]
    path_powers: NDArray[np.float32]
    noise_variance: float
    snr: float
    doppler: float
    cfo: float
    clock_offset: float
    rounds: int

class Equalizer:
    max_symbols: int
    def __init__(
        self,
        name: str,
        grid: Grid,
        symbols: int,
        doppler: float | None = None,
        noise_variance: float | None = None,
        min_rounds: int = 1,
    ) -> None: ...
    def acquire(self, samples: ArrayLike) -> EqualizerResult: ...
    def refine(self, modulation: str, max_rounds: int = 6, enough: float = 0) -> EqualizerResult: ...
    def response(self) -> NDArray[np.complex64]: ...

class Profile:
    def __init__(
        self,
        grid: Grid,
        sample_rate: float,
        symbols: int = 14,
        name: str = "custom",
        carrier_frequency: float = 0.0,
    ) -> None: ...

    name: str
    grid: Grid
    sample_rate: float
    symbols: int
    carrier_frequency: float
    carrier_spacing: float
    frame_grid: Grid
    frame_len: int
    data_cells: int
    preamble: NDArray[np.complex64]
    tx_amplitude: float

def profile(name: str | Profile) -> Profile: ...
def profile_names() -> list[str]: ...

class resampler:
    def __init__(
        self,
        input_rate: float,
        output_rate: float,
        bandwidth: float = 0.0,
        length_tag: str = "",
        tail: int = 0,
    ) -> None: ...
    def set_min_output_buffer(self, items: int) -> None: ...
