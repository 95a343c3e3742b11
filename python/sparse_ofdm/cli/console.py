# SPDX-License-Identifier: GPL-3.0-or-later
"""Standard output carries a command's result and nothing else. The rest goes to standard error."""

import json
import logging
import math
import os
import sys
from collections.abc import Mapping
from typing import Any, TextIO

PROGRAM = "sparse-ofdm"

_STDOUT, _STDERR = 1, 2


class _WarningPrinter(logging.Handler):
    """Errors are left out: they also reach `main` as exceptions, and are printed there."""

    def __init__(self) -> None:
        super().__init__()
        self.seen: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.WARNING:
            self.seen.append(record.getMessage())
            note(f"warning: {record.getMessage()}")


_warning_printer = _WarningPrinter()


def collect_warnings() -> None:
    """Prints the package's logged warnings from now on, and keeps them for `warnings`."""
    _warning_printer.seen.clear()
    logging.getLogger(__name__.rpartition(".cli.")[0]).addHandler(_warning_printer)


def warnings() -> list[str]:
    return list(_warning_printer.seen)


def reserve_stdout() -> None:
    """Keeps standard output for `sys.stdout` alone, for the rest of the process's life.

    GNU Radio, UHD and VOLK log to descriptor 1, where a line would corrupt samples or JSON. So
    `sys.stdout` moves to a descriptor of its own, and descriptor 1 becomes standard error.
    """
    sys.stdout.flush()
    sys.stdout = os.fdopen(os.dup(_STDOUT), "w", encoding=sys.stdout.encoding, errors="replace")
    os.dup2(_STDERR, _STDOUT)


def abandon_stdout() -> None:
    """Once the reader of a pipe has gone, keeps Python's last flush from failing aloud."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def note(text: str) -> None:
    """Prints one line on standard error, over any progress line."""
    erase = "\r\033[K" if sys.stderr.isatty() else ""
    print(f"{erase}{PROGRAM}: {' '.join(text.splitlines())}", file=sys.stderr, flush=True)


def print_json(document: Mapping[str, Any], stream: TextIO | None = None) -> None:
    print(to_json(document), file=stream or sys.stdout, flush=True)


def to_json(document: Mapping[str, Any]) -> str:
    """One line of strict JSON, in which NaN and infinity are null."""
    return json.dumps(_plain(document), allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
