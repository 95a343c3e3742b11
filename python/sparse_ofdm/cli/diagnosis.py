# SPDX-License-Identifier: GPL-3.0-or-later
"""Guesses why a receiver found no packet."""

from collections.abc import Iterator, Mapping

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .. import _native
from .._native import Profile
from ..blocks.receiver import receiver
from ..recordings.formats import SampleFormat
from ..recordings.recording import profile_resampler, same_rate
from ..recordings.source import recording_source

_USUAL_FORMATS = ("cf32", "ci16", "ci8", "cu8")
_PROBE_SAMPLES = 1 << 19
_PROBE_SECONDS = 6
_SWAPPED = "I and Q seem to be swapped; add or remove --swap-iq"

Samples = NDArray[np.complex64]


def likely_cause(
    profile: Profile, counters: Mapping[str, int], findings: Mapping[str, float]
) -> str:
    """What the receiver's own counters suggest."""
    if counters.get("mirrored_preambles", 0) > counters["frames"]:
        return _SWAPPED
    if counters["frames"] > counters["header_failures"]:
        snr = f" at an SNR of {findings['snr_db']:.0f} dB" if "snr_db" in findings else ""
        return f"frames arrive{snr} but not intact; try a sturdier modulation, code or estimator"
    if counters["frames"]:
        return (
            "frames arrive but their headers cannot be read; the signal may be too weak, "
            f"or of a profile other than {profile.name}"
        )
    if counters.get("frames_truncated", 0):
        return "the input ends within its first frame"
    if counters.get("foreign_preambles", 0):
        return f"there is an OFDM signal, but not of the profile {profile.name}; check --profile"
    return (
        f"there is no frame of the profile {profile.name}; check --profile, the rate and the level"
    )


def probe_recording(source: recording_source) -> str | None:
    """Reads the recording's beginning in other ways, and names one that gives an intact frame."""
    if source.reader.items == 0:
        return "the recording is empty"
    if not source.reader.beginning:
        return "the recording is all zeros"
    for samples, profile, rate, advice in _readings(source):
        found = _receive(samples, profile, rate)
        if found.get("mirrored_preambles", 0) > found["frames"]:
            found = _receive(samples.conj(), profile, rate)
            advice = f"{advice}; also, {_SWAPPED}"
        if found["frames_decoded"] > found["crc_failures"]:
            return advice
    return None


def _readings(source: recording_source) -> Iterator[tuple[Samples, Profile, float, str]]:
    """The recording as each other profile, and then as each other format."""
    recording, stored = source.recording, source.reader.beginning
    if not isinstance(recording.format, SampleFormat):
        return
    samples = _decode(stored, recording.format)
    for profile in map(_native.profile, _native.profile_names()):
        if profile != source.profile:
            advice = f"it looks like the profile {profile.name}; try --profile {profile.name}"
            yield samples, profile, recording.sample_rate or profile.sample_rate, advice
    for name in _USUAL_FORMATS:
        if (other := SampleFormat.parse(name)) != recording.format:
            advice = f"the samples look like {name}; try --format {name}"
            yield _decode(stored, other), source.profile, source.sample_rate, advice


def _decode(stored: bytearray, format: SampleFormat) -> Samples:
    samples = np.empty(min(len(stored) // format.size, _PROBE_SAMPLES), np.complex64)
    format.decode(np.frombuffer(stored, np.uint8, len(samples) * format.size), samples)
    return samples


def _receive(samples: Samples, profile: Profile, rate: float) -> Mapping[str, int]:
    """The receiver's counters. Profiles can share a preamble, so finding one would prove little."""
    block = receiver(profile)
    chain = [blocks.vector_source_c(samples[: round(_PROBE_SECONDS * rate)]), block]
    if not same_rate(rate, profile.sample_rate):
        try:
            chain.insert(1, profile_resampler(profile, rate, profile.sample_rate))
        except ValueError:
            # The profile does not fit this rate, so the counters stay at zero.
            return block.counters()
    graph = gr.top_block()
    graph.connect(*chain)
    graph.run()
    return block.counters()
