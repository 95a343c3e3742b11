# SPDX-License-Identifier: GPL-3.0-or-later
"""A progress line on standard error."""

import shutil
import sys
import time
from typing import Self

_BAR_WIDTH = 20
_QUIET_SECONDS = 1.0
_TERMINAL_INTERVAL = 0.2
_LOG_INTERVAL = 5.0
_LIVE_LOG_INTERVAL = 1.0


class Progress:
    """Shows how far long work has come. Work that takes under a second shows nothing.

    A terminal gets one line that is redrawn, and erased at the end. A log gets a new line every
    few seconds. Without a total there is no bar, only the label and the note. A `live`
    line, the status of a radio, shows at once and comes every second in a log.
    """

    def __init__(self, label: str, total: float | None = None, live: bool = False) -> None:
        self._label = label
        self._total = total
        self._on_terminal = sys.stderr.isatty()
        self._started = time.monotonic()
        self._due = self._started + (0 if live else _QUIET_SECONDS)
        log_interval = _LIVE_LOG_INTERVAL if live else _LOG_INTERVAL
        self._interval = _TERMINAL_INTERVAL if self._on_terminal else log_interval
        self._needs_erasing = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._needs_erasing:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def update(self, done: float, note: str = "") -> None:
        """Cheap enough to call at any rate."""
        now = time.monotonic()
        if now < self._due:
            return
        line = f"{self._label}: {self._bar(done, now - self._started)}{note}".rstrip()
        if self._on_terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{line[:width]}\033[K", end="", file=sys.stderr, flush=True)
            self._needs_erasing = True
        else:
            print(line, file=sys.stderr, flush=True)
        self._due = now + self._interval

    def _bar(self, done: float, elapsed: float) -> str:
        if not self._total:
            return ""
        share = min(done / self._total, 1.0)
        bar = f"[{'#' * round(share * _BAR_WIDTH):.<{_BAR_WIDTH}}] {share:4.0%}  "
        if share == 0:
            return bar
        minutes, seconds = divmod(round(elapsed * (1 - share) / share), 60)
        return f"{bar}{minutes}:{seconds:02} left  "
