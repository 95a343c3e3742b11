# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files: their headers, and how their samples are stored.

Python's own module reads neither floats nor extensible headers, SciPy's reads all of a file at
once, and libsndfile believes a length of zero that a killed recorder has left behind.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..files import Name

WAV = "wav"

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_BYTE_ORDERS = {b"RIFF": "<", b"RF64": "<", b"BW64": "<", b"RIFX": ">"}
_UNKNOWN_SIZE = 0xFFFFFFFF
_LARGEST_CHUNK = 64 << 20  # of those before the samples
_MOST_CHUNKS = 1000
_MOST_CHANNELS = 64
_LARGEST_RATE = 4_000_000


@dataclass(frozen=True)
class WavFormat:
    """Real samples, of which one channel is used. It serves where a SampleFormat does."""

    width: int = 2
    """Bytes in one channel's sample."""
    is_float: bool = False
    order: str = "<"
    channels: int = 1
    channel: int = 0

    item: ClassVar[type] = np.float32
    is_native: ClassVar[bool] = False

    @property
    def datatype(self) -> str:
        return f"{8 * self.width}-bit WAV"

    @property
    def size(self) -> int:
        return self.width * self.channels

    def decode(self, stored: NDArray[np.uint8], samples: NDArray[Any]) -> None:
        own = stored.reshape(-1, self.channels, self.width)[:, self.channel]
        if self.is_float:
            with np.errstate(over="ignore", invalid="ignore"):
                samples[:] = own.copy().view(f"{self.order}f{self.width}")[:, 0]
        elif self.width == 1:
            samples[:] = own[:, 0] / 128 - 1
        else:
            widened = np.zeros((len(own), 4), np.uint8)
            widened[:, 4 - self.width :] = own if self.order == "<" else own[:, ::-1]
            samples[:] = widened.view("<i4")[:, 0] / 2**31

    def encode(self, samples: NDArray[Any]) -> tuple[NDArray[Any], int]:
        """As 16-bit mono, which is all that is written. Also returns how many were clipped."""
        clipped = len(samples) - np.count_nonzero(np.abs(samples) <= 1)
        return np.rint(32767 * np.nan_to_num(samples).clip(-1, 1)).astype("<i2"), clipped


@dataclass(frozen=True)
class WavHeader:
    format: WavFormat
    sample_rate: int
    start: int
    """The byte at which the samples begin."""
    length: int | None
    """Their number of bytes, if the writer knew it."""


def is_wav(name: Name, format: str | None) -> bool:
    return (format or Path(name).suffix[1:]).strip().lower() in (WAV, "wave")


def read_header(stream: BinaryIO) -> WavHeader:
    """Reads up to the first sample and no further, so it works on a pipe."""
    head = _read(stream, 12)
    if head[:4] not in _BYTE_ORDERS or head[8:] != b"WAVE":
        raise ValueError("not a WAV file: it does not begin with RIFF and WAVE")
    order, position = _BYTE_ORDERS[head[:4]], len(head)
    described = None
    for _ in range(_MOST_CHUNKS):
        kind, size = struct.unpack(f"{order}4sI", _read(stream, 8))
        position += 8
        if kind == b"data" and described:
            return WavHeader(*described, position, None if size in (0, _UNKNOWN_SIZE) else size)
        if kind == b"data" or size > _LARGEST_CHUNK:
            break
        body = _read(stream, size + size % 2)
        position += len(body)
        if kind == b"fmt ":
            described = _parse_format(body, order)
    raise ValueError("the WAV header is damaged: it has no format followed by samples")


def header_bytes(sample_rate: float, samples: int | None = None) -> bytes:
    """Of 16-bit mono. Readers take a length that is unknown as "to the end of the file"."""
    if not float(sample_rate).is_integer() or sample_rate > _LARGEST_RATE:
        raise ValueError(f"a WAV file needs a whole rate up to {_LARGEST_RATE} Hz: {sample_rate:g}")
    rate = int(sample_rate)
    described = struct.pack("<4sIHHIIHH", b"fmt ", 16, _INTEGER, 1, rate, 2 * rate, 2, 16)
    length = _UNKNOWN_SIZE if samples is None else min(2 * samples, _UNKNOWN_SIZE)
    whole = struct.pack("<4sI4s", b"RIFF", min(length + 36, _UNKNOWN_SIZE), b"WAVE")
    return whole + described + struct.pack("<4sI", b"data", length)


def _read(stream: BinaryIO, count: int) -> bytes:
    data = bytearray()
    while len(data) < count:
        if not (more := stream.read(count - len(data))):
            raise ValueError("not a whole WAV file: it ends within its header")
        data += more
    return bytes(data)


def _parse_format(body: bytes, order: str) -> tuple[WavFormat, int]:
    code, channels, rate, _, block, _ = struct.unpack(f"{order}HHIIHH", body[:16].ljust(16, b"\0"))
    if code == _EXTENSIBLE and len(body) >= 26:
        (code,) = struct.unpack(f"{order}H", body[24:26])
    if code not in (_INTEGER, _FLOAT):
        raise ValueError(f"the WAV file is compressed (format {code:#x}); save it as PCM or float")
    width, spare = divmod(block, channels or 1)
    widths = (4, 8) if code == _FLOAT else (1, 2, 3, 4)
    if spare or width not in widths or not 1 <= channels <= _MOST_CHANNELS:
        raise ValueError(f"the WAV header gives {channels} channels in {block} bytes a sample")
    if not 0 < rate <= _LARGEST_RATE:
        raise ValueError(f"the WAV header gives a sample rate of {rate} Hz")
    return WavFormat(width, code == _FLOAT, order, channels), rate
