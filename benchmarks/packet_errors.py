"""Packet errors over the air, beside the same decoder given the true channel and no offsets.

With a file name as its argument, it also draws the curves.
"""

from __future__ import annotations

import math
import sys
import warnings
from pathlib import Path

import numpy as np
from gnuradio.ptcm._support import figures
from support.air import Air
from support.ideal_receiver import crossing, curves

PACKETS = 1000

# Rate, constellation, the seed of the channel, and the most loss allowed in dB. That is less than
# 0.3 dB above the measured one. A seed of None has the offsets but no multipath.
CASES = [
    ("3", "qam", None, 0.3),
    *(("3", "qam", seed, 0.4) for seed in range(4)),
    ("1", "ask", 0, 0.35),
    ("11/2", "qam", 1, 0.85),
    ("15/2", "qam", 2, 0.6),
]


def main() -> int:
    warnings.filterwarnings("ignore", "samples")  # the search starts far below the threshold
    figure, axes = figures.new_figure(8, 4.6)
    print("| rate | channel | ideal, dB | real, dB | loss, dB | limit |\n" + "|---" * 6 + "|")
    passed = True
    for index, (rate, constellation, seed, limit) in enumerate(CASES):
        air = Air.worst(seed or 0, 0)
        if seed is None:
            air.taps = np.ones(1, complex)
        ideal, real = curves(air, rate, constellation, PACKETS)
        name = "one path" if seed is None else f"multipath {seed}"
        loss = crossing(real) - crossing(ideal)
        passed &= loss <= limit
        print(
            f"| {rate} {constellation} | {name} | {crossing(ideal):.2f} | "
            f"{crossing(real):.2f} | {loss:.2f} | {limit} |",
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
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    if len(sys.argv) > 1:
        figures.save(figure, Path(sys.argv[1]))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
