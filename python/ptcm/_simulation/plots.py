"""The figures of sweeps and of the trade-off."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure

from .._support.figures import EBN0_LABEL, new_figure
from .results import SweepResult
from .tradeoff import TradeoffPoint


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


def tradeoff_figure(rows: Sequence[TradeoffPoint], ber: float) -> Figure:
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
        title=f"Complexity against power, channel memory {rows[0].memory}",
    )
    axes.legend(title="channel, partitioning")
    return figure
