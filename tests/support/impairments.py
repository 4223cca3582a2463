"""What real air does to a signal at two samples per symbol.

Frequencies are shares of the symbol rate. Fading and I/Q imbalance are GNU Radio's own models. Its
phase noise is not a random walk, and it has no steady drift, so those are written out.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from gnuradio import channels, ptcm
from scipy import signal

from .air import AMPLITUDE, burst, through_blocks

POWER = AMPLITUDE**2  # of a burst's samples


def turning(cycles):
    return np.exp(2j * np.pi * (cycles % 1).astype(np.float32))


def white(rng, count):
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)


def band_noise(rng, count, centre, width, gate=1):
    """Of unit power. It is keyed before its filter, as a lawful transmitter is."""
    taps = signal.firwin(801, width / 2 - 0.005, window=("kaiser", 8), fs=2)
    taps = taps / np.linalg.norm(taps) * turning(centre / 2 * np.arange(801))
    return signal.oaconvolve(white(rng, count) * gate, taps.astype(np.complex64), "same")


@dataclass(frozen=True)
class Impairments:
    """Levels are in dB over the signal's mean. Signs, phases and places follow from the seed."""

    snr_db: float
    offset: float = 0
    drift: float = 0  # per symbol; it turns round where it has moved by 0.1
    neighbour_db: float | None = None
    neighbour_is_keyed: bool = False
    tone_db: float | None = None
    leak_db: float | None = None
    echo_delay: float = 0  # symbols, at -10 dB
    level_db: float = 0  # to each side, over 5,000 symbols
    phase_noise: float = 0  # degrees per symbol
    doppler: float = 0  # of three Rayleigh paths over 4 symbols
    iq_imbalance: bool = False  # 0.3 dB and 2 degrees

    def __call__(self, samples, seed):
        rng = np.random.default_rng(seed)
        count, side = len(samples), rng.choice([-1, 1])
        time = np.arange(count) / 2

        def at(level_db):
            return np.complex64((POWER * 10 ** (level_db / 10)) ** 0.5 * turning(rng.random(1))[0])

        if self.leak_db is not None:
            samples = samples + at(self.leak_db)
        delay = 16 + rng.random()
        taps = np.arange(2 * round(self.echo_delay) + 33) - delay
        paths = [(0, 1), (2 * self.echo_delay, at(-10) / AMPLITUDE)][: 1 + bool(self.echo_delay)]
        taps = sum(
            gain
            * np.sinc(taps - late)
            * np.cos(np.pi * np.clip((taps - late) / 32, -0.5, 0.5)) ** 2
            for late, gain in paths
        )
        samples = signal.oaconvolve(samples, taps / sum(abs(g) ** 2 for _, g in paths) ** 0.5)[
            :count
        ]
        if self.doppler:
            fading = channels.selective_fading_model(
                8, self.doppler / 2, False, 0, seed + 1, [8, 12, 16], [3**-0.5] * 3, 24
            )
            samples = through_blocks(samples, fading)
        if self.level_db:
            samples = samples * 10 ** (self.level_db / 20 * np.sin(2 * np.pi * time / 5000 + seed))

        cycles = rng.choice([-1, 1]) * self.offset * time
        if self.drift:
            swept = abs((self.drift * time + rng.uniform(0, 0.4)) % 0.4 - 0.2) - 0.1
            cycles = cycles + np.cumsum(swept) / 2
        if self.phase_noise:
            cycles = cycles + np.cumsum(rng.normal(0, self.phase_noise / 360 / 2**0.5, count))
        samples = samples * turning(cycles)

        if self.neighbour_db is not None:
            gate = (time + rng.uniform(0, 9000)) % 9000 < 2000 if self.neighbour_is_keyed else 1
            samples += at(self.neighbour_db) * band_noise(rng, count, 0.85 * side, 0.2, gate)
        if self.tone_db is not None:
            samples += at(self.tone_db) * turning(rng.uniform(-0.675, 0.675) * time)
        if self.iq_imbalance:
            samples = through_blocks(samples, channels.iqbal_gen(0.3, 2, 1))
        noise = np.float32((2 * POWER / 10 ** (self.snr_db / 10)) ** 0.5)
        return (samples + noise * white(rng, count)).astype(np.complex64)


@dataclass(frozen=True)
class Row:
    """One impairment, at the strength that the receiver must cope with."""

    name: str
    impairments: Impairments
    varied: str  # the field that a search for the limit raises
    rate: str = "3"
    draw: Callable[[np.random.Generator], dict[str, float]] = lambda _: {}

    def air(self, seed, value=None):
        """Each seed is another place, with other signs, phases and frequencies."""
        changes = {} if value is None else {self.varied: value}
        air = replace(self.impairments, **self.draw(np.random.default_rng(seed)), **changes)
        return lambda samples: air(samples, seed)

    def delivered(self, seeds, packets, value=None, burst_format=1):
        """The share of back-to-back 1,000-byte packets."""
        good = 0
        for seed in seeds:
            rng = np.random.default_rng(seed)
            sent = [rng.bytes(1000) for _ in range(packets)]
            bursts = [burst(data, self.rate, burst_format=burst_format) for data in sent]
            samples = self.air(seed, value)(
                np.pad(np.concatenate(bursts), (rng.integers(3000), 99))
            )
            receiver = ptcm.PacketReceiver()
            received = receiver.receive(samples) + receiver.flush()
            good += len({packet.data for packet in received if packet.good} & set(sent))
        return good / packets / len(seeds)


def _any_offset(rng):
    return {"offset": 0.25 * 10 ** rng.uniform(-4, 0)}


_STREET = Impairments(
    25, 0.05, neighbour_db=10, tone_db=-5, phase_noise=0.15, doppler=1e-4, iq_imbalance=True
)
ROWS = [
    Row("carrier offset", Impairments(16, offset=0.25), "offset"),
    Row("carrier drift", Impairments(16, drift=2e-6), "drift"),
    Row("neighbour", Impairments(16, neighbour_db=30), "neighbour_db"),
    Row(
        "keyed neighbour", Impairments(16, neighbour_db=30, neighbour_is_keyed=True), "neighbour_db"
    ),
    Row("tone", Impairments(16, tone_db=10), "tone_db"),
    Row("carrier leak", Impairments(26, leak_db=-10), "leak_db", "11/2", _any_offset),
    Row("late echo", Impairments(17, echo_delay=20), "echo_delay"),
    Row("level", Impairments(19, level_db=3), "level_db"),
    Row("phase noise", Impairments(22, phase_noise=0.5), "phase_noise"),
    Row("phase noise, rate 11/2", Impairments(32, phase_noise=0.3), "phase_noise", "11/2"),
    Row("fading", Impairments(25, doppler=2e-4), "doppler"),
    Row("street", _STREET, "doppler"),
]
