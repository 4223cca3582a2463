"""The options that describe a link, which all commands share."""

from __future__ import annotations

import argparse
import re
from typing import Any

from .._channels import channel_taps
from .._notation import format_generators, format_puncturing
from .._scheme import Scheme
from .._trellis import Trellis

PAPER_GENERATORS = "13,15"
PAPER_PUNCTURING = "10/11"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("link options")
    group.add_argument(
        "--generators",
        default=PAPER_GENERATORS,
        metavar="G,G",
        help="in octal; a / separates the rows of a code with several inputs "
        "(default: %(default)s)",
    )
    group.add_argument(
        "--puncturing",
        default=PAPER_PUNCTURING,
        metavar="ROW/ROW",
        help="a row per encoder output, or 'none' (default: %(default)s)",
    )
    group.add_argument(
        "--constellation",
        default="4ask",
        metavar="NAME",
        help="2ask to 16ask, 4psk to 16psk, 16qam to 256qam (default: %(default)s)",
    )
    group.add_argument(
        "--labeling", default="natural", help="natural, gray or partition (default: %(default)s)"
    )
    group.add_argument(
        "--uncoded-bits", type=int, default=0, metavar="N", help="per symbol (default: %(default)s)"
    )
    channel = group.add_mutually_exclusive_group()
    channel.add_argument(
        "--channel",
        metavar="KIND:MEMORY",
        help="lin:L, equ:L, exp:L or exp:L:DECAY (default: lin:2)",
    )
    channel.add_argument("--taps", metavar="H,H", help="the channel's taps, such as 0.9,0.3-0.2j")
    size = group.add_mutually_exclusive_group()
    size.add_argument(
        "--max-states",
        type=int,
        metavar="N",
        help="reduce the trellis to fit (default: full state)",
    )
    size.add_argument("--reduction", type=int, metavar="J", help="reduce the trellis by J levels")
    group.add_argument(
        "--partitioning", default="segment", help="segment or uniform (default: %(default)s)"
    )
    group.add_argument(
        "--depth", type=int, metavar="SYMBOLS", help="decision depth (default: fits the trellis)"
    )


def _channel(text: str) -> list[complex]:
    match = re.fullmatch(r"(\w+):(-?\d+)|(exp):(-?\d+):(\d*\.?\d+)", text)
    if not match:
        raise ValueError(f"--channel must be lin:L, equ:L, exp:L or exp:L:DECAY, not {text!r}")
    kind, memory, *decay = text.split(":")
    try:
        return list(channel_taps(kind, int(memory), *map(float, decay)))
    except ValueError as error:
        raise ValueError(f"--channel: {error}") from None


def _taps(text: str) -> list[complex]:
    try:
        return [complex(item) for item in text.split(",")] if text.strip() else []
    except ValueError:
        raise ValueError(f"--taps must be numbers, as in 0.9,0.3-0.2j, not {text!r}") from None


def trellis_from(options: argparse.Namespace) -> Trellis:
    scheme = Scheme(
        options.generators,
        options.puncturing,
        options.constellation,
        options.labeling,
        options.uncoded_bits,
    )
    if options.taps is not None:
        taps = _taps(options.taps)
    else:
        taps = _channel("lin:2" if options.channel is None else options.channel)
    return Trellis(scheme, taps, options.reduction, options.partitioning, options.max_states)


def describe(trellis: Trellis) -> dict[str, Any]:
    """The link as JSON values. Generators and puncturing are spelt as their options take them."""
    scheme = trellis.scheme
    return {
        "generators": format_generators(scheme.generators),
        "puncturing": format_puncturing(scheme.puncturing),
        "constellation": scheme.constellation,
        "labeling": scheme.labeling,
        "uncoded_bits": scheme.uncoded_bits,
        "rate": str(scheme.rate),
        "taps": [[float(str(tap.real)), float(str(tap.imag))] for tap in trellis.taps],
        "partitioning": trellis.partitioning,
        "reduction": trellis.reduction,
        "states": list(trellis.states),
    }
