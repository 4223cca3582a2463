"""Decoding speed beside gr-trellis: one core, the same samples, the BER beside each speed."""

from __future__ import annotations

import os
import statistics
import sys
import time
from dataclasses import dataclass

import numpy as np
from common import PAPER, Bits, Samples, machine, transmit
from gnuradio import ptcm
from gr_trellis_peer import GrTrellisPeer

ROUNDS = 7
BLOCK_PERIODS = 250  # gr-trellis is faster on short blocks, though their edges cost it errors
BITS = 200 * BLOCK_PERIODS * PAPER.period_bits


@dataclass
class Case:
    memory: int
    max_states: int | None
    ebn0_db: float
    target: int  # times gr-trellis, for the fastest kernel


CASES = [Case(2, None, 9.6, 30), Case(4, None, 11.5, 30), Case(4, 16, 11.5, 200)]


def timed_decode(trellis: ptcm.Trellis, samples: Samples, kernel: str) -> tuple[Bits, float]:
    """The bits, and the mean seconds over enough repeats to outlast the scheduler's jitter."""
    os.environ["PTCM_SIMD"] = kernel
    start = time.perf_counter()
    repeats = 0
    while (seconds := time.perf_counter() - start) < 0.1 or not repeats:
        bits = trellis.decode(samples)
        repeats += 1
    return bits, seconds / repeats


def run(case: Case) -> bool:
    taps = ptcm.channel_taps("lin", case.memory)
    trellis = ptcm.Trellis(PAPER, taps, max_states=case.max_states)
    peer = GrTrellisPeer(PAPER, taps)
    bits, samples = transmit(PAPER, taps, case.ebn0_db, BITS)

    # The decoders take turns, so that a change in the machine's load falls on all alike.
    rounds = [
        {"gr-trellis": peer.decode(samples, BLOCK_PERIODS)}
        | {kernel: timed_decode(trellis, samples, kernel) for kernel in ptcm.simd_targets()}
        for _ in range(ROUNDS)
    ]
    ratios = {}
    for name, (decoded, _) in rounds[0].items():
        speed = statistics.median(BITS / results[name][1] / 1e6 for results in rounds)
        ratios[name] = statistics.median(each["gr-trellis"][1] / each[name][1] for each in rounds)
        states = "full" if name == "gr-trellis" else case.max_states or "full"
        print(
            f"| {case.memory} | {states} | {name} | {speed:.2f} | {ratios[name]:.1f} "
            f"| {np.mean(decoded != bits):.1e} |",
            flush=True,
        )
    best = ratios[ptcm.simd_targets()[0]]
    if best < case.target:
        print(f"{case} reaches only {best:.1f} times gr-trellis", file=sys.stderr)
    return best >= case.target


def main() -> int:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(machine(), end="\n\n")
    print(
        "| channel memory | states | decoder | Mbit/s | × gr-trellis | BER |\n" + "|---" * 6 + "|"
    )
    results = [run(case) for case in CASES]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
