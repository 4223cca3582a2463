"""The figure of the trade-off."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from .._native import simd_target
from .._support.figures import EBN0_LABEL, new_figure
from .tradeoff import TradeoffPoint


def _draw(axes: Any, rows: Sequence[TradeoffPoint], field: str, ber: float) -> None:
    styles = {"uniform": "o-", "segment": "*--"}
    channels = list(dict.fromkeys(row.channel for row in rows))
    for index, channel in enumerate(channels):
        for partitioning, style in styles.items():
            curve = [
                row for row in rows if (row.channel, row.partitioning) == (channel, partitioning)
            ]
            axes.plot(
                [row.ebn0_db for row in curve],
                [getattr(row, field) for row in curve],
                style,
                color=f"C{index}",
                linewidth=1,
                fillstyle="none" if partitioning == "uniform" else "full",
                markersize=8 if partitioning == "uniform" else 6,
                label=f"{channel}, {partitioning}",
            )
    axes.set_xlabel(f"{EBN0_LABEL} for a BER of {ber:g}")
    axes.grid(alpha=0.3)


def tradeoff_figure(rows: Sequence[TradeoffPoint], ber: float, scheme: str = "") -> Figure:
    """Measured speeds get a second panel."""
    has_speeds = any(row.mbit_per_s for row in rows)
    figure, axes = new_figure(10 if has_speeds else 7)
    if has_speeds:
        axes.remove()
        axes, speeds = figure.subplots(1, 2)
        _draw(speeds, rows, "mbit_per_s", ber)
        speeds.set_ylabel(f"Mbit/s on one core, {simd_target()} kernel")
        speeds.set_ylim(bottom=0)
    _draw(axes, rows, "branches_per_bit", ber)
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_ylabel("branches per bit")
    axes.legend(title="channel, partitioning")
    figure.suptitle(f"Complexity against power, channel memory {rows[0].memory}\n{scheme}".strip())
    return figure
