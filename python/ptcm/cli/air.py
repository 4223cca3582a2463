"""The options that tx and rx share: where the samples go to or come from."""

from __future__ import annotations

import argparse
import math
import re
from pathlib import Path

from .._native import InputError
from .._radio.device import DEFAULT_SAMPLE_RATE, Radio
from .._radio.recordings import FORMATS


def _hertz(text: str) -> float:
    match = re.fullmatch(r"\s*(.*?)\s*([kKMG]?)(?:[Hh][Zz])?\s*", text)
    assert match
    try:
        value = float(match[1]) * {"": 1, "K": 1e3, "M": 1e6, "G": 1e9}[match[2].upper()]
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is no frequency, such as 915M or 915e6")
    return value


def path_or_pipe(text: str) -> Path | None:
    return None if text == "-" else Path(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=FORMATS,
        type=str.lower,
        help="of the recording (default: by its name; cf32 in a pipe)",
    )
    parser.add_argument(
        "--samples-per-symbol",
        type=int,
        default=2,
        metavar="N",
        help="the same at both ends (default: %(default)s)",
    )
    group = parser.add_argument_group("radio")
    group.add_argument("--device", metavar="ARGS", help="SoapySDR arguments, such as driver=hackrf")
    group.add_argument(
        "--freq", type=_hertz, metavar="HZ", help="the centre frequency, such as 915M"
    )
    group.add_argument(
        "--sample-rate",
        type=_hertz,
        default=DEFAULT_SAMPLE_RATE,
        metavar="HZ",
        help="(default: 1M)",
    )
    group.add_argument("--gain", type=float, metavar="DB", help="(default: the driver's)")
    group.add_argument("--antenna", metavar="NAME", help="(default: the driver's)")


def radio_from(options: argparse.Namespace, recording: str) -> Radio | None:
    """`recording` names the option that a radio stands in for."""
    if options.device is None:
        for name in ("gain", "antenna"):
            if getattr(options, name) is not None:
                raise InputError(f"--{name} needs --device")
        return None
    for name in (recording, "format"):
        if getattr(options, name) is not None:
            raise InputError(f"--{name} and --device exclude each other")
    if options.freq is None:
        raise InputError("--device needs --freq")
    return Radio(options.device, options.freq, options.sample_rate, options.gain, options.antenna)
