"""Send a file, or test packets, to a recording or a radio."""

from __future__ import annotations

import argparse
import itertools
import json
import sys
from collections.abc import Iterator
from contextlib import nullcontext

from .. import _convert
from .._native import max_packet_bytes
from .._packets import modulate_packet
from .._radio import prbs, recordings, transfer
from . import air

PACKETS_IN_A_RECORDING = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--input", type=air.path_or_pipe, metavar="FILE", help="(default: stdin)")
    what.add_argument("--prbs", action="store_true", help="send test packets instead")
    parser.add_argument(
        "--packets",
        type=float,
        metavar="N",
        help=f"with --prbs (default: {PACKETS_IN_A_RECORDING} to a file, else until Ctrl-C)",
    )
    parser.add_argument(
        "--output", type=air.path_or_pipe, metavar="FILE", help="the recording (default: stdout)"
    )
    parser.add_argument(
        "--packet-bytes", type=int, default=1000, metavar="N", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--rate", default="3", help="bits per symbol, from the catalogue (default: %(default)s)"
    )
    parser.add_argument("--memory", type=int, default=4, help="of the code (default: %(default)s)")
    parser.add_argument("--constellation", default="qam", help="qam or ask (default: %(default)s)")
    air.add_arguments(parser)


def _packets(options: argparse.Namespace) -> Iterator[bytes]:
    if options.prbs:
        length = _convert.count("--packet-bytes", options.packet_bytes, max_packet_bytes)
        count = 2**32 if options.output is None else PACKETS_IN_A_RECORDING
        if options.packets is not None:
            count = _convert.count("--packets", options.packets, 2**32)
        yield from (prbs.pattern(sequence, length) for sequence in range(count))
        return
    if options.packets is not None:
        raise ValueError("--packets needs --prbs")
    if options.input is None and sys.stdin.isatty():
        raise ValueError("--input or --prbs is needed, or data on stdin")
    with (
        nullcontext(sys.stdin.buffer) if options.input is None else options.input.open("rb") as file
    ):
        yield from transfer.split(file, options.packet_bytes)


def run(options: argparse.Namespace) -> int:
    radio = air.radio_from(options, "output")
    if radio and not radio.arguments.strip():
        raise ValueError("--device must name the radio to transmit with, as in driver=hackrf")
    to_stdout = radio is None and options.output is None
    if to_stdout and (sys.stdout.isatty() or options.json):
        raise ValueError(
            "--output or --device is needed: samples cannot share stdout with a terminal or --json"
        )
    air.refuse_overwriting_input(options)

    scheme = options.rate, options.memory, options.constellation, options.samples_per_symbol
    numbers = itertools.count()
    numbered = zip(_packets(options), numbers, strict=False)
    remaining = (modulate_packet(packet, *scheme, sequence=number) for packet, number in numbered)
    # The first burst is made now, so that bad input shows before anything is opened.
    bursts = itertools.chain([next(remaining)], remaining)
    if radio:
        radio.send(bursts)
    else:
        recordings.write(options.output, options.format, bursts, options.sample_rate, options.freq)

    sent = next(numbers)
    if options.json:
        print(json.dumps({"packets": sent}))
    else:
        print(f"ptcm: sent {sent} packets", file=sys.stderr)
    return 0
