"""Reads and writes recordings, a block at a time."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._native import InputError
from .._support.convert import ComplexArray
from .._support.files import opened, replacing
from . import raw

FORMATS = (*raw.FORMATS, "wav", "sigmf")
BLOCK_SAMPLES = 1 << 16
HEAD_BYTES = 1 << 22

_SUFFIXES = {
    **{name: name for name in FORMATS},
    **dict.fromkeys(("fc32", "cfile"), "cf32"),
    **dict.fromkeys(("cs16", "sc16"), "ci16"),
    **dict.fromkeys(("cs8", "sc8"), "ci8"),
    **dict.fromkeys(("sigmf-meta", "sigmf-data"), "sigmf"),
}


def format_of(path: Path | None, given: str | None) -> str:
    """A path of None is a pipe."""
    name = given or ("cf32" if path is None else _SUFFIXES.get(path.suffix[1:].lower()))
    if name is None:
        raise InputError(
            f"`format` is needed, since the name {path} tells none: {', '.join(FORMATS)}"
        )
    if path is None and name not in raw.FORMATS:
        raise InputError(f"`format={name}` needs a file; a pipe takes {', '.join(raw.FORMATS)}")
    return name


def _sigmf() -> Any:
    try:
        import sigmf
    except ImportError:
        raise InputError(
            "SigMF needs the package sigmf: pip install --no-deps sigmf defusedxml"
        ) from None
    return sigmf


class Recording:
    """Iterates over blocks of samples. All that can be read is, even if the recording is damaged.

    Attributes:
        damage: What is wrong with it, once it has been read.
        head: Its first bytes, with `raw_format` the format that it claims for them.
    """

    def __init__(self, source: Path | BinaryIO, given_format: str | None) -> None:
        path = source if isinstance(source, Path) else None
        self._source = source
        self.name = "the input" if path is None else str(path)
        self.format = format_of(path, given_format)
        self.damage: str | None = None
        self.head = b""
        self.raw_format = self.format
        self._path = path

    def __iter__(self) -> Iterator[ComplexArray]:
        if self._path is None or self.format in raw.FORMATS:
            return self._raw()
        return self._wav(self._path) if self.format == "wav" else self._sigmf(self._path)

    def _raw(self) -> Iterator[ComplexArray]:
        form = raw.FORMATS[self.format]
        rest = b""
        with opened(self._source, "rb") as file:
            # read1() returns what a pipe has, so that live samples do not wait for a full block.
            read = getattr(file, "read1", file.read)
            while data := read(BLOCK_SAMPLES * form.sample_bytes):
                if not self.head and data[:4] in (b"RIFF", b"RF64") and data[8:12] == b"WAVE":
                    raise InputError(
                        f"{self.name} is a WAV file, not {self.format}: use `format=wav`"
                    )
                self.head += data[: HEAD_BYTES - len(self.head)]
                data = rest + data
                rest = data[len(data) - len(data) % form.sample_bytes :]
                yield form.decode(data)
        if rest:
            self.damage = (
                f"{self.name} is truncated, or not {self.format}: it ends {len(rest)} bytes "
                f"into a sample of {form.sample_bytes}"
            )

    def _keep_head(self, samples: ComplexArray) -> ComplexArray:
        self.raw_format = "cf32"
        self.head += samples.tobytes()[: HEAD_BYTES - len(self.head)]
        return samples

    def _wav(self, path: Path) -> Iterator[ComplexArray]:
        import soundfile

        with path.open("rb") as file:
            start = file.read(8)
        if start[:4] not in (b"RIFF", b"RF64"):
            raise InputError(f"{path} is not a WAV file; if it holds raw samples, give `format`")
        # libsndfile reads a short file without a word.
        promised, size = int.from_bytes(start[4:], "little") + 8, path.stat().st_size
        if size < promised < 2**32:
            self.damage = (
                f"{path} is truncated: it has {size} of the {promised} bytes that its header gives"
            )
        try:
            with soundfile.SoundFile(path) as sound:
                if sound.channels != 2:
                    raise InputError(
                        f"{path} needs two channels, I and Q, but has {sound.channels}"
                    )
                while len(block := sound.read(BLOCK_SAMPLES, "float32")):
                    yield self._keep_head(block.view(np.complex64).ravel())
        except RuntimeError as error:
            raise InputError(self.damage or f"{path} is a damaged WAV file: {error}") from None

    def _sigmf(self, path: Path) -> Iterator[ComplexArray]:
        sigmf, is_archive = _sigmf(), path.suffix == ".sigmf"
        try:
            with warnings.catch_warnings(record=True) as complaints:
                warnings.simplefilter("always", UserWarning)
                # The package can check an archive only as it opens it.
                recording = sigmf.sigmffile.fromfile(path, skip_checksum=not is_archive)
            datatype = recording.get_global_field("core:datatype")
            count = recording.sample_count
        except Exception as error:  # bad metadata raises nearly anything
            raise InputError(f"{path} cannot be read as SigMF: {error}") from None
        if not datatype.startswith("c") or recording.get_global_field("core:num_channels", 1) != 1:
            raise InputError(f"{path} must hold one channel of complex samples, not {datatype}")
        if recording.data_file is None and recording.data_buffer is None:
            raise InputError(f"{path} has no .sigmf-data file beside it")

        if data_complaints := [
            str(each.message) for each in complaints if "Data source" in str(each.message)
        ]:
            self.damage = f"{path} is truncated, or not {datatype}: {data_complaints[0]}"
        elif recording.get_global_field("core:sha512") and not is_archive:
            try:
                recording.calculate_hash()
            except sigmf.error.SigMFFileError:
                self.damage = (
                    f"{path} is truncated or altered: its data does not match its checksum"
                )

        if (name := datatype.removesuffix("_le")) in raw.FORMATS and not is_archive:
            with open(recording.data_file, "rb") as file:
                self.head, self.raw_format = file.read(HEAD_BYTES), name
        for first in range(0, count, BLOCK_SAMPLES):
            yield recording.read_samples(first, min(BLOCK_SAMPLES, count - first))


def _write_raw(path: Path, form: raw.RawFormat, bursts: Iterable[ComplexArray]) -> None:
    with path.open("wb") as file:
        file.writelines(map(form.encode, bursts))


def _write_wav(path: Path, bursts: Iterable[ComplexArray], sample_rate: float) -> None:
    import soundfile

    room = 2**30 - 64
    try:
        with soundfile.SoundFile(path, "w", round(sample_rate), 2, "PCM_16", format="WAV") as sound:
            for burst in bursts:
                if (room := room - len(burst)) < 0:
                    raise InputError("`output`: a WAV file ends at 4 GiB; use another format")
                sound.write(burst.view(np.float32).reshape(-1, 2))
    except (RuntimeError, OverflowError) as error:
        raise InputError(f"`output` cannot be written as WAV: {error}") from None


def _write_sigmf(
    path: Path, bursts: Iterable[ComplexArray], sample_rate: float, frequency: float | None
) -> None:
    sigmf = _sigmf()
    names = sigmf.sigmffile.get_sigmf_filenames(path)
    with replacing(names["meta_fn"]) as meta, replacing(names["data_fn"]) as data:
        _write_raw(data, raw.FORMATS["cf32"], bursts)
        fields = {
            "core:datatype": "cf32_le",
            "core:sample_rate": sample_rate,
            "core:recorder": "gr-ptcm",
        }
        # The package notes the name of a data file unless it is the usual one, as it soon will be.
        fields["core:sha512"] = sigmf.SigMFFile(data_file=data, global_info=fields).calculate_hash()
        recording = sigmf.SigMFFile(global_info=fields)
        recording.add_capture(0, {} if frequency is None else {"core:frequency": frequency})
        recording.validate()
        meta.write_text(recording.dumps() + "\n")


def write(
    path: Path | BinaryIO,
    given_format: str | None,
    bursts: Iterable[ComplexArray],
    sample_rate: float,
    frequency: float | None,
) -> None:
    name = format_of(path if isinstance(path, Path) else None, given_format)
    if not isinstance(path, Path):
        for burst in bursts:
            path.write(raw.FORMATS[name].encode(burst))
            path.flush()
    elif name == "sigmf":
        _write_sigmf(path, bursts, sample_rate, frequency)
    else:
        with replacing(path) as partial:
            if name == "wav":
                _write_wav(partial, bursts, sample_rate)
            else:
                _write_raw(partial, raw.FORMATS[name], bursts)
