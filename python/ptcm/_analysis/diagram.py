"""The drawing of a trellis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._native import InputError
from .._support.figures import new_figure

if TYPE_CHECKING:
    from .._trellis import Trellis

MAX_DRAWN_BRANCHES = 8192


def trellis_figure(trellis: Trellis) -> Figure:
    states = [*trellis.states, trellis.states[0]]
    total = trellis.branches_per_bit * trellis.scheme.period_bits
    if total > MAX_DRAWN_BRANCHES:
        raise InputError(
            f"plot: {total:.0f} branches are more than the {MAX_DRAWN_BRANCHES} "
            "that can be drawn; lower `max_states`"
        )

    figure, axes = new_figure(min(3 + 1.6 * len(trellis.states), 24), min(3 + max(states) / 10, 12))
    widest = 0
    for segment in range(len(trellis.states)):
        branches = trellis._branches(segment)
        widest = max(widest, *(data for _, _, data in branches))
        lines = [[(segment, start), (segment + 1, end)] for start, end, _ in branches]
        colors = [f"C{data % 10}" for _, _, data in branches]
        axes.add_collection(
            LineCollection(lines, colors=colors, linewidths=min(1.2, 5 / max(states) ** 0.5))
        )
    for time, count in enumerate(states):
        axes.plot([time] * count, range(count), "ko", markersize=min(6, 20 / max(states) ** 0.5))

    if widest < 10:
        keys = [Line2D([], [], color=f"C{data}", label=f"{data:b}") for data in range(widest + 1)]
        axes.legend(handles=keys, title="new bits", loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_xticks(
        range(len(states)), [f"{time}\n{count} states" for time, count in enumerate(states)]
    )
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.invert_yaxis()
    axes.grid(False)
    axes.set(
        xlabel="symbol of the period",
        ylabel="state",
        title=f"Rate {trellis.scheme.rate}, {trellis.branches_per_bit:g} branches per bit",
    )
    return figure
