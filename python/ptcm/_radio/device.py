"""Radios, through GNU Radio's Soapy blocks."""

from __future__ import annotations

import itertools
import queue
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

from .._native import InputError
from .._support.convert import ComplexArray

DEFAULT_SAMPLE_RATE = 1e6

_POLL_SECONDS = 0.2
_QUEUED_BLOCKS = 1024
_QUEUED_BURSTS = 32
# Silence that pushes the last burst through the driver's buffers before the stream is closed.
_FLUSH_SECONDS = 0.5


@dataclass
class Radio:
    """A SoapySDR device and its settings, for `send_file` and `receive_file`, which open it.

    Args:
        device: SoapySDR's arguments.
        freq, sample_rate: In Hz.
        gain, antenna: None leaves the driver's. The gain is in dB.

    >>> Radio("driver=rtlsdr", 433.92e6, gain=30).sample_rate
    1000000.0
    """

    device: str
    freq: float
    sample_rate: float = DEFAULT_SAMPLE_RATE
    gain: float | None = None
    antenna: str | None = None

    def _open(self, kind: str) -> Any:
        from gnuradio import soapy

        try:
            block = getattr(soapy, kind)(self.device, "fc32", 1, "", "", [""], [""])
        except RuntimeError as error:
            raise InputError(
                f"`device` {self.device!r}: no radio found ({error}). `SoapySDRUtil "
                "--find` lists the radios; "
                "check the cable, your permissions, and that its driver is installed, "
                "such as the package soapysdr-module-rtlsdr"
            ) from None
        except ValueError as error:
            action = "receive" if kind == "source" else "transmit"
            raise InputError(f"`device` {self.device!r} cannot {action}: {error}") from None

        # The Soapy blocks only log a setting that is out of range, and go on with another.
        limits = {"`freq`": (self.freq, block.get_frequency_range(0))}
        if self.gain is not None:
            limits["`gain`"] = self.gain, [block.get_gain_range(0)]
        for option, (value, ranges) in limits.items():
            if ranges and not any(each.minimum() <= value <= each.maximum() for each in ranges):
                allowed = ", ".join(f"{each.minimum():g} to {each.maximum():g}" for each in ranges)
                raise InputError(f"{option} {value:g} is outside this radio's range: {allowed}")
        try:
            block.set_sample_rate(0, self.sample_rate)
            block.set_frequency(0, self.freq)
            if self.antenna is not None:
                block.set_antenna(0, self.antenna)
            if self.gain is not None:
                block.set_gain(0, self.gain)
        except (RuntimeError, ValueError) as error:
            raise InputError(f"`device` {self.device!r} refuses a setting: {error}") from None
        if abs((actual := block.get_sample_rate(0)) / self.sample_rate - 1) > 1e-4:
            raise InputError(
                f"`sample_rate` {self.sample_rate:g} is not one that this radio has; it "
                f"would use {actual:.9g}"
            )
        return block

    def _send(self, bursts: Iterable[ComplexArray]) -> None:
        """As one stream. With length tags, the Soapy sink can lose back-to-back bursts for good."""
        if not self.device.strip():
            raise InputError("`device` must name the radio to transmit with, as in driver=hackrf")
        source = _QueueSource()
        flowgraph = gr.top_block()
        flowgraph.connect(source, self._open("sink"))
        silence = np.zeros(int(self.sample_rate * _FLUSH_SECONDS), np.complex64)
        flowgraph.start()
        try:
            for samples in itertools.chain(bursts, [silence, None]):
                source.blocks.put(samples)
            flowgraph.wait()
        finally:
            flowgraph.stop()
            flowgraph.wait()

    def _listen(self) -> Iterator[ComplexArray]:
        """Blocks of samples without end, and empty ones while the radio gives nothing."""
        sink = _QueueSink()
        flowgraph = gr.top_block()
        flowgraph.connect(self._open("source"), sink)
        flowgraph.start()
        try:
            while True:
                samples = np.zeros(0, np.complex64)
                with suppress(queue.Empty):
                    samples = sink.blocks.get(timeout=_POLL_SECONDS)
                yield samples
        finally:
            flowgraph.stop()
            flowgraph.wait()


class _QueueSource(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("source", None, [np.complex64])
        self.blocks: queue.Queue[ComplexArray | None] = queue.Queue(_QUEUED_BURSTS)  # None ends it
        self._rest: ComplexArray | None = np.zeros(0, np.complex64)

    def work(self, _: object, outputs: list[ComplexArray]) -> int:
        if self._rest is not None and not len(self._rest):
            with suppress(queue.Empty):
                self._rest = self.blocks.get(timeout=_POLL_SECONDS)
        if self._rest is None:
            return int(gr.WORK_DONE)
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class _QueueSink(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("sink", [np.complex64], None)
        self.blocks: queue.Queue[ComplexArray] = queue.Queue(_QUEUED_BLOCKS)

    def work(self, inputs: list[ComplexArray], _: object) -> int:
        # Holding back makes the radio report an overflow, where dropping here would be silent.
        try:
            self.blocks.put(inputs[0].copy(), timeout=_POLL_SECONDS)
        except queue.Full:
            return 0
        return len(inputs[0])
