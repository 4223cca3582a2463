"""How much of each impairment the packet receiver bears. Arguments pick rows by name.

Each row is measured at its target. Then its impairment is raised or lowered in steps, to the last
at which nine packets in ten arrive. Only format 1 must meet the targets.
"""

from __future__ import annotations

import sys

from support.impairments import ROWS, Row

SEEDS = range(1000, 1020)  # not those of the tests
PACKETS = 15
STEPS = {"offset": 0.04, "echo_delay": 1, "level_db": 2}


def raised(row: Row, value: float, steps: int) -> float:
    step = STEPS.get(row.varied, 5 if row.varied.endswith("_db") else None)
    return value * 2 ** (steps / 2) if step is None else value + steps * step


def limit_of(row: Row, burst_format: int, meets_target: bool) -> str:
    target = getattr(row.impairments, row.varied)

    def holds(steps: int) -> bool:
        return row.delivered(SEEDS, PACKETS // 3, raised(row, target, steps), burst_format) >= 0.9

    if meets_target:
        steps = next((steps - 1 for steps in range(1, 13) if not holds(steps)), 12)
    elif (steps := next(filter(holds, range(-1, -13, -1)), None)) is None:
        return "none"
    return f"{raised(row, target, steps):.2g}"


def main() -> int:
    header = "impairment|Es/N0, dB|target|format 1: delivered|limit|format 2: delivered|limit"
    print("|", header.replace("|", " | "), "|\n" + "|---" * 7 + "|")
    passed = True
    for row in ROWS:
        if any(word in row.name for word in sys.argv[1:] or [""]):
            cells = [row.name, row.impairments.snr_db, f"{getattr(row.impairments, row.varied):g}"]
            for burst_format in (1, 2):
                share = row.delivered(SEEDS, PACKETS, None, burst_format)
                passed &= share >= 0.9 or burst_format == 2
                cells += [f"{100 * share:.0f} %", limit_of(row, burst_format, share >= 0.9)]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
