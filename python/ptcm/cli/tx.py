"""Send a file, or test packets, to a recording or a radio."""

from __future__ import annotations

import argparse
import json
import sys

from .._link.sending import send_file, send_prbs
from .._native import InputError
from .._radio.ends import Sink
from .._radio.sampling import Sampling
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


def _send(options: argparse.Namespace) -> int:
    output = air.radio_from(options, "output") or options.output
    if output is None and (sys.stdout.isatty() or options.json):
        raise InputError(
            "--output or --device is needed: samples cannot share stdout with a terminal or --json"
        )
    output, sampling = output or sys.stdout.buffer, air.sampling_from(options)
    names = ("packet_bytes", "rate", "memory", "constellation")
    settings = {name: getattr(options, name) for name in names}
    if options.prbs:
        usual = 2**32 if options.output is None else PACKETS_IN_A_RECORDING
        packets = usual if options.packets is None else options.packets
        return send_prbs(packets, Sink(output, options.format, Sampling(**sampling)), **settings)
    if options.packets is not None:
        raise InputError("--packets needs --prbs")
    if options.input is None and sys.stdin.isatty():
        raise InputError("--input or --prbs is needed, or data on stdin")
    source = options.input or sys.stdin.buffer
    return send_file(source, output, format=options.format, **settings, **sampling)


def run(options: argparse.Namespace) -> int:
    try:
        with air.termination_as_ctrl_c():
            sent = _send(options)
    except air.Terminated as end:
        return 128 + int(end.args[0])
    if options.json:
        print(json.dumps({"packets": sent}))
    else:
        print(f"ptcm: sent {sent} packets", file=sys.stderr)
    return 0
