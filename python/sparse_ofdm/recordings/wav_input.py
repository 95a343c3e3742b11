# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a WAV file as recorders and editors leave it: finds its samples, and picks a channel."""

import logging
import os
import re
import stat
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from .. import _native
from .._native import Profile
from ..files import Name, open_input
from ..underwater.passband import kept_bandwidth
from .recording import Recording
from .wav import WavFormat, WavHeader, read_header

WAV_PROFILE = "acoustic"

_CHUNK_NAME = re.compile(rb"[A-Za-z0-9_ ]{4}|ID3|TAG")
_PROBE_SAMPLES = 1024
_MOST_PROBES = 2000

_log = logging.getLogger(__name__)


def open_wav(name: Name, profile: Profile | str | None) -> Recording:
    """A pipe is read to its end, and from its first channel."""
    chosen = _native.profile(profile or WAV_PROFILE)
    stream = open_input(name)
    try:
        header = read_header(stream)
        half_width = kept_bandwidth(chosen, header.sample_rate) / 2
    except ValueError as error:
        stream.close()
        raise ValueError(f"{name}: {error}") from None
    recording = Recording([name], header.format, header.sample_rate, chosen.name, stream=stream)
    if not stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
        return recording

    extent = _extent(name, stream, header)
    band = (chosen.carrier_frequency - half_width, chosen.carrier_frequency + half_width)
    format = _strongest_channel(stream, header, extent, band)
    return replace(recording, format=format, ranges=[extent])


def _extent(name: Name, stream: BinaryIO, header: WavHeader) -> range:
    """The declared length holds only if another chunk follows, since recorders get killed."""
    size = os.fstat(stream.fileno()).st_size
    if header.length is None:
        return range(header.start, size)
    end = header.start + header.length
    if end > size:
        _log.warning("%s is cut off %d bytes before the end that it declares", name, end - size)
    following = os.pread(stream.fileno(), 5, end).removeprefix(b"\0")
    is_stale = following and not _CHUNK_NAME.match(following)
    return range(header.start, size if is_stale else min(end, size))


def _strongest_channel(
    stream: BinaryIO, header: WavHeader, extent: range, band: tuple[float, float]
) -> WavFormat:
    """The format that picks the channel with the most power in a band, given in Hz.

    A microphone may be on either side, and a mix would cancel a balanced pair.
    """
    formats = [replace(header.format, channel=index) for index in range(header.format.channels)]
    if len(formats) == 1:
        return header.format
    frequencies = np.fft.rfftfreq(_PROBE_SAMPLES, 1 / header.sample_rate)
    in_band = (band[0] <= frequencies) & (frequencies <= band[1])
    size, samples = _PROBE_SAMPLES * header.format.size, np.empty(_PROBE_SAMPLES)
    starts = range(extent.start, extent.stop - size + 1, size)
    powers = np.zeros(len(formats))
    for start in starts[:: max(len(starts) // _MOST_PROBES, 8)]:
        stored = np.frombuffer(os.pread(stream.fileno(), size, start), np.uint8)
        for index, format in enumerate(formats):
            format.decode(stored, samples)
            tapered = np.nan_to_num(samples).clip(-1e9, 1e9) * np.hanning(_PROBE_SAMPLES)
            powers[index] += np.sum(np.abs(np.fft.rfft(tapered)[in_band]) ** 2)
    return formats[int(powers.argmax())]
