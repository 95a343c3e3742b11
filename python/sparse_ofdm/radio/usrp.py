# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP, through gr-uhd."""

import os
import time

# UHD reads this as it loads. Its banner would come before any one-line error.
os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")

from gnuradio import uhd

_LOCK_SECONDS = 1.0


class Usrp:
    """The first channel of a USRP: a sink of bursts if there is a `length_tag`, else a source."""

    def __init__(self, args: str, lo_offset: float, length_tag: str | None = None) -> None:
        self._lo_offset = lo_offset
        stream = uhd.stream_args("fc32", channels=[0])
        if length_tag:
            self.block = uhd.usrp_sink(args, stream, length_tag)
        else:
            self.block = uhd.usrp_source(args, stream)

    def set_sample_rate(self, rate: float) -> float:
        self.block.set_samp_rate(rate)
        return self.block.get_samp_rate()

    def tune(self, frequency: float) -> float:
        # Without an offset UHD is free to choose one, as it does on some daughterboards.
        offset = [self._lo_offset] if self._lo_offset else []
        self.block.set_center_freq(uhd.tune_request(frequency, *offset), 0)
        self._await_lock()
        return self.block.get_center_freq(0)

    def gain_range(self) -> tuple[float, float]:
        gains = self.block.get_gain_range(0)
        return gains.start(), gains.stop()

    def set_gain(self, gain: float) -> float:
        self.block.set_gain(gain, 0)
        return self.block.get_gain(0)

    def antennas(self) -> list[str]:
        return list(self.block.get_antennas(0))

    def set_antenna(self, name: str | None) -> str:
        if name:
            self.block.set_antenna(name, 0)
        return self.block.get_antenna(0)

    def _await_lock(self) -> None:
        if "lo_locked" not in self.block.get_sensor_names(0):
            return
        deadline = time.monotonic() + _LOCK_SECONDS
        while not self.block.get_sensor("lo_locked", 0).to_bool():
            if time.monotonic() > deadline:
                raise ValueError("the radio's local oscillator does not lock")
            time.sleep(0.01)
