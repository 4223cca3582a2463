"""Files and test packets, to a recording or a radio."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from .._native import max_packet_bytes
from .._packets import Rate, modulate_packet
from .._radio import recordings
from .._radio.device import DEFAULT_SAMPLE_RATE, Radio
from .._support import convert
from .._support.files import File, opened, path_or_stream, refuse_overwriting
from . import file_layout, prbs


def _send(
    packets: Iterator[bytes],
    output: File | Radio,
    rate: Rate,
    memory: int,
    constellation: str,
    samples_per_symbol: int,
    format: str | None,
    sample_rate: float,
    freq: float | None,
) -> int:
    numbers = itertools.count()
    remaining = (
        modulate_packet(packet, rate, memory, constellation, samples_per_symbol, number)
        for packet, number in zip(packets, numbers, strict=False)
    )
    # The first burst is made now, so that bad input shows before anything is opened.
    bursts = itertools.chain([next(remaining)], remaining)
    if isinstance(output, Radio):
        output._send(bursts)
    else:
        recordings.write(path_or_stream("output", output), format, bursts, sample_rate, freq)
    return next(numbers)


def send_file(
    input: File,
    output: File | Radio,
    *,
    packet_bytes: int = 1000,
    rate: Rate = 3,
    memory: int = 4,
    constellation: str = "qam",
    samples_per_symbol: int = 2,
    format: str | None = None,
    sample_rate: float = DEFAULT_SAMPLE_RATE,
    freq: float | None = None,
) -> int:
    """Send a file as bursts, as `ptcm tx` does. Returns the number of packets.

    Args:
        input: A path, or an open binary file.
        output: The same for a recording, or a `Radio`.
        packet_bytes: Up to 4,096, of which 16 are the piece's header.
        rate, memory, constellation, samples_per_symbol: As for `modulate_packet`.
        format: Of the recording. By default its name tells, and an open file takes "cf32".
        sample_rate, freq: In Hz, for the formats that state them.

    >>> import io
    >>> send_file(io.BytesIO(bytes(2000)), "air.cf32")
    3
    """
    source = path_or_stream("input", input)
    if not isinstance(output, Radio):
        refuse_overwriting(source, path_or_stream("output", output))
    with opened(source, "rb") as file:
        packets = file_layout.split(file, convert.integer("`packet_bytes`", packet_bytes))
        scheme = rate, memory, constellation
        return _send(packets, output, *scheme, samples_per_symbol, format, sample_rate, freq)


def send_prbs(packets: int, output: File | Radio, *, packet_bytes: int, **settings: Any) -> int:
    """The settings are those of `send_file`."""
    length = convert.count("`packet_bytes`", packet_bytes, max_packet_bytes)
    numbers = range(convert.count("`packets`", packets, 2**32))
    return _send((prbs.pattern(number, length) for number in numbers), output, **settings)
