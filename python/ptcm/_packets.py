"""The packet modem, for arrays and as blocks."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from fractions import Fraction

from numpy.typing import ArrayLike

from . import _catalogue, _convert, _native
from ._convert import ComplexArray

Rate = str | float | Fraction


def _key(rate: Rate, memory: int, constellation: str) -> _native.CatalogueKey:
    entry = _catalogue.find(rate, memory, constellation)
    exact = Fraction(entry["rate"])
    return _native.CatalogueKey(
        entry["family"] == "qam", exact.numerator, exact.denominator, entry["memory"]
    )


def _options(
    samples_per_symbol: int, threshold: float, max_states: int | None
) -> _native.ReceiverOptions:
    return _native.ReceiverOptions(
        _convert.integer("samples_per_symbol", samples_per_symbol),
        _convert.real("threshold", threshold),
        _convert.optional_integer("max_states", max_states),
    )


def modulate_packet(
    data: bytes,
    rate: Rate = 3,
    memory: int = 4,
    constellation: str = "qam",
    samples_per_symbol: int = 2,
    sequence: int = 0,
) -> ComplexArray:
    """Return the burst for 1 to 4,096 bytes, with the silence that ends it. Its peaks are below 1.

    `rate`, `memory` and `constellation` pick a scheme as `Scheme.for_rate` does.

    >>> receiver = PacketReceiver()
    >>> [packet.data for packet in receiver.receive(modulate_packet(b"hello"))]
    [b'hello']
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise ValueError(f"data must be bytes, not {type(data).__name__}")
    return _native.modulate_packet(
        bytes(data),
        _key(rate, memory, constellation),
        _convert.integer("sequence", sequence, bits=32, signed=False),
        _convert.integer("samples_per_symbol", samples_per_symbol),
    )


@dataclass(frozen=True, eq=False)
class Packet:
    """A burst whose header was read. Its data is right only if `good`."""

    data: bytes
    good: bool
    sequence: int
    offset: int  # about where the burst began, in samples
    snr_db: float  # Es/N0
    frequency_offset: float  # as a share of the symbol rate
    clock_offset_ppm: float  # positive if there are too many samples per symbol
    channel: ComplexArray  # the response to one symbol, at two samples per symbol
    taps: ComplexArray  # its minimum-phase equivalent, as decoded
    rate: Fraction
    memory: int
    constellation: str


def _packet(native: _native.Packet) -> Packet:
    key = native.scheme
    return Packet(
        *native.fields(),
        Fraction(key.numerator, key.denominator),
        key.memory,
        "qam" if key.qam else "ask",
    )


class PacketReceiver:
    """Finds and decodes bursts. The packets never depend on how the samples are cut into calls.

    Args:
        samples_per_symbol: A whole number from 2 to 32, as at the transmitter.
        threshold: Of the preamble's normalised autocorrelation. The level plays no part.
        max_states: Of the payload's trellis. By default 32, or as many as the code has on its own.
    """

    def __init__(
        self, samples_per_symbol: int = 2, threshold: float = 0.3, max_states: int | None = None
    ) -> None:
        self._receiver = _native.PacketReceiver(_options(samples_per_symbol, threshold, max_states))
        self._lock = threading.Lock()

    def receive(self, samples: ArrayLike) -> list[Packet]:
        """Take any number of samples, and return the bursts that they complete, good or not."""
        with self._lock:
            return list(
                map(_packet, self._receiver.receive(_convert.complex_vector("samples", samples)))
            )

    def flush(self) -> list[Packet]:
        """End the stream, and return the bursts that were still open."""
        with self._lock:
            return list(map(_packet, self._receiver.flush()))

    def counts(self) -> dict[str, int]:
        """The bursts so far: "detected", "good" and "failed"."""
        with self._lock:
            return self._receiver.counts()


class packet_tx(_native.packet_tx):
    """PDUs of 1 to 4,096 bytes, at the port "pdus", to bursts as from `modulate_packet`.

    The first sample of a burst has the tags tx_sob and `length_tag`, and the last has tx_eob. A
    PDU's metadata can set "rate", "memory" and "constellation" for that PDU.
    """

    def __init__(
        self,
        rate: Rate = 3,
        memory: int = 4,
        constellation: str = "qam",
        samples_per_symbol: int = 2,
        length_tag: str = "packet_len",
    ) -> None:
        super().__init__(
            _key(rate, memory, constellation),
            _convert.integer("samples_per_symbol", samples_per_symbol),
            _convert.instance("length_tag", length_tag, str),
        )

    def set_scheme(self, rate: Rate, memory: int = 4, constellation: str = "qam") -> None:
        """Use another scheme for the bursts that have not begun. Safe while running."""
        self._set_scheme(_key(rate, memory, constellation))


class packet_rx(_native.packet_rx):
    """Samples to PDUs, with the other fields of `Packet` as metadata.

    Good ones go to the port "pdus", and those with a wrong CRC-32 to "failed". The arguments are
    those of `PacketReceiver`.
    """

    def __init__(
        self, samples_per_symbol: int = 2, threshold: float = 0.3, max_states: int | None = None
    ) -> None:
        super().__init__(_options(samples_per_symbol, threshold, max_states))
