"""Checks every row of tests/data/tradeoff.csv, of which the tests check a few."""

from __future__ import annotations

import sys

import numpy as np
from gnuradio import ptcm
from support.links import PAPER, TRADEOFF, transmit

BITS = 4_000_000


def main() -> int:
    worst = 0.0
    for row in TRADEOFF:
        taps = ptcm.channel_taps(row["channel"], int(row["memory"]))
        trellis = ptcm.Trellis(PAPER, taps, int(row["reduction"]), row["partitioning"])
        offsets, log_bers = (-0.3, 0.0, 0.3), []
        for seed, offset in enumerate(offsets):
            bits, samples = transmit(PAPER, taps, float(row["ebn0_db"]) + offset, BITS, seed)
            log_bers.append(np.log10(np.mean(trellis.decode(samples) != bits)))
        slope, at_reference = np.polyfit(offsets, log_bers, 1)
        difference = (-3 - at_reference) / slope
        worst = max(worst, abs(difference))
        print(*row.values(), f"{difference:+.2f} dB", flush=True)
    print(f"largest difference: {worst:.2f} dB")
    return 0 if worst < 0.2 else 1


if __name__ == "__main__":
    sys.exit(main())
