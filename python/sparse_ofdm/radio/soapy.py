# SPDX-License-Identifier: GPL-3.0-or-later
"""Any radio that SoapySDR drives, through gr-soapy."""

import math

from gnuradio import soapy


class Soapy:
    """The first channel of a radio."""

    def __init__(self, args: str, lo_offset: float, transmits: bool) -> None:
        make = soapy.sink if transmits else soapy.source
        tune_args = f"OFFSET={lo_offset!r}" if lo_offset else ""
        self.block = make(args, "fc32", 1, "", "", [tune_args], [""])

    def set_sample_rate(self, rate: float) -> float:
        """gr-soapy refuses a rate that the driver does not list, so this asks for the next one."""
        spans = self.block.get_sample_rate_range(0)
        above = [_round_up(rate, span) for span in spans if span.maximum() >= rate]
        highest = max((span.maximum() for span in spans), default=rate)
        self.block.set_sample_rate(0, min(above, default=highest))
        return self.block.get_sample_rate(0)

    def tune(self, frequency: float) -> float:
        self.block.set_frequency(0, frequency)
        return self.block.get_frequency(0)

    def gain_range(self) -> tuple[float, float]:
        gains = self.block.get_gain_range(0)
        return gains.minimum(), gains.maximum()

    def set_gain(self, gain: float) -> float:
        if self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, False)
        self.block.set_gain(0, gain)
        return self.block.get_gain(0)

    def antennas(self) -> list[str]:
        return list(self.block.list_antennas(0))

    def set_antenna(self, name: str | None) -> str:
        if name:
            self.block.set_antenna(0, name)
        return self.block.get_antenna(0)


def _round_up(rate: float, span: soapy.range_t) -> float:
    excess = max(rate - span.minimum(), 0.0)
    if not span.step():
        return max(rate, span.minimum())
    return min(span.minimum() + math.ceil(excess / span.step()) * span.step(), span.maximum())
