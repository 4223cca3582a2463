"""The figures. Import this only when one is wanted: Matplotlib is slow to load."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ._files import write_atomically
from ._simulation.results import SweepResult
from ._trellis import Trellis

MAX_DRAWN_BRANCHES = 8192
EBN0_LABEL = "$E_b/N_0$ in dB"


def new_figure(width: float = 7, height: float = 4.4) -> tuple[Figure, Any]:
    figure = Figure((width, height), dpi=120, layout="constrained")
    axes = figure.subplots()
    axes.grid(alpha=0.3)
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower())
    write_atomically(path, image.getvalue())


def trellis_figure(trellis: Trellis) -> Figure:
    states = [*trellis.states, trellis.states[0]]
    total = trellis.branches_per_bit * trellis.scheme.period_bits
    if total > MAX_DRAWN_BRANCHES:
        raise ValueError(
            f"plot: {total:.0f} branches are more than the {MAX_DRAWN_BRANCHES} "
            "that can be drawn; lower --max-states"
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


def sweep_figure(result: SweepResult) -> Figure:
    figure, axes = new_figure()
    setting = result.configuration
    for label, name in (("BER", "ber"), (f"FER, {setting['frame_bits']:,} bits", "fer")):
        rows = [point.as_dict() for point in result.points]
        seen = [row for row in rows if row[name] > 0]
        bars = axes.errorbar(
            [row["ebn0_db"] for row in seen],
            [row[name] for row in seen],
            [[abs(row[name + end] - row[name]) for row in seen] for end in ("_low", "_high")],
            fmt="o-",
            markersize=4,
            capsize=3,
            label=label,
        )
        unseen = [row for row in rows if row[name] == 0 and row["bits"] > 0]
        axes.plot(
            [row["ebn0_db"] for row in unseen],
            [row[name + "_high"] for row in unseen],
            "v",
            color=bars[0].get_color(),
            fillstyle="none",
            label=f"{name.upper()}: no error, upper bound" if unseen else None,
        )
    states = "/".join(map(str, setting["states"]))
    title = f"Rate {setting['rate']}, {len(setting['channel'])} taps, {states} states"
    axes.set(xlabel=EBN0_LABEL, ylabel="error rate, with 95 % interval", yscale="log", title=title)
    axes.legend()
    return figure


def tradeoff_figure(rows: Sequence[Mapping[str, Any]], ber: float) -> Figure:
    figure, axes = new_figure()
    styles = {"uniform": "o-", "segment": "*--"}
    channels = list(dict.fromkeys(row["channel"] for row in rows))
    for index, channel in enumerate(channels):
        for partitioning, style in styles.items():
            curve = [
                row
                for row in rows
                if (row["channel"], row["partitioning"]) == (channel, partitioning)
            ]
            axes.plot(
                [row["ebn0_db"] for row in curve],
                [row["branches_per_bit"] for row in curve],
                style,
                color=f"C{index}",
                linewidth=1,
                fillstyle="none" if partitioning == "uniform" else "full",
                markersize=8 if partitioning == "uniform" else 6,
                label=f"{channel}, {partitioning}",
            )
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(
        xlabel=f"{EBN0_LABEL} for a BER of {ber:g}",
        ylabel="branches per bit",
        title=f"Complexity against power, channel memory {rows[0]['memory']}",
    )
    axes.legend(title="channel, partitioning")
    return figure
