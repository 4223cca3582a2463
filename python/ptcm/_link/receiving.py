"""Files and test packets, from a recording or a radio."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._native import InputError
from .._packets import Packet, PacketReceiver
from .._radio.device import Radio
from .._radio.recordings import Recording
from .._support import convert
from .._support.files import File, is_special, opened, path_or_stream, refuse_overwriting
from . import prbs
from .diagnosis import diagnose
from .file_layout import Assembler


def _positive(name: str, value: float) -> float:
    if not convert.real(name, value) > 0:
        raise InputError(f"`{name}` must be positive")
    return value


class _Reception:
    """Feeds a receiver from a recording or a radio."""

    def __init__(
        self,
        input: File | Radio,
        format: str | None,
        samples_per_symbol: int,
        max_states: int | None,
        seconds: float,
    ) -> None:
        self._seconds = _positive("seconds", seconds)
        self._samples_per_symbol = samples_per_symbol
        self.receiver = PacketReceiver(samples_per_symbol, max_states=max_states)
        self._source = (
            input if isinstance(input, Radio) else Recording(path_or_stream("input", input), format)
        )
        self._last_heard: float | None = None

    def quiet_seconds(self) -> float:
        return 0 if self._last_heard is None else time.monotonic() - self._last_heard

    def run(self, take: Callable[[Packet], None], go_on: Callable[[], bool]) -> None:
        """Until the samples end, the time is up, `go_on` says no, or Ctrl-C."""
        source = self._source
        blocks: Any = source._listen() if isinstance(source, Radio) else iter(source)
        deadline = time.monotonic() + self._seconds
        with suppress(KeyboardInterrupt), closing(blocks):
            for samples in blocks:
                for packet in self.receiver.receive(samples):
                    self._last_heard = time.monotonic()
                    take(packet)
                if not go_on() or time.monotonic() > deadline:
                    break
        for packet in self.receiver.flush():
            take(packet)

    def fault(self) -> str | None:
        if isinstance(self._source, Radio):
            return None
        if self.receiver.counts()["good"]:
            return self._source.damage
        return diagnose(self._source, self._samples_per_symbol) or self._source.damage


@dataclass(frozen=True)
class FileReport:
    """What arrived of a file.

    Attributes:
        complete: Whether all of it did.
        packets: The pieces that did.
        missing: The others, as in "3" and "7-9". "12-" means that the file's end never came.
        foreign_packets: Good packets that are not of this file.
        bursts: As from `PacketReceiver.counts`.
        partial: Where an incomplete file was kept, with zeros for its gaps.
        fault: What is wrong with the recording, if anything.

    >>> import io
    >>> report = receive_file(io.BytesIO(bytes(8000)), "copy")
    >>> report.complete, report.missing
    (False, ['0-'])
    """

    complete: bool
    packets: int
    missing: list[str]
    foreign_packets: int
    bursts: dict[str, int]
    partial: Path | None = None
    fault: str | None = None


def _unused_name(output: Path) -> Path:
    """An earlier attempt may hold what this one will miss."""
    suffixes = (f".partial{number or ''}" for number in itertools.count())
    names = (Path(f"{output.resolve()}{suffix}") for suffix in suffixes)
    return next(name for name in names if not name.exists())


def receive_file(
    input: File | Radio,
    output: File,
    *,
    samples_per_symbol: int = 2,
    max_states: int | None = None,
    format: str | None = None,
    seconds: float = math.inf,
    timeout: float = 5,
    progress: Callable[[int, dict[str, int]], None] | None = None,
) -> FileReport:
    """Receive the first file that is heard, as `ptcm rx` does. Ctrl-C ends it with what has come.

    Args:
        input: A recording, as a path or an open binary file, or a `Radio`.
        output: A path, which only a whole file gets, or an open file, written up to the first gap.
        samples_per_symbol, max_states: As for `PacketReceiver`.
        format: As for `send_file`.
        seconds: Stop after this time.
        timeout: With a radio, give a begun file up after so many seconds without a packet.
        progress: Is called often, with the pieces and the counts of bursts so far.

    >>> import io
    >>> from gnuradio.ptcm import send_file
    >>> packets = send_file(io.BytesIO(b"hello"), "air.wav")
    >>> receive_file("air.wav", "copy").complete, Path("copy").read_bytes()
    (True, b'hello')
    """
    reception = _Reception(input, format, samples_per_symbol, max_states, seconds)
    _positive("timeout", timeout)
    target = path_or_stream("output", output)
    if not isinstance(input, Radio):
        refuse_overwriting(path_or_stream("input", input), target)
    partial = _unused_name(target) if isinstance(target, Path) and not is_special(target) else None

    def go_on() -> bool:
        if progress is not None:
            progress(assembler.received, reception.receiver.counts())
        is_given_up = assembler.received > 0 and reception.quiet_seconds() > timeout
        return not (isinstance(input, Radio) and (assembler.complete or is_given_up))

    with opened(partial or target, "wb") as sink:
        assembler = Assembler(sink, can_seek=partial is not None)
        try:
            reception.run(lambda packet: assembler.add(packet.data) if packet.good else None, go_on)
        finally:
            if partial and not assembler.received:
                partial.unlink()
    if partial and isinstance(target, Path) and assembler.complete:
        partial.replace(target.resolve())
    return FileReport(
        assembler.complete,
        assembler.received,
        assembler.missing(),
        assembler.foreign,
        reception.receiver.counts(),
        partial if assembler.received and not assembler.complete else None,
        reception.fault(),
    )


def receive_prbs(
    input: File | Radio, progress: Callable[[dict[str, Any]], None], **settings: Any
) -> tuple[dict[str, Any], str | None]:
    """Returns the figures, and the recording's fault. The settings are those of `receive_file`."""
    reception, meter = _Reception(input, **settings), prbs.Meter()

    def figures() -> dict[str, Any]:
        return meter.figures() | reception.receiver.counts()

    def go_on() -> bool:
        progress(figures())
        return True

    reception.run(meter.add, go_on)
    return figures(), reception.fault()
