# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the files that a sweep writes, and checks them before any work is done."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import files
from . import report
from .runner import Row
from .scenario import Scenario

_PLOT_FORMATS = ("png", "svg", "pdf")
_CREATOR = "sparse-ofdm simulate"
_OUR_START = re.compile(rf"\A{report.CSV_START}|Creator\0{_CREATOR}".encode())


@dataclass(frozen=True)
class Outputs:
    results: str
    plot: str | None
    journal_beside: Path

    def write(self, scenario: Scenario, rows: Sequence[Row]) -> None:
        render = report.as_json if _suffix(self.results) == "json" else report.as_csv
        with files.open_output(self.results) as stream:
            stream.write(render(scenario, rows).encode(errors="replace"))
        if self.plot:
            from . import plot

            with files.open_output(self.plot) as stream:
                stream.write(plot.render(scenario, rows, _suffix(self.plot), _CREATOR))


def choose_outputs(
    scenario: Scenario, results: str | None, plot: str | None, with_plot: bool
) -> Outputs:
    """Names that the user left out follow from the scenario's, or from that of the results.

    A file that the user named is replaced. One that we named is replaced only if we wrote it.
    """
    default = Path(f"{scenario.name}{'-quick' if scenario.quick else ''}.csv")
    is_stream = results is not None and _is_stream(results)
    base = default if results is None or is_stream else Path(results)
    if results is None:
        results = _unless_foreign(default, "--output")
    elif not is_stream:
        _check_writable(results, ("csv", "json"))
    if plot is None and with_plot and not is_stream:
        plot = _unless_foreign(base.with_suffix(".png"), "--plot")
    elif plot is not None:
        _check_writable(plot, _PLOT_FORMATS)
    return Outputs(results, plot, base)


def _unless_foreign(path: Path, option: str) -> str:
    _check_writable(str(path), [_suffix(str(path))])
    if path.exists() and not (path.is_file() and _is_ours(path)):
        raise ValueError(f"{path} exists and is not from a sweep; name another file with {option}")
    return str(path)


def _is_ours(path: Path) -> bool:
    with path.open("rb") as stream:
        return _OUR_START.search(stream.read(1024)) is not None


def _check_writable(name: str, suffixes: Sequence[str]) -> None:
    path = Path(name)
    if path.is_dir() or name.endswith(os.sep):
        raise ValueError(f"{name} is a folder; name a file")
    if _suffix(name) not in suffixes:
        raise ValueError(f"{name!r} must end in {' or '.join(f'.{end}' for end in suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {name}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise ValueError(f"cannot write {name}: permission denied")


def _is_stream(name: str) -> bool:
    return files.is_stdout(name) or Path(name).is_char_device() or Path(name).is_fifo()


def _suffix(name: str) -> str:
    return Path(name).suffix.lower().removeprefix(".")
