# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums over trials, and the confidence intervals that follow from them."""

import math
from typing import NamedTuple

from .experiment import Metric
from .metrics import Ratio

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


class Estimate(NamedTuple):
    """A figure and its interval, in the metric's unit. What is undefined is NaN or infinite."""

    value: float
    low: float
    high: float


class Tally(NamedTuple):
    """The sums of 1, a, b, a², ab and b² over trials that each scored a part a of a whole b."""

    trials: int = 0
    part: float = 0
    whole: float = 0
    part_squares: float = 0
    products: float = 0
    whole_squares: float = 0

    @staticmethod
    def of(score: Ratio) -> "Tally":
        part, whole = map(float, score)
        return Tally(1, part, whole, part * part, part * whole, whole * whole)

    def plus(self, other: "Tally") -> "Tally":
        return Tally._make(mine + theirs for mine, theirs in zip(self, other, strict=True))

    def estimate(self, metric: Metric) -> Estimate:
        """The ratio of the sums, with an interval that takes trials as the independent draws.

        The cells of one frame share its fades, so a binomial interval over cells would be many
        times too narrow. This one is Student's on the ratio's logarithm, by the delta method.
        """
        if not self.whole > 0:
            return Estimate(math.nan, math.nan, math.nan)
        value = self.part / self.whole
        if value > 0:
            factor = self._uncertainty(value)
            estimate = Estimate(value, value / factor, value * factor)
        elif value == 0 and metric.kind == "rate":
            # No frame had an error. That bounds the share of frames with any, and so the rate.
            estimate = Estimate(0.0, 0.0, 1 - _TAIL ** (1 / self.trials))
        else:
            estimate = Estimate(value, math.nan, math.nan)

        if metric.kind == "decibels":
            return Estimate._make(10 * math.log10(x) if x > 0 else math.nan for x in estimate)
        return (
            estimate._replace(high=min(estimate.high, 1.0)) if metric.kind == "rate" else estimate
        )

    def _uncertainty(self, ratio: float) -> float:
        from scipy import special

        if self.trials < 2:
            return math.inf
        scatter = self.part_squares - 2 * ratio * self.products + ratio * ratio * self.whole_squares
        relative_error = math.sqrt(max(scatter, 0) * self.trials / (self.trials - 1)) / self.part
        return math.exp(special.stdtrit(self.trials - 1, 1 - _TAIL) * relative_error)
