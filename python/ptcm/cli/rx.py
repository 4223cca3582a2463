"""Receive a file, or test packets, from a recording or a radio."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Mapping
from typing import Any

from .._link.receiving import receive_file, receive_prbs
from .._native import InputError
from . import air
from .display import Display, as_text

INCOMPLETE = 1

Outcome = tuple[str | None, str | None]  # what is wrong with the recording, and what is missing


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
    air.add_arguments(parser)


def _bursts(counts: Mapping[str, Any]) -> str:
    return "{detected} detected, {good} good, {failed} failed".format(**counts)


def _warn_of_foreign(count: int, what: str) -> None:
    if count:
        print(f"ptcm: warning: left out {count} packets that are {what}", file=sys.stderr)


def _prbs_rows(now: Mapping[str, Any]) -> dict[str, str]:
    if not now["packets"]:
        return {"bursts": _bursts(now)}
    return {
        "bursts": _bursts(now),
        "packet errors": f"{now['packet_errors']:,} of {now['packets']:,} ({now['per']:.2%})",
        "BER": f"{now['ber']:.2e} ({now['errors']:,} of {now['bits']:,})",
        "SNR": f"{now['snr_db']:.1f} dB",
    }


def _prbs(options: argparse.Namespace, **settings: Any) -> Outcome:
    with Display(not options.json) as display:
        figures, fault = receive_prbs(
            progress=lambda now: display.update(lambda: _prbs_rows(now)), **settings
        )
    print(json.dumps(figures) if options.json else as_text(_prbs_rows(figures)))
    _warn_of_foreign(figures["foreign_packets"], "no test packets")
    return fault, None if figures["packets"] else "no test packet was received"


def _file(options: argparse.Namespace, **settings: Any) -> Outcome:
    if options.output is None and options.json:
        raise InputError("--json needs --output: the file cannot share stdout with it")
    with Display(not options.json) as display:
        report = receive_file(
            output=options.output or sys.stdout.buffer,
            timeout=options.timeout,
            progress=lambda packets, counts: display.update(
                lambda: {"bursts": _bursts(counts), "of the file": f"{packets:,} packets"}
            ),
            **settings,
        )
    if options.json:
        names = ("complete", "packets", "missing", "foreign_packets")
        print(json.dumps({name: getattr(report, name) for name in names} | report.bursts))
    _warn_of_foreign(report.foreign_packets, "not of this file")

    if report.complete:
        return report.fault, None
    if not report.packets:
        return report.fault, f"no packet of a file was received (bursts: {_bursts(report.bursts)})"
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
    names = ("format", "samples_per_symbol", "max_states", "seconds")
    fault, shortfall = (_prbs if options.prbs else _file)(
        options,
        input=source or sys.stdin.buffer,
        **{name: getattr(options, name) for name in names},
    )
    if fault:
        raise InputError(f"{fault}; {shortfall or 'all that was sent is there'}")
    if shortfall:
        print(f"ptcm: {shortfall}", file=sys.stderr)
    return INCOMPLETE if shortfall else 0
