"""How the decoder scales with states, taps, length and batches, and what a trellis takes to build.

With a file name as its argument, it also draws the chart.
"""

from __future__ import annotations

import os
import resource
import sys
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import machine
from gnuradio import ptcm
from gnuradio.ptcm._support import figures
from support.links import PAPER, transmit

STATES = [2**bits for bits in range(1, 13)]
TAPS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]


def best_seconds(action: Callable[[], object], repeats: int = 5) -> float:
    return min(timeit.repeat(action, number=1, repeat=repeats))


def branch_rate(states: int, length: int, complex_taps: bool) -> float:
    """In 10⁹ a second. The code has that many states, and per-survivor feedback takes the taps."""
    scheme = ptcm.Scheme([states | 1, (states | 1) ^ 2])
    taps = ptcm.channel_taps("lin", length - 1) * np.exp(
        0.5j * complex_taps * np.arange(1, length + 1)
    )
    trellis = ptcm.Trellis(scheme, taps, max_states=states)
    bits, samples = transmit(scheme, taps, 20, int(3e7 / (states + 32) / (length + 2)) + 300)
    return (
        len(bits) * trellis.branches_per_bit / best_seconds(lambda: trellis.decode(samples)) / 1e9
    )


def curve(cases: list[tuple[int, int, bool]]) -> list[float]:
    """The best of three passes, so that a busy moment leaves no dip."""
    return list(np.max([[branch_rate(*case) for case in cases] for _ in range(3)], axis=0))


def chart(path: Path) -> None:
    figure, left = figures.new_figure(10, 4.2)
    left.remove()
    left, right = figure.subplots(1, 2, sharey=True)
    for complex_taps, style, kind in ((False, "o-", "real"), (True, "o--", "complex")):
        for index, length in enumerate((1, 8, 64)):
            rates = curve([(states, length, complex_taps) for states in STATES])
            left.loglog(
                STATES,
                rates,
                style,
                color=f"C{index}",
                markersize=3,
                label=f"{length} tap{'s' * (length > 1)}, {kind}",
            )
        for index, states in enumerate((16, 256, 4096)):
            rates = curve([(states, length, complex_taps) for length in TAPS])
            right.loglog(
                TAPS,
                rates,
                style,
                color=f"C{index + 3}",
                markersize=3,
                label=f"{states} states, {kind}",
            )
    left.set(xlabel="states", ylabel="$10^9$ branch metrics per second")
    right.set(xlabel="taps")
    for axes in (left, right):
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8, ncols=2, loc="lower center")
    left.set_ylim(bottom=0.003)
    figures.save(figure, path)


def main() -> int:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(machine())
    taps = ptcm.channel_taps("lin", 4)
    full, sixteen = ptcm.Trellis(PAPER, taps), ptcm.Trellis(PAPER, taps, max_states=16)

    samples = np.tile(transmit(PAPER, taps, 11.5, 100_000)[1], 100)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    bits = len(full.decode(samples))
    growth = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(
        f"512 states, {bits:,} bits: the peak memory grows by {growth:.0f} MiB, with "
        f"{bits / 2**20:.0f} MiB of output"
    )

    tenth = samples[: len(samples) // 10]
    # Both sides run equally long and take turns, so that the machine's load falls on both alike.
    ratio = 10 * np.median(
        [
            best_seconds(lambda: sixteen.decode(samples), 1)
            / best_seconds(lambda: [sixteen.decode(tenth) for _ in range(10)], 1)
            for _ in range(9)
        ]
    )
    print(f"ten times the input takes {ratio:.1f} times as long")

    frames = tenth.reshape(100, -1)
    gains = [
        best_seconds(lambda: [sixteen.decode(frame) for frame in frames], 2)
        / best_seconds(lambda: sixteen.decode(frames), 2)
        for _ in range(15)
    ]
    print(f"16 states: a batch is {np.median(gains):.2f} times as fast as its frames one by one")

    for trellis in (sixteen, full):
        build = best_seconds(lambda trellis=trellis: ptcm.Trellis(PAPER, taps, trellis.reduction))
        retap = best_seconds(lambda trellis=trellis: trellis.with_taps(taps))
        latency = ptcm.StreamDecoder(trellis).latency
        print(
            f"{max(trellis.states)} states: built in {build * 1e3:.2f} ms, new taps in "
            f"{retap * 1e3:.2f} ms, latency {latency} symbols"
        )
    if len(sys.argv) > 1:
        chart(Path(sys.argv[1]))
    return 0 if 8 < ratio < 12 and growth < 2 * bits / 2**20 else 1


if __name__ == "__main__":
    sys.exit(main())
