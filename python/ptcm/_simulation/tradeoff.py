"""The paper's result: branches per bit against the Eb/N0 that a BER needs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .._channel.models import channel_taps
from .._scheme import Scheme
from .._support import convert
from .._trellis import Trellis
from .experiment import Experiment
from .threshold import FRAME_BITS, check_ber, find_threshold
from .workers import open_workers


class TradeoffPoint(NamedTuple):
    """One trellis on one channel. `ebn0_db` is inf if the BER stays above the target.

    >>> point = tradeoff(Scheme("7,5"), channel_memory=1, ber=0.01, events=20)[0]
    >>> point.channel, point.reduction, point.states
    ('exp', 0, (8,))
    """

    channel: str
    memory: int
    partitioning: str
    reduction: int
    states: tuple[int, ...]
    branches_per_bit: float
    ebn0_db: float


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


def tradeoff(
    scheme: Scheme,
    channel_memory: int = 2,
    *,
    max_states: int = 512,
    ber: float = 1e-3,
    events: int = 1500,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[TradeoffPoint]:
    """Measure the Eb/N0 that `ber` needs at each level of reduction, from `max_states` down.

    It covers the paper's three channels and both partitionings. The other arguments are those of
    `required_ebn0` and `sweep`.

    >>> points = tradeoff(Scheme("7,5"), channel_memory=1, ber=0.01, events=20)
    >>> [point.branches_per_bit for point in points[:3]]
    [16.0, 8.0, 4.0]
    """
    ber, events = check_ber(ber), convert.count("events", events)
    cases = list(_trellises(scheme, channel_memory, max_states))
    points: list[TradeoffPoint] = []
    found: dict[tuple[str, tuple[int, ...]], float] = {}
    with open_workers(workers, scheduler) as pool:
        for kind, trellis in cases:
            # The two partitionings often give the same trellis.
            if (kind, trellis.states) not in found:
                experiment = Experiment.of(trellis, FRAME_BITS, seed)
                found[kind, trellis.states] = find_threshold(experiment, ber, events, pool)
            points.append(
                TradeoffPoint(
                    kind,
                    channel_memory,
                    trellis.partitioning,
                    trellis.reduction,
                    trellis.states,
                    trellis.branches_per_bit,
                    found[kind, trellis.states],
                )
            )
            if progress is not None:
                progress(len(points) / len(cases))
    return points
