# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording, raw, SigMF or WAV."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from typing import BinaryIO

from gnuradio import gr

from .._native import Profile
from ..blocks.passband import to_passband
from ..files import Name, is_stdout, open_output
from ..underwater.passband import AUDIO_RATE, kept_bandwidth
from . import names, sigmf_output
from .formats import CF32, SampleFormat
from .recording import profile_resampler, same_rate
from .sigmf_output import Metadata
from .streams import writer
from .wav import WavFormat, header_bytes, is_wav

_TOLERATED_CLIPPING = 1e-3

_log = logging.getLogger(__name__)


class recording_sink(gr.hier_block2):
    """Takes samples at the profile's rate. Set `metadata` before the recording is closed."""

    def __init__(
        self,
        stream: BinaryIO,
        name: Name,
        profile: Profile,
        format: SampleFormat | WavFormat,
        rate: float,
    ) -> None:
        super().__init__(
            "recording_sink", gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        )
        self.format = format
        self.sample_rate = rate
        self.metadata = Metadata()
        self.writer = writer(stream, name, format)
        if isinstance(format, WavFormat):
            self.connect(self, to_passband(profile, rate), self.writer)
        elif same_rate(rate, profile.sample_rate):
            self.connect(self, self.writer)
        else:
            resampler = profile_resampler(profile, profile.sample_rate, rate)
            self.connect(self, resampler, self.writer)


def recording_files(name: Name, format: str | None) -> list[Name]:
    """The files that `create_recording` writes. The last holds the samples."""
    if names.is_sigmf_archive(name):
        raise ValueError(
            f"{name}: SigMF is written as a pair of files; end the name in .sigmf-meta"
        )
    if format == names.SIGMF or names.has_sigmf_suffix(name):
        return list(names.sigmf_pair(name))
    return [name]


@contextlib.contextmanager
def create_recording(
    name: Name, profile: Profile, format: str | None = None, sample_rate: float | None = None
) -> Iterator[recording_sink]:
    """A sink whose files take their names when the `with` block ends without an exception."""
    if is_stdout(name) and sys.stdout.isatty():
        raise ValueError("standard output is a terminal; send the samples to a pipe or a file")
    if is_wav(name, format):
        recording = _wav(name, profile, sample_rate or AUDIO_RATE)
    else:
        recording = _raw_or_sigmf(name, profile, format, sample_rate or profile.sample_rate)
    with recording as sink:
        yield sink

    values = sink.writer.items * (1 if isinstance(sink.format, WavFormat) else 2)
    share = sink.writer.clipped / max(values, 1)
    if share > _TOLERATED_CLIPPING:
        _log.warning(
            "%s clips %.1f%% of the values; cf32 would not", sink.format.datatype, 100 * share
        )


@contextlib.contextmanager
def _wav(name: Name, profile: Profile, rate: float) -> Iterator[recording_sink]:
    """The header gets its lengths at the end, unless it has gone down a pipe."""
    kept_bandwidth(profile, rate)
    header = header_bytes(rate)
    with open_output(name) as stream:
        stream.write(header)
        stream.flush()
        sink = recording_sink(stream, name, profile, WavFormat(), rate)
        yield sink
        if stream.seekable() and not is_stdout(name):
            os.pwrite(stream.fileno(), header_bytes(rate, sink.writer.items), 0)


@contextlib.contextmanager
def _raw_or_sigmf(
    name: Name, profile: Profile, format: str | None, rate: float
) -> Iterator[recording_sink]:
    *meta, data = recording_files(name, format)
    if meta:
        stored = SampleFormat.parse(format) if format and format != names.SIGMF else CF32
    else:
        stored = names.raw_format(name, format)

    with contextlib.ExitStack() as stack:
        meta_stream = stack.enter_context(open_output(meta[0])) if meta else None
        sink = recording_sink(stack.enter_context(open_output(data)), data, profile, stored, rate)
        yield sink
        if meta_stream:
            sigmf_output.write(meta_stream, sink.metadata, profile, stored, rate)
            meta_stream.flush()
