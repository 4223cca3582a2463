"""What the default decision depth costs against whole-frame traceback, at a BER near 10⁻³."""

from __future__ import annotations

import math
import sys

import numpy as np
from gnuradio import ptcm
from support.links import PAPER, decode_stream, transmit

BITS = 4_000_000
LIMIT_DB = 0.05
DEEPEST = 16384  # symbols: as good as the whole frame

RATE_12_7 = ptcm.Scheme("34,31", "101010/110101")
RATE_7_8 = ptcm.Scheme("171,133", "1000101/1111010", "2ask")
RATE_16_17 = ptcm.Scheme("171,133", "1000000000000001/1111111111111110", "2ask")
UNCODED_BIT = ptcm.Scheme("7,3", "10/11", "8ask", uncoded_bits=1)

LINKS = [
    (PAPER, "lin", 0, None),
    (PAPER, "lin", 2, None),
    (PAPER, "equ", 2, None),
    (PAPER, "equ", 4, None),
    (PAPER, "lin", 4, 16),
    (PAPER, "equ", 4, 4),
    (PAPER, "lin", 31, 64),
    (RATE_12_7, "lin", 0, None),
    (RATE_12_7, "equ", 2, None),
    (RATE_12_7, "lin", 4, 32),
    (RATE_7_8, "lin", 0, None),
    (RATE_7_8, "equ", 2, None),
    (RATE_16_17, "lin", 0, None),
    (UNCODED_BIT, "equ", 1, None),
]


def frame_ber(trellis: ptcm.Trellis, ebn0_db: float, count: int) -> float:
    bits, samples = transmit(trellis.scheme, trellis.taps, ebn0_db, count)
    return float(np.mean(decode_stream(trellis, samples, DEEPEST) != bits))


def working_point(trellis: ptcm.Trellis) -> float:
    low, high = 0.0, 32.0
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (
            (middle, high) if frame_ber(trellis, middle, BITS // 16) > 1e-3 else (low, middle)
        )
    return high


def main() -> int:
    print("| rate | channel | states | Eb/N0 | depth | loss in dB | at a third of the depth |")
    print("|---" * 7 + "|")
    worst = 0.0
    for scheme, kind, memory, max_states in LINKS:
        trellis = ptcm.Trellis(scheme, ptcm.channel_taps(kind, memory), max_states=max_states)
        ebn0_db = working_point(trellis)
        reference = frame_ber(trellis, ebn0_db, BITS)
        # The slope of the BER curve turns a ratio of errors into decibels.
        slope = math.log(frame_ber(trellis, ebn0_db - 0.5, BITS) / reference) / 0.5

        bits, samples = transmit(scheme, trellis.taps, ebn0_db, BITS)
        losses = [
            math.log(np.mean(decode_stream(trellis, samples, depth) != bits) / reference) / slope
            for depth in (trellis.default_depth, trellis.default_depth // 3)
        ]
        worst = max(worst, losses[0])
        print(
            f"| {scheme.rate} | {kind}:{memory} | {max(trellis.states)} | {ebn0_db:.1f} "
            f"| {trellis.default_depth} | {losses[0]:.3f} | {losses[1]:.3f} |",
            flush=True,
        )
    return 0 if worst < LIMIT_DB else 1


if __name__ == "__main__":
    sys.exit(main())
