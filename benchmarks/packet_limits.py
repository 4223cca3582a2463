"""How much of each impairment the packet receiver bears. Arguments pick rows by name.

Each row is measured at its target. Then its impairment is raised step by step, for as long as nine
packets in ten arrive.
"""

from __future__ import annotations

import sys

from support.impairments import ROWS, Row

SEEDS = range(1000, 1020)  # not those of the tests
PACKETS = 10
STEPS = {"offset": 0.02, "echo_delay": 1, "level_db": 1}


def limit_of(row: Row) -> float:
    value = getattr(row.impairments, row.varied)
    step = STEPS.get(row.varied, 5 if row.varied.endswith("_db") else None)
    for _ in range(12):
        higher = value * 2**0.5 if step is None else value + step
        if row.delivered(SEEDS, PACKETS, higher) < 0.9:
            break
        value = higher
    return float(value)


def main() -> int:
    print("| impairment | Es/N0, dB | target | delivered | limit |\n" + "|---" * 5 + "|")
    passed = True
    for row in ROWS:
        if any(word in row.name for word in sys.argv[1:] or [""]):
            share = row.delivered(SEEDS, 3 * PACKETS)
            passed &= share >= 0.9
            target = getattr(row.impairments, row.varied)
            print(
                f"| {row.name} | {row.impairments.snr_db} | {target:g} | {share:.1%} "
                f"| {limit_of(row):.2g} |",
                flush=True,
            )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
