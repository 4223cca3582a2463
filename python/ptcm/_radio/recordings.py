"""Reads and writes recordings, a block at a time, in whichever format."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from .._native import InputError
from .._support.convert import ComplexArray
from .._support.files import arriving, is_special, opened, replacing
from . import file_meta, names, raw, sigmf, wav


def _format_of(path: Path | None, given: str | None) -> str:
    """A path of None is a pipe."""
    if given is not None and given not in names.FORMATS:
        raise InputError(f"`format` must be one of {', '.join(names.FORMATS)}, not {given!r}")
    name = given or ("cf32" if path is None else names.parse(path).format)
    if name is None:
        raise InputError(
            f"`format` is needed, since the name {path} tells none: {', '.join(names.FORMATS)}"
        )
    if path is None and name not in raw.FORMATS:
        raise InputError(f"`format={name}` needs a file; a pipe takes {', '.join(raw.FORMATS)}")
    return name


class Recording:
    """All that can be read is, even if the recording is damaged.

    Attributes:
        format, form: Of the file, and of the samples in it.
        sample_rate, freq: As it or its name states them, or None.
        files: All that it is read from.
    """

    def __init__(self, source: Path | BinaryIO, given_format: str | None) -> None:
        path = source if isinstance(source, Path) else None
        self.name = "the input" if path is None else str(path)
        self.format, contents = self._open(source, path, given_format)
        self.form, self.is_form_stated = contents.form, contents.is_form_stated
        self.files = (source, *contents.other_files)
        self.sample_rate = contents.sample_rate or names.parse(path).sample_rate
        self.freq = contents.freq or names.parse(path).freq
        self._data = contents.data

    def _open(
        self, source: Path | BinaryIO, path: Path | None, given: str | None
    ) -> tuple[str, raw.Contents]:
        if path is not None and path.is_file():
            with path.open("rb") as file:
                if given is None and wav.is_wav(file.read(12)):
                    return "wav", wav.read(path)
            if contents := file_meta.read(path):
                return "File Meta Sink", contents
        name = _format_of(path, given)
        if path is not None and (name == "sigmf" or sigmf.is_archive(path)):
            return "sigmf", sigmf.read(path, raw.FORMATS.get(name, raw.FORMATS["cf32"]))
        if path is not None and name == "wav":
            if is_special(path):
                raise InputError(f"a WAV recording must be a file, and {path} is none")
            return name, wav.read(path)
        return name, raw.Contents(raw.FORMATS[name], self._bare(source), is_form_stated=False)

    def _bare(self, source: Path | BinaryIO) -> Iterator[bytes]:
        is_first = True
        for data in arriving(source, raw.PIECE_BYTES):
            if is_first and wav.is_wav(data):
                raise InputError(
                    f"{self.name} is a WAV file, not {self.format}: use `input` with `format=wav`"
                )
            if is_first and file_meta.is_file_meta(data):
                raise InputError(f"{self.name} is from a File Meta Sink: give its name as `input`")
            is_first &= not data
            yield data

    def blocks(self, watch: Callable[[bytes], None] | None) -> Generator[ComplexArray, None, None]:
        """Once only. A fault ends them with `Damage`."""
        rest, size = b"", self.form.sample_bytes
        for data in self._data:
            if watch:
                watch(data)
            data = rest + data
            rest = data[len(data) - len(data) % size :]
            yield self.form.decode(data)
        if rest:
            raise raw.Damage(
                f"{self.name} is truncated, or not {raw.name_of(self.form)}: it ends {len(rest)} "
                f"bytes into a sample of {size}"
            )


class Target:
    """A recording to be. A file takes its name only when it is whole."""

    def __init__(self, file: Path | BinaryIO, given_format: str | None) -> None:
        path = file if isinstance(file, Path) else None
        self._file, self._format = file, _format_of(path, given_format)
        self.files = sigmf.files_of(path) if path and self._format == "sigmf" else (file,)

    def write(self, blocks: Iterable[ComplexArray], sample_rate: float, freq: float | None) -> None:
        if not isinstance(self._file, Path):
            self._write_bare(self._file, blocks)
        elif self._format == "sigmf":
            sigmf.write(self._file, blocks, sample_rate, freq)
        else:
            with replacing(self._file) as partial:
                if self._format == "wav":
                    wav.write(partial, blocks, sample_rate, self._file.suffix.lower() == ".rf64")
                else:
                    self._write_bare(partial, blocks)

    def _write_bare(self, target: Path | BinaryIO, blocks: Iterable[ComplexArray]) -> None:
        with opened(target, "wb") as file:
            for block in blocks:
                file.write(raw.FORMATS[self._format].encode(block))
                file.flush()
