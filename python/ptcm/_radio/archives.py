"""Tar and zip archives, read in place and as far as they go."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import shutil
import tarfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7": lzma.open, b"BZ": bz2.open}
FAULTS = (
    *(EOFError, OSError, tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(RuntimeError, UnicodeDecodeError),  # of a zip file that is encrypted, or seems to be
)


class Member(NamedTuple):
    open: Callable[[], AbstractContextManager[Any]]
    size: int


def _tar_members(path: Path) -> dict[str, Member]:
    with path.open("rb") as file:
        start = file.read(262)
    # A plain archive begins with a name, which may look like a magic number.
    opener = open if start[257:] == b"ustar" else _DECOMPRESSORS.get(start[:2], open)

    def located(member: tarfile.TarInfo) -> Member:
        @contextmanager
        def at_its_start() -> Iterator[BinaryIO]:
            with opener(path, "rb") as file:
                file.seek(member.offset_data)
                yield file

        return Member(at_its_start, member.size)

    members = {}
    with suppress(*FAULTS), opener(path, "rb") as file, tarfile.open(None, "r:", file) as archive:
        for member in archive:
            if member.isfile() and not member.issparse():
                members[member.name] = located(member)
    return members


def _zip_members(path: Path) -> dict[str, Member]:
    def located(member: zipfile.ZipInfo) -> Member:
        @contextmanager
        def opened() -> Iterator[Any]:
            with zipfile.ZipFile(path) as archive, archive.open(member) as file:
                yield file

        return Member(opened, member.file_size)

    with suppress(*FAULTS), zipfile.ZipFile(path) as archive:
        return {each.filename: located(each) for each in archive.infolist()}
    return {}


def members(path: Path) -> dict[str, Member]:
    """By name. A zip file lists its members at its end, so a truncated one has none."""
    return _tar_members(path) or _zip_members(path)


def pack(path: Path, compression: str, members: dict[str, Any]) -> None:
    if compression == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, file in members.items():
                file.seek(0)
                with zipped.open(name, "w", force_zip64=True) as member:
                    shutil.copyfileobj(file, member)
        return
    with tarfile.open(path, f"w:{compression}") as archive:  # type: ignore[call-overload]
        for name, file in members.items():
            info = tarfile.TarInfo(name)
            info.size, info.mtime = file.seek(0, io.SEEK_END), int(time.time())
            file.seek(0)
            archive.addfile(info, file)
