"""Generators and puncturing as text, the way papers, the command line and GRC write them."""

from __future__ import annotations

import re

Matrix = list[list[int]]


def _rows(text: str) -> list[str]:
    """Rows are separated by / or ;, or written as nested lists."""
    text = re.sub(r"\]\s*,\s*\[", "/", text)
    return [row.strip() for row in re.split("[/;]", re.sub(r"[][]", "", text))]


def parse_generators(text: str) -> Matrix:
    """Octal numbers, as in "13,15"."""
    try:
        return [[int(item, 8) for item in re.split(r"\s*,\s*|\s+", row)] for row in _rows(text)]
    except ValueError:
        raise ValueError(f"generators must be octal numbers, as in 13,15, not {text!r}") from None


def parse_puncturing(text: str) -> Matrix | None:
    """Rows of digits, as in "10/11", or "none"."""
    if text.strip().lower() == "none":
        return None
    rows = [re.sub(r"[\s,]", "", row) for row in _rows(text)]
    if not re.fullmatch("[01]*", "".join(rows)):
        raise ValueError(f"puncturing must be rows of 0 and 1, as in 10/11, not {text!r}")
    return [[int(digit) for digit in row] for row in rows]


def format_generators(generators: Matrix) -> str:
    return "/".join(",".join(f"{generator:o}" for generator in row) for row in generators)


def format_puncturing(puncturing: Matrix) -> str:
    return "/".join("".join(map(str, row)) for row in puncturing)
