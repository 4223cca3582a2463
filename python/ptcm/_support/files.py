"""Writing files so that an interruption never destroys what was there."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO, Literal

from .._native import InputError

File = str | os.PathLike[str] | BinaryIO


def path_or_stream(name: str, file: File) -> Path | BinaryIO:
    if isinstance(file, str | os.PathLike):
        return Path(file)
    if isinstance(file, io.TextIOBase) or not (hasattr(file, "read") or hasattr(file, "write")):
        raise InputError(f"`{name}` must be a path or a binary file, not {type(file).__name__}")
    return file


def opened(file: Path | BinaryIO, mode: Literal["rb", "wb"]) -> AbstractContextManager[BinaryIO]:
    """What the caller opened stays open."""
    return file.open(mode) if isinstance(file, Path) else nullcontext(file)


def refuse_overwriting(source: object, target: object) -> None:
    if (
        isinstance(source, Path)
        and isinstance(target, Path)
        and source.resolve() == target.resolve()
    ):
        raise InputError("`output` would overwrite `input`")


def is_special(path: Path) -> bool:
    """A device or a pipe, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a name to write to, which takes the place of `path` if all goes well."""
    if is_special(path):
        yield path
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(target)
    except OSError as error:
        if error.filename != str(partial):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(data)
