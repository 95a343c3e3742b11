# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets a radio up and reads every setting back, because drivers substitute what they cannot do."""

import logging
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from .._native import Profile
from ..recordings.recording import bandwidth, same_rate

_TUNING_TOLERANCE_HZ = 1e3
# A radio's own filters droop beyond this share of its sample rate.
_USABLE_BAND = 0.8
_RATE_FACTORS = (1, 1.25, 1.5, 2)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """What the user asks of a radio. Frequencies and rates are in Hz, the gain in dB."""

    driver: Literal["usrp", "soapy"]
    args: str
    frequency: float
    lo_offset: float = 0.0
    gain: float | None = None
    antenna: str | None = None
    sample_rate: float | None = None


@dataclass(frozen=True)
class Settings:
    """What the radio says it is doing."""

    frequency: float
    sample_rate: float
    gain: float
    antenna: str


class Frontend(Protocol):
    """One direction of a radio. The setters return the value that the radio took."""

    block: Any

    def set_sample_rate(self, rate: float) -> float: ...
    def tune(self, frequency: float) -> float: ...
    def gain_range(self) -> tuple[float, float]: ...
    def set_gain(self, gain: float) -> float: ...
    def antennas(self) -> list[str]: ...
    def set_antenna(self, name: str | None) -> str: ...


def configure(frontend: Frontend, request: Request, profile: Profile, transmits: bool) -> Settings:
    """Raises ValueError if the radio cannot do what is asked. Nothing is streaming yet."""
    sample_rate = _set_sample_rate(frontend, request.sample_rate, profile)
    antenna = _set_antenna(frontend, request.antenna)
    gain = _set_gain(frontend, request.gain, transmits)
    frequency = frontend.tune(request.frequency)
    if abs(frequency - request.frequency) > _TUNING_TOLERANCE_HZ:
        raise ValueError(
            f"the radio cannot tune to {request.frequency / 1e6:.9g} MHz; "
            f"the nearest it came is {frequency / 1e6:.9g} MHz"
        )
    if not same_rate(sample_rate, profile.sample_rate):
        _log.warning(
            "the radio's sample rate is %.9g S/s and the profile's %.9g S/s; resampling",
            sample_rate,
            profile.sample_rate,
        )
    return Settings(frequency, sample_rate, gain, antenna)


def _set_sample_rate(frontend: Frontend, wanted: float | None, profile: Profile) -> float:
    """Where the rate nearest to the profile's is too low, asks for higher ones."""
    if wanted:
        return frontend.set_sample_rate(wanted)
    lowest = min(bandwidth(profile) / _USABLE_BAND, profile.sample_rate * (1 - 1e-8))
    for factor in _RATE_FACTORS:
        rate = frontend.set_sample_rate(factor * profile.sample_rate)
        if rate >= lowest:
            return rate
    raise ValueError(
        f"the radio's sample rate reaches {rate:.9g} S/s, and the profile {profile.name} needs "
        f"{lowest:.3g} S/s or more; choose a narrower --profile"
    )


def _set_antenna(frontend: Frontend, name: str | None) -> str:
    known = frontend.antennas()
    if name and known and name not in known:
        raise ValueError(f"the radio has no antenna {name!r}; choose from {', '.join(known)}")
    return frontend.set_antenna(name)


def _set_gain(frontend: Frontend, gain: float | None, transmits: bool) -> float:
    """By default a transmitter is as quiet as it can be, and a receiver in mid-range."""
    low, high = frontend.gain_range()
    if gain is None:
        gain = low if transmits else (low + high) / 2
    elif low < high and not low <= gain <= high:
        raise ValueError(f"the radio's gain goes from {low:g} to {high:g} dB, not {gain:g}")
    return frontend.set_gain(gain)
