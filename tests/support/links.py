"""The paper's scheme, and a channel in NumPy."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np
from gnuradio import ptcm
from numpy.typing import ArrayLike, NDArray

Bits = NDArray[np.uint8]
Samples = NDArray[np.complex64]

PAPER = ptcm.Scheme([0o13, 0o15], puncturing=[[1, 0], [1, 1]], constellation="4ask")

with (Path(__file__).resolve().parents[1] / "data" / "tradeoff.csv").open() as _table:
    TRADEOFF = list(csv.DictReader(_table))


def transmit(
    scheme: ptcm.Scheme,
    taps: ArrayLike,
    ebn0_db: float | None,
    count: int,
    seed: int = 0,
    terminate: bool = False,
) -> tuple[Bits, Samples]:
    """Random bits, rounded up to whole periods, and their samples after a NumPy channel."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, count + -count % scheme.period_bits, dtype=np.uint8)
    symbols = scheme.modulate(bits, terminate)
    samples = np.convolve(symbols, np.asarray(taps, np.complex64))[: len(symbols)]
    if ebn0_db is not None:
        sigma = (2 * float(scheme.rate) * 10 ** (ebn0_db / 10)) ** -0.5
        samples += sigma * rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    return bits, samples


def decode_stream(trellis: ptcm.Trellis, samples: Samples, depth: int | None = None) -> Bits:
    decoder = ptcm.StreamDecoder(trellis, depth)
    return np.concatenate([decoder.decode(samples), decoder.flush()])
