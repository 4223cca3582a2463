"""Receive a file, or test packets, from a recording or a radio."""

from __future__ import annotations

import argparse
import itertools
import json
import math
import sys
import time
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import Any

from .._files import is_special
from .._packets import Packet, PacketReceiver
from .._radio import prbs
from .._radio.diagnosis import diagnose
from .._radio.recordings import Recording
from .._radio.transfer import Assembler
from . import air
from .display import Display, as_text

INCOMPLETE = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input", type=air.path_or_pipe, metavar="FILE", help="the recording (default: stdin)"
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--output", type=air.path_or_pipe, metavar="FILE", help="(default: stdout)")
    what.add_argument("--prbs", action="store_true", help="count errors in test packets instead")
    parser.add_argument(
        "--seconds", type=float, default=math.inf, help="stop after this time (default: no limit)"
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=5,
        metavar="SECONDS",
        help="with a radio, give a begun file up after this long without a packet (default: "
        "%(default)s)",
    )
    parser.add_argument(
        "--max-states",
        type=int,
        metavar="N",
        help="of the trellis (default: 32, or the code's own)",
    )
    air.add_arguments(parser)


class Reception:
    """Feeds a receiver from a recording or a radio."""

    def __init__(self, options: argparse.Namespace) -> None:
        for name in ("seconds", "timeout"):
            if not getattr(options, name) > 0:
                raise ValueError(f"--{name} must be positive")
        self._options = options
        self.receiver = PacketReceiver(options.samples_per_symbol, max_states=options.max_states)
        self.radio = air.radio_from(options, "input")
        self.recording = None if self.radio else Recording(options.input, options.format)
        if self.recording and options.input is None and sys.stdin.isatty():
            raise ValueError("--input or --device is needed, or samples on stdin")
        self._last_heard: float | None = None

    def quiet_seconds(self) -> float:
        return 0 if self._last_heard is None else time.monotonic() - self._last_heard

    def run(
        self,
        take: Callable[[Packet], None],
        rows: Callable[[], dict[str, str]],
        is_done: Callable[[], bool],
    ) -> None:
        """Until the samples end, the time is up, `is_done` says so, or Ctrl-C."""
        blocks: Any = self.radio.listen() if self.radio else iter(self.recording or ())
        deadline = time.monotonic() + self._options.seconds
        with (
            suppress(KeyboardInterrupt),
            closing(blocks),
            Display(not self._options.json) as display,
        ):
            for samples in blocks:
                for packet in self.receiver.receive(samples):
                    self._last_heard = time.monotonic()
                    take(packet)
                display.update(rows)
                if is_done() or time.monotonic() > deadline:
                    break
        for packet in self.receiver.flush():
            take(packet)

    def bad_recording(self) -> str | None:
        if self.recording is None:
            return None
        cause = (
            None
            if self.receiver.counts()["good"]
            else diagnose(self.recording, self._options.samples_per_symbol)
        )
        return cause or self.recording.damage

    def bursts(self) -> str:
        return "{detected} detected, {good} good, {failed} failed".format(**self.receiver.counts())


def _receive_prbs(reception: Reception, options: argparse.Namespace) -> str | None:
    meter = prbs.Meter()

    def rows() -> dict[str, str]:
        now = meter.figures()
        if not now["packets"]:
            return {"bursts": reception.bursts()}
        return {
            "bursts": reception.bursts(),
            "packet errors": f"{now['packet_errors']:,} of {now['packets']:,} ({now['per']:.2%})",
            "BER": f"{now['ber']:.2e} ({now['errors']:,} of {now['bits']:,})",
            "SNR": f"{now['snr_db']:.1f} dB",
        }

    reception.run(meter.add, rows, lambda: False)
    figures = meter.figures()
    print(json.dumps(figures | reception.receiver.counts()) if options.json else as_text(rows()))
    if figures["foreign_packets"]:
        print(
            f"ptcm: warning: left out {figures['foreign_packets']} packets that are no "
            "test packets",
            file=sys.stderr,
        )
    return None if figures["packets"] else "no test packet was received"


def _receive_file(reception: Reception, options: argparse.Namespace) -> str | None:
    output: Path | None = options.output
    if output is None and options.json:
        raise ValueError("--json needs --output: the file cannot share stdout with it")
    air.refuse_overwriting_input(options)
    # The name asked for is given to a whole file only.
    partial = None if output is None or is_special(output) else _unused_name(output)
    target = partial or output

    with nullcontext(sys.stdout.buffer) if target is None else target.open("wb") as sink:
        assembler = Assembler(sink, can_seek=partial is not None)
        try:
            reception.run(
                lambda packet: assembler.add(packet.data) if packet.good else None,
                lambda: {
                    "bursts": reception.bursts(),
                    "of the file": f"{assembler.received:,} packets",
                },
                lambda: (
                    bool(reception.radio)
                    and (
                        assembler.complete
                        or (assembler.received > 0 and reception.quiet_seconds() > options.timeout)
                    )
                ),
            )
        finally:
            if partial and not assembler.received:
                partial.unlink()
    if output and partial and assembler.complete:
        partial.replace(output.resolve())

    if options.json:
        report = {
            "complete": assembler.complete,
            "packets": assembler.received,
            "missing": assembler.missing(),
            "foreign_packets": assembler.foreign,
        }
        print(json.dumps(report | reception.receiver.counts()))
    if assembler.foreign:
        print(
            f"ptcm: warning: left out {assembler.foreign} packets that are not of this file",
            file=sys.stderr,
        )
    if assembler.complete:
        return None
    if not assembler.received:
        return f"no packet of a file was received (bursts: {reception.bursts()})"
    kept = (
        f"the rest is in {partial}, with zeros for the gaps"
        if partial
        else "the output stops at the first gap"
    )
    return (
        "missing packets: "
        f"{', '.join(assembler.missing()) or 'none, but some came too late'}; {kept}"
    )


def _unused_name(output: Path) -> Path:
    """An earlier attempt may hold what this one will miss."""
    suffixes = (f".partial{number or ''}" for number in itertools.count())
    names = (Path(f"{output.resolve()}{suffix}") for suffix in suffixes)
    return next(name for name in names if not name.exists())


def run(options: argparse.Namespace) -> int:
    reception = Reception(options)
    shortfall = (_receive_prbs if options.prbs else _receive_file)(reception, options)
    if cause := reception.bad_recording():
        raise ValueError(
            f"{cause}; {shortfall}" if shortfall else f"{cause}; all that was sent is there"
        )
    if shortfall:
        print(f"ptcm: {shortfall}", file=sys.stderr)
    return INCOMPLETE if shortfall else 0
