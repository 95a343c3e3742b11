# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps each finished task on disk, so that an interrupted sweep goes on where it stopped."""

import fcntl
import hashlib
import json
from pathlib import Path
from typing import Self

from .scenario import Scenario
from .tally import Tally
from .tasks import Tallies

FORMAT_VERSION = 1


class Journal:
    """A file of JSON lines: a header, then one line a task, written as soon as it ends.

    The file's name and header hold a digest of the whole scenario, with the text of the user's
    estimators. So different scenarios can share a folder, and none reads another's work.
    """

    def __init__(self, beside: Path, scenario: Scenario) -> None:
        digest = hashlib.sha256(ascii((FORMAT_VERSION, scenario)).encode()).hexdigest()
        self.path = beside.with_name(f"{beside.stem[:50]}.{digest[:8]}.resume")
        self.finished: dict[int, Tallies] = {}
        self._header = _line({"sparse_ofdm_journal": FORMAT_VERSION, "scenario": digest})

    def __enter__(self) -> Self:
        self._file = self.path.open("a+b", buffering=0)
        try:
            self._lock()
            self._read()
        except BaseException:
            self._file.close()
            raise
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """The file stays only after a failure, and only if it holds work."""
        if failure is None or not self.finished:
            self.path.unlink(missing_ok=True)
        self._file.close()

    def record(self, task: int, tallies: Tallies) -> None:
        self._file.write(_line([task, tallies]))
        self.finished[task] = tallies

    def _lock(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"this sweep is already running: {self.path} is in use") from None

    def _read(self) -> None:
        self._file.seek(0)
        start = self._file.read(len(self._header))
        if not self._header.startswith(start):
            raise ValueError(f"{self.path} is not this sweep's journal; move it away")
        self._file.write(self._header[len(start) :])

        good_length = len(self._header)
        for line in self._file.read().splitlines(keepends=True):
            if not self._restore(line):
                break
            good_length += len(line)
        self._file.truncate(good_length)

    def _restore(self, line: bytes) -> bool:
        """False for a line that a kill or a full disk cut short."""
        try:
            task, stored = json.loads(line)
            tallies = [{key: Tally._make(sums) for key, sums in of.items()} for of in stored]
        except (ValueError, TypeError, AttributeError):
            return False
        if line.endswith(b"\n"):
            self.finished[task] = tallies
        return line.endswith(b"\n")


def _line(value: object) -> bytes:
    return json.dumps(value).encode() + b"\n"
