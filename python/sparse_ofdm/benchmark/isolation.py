# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a function in a fresh interpreter, so that CPU time and peak memory are its alone."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

_TIMEOUT_SECONDS = 900


class MeasurementError(RuntimeError):
    """The interpreter of a measurement crashed or hung."""


def isolated(
    function: Callable[..., Result], *arguments: Any, environment: Mapping[str, str] | None = None
) -> Result:
    """`function(*arguments)`, with variables added to the environment."""
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder, "call")
        exchange.write_bytes(pickle.dumps((function, arguments)))
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-m", __name__, exchange],
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1", **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                timeout=_TIMEOUT_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise MeasurementError(f"no result in {_TIMEOUT_SECONDS} s") from None
        if child.returncode != 0:
            last_words = child.stderr.strip().rpartition("\n")[2]
            raise MeasurementError(last_words or f"exit status {child.returncode}")
        return pickle.loads(exchange.read_bytes())


def _serve(exchange: Path) -> None:
    function, arguments = pickle.loads(exchange.read_bytes())
    exchange.write_bytes(pickle.dumps(function(*arguments)))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
