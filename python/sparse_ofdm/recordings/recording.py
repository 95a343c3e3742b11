# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that is to be read, and the rates at which a profile can be recorded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from .._native import Profile, resampler
from ..files import Name
from .formats import SampleFormat
from .wav import WavFormat

# Carrier spacings of frequency offset that the synchronizer can find.
_CFO_RANGE = 8


@dataclass(frozen=True)
class Recording:
    """Where a recording's samples lie, and what is known of them.

    `files` are all that it consists of, and the last holds the samples: within the byte `ranges`,
    or throughout if there are none. `metadata` is the SigMF document, empty for a raw recording.
    `stream` is the file, if it is open already because its header had to be read.
    """

    files: Sequence[Name]
    format: SampleFormat | WavFormat
    sample_rate: float | None = None
    profile_name: str | None = None
    ranges: Sequence[range] | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    stream: BinaryIO | None = None


def bandwidth(profile: Profile) -> float:
    """The width in Hz of the band around DC that holds every active carrier."""
    return (2 * int(abs(profile.grid.active_carriers).max()) + 1) * profile.carrier_spacing


def same_rate(first: float, second: float) -> bool:
    """Rates this close differ by less than a radio's reference does, or by rounding."""
    return math.isclose(first, second, rel_tol=1e-8)


def profile_resampler(
    profile: Profile, input_rate: float, output_rate: float, length_tag: str = "", tail: int = 0
) -> resampler:
    """A resampler that keeps the profile's carriers, at any frequency offset that has room."""
    lower_rate = min(input_rate, output_rate)
    if lower_rate < bandwidth(profile):
        raise ValueError(
            f"{lower_rate:.9g} S/s is too slow for the profile {profile.name}, "
            f"which is {bandwidth(profile):.9g} Hz wide"
        )
    kept = min(bandwidth(profile) + 2 * _CFO_RANGE * profile.carrier_spacing, lower_rate)
    return resampler(input_rate, output_rate, kept, length_tag, tail)
