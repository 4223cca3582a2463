"""Stream a link through GNU Radio blocks and show its bit error rate."""

from __future__ import annotations

import argparse
import json
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import _convert
from .._blocks import ber_counter, demodulator, isi_channel, modulator, prefilter
from .._native import simd_target
from . import common, link
from .display import REFRESH_SECONDS, Display, as_text

DEFAULT_SECONDS = 10.0

# The data repeats and the noise does not. GNU Radio's PRBS source would cost half a decoder.
DATA_BITS = 2**19 - 1

# Larger than GNU Radio's own, so that the threads hand over less often.
BUFFER_ITEMS = 1 << 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ebn0", type=float, default=10.0, metavar="DB", help="Eb/N0 in dB (default: %(default)s)"
    )
    parser.add_argument(
        "--seconds",
        type=float,
        help=f"stop after this time; inf runs until Ctrl-C (default: {DEFAULT_SECONDS:g}, "
        "or no limit with --bits)",
    )
    parser.add_argument("--bits", type=float, metavar="N", help="stop after N bits, such as 1e8")
    common.add_seed(parser)
    link.add_depth(parser)
    link.add_arguments(parser)


class LiveLink(gr.top_block):
    """Data → modulator → channel → demodulator → counter, which also gets the data itself."""

    def __init__(
        self, chosen: link.Link, ebn0_db: float, seed: int, depth: int | None, bits: int | None
    ) -> None:
        super().__init__("ptcm live")
        trellis, scheme = chosen.trellis, chosen.trellis.scheme
        transmitter = modulator(scheme)
        channel = isi_channel(chosen.channel, ebn0_db, scheme.rate, seed)
        filters: list[Any] = [prefilter(chosen.channel)] if chosen.prefilter else []
        receiver = demodulator(trellis, depth)
        self.counter = ber_counter(window=1_000_000)

        data = np.random.default_rng(seed).integers(0, 2, DATA_BITS)
        source = blocks.vector_source_b(data.tolist(), True)
        if bits is not None:
            endless, source = source, blocks.head(gr.sizeof_char, bits)
            self.connect(endless, source)
        # The source's buffer holds each bit until the receiver has decided it.
        in_flight = math.ceil(
            (receiver.latency() + sum(block.latency() for block in filters)) * scheme.rate
        )
        source.set_min_output_buffer(0, 8 * BUFFER_ITEMS + 2 * in_flight)
        # A slow trellis must not sit on a full buffer for seconds when asked to stop.
        receiver.set_max_noutput_items(max(64, int(2e7 / trellis.branches_per_bit)))
        buffered: list[Any] = [transmitter, channel, *filters]
        for block in buffered:
            block.set_min_output_buffer(0, BUFFER_ITEMS)

        self.connect(source, transmitter, channel, *filters, receiver, self.counter)
        self.connect(source, (self.counter, 1))


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Turns Ctrl-C and SIGTERM into an event, so that neither can land midway through a step."""
    event = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    previous = [signal.signal(number, lambda *_: event.set()) for number in numbers]
    try:
        yield event
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)


def _limits(options: argparse.Namespace) -> tuple[float, int | None]:
    bits = None if options.bits is None else _convert.integer("--bits", options.bits, bits=63)
    if bits is not None and bits < 1:
        raise ValueError(f"--bits must be at least 1, not {bits}")
    if options.seconds is None:
        return (DEFAULT_SECONDS if bits is None else math.inf), bits
    if not options.seconds > 0:
        raise ValueError(f"--seconds must be positive, not {options.seconds:g}")
    return options.seconds, bits


def _title(setting: dict[str, Any]) -> str:
    states = "/".join(map(str, setting["states"]))
    return (
        f"Rate {setting['rate']} on {setting['constellation']}, {len(setting['channel'])} taps, "
        f"{states} states, Eb/N0 {setting['ebn0_db']:g} dB, {setting['kernel']} kernel"
    )


def _rows(figures: dict[str, Any], running: bool) -> dict[str, str]:
    return {
        "bits": f"{figures['bits']:,}",
        "errors": f"{figures['errors']:,}",
        "BER": "{ber:.3e}  (95 %: {ber_low:.2e} to {ber_high:.2e})".format(**figures),
        **({"recent BER": f"{figures['recent_ber']:.3e}"} if running else {}),
        "Mbit/s": f"{figures['mbit_per_s']:.4g}",
        "seconds": f"{figures['seconds']:.1f}",
    }


def run(options: argparse.Namespace) -> int:
    seconds, bits = _limits(options)
    chosen = link.Link.of(options)
    flowgraph = LiveLink(chosen, options.ebn0, options.seed, options.depth, bits)
    setting = {
        **chosen.describe(),
        "ebn0_db": options.ebn0,
        "seed": options.seed,
        "kernel": simd_target(),
    }

    def snapshot() -> dict[str, Any]:
        statistics = flowgraph.counter.statistics()
        elapsed = time.monotonic() - start
        return {**statistics, "seconds": elapsed, "mbit_per_s": statistics["bits"] / elapsed / 1e6}

    with _interruption() as interrupted, Display(not options.json, _title(setting)) as display:
        start = time.monotonic()
        flowgraph.start()
        waiter = threading.Thread(target=flowgraph.wait)
        waiter.start()
        try:
            while waiter.is_alive() and not interrupted.is_set():
                remaining = start + seconds - time.monotonic()
                if remaining <= 0:
                    break
                waiter.join(min(REFRESH_SECONDS, remaining))
                display.update(lambda: _rows(snapshot(), running=True))
            result = {**snapshot(), "interrupted": interrupted.is_set()}
        finally:
            flowgraph.stop()
            waiter.join()

    print(
        json.dumps({**setting, **result}) if options.json else as_text(_rows(result, running=False))
    )
    return 0
