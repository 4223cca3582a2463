"""Find the best code for a rate, a memory, a channel and a complexity budget."""

from __future__ import annotations

import argparse
import json
import math
import sys

import numpy as np

from .._design.search import search
from . import common, link


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rate", default="4/3", help="bits per symbol (default: %(default)s)")
    parser.add_argument("--memory", type=int, default=3, help="of the code (default: %(default)s)")
    parser.add_argument(
        "--constellation",
        default="ask",
        metavar="NAME",
        help="a name, or ask, psk or qam for the smallest that fits (default: %(default)s)",
    )
    common.add_target_ber(parser)
    parser.add_argument(
        "--tries",
        type=float,
        default=20_000,
        metavar="N",
        help="candidates to draw (default: %(default)s)",
    )
    common.add_events(parser, 1000, "behind each final measurement")
    common.add_seed(parser)
    common.add_workers(parser, cluster=False)
    group = link.add_channel_arguments(parser)
    group.add_argument(
        "--max-branches", type=float, metavar="N", help="the budget in branches per bit"
    )
    group.add_argument(
        "--max-states", type=int, metavar="N", help="the budget in states (default: full state)"
    )


def run(options: argparse.Namespace) -> int:
    channel = link.channel_from(options)
    with common.progress_bar("search") as progress:
        results = search(
            options.rate,
            options.memory,
            channel,
            max_branches=options.max_branches,
            max_states=options.max_states,
            partitioning=options.partitioning,
            constellation=options.constellation,
            ber=options.ber,
            tries=options.tries,
            events=options.events,
            seed=options.seed,
            workers=options.workers,
            progress=progress,
        )
    best = results[0]
    if best.ebn0_db is None or not math.isfinite(best.ebn0_db):
        print(f"ptcm: no scheme that was found reaches a BER of {options.ber:g}", file=sys.stderr)
        return 1

    rows = [
        {
            **ranked.scheme.as_dict(),
            "reduction": ranked.trellis.reduction,
            "branches_per_bit": round(ranked.trellis.branches_per_bit, 2),
            "free_distance_squared": float(f"{ranked.free_distance_squared:.4g}"),
            "estimated_ebn0_db": round(ranked.estimated_ebn0_db, 2),
        }
        for ranked in results
    ]
    prefilter = not np.array_equal(best.trellis.taps, np.array(channel, np.complex64))
    if options.json:
        winner = {
            **rows[0],
            "partitioning": options.partitioning,
            "prefilter": prefilter,
            "ebn0_db": round(best.ebn0_db, 2),
        }
        print(json.dumps({"ber": options.ber, "best": winner, "finalists": rows}))
        return 0

    common.print_table(list(rows[0]), [list(row.values()) for row in rows])
    settings = {
        **best.scheme.as_dict(),
        "reduction": best.trellis.reduction,
        "partitioning": options.partitioning,
    }
    flags = [f"--{name.replace('_', '-')} {value}" for name, value in settings.items()]
    print(f"\nOn fresh noise, the first needs {best.ebn0_db:.2f} dB for a BER of {options.ber:g}:")
    print(*flags, *["--prefilter"] * prefilter)
    return 0
