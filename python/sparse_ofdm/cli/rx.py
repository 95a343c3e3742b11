# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the frames in a recording or on a radio, and writes the packets that pass their CRC.

It is told the profile and nothing else; a SigMF recording from tx names its own. The exit status
is 1 if packets are known to be missing, or if there are none.

examples:
  sparse-ofdm rx heard.sigmf-meta photo.jpg
  sparse-ofdm rx capture.ci8 - --sample-rate 10e6 | tar x
  sparse-ofdm rx --usrp type=b200 --freq 2.45e9 --gain 30 photo.jpg     (Ctrl-C ends it)
"""

import argparse
import contextlib
import logging
from collections import deque

import pmt
from gnuradio import blocks, gr

from ..blocks.message_tap import message_tap
from ..blocks.receiver import receiver
from ..files import open_output, refuse_overwriting, refuse_same_output
from ..radio.ends import radio_source
from ..radio.frontend import Request
from ..recordings.source import recording_source
from ..recordings.streams import writer
from . import link_options, medium_options, options
from .diagnosis import likely_cause, probe_recording
from .packet_log import packet_log
from .progress import Progress
from .report import Report, reception_status
from .running import Run, run_between_files, run_flowgraph

# A radio that delivers nothing cannot be drained, and is stopped this long after Ctrl-C.
_DRAIN_SECONDS = 1.5
_MAX_DURATION = 1e9

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        metavar="RECORDING",
        nargs="?",
        help="a .cf32, .ci16, .ci8, .cu8, SigMF or WAV recording; - is standard input",
    )
    parser.add_argument("file", metavar="FILE", help="where the bytes go; - is standard output")
    parser.add_argument(
        "--packet-log",
        metavar="FILE",
        help="writes a line of JSON for each packet: its time, SNR, CFO, Doppler and paths",
    )
    parser.add_argument(
        "--swap-iq", action="store_true", help="for a source that has I and Q the wrong way round"
    )
    link_options.add_receiver(parser)
    medium_options.add_recording(
        parser, "of the recording or radio (default: the metadata's or the profile's)"
    )
    medium_options.add_radio(parser, default_gain="mid-range").add_argument(
        "--duration",
        metavar="SECONDS",
        type=options.number(1e-6, _MAX_DURATION),
        help="how long to listen (default: until Ctrl-C)",
    )


def run(arguments: argparse.Namespace) -> int:
    request = medium_options.radio_request(arguments)
    refuse_same_output(_outputs(arguments))
    report = _listen(arguments, request) if request else _read(arguments)
    if hint := report.facts["hint"]:
        _log.warning("found no packet: %s", hint)
    report.show(arguments.json, _outputs(arguments))
    return 0 if report.facts["packets"] and not report.facts["packets_missing"] else 1


def _read(arguments: argparse.Namespace) -> Report:
    source = recording_source(
        arguments.recording, arguments.profile, arguments.format, arguments.sample_rate
    )
    refuse_overwriting(source.recording.files, _outputs(arguments))
    block = link_options.make_receiver(arguments, source.profile)
    with contextlib.ExitStack() as stack:
        graph, sink = _connect(stack, arguments, source, block, in_place=False)
        outcome = run_between_files(
            graph,
            source.reader,
            sink,
            "rx",
            lambda: (source.reader.items, reception_status(block.counters(), {})),
        )

    counters = block.counters()
    report = Report("rx", source.profile)
    report.add_reception(arguments.estimator, counters, block)
    report.add_goodput(sink.items, source.reader.items / source.sample_rate)
    report.add_speed(source.reader.items, source.sample_rate, outcome)
    report.facts["hint"] = None
    if not counters["packets"]:
        report.facts["hint"] = probe_recording(source) or likely_cause(
            source.profile, counters, block.summary()
        )
    return report


def _listen(arguments: argparse.Namespace, request: Request) -> Report:
    profile = options.chosen_profile(arguments)
    block = link_options.make_receiver(arguments, profile, live=True)
    radio = radio_source(request, profile, arguments.duration)
    with contextlib.ExitStack() as stack:
        graph, sink = _connect(stack, arguments, radio, block, in_place=True)
        outcome = _run_with_status(graph, radio, block, sink)
        if sink.error:
            raise sink.error

    counters, rate = block.counters(), radio.settings.sample_rate
    report = Report("rx", profile)
    report.add_radio(radio.settings)
    report.add_reception(arguments.estimator, counters, block)
    report.add_goodput(sink.items, radio.samples() / rate)
    report.add_speed(radio.samples(), rate, outcome)
    report.facts["hint"] = (
        None if counters["packets"] else likely_cause(profile, counters, block.summary())
    )
    return report


def _run_with_status(
    graph: gr.top_block, radio: radio_source, block: receiver, sink: writer
) -> Run:
    """The status line shows the latest frame's findings, which follow a turn of the gain."""
    latest = deque([pmt.make_dict()], maxlen=1)
    tap = message_tap(latest.append)
    graph.msg_connect(block, "stats", tap, "in")
    with Progress("rx", live=True) as status:

        def show() -> None:
            status.update(0, reception_status(block.counters(), pmt.to_python(latest[0]) or {}))

        return run_flowgraph(
            graph,
            show,
            radio.end,
            _DRAIN_SECONDS,
            lambda: sink.error is not None or radio.is_overdue(),
        )


def _connect(
    stack: contextlib.ExitStack,
    arguments: argparse.Namespace,
    source: gr.hier_block2,
    block: receiver,
    in_place: bool,
) -> tuple[gr.top_block, writer]:
    """Opens the outputs, for as long as `stack` lasts, and builds the flowgraph."""
    graph = gr.top_block()
    if arguments.packet_log:
        log = stack.enter_context(packet_log(arguments.packet_log, in_place))
        graph.msg_connect(block, "pdus", log, "in")
    sink = writer(stack.enter_context(open_output(arguments.file, in_place)), arguments.file)
    mirror = [blocks.conjugate_cc()] if arguments.swap_iq else []
    graph.connect(source, *mirror, block, sink)
    return graph, sink


def _outputs(arguments: argparse.Namespace) -> list[str]:
    return [name for name in (arguments.file, arguments.packet_log) if name is not None]
