"""Says why a recording gave no good packet, by trying the usual mistakes on its beginning."""

from __future__ import annotations

from collections.abc import Iterator

from .._packets import PacketReceiver
from .._radio import raw
from .._radio.recordings import Recording
from .._support.convert import ComplexArray

_USUAL_RATES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 32)


def _yield_of(samples: ComplexArray, samples_per_symbol: int) -> tuple[bool, bool]:
    """Whether there is a good packet, and whether there is a header. Those survive a wrong sign."""
    receiver = PacketReceiver(samples_per_symbol)
    packets = receiver.receive(samples) + receiver.flush()
    return any(packet.good for packet in packets), bool(packets)


def diagnose(recording: Recording, samples_per_symbol: int) -> str | None:
    """None if it is none of them."""
    if not recording.head:
        return None
    claimed = recording.raw_format
    samples = raw.FORMATS[claimed].decode(recording.head)

    def attempts() -> Iterator[tuple[ComplexArray, int, str | None]]:
        yield samples, samples_per_symbol, None
        for name, form in raw.FORMATS.items():
            fix = (
                "correct its core:datatype"
                if recording.format == "sigmf"
                else f"use `format={name}`"
            )
            yield (
                form.decode(recording.head),
                samples_per_symbol,
                f"holds {name} samples, not {claimed}: {fix}",
            )
        for rate in _USUAL_RATES:
            yield samples, rate, f"has {rate} samples per symbol: use `samples_per_symbol={rate}`"
        yield samples.conj(), samples_per_symbol, "has I and Q swapped, or its spectrum mirrored"

    # Of equals, max() takes the first: the recording as it was read.
    *_, cause = max(attempts(), key=lambda attempt: _yield_of(*attempt[:2]))
    return cause and f"{recording.name} {cause}"
