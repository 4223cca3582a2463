"""A file as packets with repair packets, and back: layout 2 of docs/burst-format.md.

The pieces fill a table row by row, and are sent in that order. Each column is a block of zfec's
Reed-Solomon erasure code (Rizzo, ACM Comput. Commun. Rev. 27(2), 1997), whose repair pieces make
further rows. Any `rows` pieces of a block give it back. An outage takes about as many from each
block, and each row is rotated by a hash so that periodic losses do too.
"""

from __future__ import annotations

import hashlib
import io
import math
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO, NamedTuple

from .._native import InputError
from .._support import convert
from .._support.files import arriving
from .file_layout import as_texts, checksum, piece_bytes

# Kind and version; the file's CRC-32; the piece's index; the rows of data; the file's length.
_HEADER = struct.Struct(">2sIIB5s")
KIND = b"F2"

_MAX_ROWS = 256
_MAX_REDUNDANCY = 10
_RISK = 1e-3  # of losing the file, at the losses that `repair_plan` is for

_TURNS = [int(hashlib.sha256(bytes([row])).hexdigest()[:8], 16) for row in range(_MAX_ROWS)]


def _zfec() -> Any:
    try:
        import zfec
    except ImportError:
        raise InputError("repair packets need zfec: apt install python3-zfec") from None
    return zfec


def parse_redundancy(value: float | str) -> float:
    if not isinstance(value, str):
        share = convert.real("`redundancy`", value)
    else:
        number, is_percent = value.strip().removesuffix("%"), value.strip().endswith("%")
        try:
            share = float(number) / (100 if is_percent else 1)
        except ValueError:
            share = math.nan
        if math.isnan(share) or (share > 1 and not is_percent):
            raise InputError(f"`redundancy` must be a percentage, as in 20%, not {value!r}")
    if not 0 <= share <= _MAX_REDUNDANCY:
        raise InputError(f"`redundancy` must be 0% to {_MAX_REDUNDANCY:.0%}, not {100 * share:g}%")
    return share


def repair_plan(pieces: int, redundancy: float) -> tuple[int, int]:
    """The rows of data and of repair.

    The file is to survive independent losses of 3/5 of the share that repair packets have of all:
    10 % at a redundancy of 20 %. Short blocks, and very many, need more than `redundancy` for that.
    """
    loss = 0.6 * redundancy / (1 + redundancy)

    def suffices(rows: int, repair_rows: int) -> bool:
        count = rows + repair_rows
        chances = (
            math.comb(count, lost) * loss**lost * (1 - loss) ** (count - lost)
            for lost in range(repair_rows + 1, count + 1)
        )
        return repair_rows >= redundancy * rows and sum(chances) * -(-pieces // rows) <= _RISK

    most = next(
        rows
        for rows in range(min(pieces, _MAX_ROWS - 1), 0, -1)
        if suffices(rows, _MAX_ROWS - rows)
    )
    blocks = -(-pieces // most)
    rows = -(-pieces // blocks)
    return rows, next(count for count in range(1, _MAX_ROWS) if suffices(rows, count))


class _Table(NamedTuple):
    crc: int
    length: int
    size: int  # of a piece
    rows: int  # of data

    @property
    def pieces(self) -> int:
        return max(1, -(-self.length // self.size))

    @property
    def blocks(self) -> int:
        return -(-self.pieces // self.rows)

    @property
    def first_repair(self) -> int:
        """The indices from `pieces` up to this one stand for zeros, and are not sent."""
        return self.rows * self.blocks

    def place(self, index: int) -> tuple[int, int]:
        """The block and the row."""
        row = index // self.blocks
        return (index + _TURNS[row]) % self.blocks, row

    def indices(self, block: int, rows: int) -> list[int]:
        blocks = self.blocks
        return [row * blocks + (block - _TURNS[row]) % blocks for row in range(rows)]

    def read(self, file: BinaryIO, index: int, start: int = 0) -> bytes:
        file.seek(start + index * self.size)
        return file.read(self.size).ljust(self.size, b"\0")


def split(source: BinaryIO, packet_bytes: int, redundancy: float) -> Iterator[bytes]:
    """The packets. A pipe goes to a temporary file first, and gives empty ones meanwhile."""
    most, zfec = piece_bytes(packet_bytes), _zfec()
    # A decompressor says that it can seek, but starts over each time.
    is_plain = isinstance(getattr(source, "raw", source), io.FileIO | io.BytesIO)
    if not (is_plain and source.seekable()):
        with tempfile.TemporaryFile() as copy:
            for data in arriving(source, 1 << 16):
                copy.write(data)
                yield b""
            copy.seek(0)
            yield from split(copy, packet_bytes, redundancy)
        return

    start = source.tell()
    crc, length = checksum(source)
    pieces = max(1, -(-length // most))
    rows, repair_rows = repair_plan(pieces, redundancy)
    table = _Table(crc, length, max(1, -(-length // pieces)), rows)
    end = (rows + repair_rows) * table.blocks
    if end > 2**32 or length >= 2**40:
        raise InputError(f"`input` is too large for packets of {packet_bytes} bytes")

    def header(index: int) -> bytes:
        return _HEADER.pack(KIND, crc, index, rows, length.to_bytes(5, "big"))

    for index in range(pieces):
        yield header(index) + table.read(source, index, start)
    # Each reads its block again, which keeps memory flat and the radio from waiting.
    encoder = zfec.Encoder(rows, _MAX_ROWS)
    for index in range(table.first_repair, end):
        block, row = table.place(index)
        column = [table.read(source, each, start) for each in table.indices(block, rows)]
        yield header(index) + encoder.encode(column, [row])[0]
    source.seek(start)
    if checksum(source) != (crc, length):
        raise InputError("`input` changed while it was being sent")


class RepairingAssembler:
    """As `Assembler`, but it rebuilds lost pieces, and checks the whole file.

    The pieces wait on disk, and memory holds a bit for each. A sink that can seek must be readable.
    """

    def __init__(self, sink: BinaryIO, can_seek: bool) -> None:
        self._sink, self._can_seek = sink, can_seek
        self._files = ExitStack()
        self._table: _Table | None = None
        self._held: dict[int, int] = {}  # by block, a mask of rows
        self._solvable: set[int] = set()
        self._written = 0  # pieces, if the sink cannot seek
        self._is_finished = False
        self.received = self.repaired = 0
        self.complete = self.damaged = False

    @property
    def pieces(self) -> int:
        return self._table.pieces if self._table else 0

    def add(self, packet: bytes) -> bool:
        """Whether it is of this file."""
        if len(packet) <= _HEADER.size:
            return False
        kind, crc, index, rows, length = _HEADER.unpack_from(packet)
        table = _Table(crc, int.from_bytes(length, "big"), len(packet) - _HEADER.size, rows)
        if kind != KIND or not rows or self._table not in (None, table):
            return False
        if table.pieces <= index < table.first_repair or index >= _MAX_ROWS * table.blocks:
            return False
        if self._table is None:
            self._begin(table)

        block, row = table.place(index)
        if self._is_finished or self._rows_of(table, block) >> row & 1:
            return True
        self.received += 1
        self._store(table, index, packet[_HEADER.size :])
        self._pass_on(table)
        # Solving a block takes longer than a burst, so it waits until no more are needed.
        if self._held[block].bit_count() >= rows:
            self._solvable.add(block)
        if len(self._solvable) == table.blocks:
            self.finish()
        return True

    def _begin(self, table: _Table) -> None:
        def scratch() -> BinaryIO:
            return self._files.enter_context(tempfile.TemporaryFile())

        self._table = table
        self._data, self._repairs = self._sink if self._can_seek else scratch(), scratch()

    def _rows_of(self, table: _Table, block: int) -> int:
        if block not in self._held:
            indices = table.indices(block, table.rows)
            self._held[block] = sum(
                1 << row for row, index in enumerate(indices) if index >= table.pieces
            )
        return self._held[block]

    def _has(self, table: _Table, index: int) -> bool:
        block, row = table.place(index)
        return bool(self._held.get(block, 0) >> row & 1)

    def _store(self, table: _Table, index: int, piece: bytes) -> None:
        if index < table.pieces:
            self._data.seek(index * table.size)
            self._data.write(piece[: table.length - index * table.size])
        else:
            self._repairs.seek((index - table.first_repair) * table.size)
            self._repairs.write(piece)
        block, row = table.place(index)
        self._held[block] |= 1 << row

    def _load(self, table: _Table, index: int) -> bytes:
        if index < table.first_repair:
            return table.read(self._data, index)
        return table.read(self._repairs, index - table.first_repair)

    def _pass_on(self, table: _Table) -> None:
        if self._can_seek:
            return
        while self._written < table.pieces and self._has(table, self._written):
            self._data.seek(self._written * table.size)
            self._sink.write(self._data.read(table.size))
            self._written += 1
        self._sink.flush()

    def _solve(self, table: _Table) -> None:
        decoder = None
        for block in sorted(self._solvable):
            held, indices = self._held[block], table.indices(block, _MAX_ROWS)
            if not (lost := [row for row in range(table.rows) if not held >> row & 1]):
                continue
            decoder = decoder or _zfec().Decoder(table.rows, _MAX_ROWS)
            rows = [row for row in range(_MAX_ROWS) if held >> row & 1][: table.rows]
            column = decoder.decode([self._load(table, indices[row]) for row in rows], rows)
            for row in lost:
                self._store(table, indices[row], column[row])
            self.repaired += len(lost)

    def finish(self) -> None:
        """Rebuilds what can be rebuilt. Later packets are ignored."""
        table = self._table
        if table is None or self._is_finished:
            return
        self._solve(table)
        self._pass_on(table)
        if len(self._solvable) == table.blocks:
            self._data.seek(0)
            self.complete = checksum(self._data) == (table.crc, table.length)
            self.damaged = not self.complete
        self._is_finished = True

    def close(self) -> None:
        self._files.close()

    def missing(self) -> list[str]:
        """The pieces of data, as "3" and "7-9"."""
        if (table := self._table) is None:
            return ["0-"]
        gaps: list[range] = []
        start, blocks = 0, table.blocks
        for row in range(table.rows):
            columns = (block - _TURNS[row] for block, held in self._held.items() if held >> row & 1)
            for index in sorted(row * blocks + column % blocks for column in columns):
                gaps += filter(None, [range(start, min(index, table.pieces))])
                start = index + 1
        return as_texts([*gaps, range(start, table.pieces)])
