# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as a source or sink of samples at a profile's rate."""

import contextlib
import math
import time
from collections.abc import Iterator

import pmt
from gnuradio import blocks, gr

from .._native import Profile
from ..blocks.message_tap import message_tap
from ..recordings.recording import profile_resampler, same_rate
from .frontend import Frontend, Request, Settings, configure

_BURST_TAG = "burst_len"
# Some Soapy drivers send only full buffers, and a HackRF queues 15 of 131,072 samples.
_SOAPY_TAIL_SECONDS = 0.3
# Room for the samples that arrive while the receiver is busy with a hard frame.
_RECEIVE_BUFFER_SECONDS = 0.02
# No radio is this much faster than its rate. A driver that replays a file can be, and a live
# receiver would take that for an overload and drop frames.
_FASTEST_PACE = 1.02
_UNENDING = 2**63
_STALL_SECONDS = 1.0

_TRANSMIT_FAULTS = {
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "time_error": "late_bursts",
}


class radio_source(gr.hier_block2):
    """Receives for `seconds`, or until `end` is called."""

    def __init__(self, request: Request, profile: Profile, seconds: float | None = None) -> None:
        super().__init__(
            "radio_source", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        )
        frontend, self.settings = _open(request, profile, transmits=False)
        rate = self.settings.sample_rate
        frontend.block.set_min_output_buffer(0, math.ceil(_RECEIVE_BUFFER_SECONDS * rate))
        self._limit = blocks.head(
            gr.sizeof_gr_complex, round(seconds * rate) if seconds else _UNENDING
        )
        pace = blocks.throttle(gr.sizeof_gr_complex, _FASTEST_PACE * rate, True)
        chain = [frontend.block, pace, self._limit]
        if not same_rate(rate, profile.sample_rate):
            chain.append(profile_resampler(profile, rate, profile.sample_rate))
        self.connect(*chain, self)
        self._deadline = time.monotonic() + (seconds or math.inf)
        self._samples_seen = -1

    def end(self) -> None:
        """Ends the stream at the radio's next samples, so that the flowgraph drains."""
        self._limit.set_length(0)

    def is_overdue(self) -> bool:
        """Whether its time is up and no more samples come. It must be asked again and again."""
        now = time.monotonic()
        if (samples := self.samples()) != self._samples_seen:
            self._samples_seen = samples
            self._deadline = max(self._deadline, now + _STALL_SECONDS)
        return now > self._deadline

    def samples(self) -> int:
        """How many the radio has delivered, at its own rate."""
        return self._limit.nitems_written(0)


class radio_sink(gr.hier_block2):
    """Transmits. Give the transmitter this block's `length_tag`.

    A USRP gets each frame as a burst, so it never underflows between frames. A Soapy radio gets one
    stream that ends in silence: gr-soapy 3.10.5 does not initialise its burst counter, and with a
    length tag it throws the first samples away.
    """

    def __init__(self, request: Request, profile: Profile) -> None:
        super().__init__(
            "radio_sink", gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        )
        frontend, self.settings = _open(request, profile, transmits=True)
        self._device = frontend.block
        self._faults: dict[str, int] = {}
        self._reports: message_tap | None = None
        self.length_tag = ""
        tail = 0
        if request.driver == "usrp":
            self.length_tag = _BURST_TAG
            self._faults = dict.fromkeys(_TRANSMIT_FAULTS.values(), 0)
            self._reports = message_tap(self._count_faults)
            self.msg_connect(self._device, "async_msgs", self._reports, "in")
        else:
            tail = math.ceil(_SOAPY_TAIL_SECONDS * profile.sample_rate)

        rate = self.settings.sample_rate
        if tail or not same_rate(rate, profile.sample_rate):
            resampler = profile_resampler(profile, profile.sample_rate, rate, self.length_tag, tail)
            self.connect(self, resampler, self._device)
        else:
            self.connect(self, self._device)

    def time_tag(self, delay: float) -> pmt.pmt_base:
        """The value of a tx_time tag for `delay` seconds from now, on a USRP's clock."""
        now = self._device.get_time_now()
        seconds, fraction = divmod(now.get_frac_secs() + delay, 1)
        whole = pmt.from_uint64(now.get_full_secs() + int(seconds))
        return pmt.make_tuple(whole, pmt.from_double(fraction))

    def faults(self) -> dict[str, int]:
        """The underflows and late bursts that a USRP reported. Ask once the flowgraph has ended."""
        if self._reports:
            self._reports.flush()
        return dict(self._faults)

    def _count_faults(self, report: pmt.pmt_base) -> None:
        events = pmt.dict_ref(pmt.cdr(report), pmt.intern("event_code"), pmt.PMT_NIL)
        for index in range(pmt.length(events)):
            if fault := _TRANSMIT_FAULTS.get(str(pmt.nth(index, events))):
                self._faults[fault] += 1


def _open(request: Request, profile: Profile, transmits: bool) -> tuple[Frontend, Settings]:
    frontend: Frontend
    with _driver_errors(request):
        if request.driver == "usrp":
            from .usrp import Usrp

            frontend = Usrp(request.args, request.lo_offset, _BURST_TAG if transmits else None)
        else:
            from .soapy import Soapy

            frontend = Soapy(request.args, request.lo_offset, transmits)
        return frontend, configure(frontend, request, profile, transmits)


@contextlib.contextmanager
def _driver_errors(request: Request) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ValueError(f"this GNU Radio has no {request.driver} support: {error}") from None
    except (RuntimeError, LookupError) as error:
        cause = " ".join(str(error).split())
        raise ValueError(f"cannot use the radio {request.args!r}: {cause}") from None
