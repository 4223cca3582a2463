"""Packet errors over the air, beside the same decoder given the true channel and no offsets.

With a file name as its argument, it also draws the curves.
"""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from air import Air, receivers_trellis
from gnuradio import ptcm
from gnuradio.ptcm import _plots
from numpy.typing import NDArray

BYTES = 1000
PACKETS = 400
STEP_DB = 0.5
LIMIT_DB = 1.5

# Rate, constellation, and the seed of the channel; None has the offsets but no multipath.
CASES = [
    ("3", "qam", None),
    *(("3", "qam", seed) for seed in range(4)),
    ("1", "ask", 0),
    ("11/2", "qam", 1),
    ("15/2", "qam", 2),
]


def true_taps(air: Air) -> NDArray[np.complex128]:
    """The whitened matched filter's channel, which keeps all the energy: by the cepstrum."""
    spectrum = abs(np.fft.fft(air.response(), 8192)) ** 2
    cepstrum = np.fft.ifft(np.log(spectrum[:4096] + spectrum[4096:]))
    cepstrum[0] /= 2
    cepstrum[2048:] = 0
    taps = np.fft.ifft(np.exp(np.fft.fft(cepstrum)))[:24]
    return np.asarray(taps / np.linalg.norm(taps))


def ideal_rate(air: Air, rate: str, constellation: str, snr_db: float, packets: int) -> float:
    scheme = ptcm.Scheme.for_rate(rate, 4, constellation)
    trellis = receivers_trellis(scheme, true_taps(air))
    bits = 8 * (BYTES + 4)
    ebn0_db = snr_db - 10 * math.log10(scheme.rate)
    # Only the frames' own bits count: the real burst pads its end, so that the last are as safe.
    rng, lost = np.random.default_rng(0), 0
    sigma = (2 * float(scheme.rate) * 10 ** (ebn0_db / 10)) ** -0.5
    for _ in range(packets):
        sent = rng.integers(0, 2, bits + math.ceil(8 * scheme.rate), np.uint8)
        symbols = scheme.modulate(sent, terminate=True)
        noise = sigma * rng.standard_normal(2 * len(symbols)).view(complex)
        decoded = trellis.decode(np.convolve(symbols, trellis.taps)[: len(symbols)] + noise, True)
        lost += not np.array_equal(decoded[:bits], sent[:bits])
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


def curves(
    air: Air, rate: str, constellation: str, packets: int = PACKETS
) -> list[dict[float, float]]:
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


def main() -> int:
    figure, axes = _plots.new_figure(8, 4.6)
    print("| rate | channel | ideal, dB | real, dB | loss, dB |\n" + "|---" * 5 + "|")
    worst = 0.0
    for index, (rate, constellation, seed) in enumerate(CASES):
        air = Air.worst(seed or 0, 0)
        if seed is None:
            air.taps = np.ones(1, complex)
        ideal, real = curves(air, rate, constellation)
        name = "one path" if seed is None else f"multipath {seed}"
        loss = crossing(real) - crossing(ideal)
        worst = max(worst, loss)
        print(
            f"| {rate} {constellation} | {name} | {crossing(ideal):.2f} | "
            f"{crossing(real):.2f} | {loss:.2f} |",
            flush=True,
        )
        if rate != "3" or seed in (None, 0):
            for curve, style, label in ((ideal, "--", None), (real, "o-", f"rate {rate}, {name}")):
                axes.plot(
                    curve.keys(),
                    [value or math.nan for value in curve.values()],
                    style,
                    color=f"C{index}",
                    markersize=3,
                    label=label,
                )

    axes.plot([], [], "k--", label="true channel, no offsets")
    axes.axhline(0.1, color="gray", linewidth=0.8)
    axes.set(
        yscale="log",
        ylim=(0.01, 1.1),
        xlabel="$E_s/N_0$ in dB",
        ylabel="packet error rate",
        title="1,000-byte packets, with every impairment at once",
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    if len(sys.argv) > 1:
        _plots.save(figure, Path(sys.argv[1]))
    return 0 if worst <= LIMIT_DB else 1


if __name__ == "__main__":
    sys.exit(main())
