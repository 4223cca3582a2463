"""The shipped schemes, by rate and memory."""

from __future__ import annotations

import functools
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from . import _convert
from ._notation import parse_name, parse_rate

FORMAT_VERSION = 1

Entry = dict[str, Any]


@functools.cache
def entries() -> list[Entry]:
    return list(json.loads(Path(__file__).with_name("catalogue.json").read_text())["entries"])


def find(rate: object, memory: object, constellation: object) -> Entry:
    """As users write them. `constellation` is a family, or the very one that the entry uses."""
    return _look_up(
        parse_rate(rate),
        _convert.integer("memory", memory),
        parse_name("constellation", constellation),
    )


@functools.cache  # a transmitter asks again for every burst
def _look_up(rate: Fraction, memory: int, constellation: str) -> Entry:
    family = constellation.lstrip("0123456789")
    if family not in ("ask", "qam"):
        raise ValueError(
            f"constellation must be ask or qam for the catalogue, not {constellation!r}"
        )
    listed = [entry for entry in entries() if entry["family"] == family]
    by_memory = {entry["memory"]: entry for entry in listed if Fraction(entry["rate"]) == rate}
    if not by_memory:
        rates = sorted({Fraction(entry["rate"]) for entry in listed})
        nearest = [other for other in rates if other < rate][-1:] + [
            other for other in rates if other > rate
        ][:1]
        raise ValueError(
            f"rate {rate} is not in the catalogue for {family}; the nearest: "
            + " and ".join(map(str, nearest))
        )
    if memory not in by_memory:
        raise ValueError(
            f"memory must be one of {', '.join(map(str, by_memory))} in the catalogue, not {memory}"
        )
    used = by_memory[memory]["scheme"]["constellation"]
    if constellation not in (family, used):
        raise ValueError(
            f"constellation: the catalogue's rate {rate} is on {used}, not {constellation}"
        )
    return by_memory[memory]
