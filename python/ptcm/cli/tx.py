"""Send a file, test packets or a stream, to a recording or a radio."""

from __future__ import annotations

import argparse
import json
import sys

from .._link.sending import send_file, send_prbs
from .._native import InputError
from .._radio.ends import Sink
from .._radio.sampling import Sampling
from . import air, stream

PACKETS_IN_A_RECORDING = 100


class _Number(int):
    """A default that no given value can be identical to."""


class _Text(str):
    """Likewise."""


_FOR_PACKETS = {
    "rate": _Text("3"),
    "memory": _Number(4),
    "constellation": _Text("qam"),
    "packet_bytes": _Number(1000),
    "burst_format": _Number(1),
}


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
        "--bits",
        type=float,
        metavar="N",
        help=f"with --stream --prbs (default: {stream.BITS_IN_A_RECORDING} to a file, "
        "else endless)",
    )
    parser.add_argument("--packet-bytes", type=int, metavar="N", help="(default: %(default)s)")
    parser.add_argument(
        "--burst-format", type=int, metavar="N", help="2 is leaner (default: %(default)s)"
    )
    parser.add_argument(
        "--redundancy",
        metavar="SHARE",
        help="add repair packets to a file; with 20%% it survives losing 10%% (default: none)",
    )
    air.add_arguments(parser)
    stream.add_arguments(parser)
    parser.set_defaults(**_FOR_PACKETS)
    parser.epilog = (
        "Of the scheme's options, packets take --rate, --memory and --constellation, with the "
        "defaults 3, 4 and qam. For weak links, --constellation psk has rates from 1/2."
    )


def _send(options: argparse.Namespace) -> dict[str, int]:
    output = air.radio_from(options, "output") or options.output
    if output is None and (sys.stdout.isatty() or options.json):
        raise InputError(
            "--output or --device is needed: samples cannot share stdout with a terminal or --json"
        )
    if options.prbs or options.stream:
        stream.refuse(options, "redundancy", "is for files, not for --prbs or --stream")
    if not options.prbs:
        stream.refuse(options, "packets bits", "needs --prbs")
        if options.input is None and sys.stdin.isatty():
            raise InputError("--input or --prbs is needed, or data on stdin")
    source, output = options.input or sys.stdin.buffer, output or sys.stdout.buffer

    if options.stream:
        for name, default in _FOR_PACKETS.items():
            if getattr(options, name) is default:
                setattr(options, name, None)
        stream.refuse(options, "packets packet_bytes burst_format", "does not go with --stream")
        return {"bits": stream.send(options, source, output)}

    stream.refuse(options, stream.SCHEME + " bits", "needs --stream")
    settings = {name: getattr(options, name) for name in _FOR_PACKETS}
    sampling = air.sampling_from(options)
    if not options.prbs:
        settings["redundancy"] = 0 if options.redundancy is None else options.redundancy
        return {"packets": send_file(source, output, format=options.format, **settings, **sampling)}
    usual = 2**32 if options.output is None else PACKETS_IN_A_RECORDING
    packets = usual if options.packets is None else options.packets
    sink = Sink(output, options.format, Sampling(**sampling))
    return {"packets": send_prbs(packets, sink, **settings)}


def run(options: argparse.Namespace) -> int:
    try:
        with air.termination_as_ctrl_c():
            sent = _send(options)
    except air.Terminated as end:
        return 128 + int(end.args[0])
    if options.json:
        print(json.dumps(sent))
    else:
        print("ptcm: sent", *(f"{count} {unit}" for unit, count in sent.items()), file=sys.stderr)
    return 0
