"""Packet errors of the real receiver, and of the same trellis behind an ideal front end.

The ideal one knows the channel, has no offsets, and has an MMSE whitened matched filter of
unlimited length (Cioffi, Dudevoir, Eyuboglu and Forney, IEEE Trans. Commun. 43(10), 1995). With S
the folded power spectrum of the channel, S + N0 = S0·|G|² for a monic, minimum-phase G. The filter
is 1 / (S0·conj(G)) after the matched one, and the trellis takes the unbiased taps G - N0 / S0.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from gnuradio import ptcm

from .air import Air, receivers_trellis

BYTES = 1000
STEP_DB = 0.5


def ideal_rate(air: Air, rate: str, constellation: str, snr_db: float, packets: int) -> float:
    scheme = ptcm.Scheme.for_rate(rate, 4, constellation)
    bits, noise = 8 * (BYTES + 4), 10 ** (-snr_db / 10)
    size = 2 ** math.ceil(math.log2(bits / scheme.rate + 1000))
    folded = (abs(np.fft.fft(air.response(), 2 * size)) ** 2).reshape(2, size).sum(axis=0)
    folded /= folded.mean()

    cepstrum = np.fft.ifft(np.log(folded + noise))
    mean_power = np.exp(cepstrum[0].real)
    cepstrum[0] = cepstrum[size // 2 :] = 0
    monic = np.exp(np.fft.fft(cepstrum))
    trellis = receivers_trellis(scheme, np.fft.ifft(monic - noise / mean_power)[:32])

    rng, lost = np.random.default_rng(0), 0
    for _ in range(packets):
        # The real burst pads its end too, so that its last bits are as safe as the others.
        sent = rng.integers(0, 2, bits + math.ceil(8 * scheme.rate), np.uint8)
        symbols = scheme.modulate(sent, terminate=True)
        white = rng.standard_normal(2 * size).view(complex) * (size * noise / 2) ** 0.5
        matched = folded * np.fft.fft(symbols, size) + folded**0.5 * white
        samples = np.fft.ifft(matched / (mean_power * monic.conj()))[: len(symbols)]
        lost += not np.array_equal(trellis.decode(samples, True)[:bits], sent[:bits])
    return lost / packets


def real_rate(air: Air, rate: str, constellation: str, snr_db: float, packets: int) -> float:
    rng = np.random.default_rng(0)
    sent = [rng.bytes(BYTES) for _ in range(packets)]
    bursts = np.concatenate([ptcm.modulate_packet(data, rate, 4, constellation) for data in sent])
    receiver = ptcm.PacketReceiver()
    received = receiver.receive(replace(air, snr_db=snr_db)(bursts)) + receiver.flush()
    return 1 - len({packet.data for packet in received if packet.good} & set(sent)) / packets


def crossing(curve: dict[float, float]) -> float:
    """Where the rate last falls through 10 %."""
    before = max(snr_db for snr_db, rate in curve.items() if rate > 0.1)
    high, low = curve[before], max(curve[before + STEP_DB], 1e-3)
    return before + STEP_DB * math.log(high / 0.1) / math.log(high / low)


def curves(air: Air, rate: str, constellation: str, packets: int) -> list[dict[float, float]]:
    """The ideal and the real packet error rates over Es/N0."""
    start = 2.0
    while ideal_rate(air, rate, constellation, start + 1, 5) == 1:
        start += 1
    found = []
    for measure in (ideal_rate, real_rate):
        curve: dict[float, float] = {}
        snr_db = start
        while snr_db < 45 and min(curve.values(), default=1) > 0.03:
            curve[snr_db] = measure(air, rate, constellation, snr_db, packets)
            snr_db += STEP_DB
        found.append(curve)
    return found
