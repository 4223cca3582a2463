"""A file as packets, and back: layout 1 of docs/burst-format.md."""

from __future__ import annotations

import bisect
import io
import secrets
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from .._native import InputError, max_packet_bytes
from .._support.files import arriving

# Kind and version; the file's mark; the packet's index; their number, or 0; a full packet's data.
_HEADER = struct.Struct(">2sIIIH")
_KIND = b"F1"

MIN_PACKET_BYTES = _HEADER.size + 1


def piece_bytes(packet_bytes: int) -> int:
    if not MIN_PACKET_BYTES <= packet_bytes <= max_packet_bytes:
        raise InputError(
            f"`packet_bytes` must be {MIN_PACKET_BYTES} to {max_packet_bytes} for a file, "
            f"not {packet_bytes}"
        )
    return packet_bytes - _HEADER.size


def checksum(file: BinaryIO) -> tuple[int, int]:
    """The CRC-32 and the length of the rest of it."""
    crc = length = 0
    while block := file.read(1 << 20):
        crc, length = zlib.crc32(block, crc), length + len(block)
    return crc, length


def as_texts(gaps: list[range]) -> list[str]:
    return [str(gap[0]) if len(gap) == 1 else f"{gap[0]}-{gap[-1]}" for gap in gaps if gap]


def split(source: BinaryIO, packet_bytes: int) -> Iterator[bytes]:
    """The packets, and empty ones while a pipe stalls."""
    size = piece_bytes(packet_bytes)
    mark, total = secrets.randbits(32), 0
    if source.seekable():
        # The same file gets the same mark, so that a second transmission fills the gaps of a first.
        start = source.tell()
        mark, length = checksum(source)
        total = max(1, -(-length // size))
        source.seek(start)

    def packet(is_last: bool) -> bytes:
        if total and (index + 1 == total) != is_last:
            raise InputError("`input` changed its size while it was being sent")
        return _HEADER.pack(_KIND, mark, index, index + 1 if is_last else total, size) + held[:size]

    index, held = 0, b""
    for data in arriving(source, size):
        held += data
        # Only a byte beyond it shows that a packet is not the last.
        if len(held) > size:
            yield packet(is_last=False)
            index, held = index + 1, held[size:]
        else:
            yield b""
    yield packet(is_last=True)


class Assembler:
    """Writes the first file that it hears of. Memory grows with the gaps only.

    A sink that cannot seek gets the file up to its first gap, and nothing after.
    """

    def __init__(self, sink: BinaryIO, can_seek: bool) -> None:
        self._sink, self._can_seek = sink, can_seek
        self._identity: tuple[int, int] | None = None
        self._gaps: list[range] = []
        self._next = 0  # after the highest index so far
        self._total = 0
        self._written = 0  # packets, if the sink cannot seek
        self.received = 0

    def add(self, packet: bytes) -> bool:
        """Whether it is of this file."""
        kind, mark, index, total, size = _HEADER.unpack_from(packet.ljust(_HEADER.size))
        data = packet[_HEADER.size :]
        is_sound = len(packet) >= _HEADER.size and (len(data) == size or index + 1 == total)
        if (
            kind != _KIND
            or not is_sound
            or 0 < total <= index
            or self._identity not in (None, (mark, size))
        ):
            return False
        self._identity = mark, size
        self._total = total or self._total

        if self._note(index):
            self.received += 1
        if self._can_seek:
            self._sink.seek(index * size, io.SEEK_SET)
            self._sink.write(data)
        elif index == self._written:
            self._sink.write(data)
            self._sink.flush()
            self._written += 1
        return True

    def _note(self, index: int) -> bool:
        """Whether the packet is new."""
        if index >= self._next:
            if index > self._next:
                self._gaps.append(range(self._next, index))
            self._next = index + 1
            return True
        place = bisect.bisect(self._gaps, index, key=lambda gap: gap.start) - 1
        if place < 0 or index not in (gap := self._gaps[place]):
            return False
        self._gaps[place : place + 1] = filter(
            None, (range(gap.start, index), range(index + 1, gap.stop))
        )
        return True

    @property
    def complete(self) -> bool:
        return 0 < self._total == (self.received if self._can_seek else self._written)

    def missing(self) -> list[str]:
        """As "3" and "7-9". An open range, as in "12-", means that the file's end never came."""
        texts = as_texts([*self._gaps, range(self._next, self._total)])
        return texts if self._total else [*texts, f"{self._next}-"]
