# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the files that a user names. "-" is standard input or output."""

import contextlib
import errno
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, TextIO, TypeAlias

Name: TypeAlias = str | os.PathLike[str]

_STDOUT_NAMES = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def is_stdout(name: Name) -> bool:
    return os.fspath(name) in _STDOUT_NAMES


def open_input(name: Name) -> BinaryIO:
    """Opens a file or pipe without a buffer, so that its descriptor can be handed on."""
    if os.fspath(name) == "-":
        return os.fdopen(os.dup(sys.stdin.fileno()), "rb", buffering=0)
    return Path(name).open("rb", buffering=0)


@contextlib.contextmanager
def open_output(name: Name, in_place: bool = False) -> Iterator[BinaryIO]:
    """Opens a file that takes its name only if the `with` block ends without an exception.

    Until then an older file of that name is untouched. Pipes and devices are written directly,
    and so is a file `in_place`, for output that has no planned end.
    """
    if is_stdout(name):
        sys.stdout.flush()
        with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as stream:
            yield stream
    elif in_place or (Path(name).exists() and not Path(name).is_file()):
        with Path(name).open("wb") as stream:
            yield stream
    else:
        with _replacing(name) as stream:
            yield stream


def refuse_overwriting(inputs: Iterable[Name], outputs: Iterable[Name]) -> None:
    """Raises ValueError if an output is one of the inputs, under any name."""
    sources = [sys.stdin if os.fspath(name) == "-" else name for name in inputs]
    identities = {_identity(source) for source in sources} - {None}
    for name in outputs:
        if _identity(sys.stdout if is_stdout(name) else name) in identities:
            raise ValueError(f"{name} is both input and output; choose another name")


def refuse_same_output(outputs: Iterable[Name]) -> None:
    """Raises ValueError if two outputs would go to one place."""
    seen = set()
    for name in outputs:
        place = "-" if is_stdout(name) else os.path.realpath(name)
        if place in seen and place != os.devnull:
            raise ValueError(f"{name} is named for two outputs; choose another name for one")
        seen.add(place)


def _identity(file: Name | TextIO) -> tuple[int, int] | None:
    """None for anything but a regular file."""
    try:
        status = (
            Path(file).stat() if isinstance(file, str | os.PathLike) else os.fstat(file.fileno())
        )
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


@contextlib.contextmanager
def _replacing(name: Name) -> Iterator[BinaryIO]:
    if os.fspath(name).endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(name))
    target = Path(os.path.realpath(name))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(name))
    partial = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        stream = partial.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(name)) from None
    try:
        with stream:
            yield stream
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
