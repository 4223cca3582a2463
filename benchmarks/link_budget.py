"""Efficiency against Eb/N0 for 10 % errors of 1,000-byte packets, through the whole receiver.

Energy and time count all of a burst, and bandwidth is that with 99 % of its power. With a file name
as its argument, it also draws the figure.
"""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import ptcm
from gnuradio.ptcm._code.catalogue import find
from gnuradio.ptcm._support import figures
from support.air import AMPLITUDE, burst, occupied_bandwidth
from support.ideal_receiver import STEP_DB, crossing
from support.impairments import white

BYTES = 1000
PACKETS = 200
RATES = [("1/2", "psk"), ("1", "psk"), ("3/2", "psk"), ("2", "psk")]
RATES += [(rate, "qam") for rate in "5/2 3 7/2 4 9/2 5 6 7".split()]

# Bit/s/Hz and Eb/N0 of liquid-dsp 1.8.2's flexframe with libfec, at its best settings.
FLEXFRAME = [(1.58, 5.7), (2.65, 9.4), (3.04, 9.8), (3.83, 14.4)]
MOST_SNR_DB = {("3", 4, 1): 11.8, ("3", 8, 1): 11.0}  # by rate, memory and format


class Point(NamedTuple):
    snr_db: float
    ebn0_db: float
    efficiency: float


def measure(rate: str, family: str, memory: int, burst_format: int) -> Point:
    rng = np.random.default_rng(0)
    sent = [rng.bytes(BYTES) for _ in range(PACKETS)]
    samples = np.concatenate([burst(data, rate, memory, family, burst_format) for data in sent])

    def lost(snr_db: float) -> float:
        noise = np.float32(AMPLITUDE * (2 / 10 ** (snr_db / 10)) ** 0.5) * white(rng, len(samples))
        receiver = ptcm.PacketReceiver()
        packets = receiver.receive(samples + noise) + receiver.flush()
        return 1 - len({packet.data for packet in packets if packet.good} & set(sent)) / PACKETS

    snr_db = find(rate, memory, family)["ebn0_db"] + 10 * math.log10(Fraction(rate))
    snr_db = STEP_DB * round(snr_db / STEP_DB - 1)
    curve = {snr_db: lost(snr_db)}
    while max(curve.values()) <= 0.1:
        curve[min(curve) - STEP_DB] = lost(min(curve) - STEP_DB)
    while curve[max(curve)] > 0.1:
        curve[max(curve) + STEP_DB] = lost(max(curve) + STEP_DB)

    snr_db, bits = crossing(curve), 8 * BYTES * PACKETS
    symbol_energies = np.sum(abs(samples.astype(complex)) ** 2) / (2 * AMPLITUDE**2)
    efficiency = bits / (len(samples) / 2) / occupied_bandwidth(samples)
    return Point(snr_db, snr_db + 10 * math.log10(symbol_energies / bits), efficiency)


def draw(curves: dict[str, list[Point]], path: Path) -> None:
    figure, axes = figures.new_figure()
    efficiency = np.linspace(0.05, 6.5, 100)
    axes.plot(
        10 * np.log10((2**efficiency - 1) / efficiency), efficiency, "k", label="Shannon limit"
    )
    for label, points in curves.items():
        _, ebn0_db, efficiency = zip(*points, strict=True)
        axes.plot(ebn0_db, efficiency, "o-", markersize=4, label=label)
    axes.plot(*reversed(np.transpose(FLEXFRAME)), "s", color="C3", label="liquid-dsp flexframe")
    axes.set(
        xlabel=figures.EBN0_LABEL, ylabel="bit/s per Hz", title="1,000-byte packets, 10 % lost"
    )
    axes.legend()
    figures.save(figure, path)


def main() -> int:
    settings = [(4, 1), (8, 1), (8, 2)]
    labels = [f"memory {memory}, format {version}" for memory, version in settings]
    curves: dict[str, list[Point]] = {label: [] for label in labels}
    print("| rate |", " | ".join(labels), "| its Eb/N0 | its bit/s/Hz |\n" + "|---" * 6 + "|")
    passed = True
    for rate, family in RATES:
        points = [measure(rate, family, *setting) for setting in settings]
        for label, setting, point in zip(labels, settings, points, strict=True):
            curves[label].append(point)
            passed &= point.snr_db <= MOST_SNR_DB.get((rate, *setting), math.inf)
        cells = [*(point.snr_db for point in points), *points[-1][1:]]
        print(f"| {rate} {family} |", " | ".join(f"{cell:.2f}" for cell in cells), "|", flush=True)

    for efficiency, ebn0_db in FLEXFRAME:
        ours = min(point.ebn0_db for point in curves[labels[-1]] if point.efficiency >= efficiency)
        print(f"at {efficiency} bit/s/Hz or more: {ebn0_db - ours:.2f} dB ahead of flexframe")
        passed &= ebn0_db - ours >= 0.5
    if len(sys.argv) > 1:
        draw(curves, Path(sys.argv[1]))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
