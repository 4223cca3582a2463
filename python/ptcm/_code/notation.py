"""Generators, puncturing, rates and names as papers, the command line and GRC write them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from .. import _native
from .._native import InputError
from .._support import convert

Matrix = list[list[int]]


def _rows(text: str) -> list[str]:
    """Rows are separated by / or ;, or written as nested lists."""
    text = re.sub(r"\]\s*,\s*\[", "/", text)
    return [row.strip() for row in re.split("[/;]", re.sub(r"[][]", "", text))]


def generators_from_fec(polynomials: Sequence[int], k: int | None = None) -> list[int]:
    """Convert gr-fec's polynomials, whose lowest bit taps the current input, to generators.

    `k` is gr-fec's constraint length. It defaults to that of the longest polynomial.

    >>> [oct(generator) for generator in generators_from_fec([109, 79])]
    ['0o133', '0o171']
    """
    row, *others = convert.matrix("polynomials", polynomials)
    if others:
        raise InputError("polynomials must be a flat list")
    if min(row) < 0:
        raise InputError(
            "polynomials: gr-fec inverts the output of a negative one, which a scheme cannot; "
            "use its absolute value, and swap the constellation's points"
        )
    longest = max(row).bit_length()
    width = longest if k is None else convert.integer("k", k)
    if not longest <= width <= 31:
        raise InputError(f"k must be {longest} to 31 for these polynomials, not {width}")
    return [int(f"{polynomial:0{width}b}"[::-1], 2) for polynomial in row]


def parse_generators(text: str) -> Matrix:
    """Octal numbers, as in "13,15", or gr-fec's decimal ones, as in "fec:109,79"."""
    if re.fullmatch(r"\s*fec:\s*-?\d+(\s*,\s*-?\d+)*\s*", text):
        return [generators_from_fec([int(item) for item in text.split(":")[1].split(",")])]
    try:
        return [[int(item, 8) for item in re.split(r"\s*,\s*|\s+", row)] for row in _rows(text)]
    except ValueError:
        raise InputError(f"generators must be octal numbers, as in 13,15, not {text!r}") from None


def parse_puncturing(text: str) -> Matrix | None:
    """Rows of digits, as in "10/11", or "none"."""
    if text.strip().lower() == "none":
        return None
    rows = [re.sub(r"[\s,]", "", row) for row in _rows(text)]
    if not re.fullmatch("[01]*", "".join(rows)):
        raise InputError(f"puncturing must be rows of 0 and 1, as in 10/11, not {text!r}")
    return [[int(digit) for digit in row] for row in rows]


def format_generators(generators: Matrix) -> str:
    return "/".join(",".join(f"{generator:o}" for generator in row) for row in generators)


def format_puncturing(puncturing: Matrix) -> str:
    return "/".join("".join(map(str, row)) for row in puncturing)


def parse_rate(rate: object) -> Fraction:
    """Bits per symbol, from "3/2", "1.5" or a number. The float 4 / 3 means four thirds."""
    return Fraction(*_native.parse_rate(convert.text(rate)))


def parse_name(parameter: str, name: object) -> str:
    """The one spelling of a name that people write in many: "4-PAM" and "ask4" are "4ask"."""
    return _native.canonical_name(convert.text(convert.instance(parameter, name, str)))


def format_polynomials(generators: Matrix) -> str:
    """As in "1 + D^2 + D^3, 1 + D + D^3", which shows how the numbers were understood."""

    def polynomial(generator: int, width: int) -> str:
        powers = [power for power, digit in enumerate(f"{generator:0{width}b}") if digit == "1"]
        return " + ".join({0: "1", 1: "D"}.get(power, f"D^{power}") for power in powers) or "0"

    return " / ".join(
        ", ".join(polynomial(each, max(row).bit_length()) for each in row) for row in generators
    )
