"""Redraw the paper's result: branches per bit against the Eb/N0 that a BER needs."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterator
from typing import Any

from .. import _convert
from .._channels import channel_taps
from .._scheme import Scheme
from .._simulation.experiment import Experiment
from .._simulation.threshold import FRAME_BITS, check_ber, find_threshold
from .._simulation.workers import open_workers
from .._trellis import Trellis
from . import common, link


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--channel-memory",
        type=int,
        default=2,
        metavar="L",
        help="of all three channels (default: %(default)s)",
    )
    parser.add_argument(
        "--max-states",
        type=int,
        default=512,
        metavar="N",
        help="the largest trellis to try (default: %(default)s)",
    )
    common.add_target_ber(parser)
    common.add_events(parser, 1500, "behind each measurement")
    common.add_plot(parser, "the result")
    common.add_seed(parser)
    common.add_workers(parser, cluster=True)
    link.add_scheme_arguments(parser)


def _trellises(scheme: Scheme, memory: int, max_states: int) -> Iterator[tuple[str, Trellis]]:
    """Largest first. Like the paper, it stops before the search is down to one state."""
    for kind in ("exp", "lin", "equ"):
        taps = channel_taps(kind, memory)
        for partitioning in ("uniform", "segment"):
            trellis = Trellis(scheme, taps, None, partitioning, max_states)
            yield kind, trellis
            while (
                min((trellis := Trellis(scheme, taps, trellis.reduction + 1, partitioning)).states)
                > 1
            ):
                yield kind, trellis


def run(options: argparse.Namespace) -> int:
    ber, events = check_ber(options.ber), _convert.count("events", options.events)
    # The paper's code has its memory in its generators, so here --memory can mean the channel's.
    if options.memory is not None and options.rate is None and options.preset is None:
        options.channel_memory, options.memory = options.memory, None
    cases = list(_trellises(link.scheme_from(options), options.channel_memory, options.max_states))

    rows: list[dict[str, Any]] = []
    found: dict[tuple[str, tuple[int, ...]], float] = {}
    with (
        open_workers(options.workers, options.scheduler) as workers,
        common.progress_bar("tradeoff") as progress,
    ):
        for kind, trellis in cases:
            # The two partitionings often give the same trellis.
            if (kind, trellis.states) not in found:
                experiment = Experiment.of(trellis, FRAME_BITS, options.seed)
                found[kind, trellis.states] = find_threshold(experiment, ber, events, workers)
            ebn0_db = found[kind, trellis.states]
            rows.append(
                {
                    "channel": kind,
                    "memory": options.channel_memory,
                    "partitioning": trellis.partitioning,
                    "reduction": trellis.reduction,
                    "states": "/".join(map(str, trellis.states)),
                    "branches_per_bit": trellis.branches_per_bit,
                    "ebn0_db": round(ebn0_db, 2) if math.isfinite(ebn0_db) else None,
                }
            )
            progress(len(rows) / len(cases))

    if options.json:
        print(
            json.dumps(
                {**cases[0][1].scheme.as_dict(), "ber": ber, "seed": options.seed, "rows": rows}
            )
        )
    else:
        common.print_table(list(rows[0]), [list(row.values()) for row in rows])
    if options.plot:
        from .. import _plots

        _plots.save(_plots.tradeoff_figure(rows, ber), options.plot)
    return 0
