# SPDX-License-Identifier: GPL-3.0-or-later
"""What a recording's name says about it."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from ..files import Name, is_stdout
from .formats import CF32, SampleFormat
from .wav import is_wav

SIGMF = "sigmf"

# A shell that completes the name of a pair stops at ".sigmf-".
_PAIR_SUFFIX = re.compile(r"\.sigmf-(meta|data)?$", re.IGNORECASE)


class SigmfPair(NamedTuple):
    meta: Path
    data: Path


def is_sigmf_archive(name: Name) -> bool:
    return Path(name).suffix.lower() == ".sigmf"


def has_sigmf_suffix(name: Name) -> bool:
    return _PAIR_SUFFIX.search(os.fspath(name)) is not None


def sigmf_pair(name: Name) -> SigmfPair:
    """The two files of a SigMF recording, from the name of either or from their base name."""
    if is_stdout(name):
        raise ValueError("SigMF is a pair of files, and cannot go through a pipe")
    base = _PAIR_SUFFIX.sub("", os.fspath(name))
    spell = str.upper if os.fspath(name)[len(base) :].isupper() else str.lower
    return SigmfPair(Path(base + spell(".sigmf-meta")), Path(base + spell(".sigmf-data")))


def suffix_format(name: Name) -> SampleFormat | None:
    try:
        return SampleFormat.parse(Path(name).suffix[1:])
    except ValueError:
        return None


def tells_format(name: Name) -> bool:
    is_sigmf = has_sigmf_suffix(name) or is_sigmf_archive(name)
    return is_sigmf or is_wav(name, None) or suffix_format(name) is not None


def raw_format(name: Name, format: str | None) -> SampleFormat:
    """The format that the user gave, or else the suffix's. A pipe or device defaults to cf32."""
    if format:
        return SampleFormat.parse(format)
    if from_suffix := suffix_format(name):
        return from_suffix
    if is_stdout(name) or (Path(name).exists() and not Path(name).is_file()):
        return CF32
    raise ValueError(
        f"{name}: the name gives no format; end it in .cf32, .ci16, .ci8, .cu8, .sigmf-meta "
        "or .wav, or use --format"
    )
