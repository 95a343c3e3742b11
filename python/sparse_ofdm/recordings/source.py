# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording by its name, and reads it at a profile's rate."""

import dataclasses
import logging
import os
from pathlib import Path

from gnuradio import gr

from .. import _native
from .._native import Profile
from ..blocks.passband import from_passband
from ..files import Name
from . import names, sigmf_input
from .formats import SampleFormat
from .recording import Recording, profile_resampler, same_rate
from .streams import reader
from .wav import WavFormat, is_wav
from .wav_input import open_wav

_DEFAULT_PROFILE = "lte5"
_BEGINNING_BYTES = 8 << 20

_log = logging.getLogger(__name__)


class recording_source(gr.hier_block2):
    """Reads a recording, raw, SigMF or WAV, and gives complex samples at the profile's rate.

    path         a file, either file or the base name of a SigMF pair, or "-" for standard input
    profile      a Profile or a name; by default the one that the metadata names, or else lte5,
                 and acoustic for a WAV file
    format       cf32, ci16, ci8, cu8, wav or a complex SigMF datatype, if the suffix does not tell
    sample_rate  the recording's, in Hz; by default the metadata's, or else the profile's

    The attribute `profile` is the Profile in use, to hand to the receiver.
    """

    def __init__(
        self,
        path: Name,
        profile: Profile | str | None = None,
        format: str | None = None,
        sample_rate: float | None = None,
    ) -> None:
        super().__init__(
            "recording_source",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        recording = open_wav(path, profile) if is_wav(path, format) else _find(path, format)
        if sample_rate:
            recording = dataclasses.replace(recording, sample_rate=sample_rate)
        self.recording = recording
        self.profile = _choose_profile(recording, profile)
        self.sample_rate = recording.sample_rate or self.profile.sample_rate
        if recording.metadata and not recording.sample_rate:
            _log.warning(
                "the metadata has no core:sample_rate; assuming %.9g S/s", self.sample_rate
            )

        resampling: list[object] = []
        if isinstance(recording.format, WavFormat):
            resampling = [from_passband(self.profile, self.sample_rate)]
        elif not same_rate(self.sample_rate, self.profile.sample_rate):
            resampling = [
                profile_resampler(self.profile, self.sample_rate, self.profile.sample_rate)
            ]
        self.reader = reader(
            recording.files[-1],
            recording.format,
            recording.ranges,
            _BEGINNING_BYTES,
            recording.stream,
        )
        self.connect(self.reader, *resampling, self)


def _find(name: Name, format: str | None) -> Recording:
    if names.is_sigmf_archive(name) and (not format or format == names.SIGMF):
        return sigmf_input.read_archive(name)
    if not _is_pair(name, format):
        if os.fspath(name) != "-":
            Path(name).stat()
        return Recording([name], names.raw_format(name, format))

    recording = sigmf_input.read_pair(name)
    if format and format != names.SIGMF and SampleFormat.parse(format) != recording.format:
        _log.warning("the metadata says %s; reading %s as told", recording.format.datatype, format)
        return dataclasses.replace(recording, format=SampleFormat.parse(format))
    return recording


def _is_pair(name: Name, format: str | None) -> bool:
    if format == names.SIGMF:
        return True
    if os.fspath(name) == "-":
        return False
    pair = names.sigmf_pair(name)
    if not names.has_sigmf_suffix(name):
        return not Path(name).is_file() and pair.meta.exists()
    # A dataset that has lost its metadata can still be read as raw samples.
    return not (format and Path(name) == pair.data and not pair.meta.exists())


def _choose_profile(recording: Recording, wanted: Profile | str | None) -> Profile:
    named = recording.profile_name
    if not wanted:
        try:
            return _native.profile(named or _DEFAULT_PROFILE)
        except ValueError as error:
            raise ValueError(f"{recording.files[0]}: {error}") from None
    profile = _native.profile(wanted)
    if named and named != profile.name:
        _log.warning("the metadata names the profile %s; using %s as told", named, profile.name)
    return profile
