"""The results of a sweep, and their CSV and JSON files."""

from __future__ import annotations

import csv
import io
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import _native
from .._native import InputError
from .._support import convert
from .._support.files import write_atomically
from .experiment import Counts

FORMAT = "ptcm-sweep"
FORMAT_VERSION = 1

# The interval counts one more event of this size, since a few events say little about the next.
_PRIOR_EVENT = 10


@dataclass
class SweepPoint:
    """The counts at one Eb/N0. The intervals are for 95 % confidence.

    >>> point = SweepPoint(6.0, Counts(bits=1000, errors=10, frames=10, frame_errors=5))
    >>> point.ber, point.fer
    (0.01, 0.5)
    """

    ebn0_db: float
    counts: Counts = Counts()
    # Chunks are counted strictly in order, so that the number of workers cannot matter.
    chunks: int = 0
    waiting: dict[int, Counts] = field(default_factory=dict)
    complete: bool = False

    @property
    def ber(self) -> float:
        """The bit error rate."""
        return self.counts.errors / max(1, self.counts.bits)

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.counts.frame_errors / max(1, self.counts.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """Wilson's, with the variance of events that come independently, whatever their size."""
        counts = self.counts
        inflation = (counts.event_squares + _PRIOR_EVENT**2) / (counts.errors + _PRIOR_EVENT)
        return _native.confidence_interval(counts.errors, counts.bits, inflation)

    @property
    def fer_interval(self) -> tuple[float, float]:
        """Wilson's."""
        return _native.confidence_interval(self.counts.frame_errors, self.counts.frames, 1)

    def as_dict(self) -> dict[str, Any]:
        """Return the point as its file has it."""
        return {
            "ebn0_db": self.ebn0_db,
            **dict(
                zip(("ber", "ber_low", "ber_high"), (self.ber, *self.ber_interval), strict=True)
            ),
            **dict(
                zip(("fer", "fer_low", "fer_high"), (self.fer, *self.fer_interval), strict=True)
            ),
            **self.counts._asdict(),
            "complete": self.complete,
            "chunks": self.chunks,
            "waiting": {str(number): list(counts) for number, counts in self.waiting.items()},
        }

    @classmethod
    def from_dict(cls, row: dict[str, Any]) -> SweepPoint:
        """The inverse of `as_dict`."""

        def whole(name: str, value: object) -> int:
            return convert.integer(name, value, bits=64, signed=False)

        point = cls(
            float(convert.reals("ebn0_db", row["ebn0_db"])),
            Counts(*(whole(name, row[name]) for name in Counts._fields)),
            whole("chunks", row["chunks"]),
            {
                int(number): Counts(*(whole("waiting", value) for value in counts))
                for number, counts in row["waiting"].items()
            },
            convert.instance("complete", row["complete"], bool),
        )
        if (
            point.counts.errors > point.counts.bits
            or point.counts.frame_errors > point.counts.frames
        ):
            raise InputError("it has more errors than trials")
        return point


@dataclass
class SweepResult:
    """A sweep's configuration and its points, in order of Eb/N0.

    >>> from gnuradio.ptcm import Scheme, Trellis, sweep
    >>> result = sweep(Trellis(Scheme.uncoded("2ask"), [1]), [0, 4])
    >>> result.save("ber.csv")
    >>> SweepResult.load("ber.csv") == result
    True
    """

    configuration: dict[str, Any]
    points: list[SweepPoint]
    # The stopping rule of the latest run.
    events: int
    max_bits: int

    def as_dict(self) -> dict[str, Any]:
        """Return what the JSON file holds."""
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "configuration": self.configuration,
            "stop": {"events": self.events, "max_bits": self.max_bits},
            "points": [point.as_dict() for point in self.points],
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv or a .json file."""
        document = self.as_dict()
        text = _to_csv(document) if _is_csv(path) else json.dumps(document, indent=1) + "\n"
        write_atomically(Path(path), text.encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> SweepResult:
        """Read a file that `save` or a sweep wrote."""
        parse = _from_csv if _is_csv(path) else json.loads
        try:
            document = parse(Path(path).read_text("utf-8-sig"))
            if document["format"] != FORMAT:
                raise InputError(f"its format is {document['format']!r}")
            if document["format_version"] != FORMAT_VERSION:
                raise InputError(
                    f"it has format version {document['format_version']}, "
                    f"and this release reads {FORMAT_VERSION}"
                )
            points = [SweepPoint.from_dict(row) for row in document["points"]]
            return cls(dict(document["configuration"]), points, **document["stop"])
        except KeyError as error:
            raise InputError(f"{path} is not a sweep's file: it lacks {error}") from None
        except (ValueError, TypeError, AttributeError, csv.Error) as error:
            raise InputError(f"{path} cannot be read as a sweep's file: {error}") from None


def _is_csv(path: str | os.PathLike[str]) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".json"):
        raise InputError(f"output must end in .csv or .json, not {str(path)!r}")
    return suffix == ".csv"


# A CSV file is a plain table. Each row repeats what the JSON file has outside its points, and
# cells that are no single number hold JSON.
_SHARED = ("format", "format_version", "stop", "configuration")


def _to_csv(document: dict[str, Any]) -> str:
    rows = [point | {key: document[key] for key in _SHARED} for point in document["points"]]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(
            cell if isinstance(cell, str) else json.dumps(cell) for cell in row.values()
        )
    return text.getvalue()


def _from_csv(text: str) -> dict[str, Any]:
    def value(cell: str) -> Any:
        try:
            # Spreadsheets write TRUE.
            return json.loads(cell.lower() if cell.isalpha() else cell)
        except ValueError:
            return cell

    header, *lines = [line for line in csv.reader(io.StringIO(text)) if any(line)] or [[]]
    if not lines or any(len(line) != len(header) for line in lines):
        raise InputError("it is no complete table with commas between its columns")
    rows = [dict(zip(header, map(value, line), strict=True)) for line in lines]
    if any(row[key] != rows[0][key] for row in rows for key in _SHARED):
        raise InputError("its rows come from different sweeps")
    return {key: rows[0][key] for key in _SHARED} | {"points": rows}
