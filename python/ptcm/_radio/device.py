"""Radios, through SoapySDR itself: GNU Radio's Soapy blocks only log a stream's faults."""

from __future__ import annotations

import math
import queue
import threading
import time
import warnings
from collections.abc import Generator, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._native import InputError
from .._support.convert import ComplexArray
from . import drivers
from .raw import Damage
from .sampling import DEFAULT_SAMPLE_RATE

_POLL_SECONDS = 0.1
_START_SECONDS = 5  # to start or close a stream; a LimeSDR calibrates itself
_STALL_SECONDS = 3
_BLOCK_SAMPLES = 1 << 16

# Drivers drop their queue on stop, and few tell when it is empty. LimeSuite's is the deepest, at
# 2**22 samples. Once a driver has taken so much silence, what came before it has left.
_FLUSH_SAMPLES = 2**22 + 2**19

# How far the transmitter stays ahead of the radio. A HackRF holds five buffers on their way.
_LEAD_SECONDS, _LEAD_BUFFERS = 0.25, 6
_CLOCK_TOLERANCE = 2e-4


@dataclass
class Radio:
    """A SoapySDR device and its settings, for `send_file` and `receive_file`, which open it.

    Args:
        device: SoapySDR's arguments.
        freq, sample_rate: In Hz.
        gain: In dB. An AGC is switched off. None is then mid-range, and otherwise the driver's.
        antenna, bandwidth: None leaves the driver's. The bandwidth is the analogue filter's, in Hz.

    >>> Radio("driver=rtlsdr", 433.92e6, gain=30).sample_rate
    1000000.0
    """

    device: str
    freq: float
    sample_rate: float = DEFAULT_SAMPLE_RATE
    gain: float | None = None
    antenna: str | None = None
    bandwidth: float | None = None


class _Stream:
    """Makes all calls into the driver on a thread of its own, since any of them may hang."""

    transmits: bool

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self._device: Any = None
        self._stream: Any = None
        self._thread = threading.Thread(target=self._run, name="radio", daemon=True)
        self._stopping = threading.Event()
        # Not join(): once Ctrl-C has interrupted that, it takes the thread for ended.
        self._ended = threading.Event()
        self._error: Exception | None = None
        self._due = math.inf  # of the next sign of life; opening may load firmware for long
        self._last_status = "no answer"
        self.gaps = 0

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        if self._ended.wait(5 if time.monotonic() < self._due < math.inf else 1):
            self._thread.join()

    def _run(self) -> None:
        library, name = drivers.soapy(), f"`device` {self._radio.device!r}"
        doing = "refuses a setting"
        # A fault in closing changes nothing that was sent or received.
        with suppress(RuntimeError), ExitStack() as closing:
            closing.callback(self._ended.set)
            try:
                device = self._device = drivers.make(self._radio.device)
                closing.callback(device.close)
                drivers.configure(device, self._radio, self.transmits)

                doing, self._due = "refuses its stream", time.monotonic() + _START_SECONDS
                direction = library.SOAPY_SDR_TX if self.transmits else library.SOAPY_SDR_RX
                self._stream = device.setupStream(direction, library.SOAPY_SDR_CF32, [0])
                closing.callback(device.closeStream, self._stream)
                # A driver that needs no activation leaves it unsupported.
                status = device.activateStream(self._stream)
                if status not in (0, library.SOAPY_SDR_NOT_SUPPORTED):
                    raise RuntimeError(library.errToStr(status))
                closing.callback(device.deactivateStream, self._stream)

                doing = "has failed"
                self._note_life()
                self._pump()
                self._due = time.monotonic() + _START_SECONDS
            except RuntimeError as error:
                self._error = InputError(f"{name} {doing}: {error}")
            except Exception as error:
                self._error = error

    def _pump(self) -> None:
        raise NotImplementedError

    def _note_life(self) -> None:
        self._due = time.monotonic() + _STALL_SECONDS

    def _count(self, result: Any) -> int:
        """The samples that a read or a write moved."""
        library = drivers.soapy()
        if result.ret > 0:
            self._last_status = "no answer"
            self._note_life()
            return int(result.ret)
        self._last_status = library.errToStr(result.ret or library.SOAPY_SDR_TIMEOUT)
        if result.ret in (library.SOAPY_SDR_OVERFLOW, library.SOAPY_SDR_UNDERFLOW):
            self.gaps += 1
        else:
            time.sleep(0.001)
        return 0

    def check(self, patience: float = _STALL_SECONDS) -> None:
        """Raises what went wrong on the thread, or `Damage` if the radio has stalled."""
        due = self._due
        is_late = self._error is None and time.monotonic() > due - _STALL_SECONDS + patience
        # It may be this process that stood still, as after Ctrl-Z.
        if is_late and not self._ended.wait(3 * _POLL_SECONDS) and self._due == due:
            raise Damage(
                f"`device` {self._radio.device!r} {'takes' if self.transmits else 'gives'} no "
                f"samples ({self._last_status}), and may be unplugged"
            )
        if self._error is not None:
            raise self._error


class _Transmitter(_Stream):
    """Sends zeros while there is no block: a driver that runs dry puts its own anywhere."""

    transmits = True

    def __init__(self, radio: Radio) -> None:
        super().__init__(radio)
        self._blocks: queue.Queue[ComplexArray | None] = queue.Queue(32)  # None ends it
        self._dry_at = 0.0  # when the driver will run out, at the soonest

    def put(self, block: ComplexArray | None) -> None:
        while True:
            self.check()
            with suppress(queue.Full):
                return self._blocks.put(block, timeout=_POLL_SECONDS)

    def finish(self) -> None:
        self.put(None)
        while not self._ended.wait(_POLL_SECONDS):
            self.check()
        self.check()

    def _write(self, samples: ComplexArray) -> None:
        while len(samples) and not self._stopping.is_set():
            count = min(len(samples), _BLOCK_SAMPLES)
            count = self._count(self._device.writeStream(self._stream, [samples], count))
            samples = samples[count:]
            seconds = count / self._radio.sample_rate / (1 + _CLOCK_TOLERANCE)
            self._dry_at = max(self._dry_at, time.monotonic()) + seconds

    def _pump(self) -> None:
        rate = self._radio.sample_rate
        lead = _LEAD_SECONDS + _LEAD_BUFFERS * self._device.getStreamMTU(self._stream) / rate
        silence = np.zeros(math.ceil(rate * 0.01), np.complex64)
        # More than the lead gives the first blocks time to queue up, so that no zeros part them.
        self._write(np.zeros(int(rate * (lead + _LEAD_SECONDS)), np.complex64))
        while not self._stopping.is_set():
            spare = self._dry_at - lead - time.monotonic()
            try:
                block = self._blocks.get(timeout=min(max(spare, 0), _POLL_SECONDS))
            except queue.Empty:
                if spare < _POLL_SECONDS:
                    self._write(silence)
                else:
                    self._note_life()
                continue
            if block is None:
                break
            self._write(block)

        # The clock covers a driver with a still deeper queue.
        gone_at = self._dry_at + _LEAD_SECONDS
        self._write(np.zeros(_FLUSH_SAMPLES, np.complex64))
        while time.monotonic() < gone_at and not self._stopping.is_set():
            self._write(silence)
            time.sleep(0.001)


class _Listener(_Stream):
    transmits = False

    def __init__(self, radio: Radio) -> None:
        super().__init__(radio)
        self.blocks: queue.Queue[ComplexArray] = queue.Queue(256)

    def _pump(self) -> None:
        size = min(_BLOCK_SAMPLES, math.ceil(self._radio.sample_rate * _POLL_SECONDS))
        while not self._stopping.is_set():
            block, filled = np.empty(size, np.complex64), 0
            while filled < size and (
                count := self._count(
                    self._device.readStream(self._stream, [block[filled:]], size - filled)
                )
            ):
                filled += count
            # Holding back makes the radio report an overflow, where dropping here would be silent.
            while filled and not self._stopping.is_set():
                with suppress(queue.Full):
                    self.blocks.put(block[:filled], timeout=_POLL_SECONDS)
                    break
                self._note_life()


def send(radio: Radio, blocks: Iterable[ComplexArray]) -> None:
    """Returns when the last sample has left. Zeros fill the time between blocks that come late."""
    if not radio.device.strip():
        raise InputError("`device` must name the radio to transmit with, as in driver=hackrf")
    drivers.soapy()
    transmitter = _Transmitter(radio)
    try:
        with transmitter:
            for block in blocks:
                if len(block):
                    transmitter.put(np.ascontiguousarray(block, np.complex64))
                else:
                    transmitter.check()
            transmitter.finish()
    except Damage as stall:
        raise InputError(f"{stall}; not all was sent") from None
    if transmitter.gaps:
        warnings.warn(
            "the radio ran out of samples, which can tear the signal: try a lower `sample_rate`",
            stacklevel=2,
        )


def listen(radio: Radio, seconds: float) -> Generator[ComplexArray, None, None]:
    """Blocks of samples, and empty ones while there are none. A stall ends them with `Damage`."""
    drivers.soapy()
    listener, has_warned = _Listener(radio), False
    deadline = math.inf  # the time counts from the first samples
    with listener:
        while time.monotonic() < deadline:
            try:
                block = listener.blocks.get(timeout=_POLL_SECONDS)
                deadline = min(deadline, time.monotonic() + seconds)
            except queue.Empty:
                listener.check()
                block = np.zeros(0, np.complex64)
            if listener.gaps and not has_warned:
                has_warned = True
                warnings.warn(
                    "the radio overflowed, and samples were lost: try a lower `sample_rate`",
                    stacklevel=2,
                )
            yield block
        listener.check(patience=1)
