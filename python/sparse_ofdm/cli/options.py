# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of every command, and checked types for numbers."""

import argparse
import math
from collections.abc import Callable

from .._native import Profile, profile, profile_names

DEFAULT_PROFILE = "lte5"


def add_common(parser: argparse.ArgumentParser) -> None:
    """Adds --json and --profile, which is None unless the user gives it."""
    parser.add_argument(
        "--profile",
        metavar="NAME",
        type=str.lower,
        choices=profile_names(),
        help=f"the air interface: %(choices)s (default: {DEFAULT_PROFILE})",
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


def chosen_profile(arguments: argparse.Namespace) -> Profile:
    return profile(arguments.profile or DEFAULT_PROFILE)


def number(low: float = -math.inf, high: float = math.inf) -> Callable[[str], float]:
    """An argparse type for a finite number from `low` to `high`."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None
        if not math.isfinite(value):
            raise argparse.ArgumentTypeError(f"must be finite, not {text}")
        _check_range(value, low, high, text)
        return value

    return parse


def integer(low: int, high: float = math.inf) -> Callable[[str], int]:
    """An argparse type for a whole number from `low` to `high`. It also reads 1e6."""

    def parse(text: str) -> int:
        try:
            value = int(text)
        except ValueError:
            real = number()(text)
            if not real.is_integer():
                raise argparse.ArgumentTypeError(f"must be a whole number, not {text}") from None
            value = int(real)
        _check_range(value, low, high, text)
        return value

    return parse


def _check_range(value: float, low: float, high: float, text: str) -> None:
    if not low <= value <= high:
        allowed = f"{low} or more" if high == math.inf else f"from {low} to {high}"
        raise argparse.ArgumentTypeError(f"must be {allowed}, not {text}")
