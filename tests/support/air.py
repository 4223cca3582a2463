"""Everything that a radio link does to a burst, through GNU Radio's own channel model."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, channels, gr, ptcm
from gnuradio.filter import firdes
from numpy.typing import ArrayLike, NDArray

from .links import Samples

AMPLITUDE = 0.38  # of the burst format


def through_blocks(samples: Samples, *chain: gr.basic_block) -> Samples:
    """Through files, which is much faster than through Python lists."""
    with tempfile.TemporaryDirectory() as folder:
        before, after = Path(folder, "before"), Path(folder, "after")
        samples.astype(np.complex64).tofile(before)
        sink = blocks.file_sink(gr.sizeof_gr_complex, str(after))
        flowgraph = gr.top_block()
        flowgraph.connect(blocks.file_source(gr.sizeof_gr_complex, str(before)), *chain, sink)
        flowgraph.run()
        sink.close()
        return np.fromfile(after, np.complex64)


class _Noise(gr.hier_block2):
    """The channel model's own noise comes from a pool of 8,192 values, too few for rare errors."""

    def __init__(self, voltage: float, seed: int) -> None:
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("noise", stream, stream)
        adder = blocks.add_cc()
        self.connect(self, adder, self)
        self.connect(analog.noise_source_c(analog.GR_GAUSSIAN, voltage, seed), (adder, 1))


def pulse(samples_per_symbol: int) -> NDArray[np.float64]:
    taps = np.array(
        firdes.root_raised_cosine(1, samples_per_symbol, 1, 0.35, 12 * samples_per_symbol + 1)
    )
    return np.asarray(AMPLITUDE * taps * (samples_per_symbol / (taps @ taps)) ** 0.5)


def burst(data, rate=3, memory=4, constellation="qam", burst_format=1, **options):
    """At the power of format 1, which the channels take for granted."""
    samples = ptcm.modulate_packet(
        data, rate, memory, constellation, burst_format=burst_format, **options
    )
    return samples * np.float32({1: 1, 2: AMPLITUDE / 0.31}[burst_format])


def occupied_bandwidth(samples):
    """That with 99 % of the power, in symbol rates, at two samples per symbol."""
    power = np.cumsum(np.fft.fftshift(abs(np.fft.fft(samples)) ** 2))
    low, high = np.searchsorted(power, np.array([0.005, 0.995]) * power[-1])
    return 2 * (high - low) / len(samples)


def receivers_trellis(scheme: ptcm.Scheme, taps: ArrayLike) -> ptcm.Trellis:
    """The states that the packet receiver uses by default."""
    own = ptcm.Trellis(scheme, [1]).states
    fitting = (
        ptcm.Trellis(scheme, [1] * count, max_states=max(32, *own)) for count in (4, 3, 2, 1)
    )
    return next(each for each in fitting if min(np.subtract(each.states, own)) >= 0).with_taps(taps)


@dataclass
class Air:
    snr_db: float | None = None  # Es/N0
    frequency_offset: float = 0  # as a share of the symbol rate
    clock_ppm: float = 0
    taps: NDArray[np.complex128] = field(default_factory=lambda: np.ones(1, complex))
    dc: complex = 0  # over the signal's level
    level: float = 1
    samples_per_symbol: int = 2
    seed: int = 1

    @classmethod
    def worst(cls, seed: int, snr_db: float, samples_per_symbol: int = 2) -> Air:
        """The largest offsets, and four paths over 8 symbols. The first is not the strongest."""
        rng = np.random.default_rng(seed)
        span = 8 * samples_per_symbol
        delays = np.array([0, *rng.uniform(0.5, span, 2), span]) + rng.random()
        gains = rng.uniform(0.2, 0.8, 4) * np.exp(2j * np.pi * rng.random(4))
        strongest = rng.integers(1, 4)
        gains[strongest] /= abs(gains[strongest])
        offsets = np.arange(-8, span + 10)[:, None] - delays
        taps = (np.sinc(offsets) * np.cos(np.pi * np.clip(offsets / 16, -0.5, 0.5)) ** 2) @ gains
        sign, other_sign = rng.choice([-1, 1], 2)
        dc = 0.5 * np.exp(2j * np.pi * rng.random())
        level = 10 ** rng.uniform(-3, 0)
        return cls(
            snr_db, 0.05 * sign, 100 * other_sign, taps, dc, level, samples_per_symbol, seed + 1
        )

    def response(self) -> NDArray[np.complex128]:
        """To one symbol, at unit level and without the offsets."""
        return np.convolve(pulse(self.samples_per_symbol), self.taps)

    def __call__(self, samples: Samples) -> Samples:
        energy = np.sum(abs(self.response()) ** 2)
        noise = 0 if self.snr_db is None else (energy / 10 ** (self.snr_db / 10)) ** 0.5
        model = channels.channel_model(
            noise_voltage=0,
            frequency_offset=self.frequency_offset / self.samples_per_symbol,
            epsilon=1 / (1 + self.clock_ppm * 1e-6),
            taps=self.taps.tolist(),
        )
        dc = blocks.add_const_cc(complex(self.dc * (energy / self.samples_per_symbol) ** 0.5))
        return through_blocks(
            samples, model, _Noise(noise, self.seed), dc, blocks.multiply_const_cc(self.level)
        )
