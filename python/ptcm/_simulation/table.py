"""A sweep as a CSV file, also after a spreadsheet has saved it again.

It is a plain table. Each row repeats what the JSON file has outside its points, and cells that
are no single number hold JSON. Columns and a title that a user added are kept as they are.
"""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Collection
from typing import Any

from .._native import InputError

_SHARED = ("format", "format_version", "stop", "configuration")
_TITLE = "title_rows"


def to_csv(document: dict[str, Any]) -> str:
    rows = [point | {key: document[key] for key in _SHARED} for point in document["points"]]
    names = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([*document.get(_TITLE, []), names])
    for row in rows:
        cells = (row.get(name, "") for name in names)
        writer.writerow(cell if isinstance(cell, str) else json.dumps(cell) for cell in cells)
    return text.getvalue()


def _plain(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def _value(name: str, cell: str) -> Any:
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    try:
        if name == "ebn0_db":
            return float(cell.replace(",", "."))
        # Spreadsheets write TRUE.
        return json.loads(cell.lower() if cell.isalpha() else cell)
    except ValueError:
        return cell


def _lines(text: str) -> tuple[list[list[str]], list[list[str]]]:
    """The rows above the header, and those from it on."""
    text = re.sub(r"\Asep=.\s*", "", text)
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True)
        lines = [line for line in reader if any(map(str.strip, line))]
        for place, line in enumerate(lines):
            if {"ebn0_db", "format"} <= set(map(_plain, line)):
                return lines[:place], lines[place:]
    raise InputError("it is no complete table: it lacks a header with ebn0_db and format")


def from_csv(text: str, point_keys: Collection[str]) -> dict[str, Any]:
    title, (header, *lines) = _lines(text)
    if not lines:
        raise InputError("it is no complete table: it has no rows")
    own = {*point_keys, *_SHARED}
    width = max(map(len, (header, *lines)))
    header, *lines = (line + [""] * (width - len(line)) for line in (header, *lines))

    columns: dict[str, list[Any]] = {}
    for place, (name, *cells) in enumerate(zip(header, *lines, strict=True)):
        if _plain(name) in own and _plain(name) not in columns:
            columns[_plain(name)] = [_value(_plain(name), cell) for cell in cells]
        elif name.strip() or any(cells):
            is_free = name.strip() and name not in columns and _plain(name) not in own
            columns[name if is_free else f"{name} (column {place + 1})".strip()] = cells

    shared = {key: columns.pop(key) for key in _SHARED}
    if any(cell != cells[0] for cells in shared.values() for cell in cells):
        raise InputError("its rows come from different sweeps, or one is cut short or no point")
    points = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    document = {key: cells[0] for key, cells in shared.items()} | {"points": points}
    return document | {_TITLE: title} if title else document
