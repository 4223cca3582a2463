"""The figure of the trade-off."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure

from .._support.figures import EBN0_LABEL, new_figure
from .tradeoff import TradeoffPoint


def tradeoff_figure(rows: Sequence[TradeoffPoint], ber: float, scheme: str = "") -> Figure:
    figure, axes = new_figure()
    styles = {"uniform": "o-", "segment": "*--"}
    channels = list(dict.fromkeys(row.channel for row in rows))
    for index, channel in enumerate(channels):
        for partitioning, style in styles.items():
            curve = [
                row for row in rows if (row.channel, row.partitioning) == (channel, partitioning)
            ]
            axes.plot(
                [row.ebn0_db for row in curve],
                [row.branches_per_bit for row in curve],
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
        title=f"Complexity against power, channel memory {rows[0].memory}\n{scheme}".strip(),
    )
    axes.legend(title="channel, partitioning")
    return figure
