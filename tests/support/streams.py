"""The continuous modem on arrays."""

from typing import NamedTuple

import numpy as np
from gnuradio.ptcm import _native


class Received(NamedTuple):
    bits: np.ndarray
    gaps: list
    reports: list


def random_bits(count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def send(scheme, bits, samples_per_symbol=2):
    transmitter = _native.StreamTransmitter(scheme, samples_per_symbol)
    return np.concatenate([transmitter.send(bits), transmitter.flush()])


def receive(scheme, samples, samples_per_symbol=2, cuts=(), max_states=None):
    receiver = _native.StreamReceiver(scheme, samples_per_symbol, max_states)
    pieces = np.split(np.asarray(samples, np.complex64), cuts)
    bits, gaps, reports = zip(*map(receiver.receive, pieces), receiver.flush(), strict=True)
    return Received(np.concatenate(bits), sum(gaps, []), sum(reports, []))
