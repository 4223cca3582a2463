"""Turns catalogue.json into the rows of the table in catalogue.cc: embed_catalogue.py IN OUT."""

import json
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any


def row(entry: dict[str, Any]) -> str:
    rate, scheme = Fraction(entry["rate"]), entry["scheme"]
    fields = [
        [
            entry["family"] == "qam",
            rate.numerator,
            rate.denominator,
            entry["memory"],
            entry["family"] == "psk",
        ],
        [[int(item, 8) for item in line.split(",")] for line in scheme["generators"].split("/")],
        [list(map(int, line)) for line in scheme["puncturing"].split("/")],
        scheme["constellation"],
        scheme["labeling"],
        scheme["uncoded_bits"],
        entry["ebn0_db"],
    ]
    return json.dumps(fields).replace("[", "{").replace("]", "}") + ",\n"


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    target.write_text("".join(map(row, json.loads(source.read_text())["entries"])))
