# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF as other tools write it. Only the datatype is required."""

import json
import math
import os
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from ..files import Name
from .formats import SampleFormat
from .names import sigmf_pair
from .recording import Recording

PROFILE_KEY = "sparse_ofdm:profile"
MAX_METADATA_BYTES = 256 << 20

Document = dict[str, Any]


def read_pair(name: Name) -> Recording:
    pair = sigmf_pair(name)
    try:
        with pair.meta.open("rb") as stream:
            document = _parse(stream)
        data = _dataset(document, pair.meta) or pair.data
        return _describe(document, [pair.meta, data], range(data.stat().st_size))
    except ValueError as error:
        raise ValueError(f"{pair.meta}: {error}") from None


def read_archive(name: Name) -> Recording:
    """An archive is an uncompressed tar file, so its samples are read where they lie."""
    import tarfile

    try:
        with tarfile.open(name, "r:") as archive:
            members = [member for member in archive if member.isfile()]
            metas = [member for member in members if member.name.endswith(".sigmf-meta")]
            datas = [member for member in members if member.name.endswith(".sigmf-data")]
            if len(metas) != 1 or len(datas) != 1:
                raise ValueError("the archive must hold one recording; unpack it and name one")
            document = _parse(tarfile.ExFileObject(archive, metas[0]))
        start = datas[0].offset_data
        return _describe(document, [name], range(start, start + datas[0].size))
    except tarfile.TarError as error:
        raise ValueError(f"{name}: not a SigMF archive ({error})") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def segments(document: Document, section: str) -> list[Document]:
    """The captures or annotations in order, their starts counted from the dataset's beginning."""
    entries = document.get(section)
    offset = _count(document["global"], "core:offset")
    rebased = [
        {**entry, "core:sample_start": max(_count(entry, "core:sample_start") - offset, 0)}
        for entry in (entries if isinstance(entries, list) else [])
        if isinstance(entry, dict)
    ]
    return sorted(rebased, key=lambda entry: entry["core:sample_start"])


def _parse(stream: IO[bytes]) -> Document:
    raw = stream.read(MAX_METADATA_BYTES + 1)
    if len(raw) > MAX_METADATA_BYTES:
        raise ValueError(f"the metadata is larger than {MAX_METADATA_BYTES >> 20} MB")
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        # A legacy code page can only have touched free text, which nothing here depends on.
        text = raw.decode("cp1252", errors="replace")
    try:
        document = json.loads(text.rstrip("\0\x1a"), strict=False, parse_constant=str)
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON at line {error.lineno}: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise ValueError('not SigMF metadata: it has no "global" object')
    return document


def _dataset(document: Document, meta: Path) -> Path | None:
    """The file beside the metadata that core:dataset names, if it names one."""
    if document["global"].get("core:metadata_only") is True:
        raise ValueError("the recording is metadata only, and has no samples")
    dataset = _text(document["global"], "core:dataset")
    return meta.parent / PureWindowsPath(dataset).name if dataset else None


def _describe(document: Document, files: list[Name], extent: range) -> Recording:
    settings = document["global"]
    datatype = _text(settings, "core:datatype")
    if not datatype:
        raise ValueError("core:datatype is missing, so the samples' format is unknown")
    sample_format = SampleFormat.parse(datatype)
    if (channels := _count(settings, "core:num_channels")) > 1:
        raise ValueError(f"the recording has {channels} interleaved channels; extract one first")
    if not Path(files[-1]).is_file():
        raise ValueError(f"its dataset {os.fspath(files[-1])} is not a regular file")

    captures = segments(document, "captures")
    end = extent.stop - _count(settings, "core:trailing_bytes")
    return Recording(
        files=files,
        format=sample_format,
        sample_rate=_sample_rate([settings, *captures[:1]]),
        profile_name=_text(settings, PROFILE_KEY).lower() or None,
        ranges=_sample_ranges(captures, sample_format.size, range(extent.start, end)),
        metadata=document,
    )


def _sample_rate(places: list[Document]) -> float | None:
    """Early writers put the rate in the first capture."""
    for place in places:
        rate = _number(place, "core:sample_rate")
        if rate is not None:
            if rate <= 0:
                raise ValueError(f"core:sample_rate must be positive, not {rate:g}")
            return rate
    return None


def _sample_ranges(captures: list[Document], sample_size: int, extent: range) -> list[range]:
    """The dataset's bytes without the headers that its captures declare."""
    ranges = []
    start, samples_before = extent.start, 0
    for capture in captures:
        if header := _count(capture, "core:header_bytes"):
            stop = start + (capture["core:sample_start"] - samples_before) * sample_size
            ranges.append(range(start, min(stop, extent.stop)))
            start, samples_before = stop + header, capture["core:sample_start"]
    return [part for part in (*ranges, range(start, extent.stop)) if part]


def _text(place: Document, key: str) -> str:
    value = place.get(key)
    if value is not None and not isinstance(value, str):
        raise ValueError(f"{key} must be text, not {value!r:.40}")
    return (value or "").strip()


def _number(place: Document, key: str) -> float | None:
    """Some writers quote their numbers."""
    value = place.get(key)
    if value is None:
        return None
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{key} must be a number, not {value!r:.40}")
    return number


def _count(place: Document, key: str) -> int:
    number = _number(place, key) or 0.0
    if number < 0 or not number.is_integer():
        raise ValueError(f"{key} must be a whole number and not negative, not {number:g}")
    return int(number)
