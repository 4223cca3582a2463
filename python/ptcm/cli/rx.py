"""Receive a file, test packets or a stream, from a recording or a radio."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Mapping
from typing import Any

from .._link.receiving import receive_file, receive_prbs
from .._native import InputError
from .._radio.device import Radio
from .._radio.ends import Source
from .._radio.sampling import Sampling
from .._support.files import File
from . import air, stream
from .display import Display, as_text

INCOMPLETE = 1
THRESHOLD = 0.3

Outcome = tuple[str | None, str | None]  # what is wrong with the source, and what is missing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input", type=air.path_or_pipe, metavar="FILE", help="the recording (default: stdin)"
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--output", type=air.path_or_pipe, metavar="FILE", help="(default: stdout)")
    what.add_argument("--prbs", action="store_true", help="count errors in test packets instead")
    parser.add_argument(
        "--seconds", type=float, default=math.inf, help="stop after this time (default: no limit)"
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=5,
        metavar="SECONDS",
        help="with a radio, give a begun file up after this long without a packet (default: "
        "%(default)s)",
    )
    parser.add_argument(
        "--max-states",
        type=int,
        metavar="N",
        help="of the trellis (default: 32, or the code's own)",
    )
    parser.add_argument(
        "--threshold",
        type=float,
        help=f"for detecting bursts; 0.24 suits the lowest rates (default: {THRESHOLD})",
    )
    air.add_arguments(parser)
    stream.add_arguments(parser)


def _bursts(counts: Mapping[str, Any]) -> str:
    return "{detected} detected, {good} good, {failed} failed".format(**counts)


def _warn_of_foreign(count: int, what: str) -> None:
    if count:
        print(f"ptcm: warning: left out {count} packets that are {what}", file=sys.stderr)


def _prbs_rows(now: Mapping[str, Any]) -> dict[str, str]:
    rows = {"bursts": _bursts(now)}
    if now["packets"]:
        rows["packet errors"] = f"{now['packet_errors']:,} of {now['packets']:,} ({now['per']:.2%})"
    if now["bits"]:
        rows["BER"] = f"{now['ber']:.2e} ({now['errors']:,} of {now['bits']:,})"
        rows["SNR"] = f"{now['snr_db']:.1f} dB"
        rows["freq. offset"] = air.frequency_offset(now)
    return rows


def _prbs(options: argparse.Namespace, input: File | Radio) -> Outcome:
    source = Source(input, options.format, Sampling(**air.sampling_from(options)))
    with Display(not options.json) as display:
        figures, fault = receive_prbs(
            source,
            lambda now: display.update(lambda: _prbs_rows(now)),
            options.max_states,
            options.seconds,
            options.threshold,
        )
    print(json.dumps(figures) if options.json else as_text(_prbs_rows(figures)))
    _warn_of_foreign(figures["foreign_packets"], "no test packets")
    return fault, None if figures["bits"] else "no test packet was received"


def _file(options: argparse.Namespace, input: File | Radio) -> Outcome:
    with Display(not options.json) as display:
        report = receive_file(
            input,
            options.output or sys.stdout.buffer,
            format=options.format,
            max_states=options.max_states,
            seconds=options.seconds,
            timeout=options.timeout,
            threshold=options.threshold,
            progress=lambda packets, counts: display.update(
                lambda: {"bursts": _bursts(counts), "of the file": f"{packets:,} packets"}
            ),
            **air.sampling_from(options),
        )
    if options.json:
        names = "complete packets missing foreign_packets frequency_offset frequency_offset_hz"
        names += " repaired damaged"
        print(json.dumps({name: getattr(report, name) for name in names.split()} | report.bursts))
    elif report.packets:
        offset = air.frequency_offset(vars(report))
        repaired = f", rebuilt {report.repaired}" if report.repaired else ""
        print(
            f"ptcm: received {report.packets} packets{repaired}, frequency offset {offset}",
            file=sys.stderr,
        )
    _warn_of_foreign(report.foreign_packets, "not of this file")

    if report.complete:
        return report.fault, None
    if not report.packets:
        return report.fault, f"no packet of a file was received (bursts: {_bursts(report.bursts)})"
    if report.damaged:
        where = f"; it is in {report.partial}" if report.partial else ""
        return report.fault, f"the file has all its pieces, but fails its CRC-32{where}"
    kept = (
        f"the rest is in {report.partial}, with zeros for the gaps"
        if report.partial
        else "the output stops at the first gap"
    )
    missing = ", ".join(report.missing) or "none, but some came too late"
    return report.fault, f"missing packets: {missing}; {kept}"


def run(options: argparse.Namespace) -> int:
    source = air.radio_from(options, "input") or options.input
    if source is None and sys.stdin.isatty():
        raise InputError("--input or --device is needed, or samples on stdin")
    if options.output is None and options.json and not options.prbs:
        raise InputError("--json needs --output: the file cannot share stdout with it")
    if options.stream:
        stream.refuse(options, "threshold", "does not go with --stream")
    else:
        stream.refuse(options, stream.SCHEME + " rate memory constellation", "needs --stream")
        options.threshold = THRESHOLD if options.threshold is None else options.threshold
    receive = stream.receive if options.stream else _prbs if options.prbs else _file
    with air.termination_as_ctrl_c():
        fault, shortfall = receive(options, source or sys.stdin.buffer)
    if fault:
        whole = None if options.prbs or options.stream else "all that was sent is there"
        raise InputError("; ".join(filter(None, (fault, shortfall or whole))))
    if shortfall:
        print(f"ptcm: {shortfall}", file=sys.stderr)
    return INCOMPLETE if shortfall else 0
