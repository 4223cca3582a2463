"""What `ptcm live` shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.table import Table


def _rate(figures: Mapping[str, Any], prefix: str = "") -> str:
    ber, low, high = (figures[prefix + key] for key in ("ber", "ber_low", "ber_high"))
    return f"{ber:.3e}  (95 %: {low:.2e} to {high:.2e})"


def _rows(figures: Mapping[str, Any]) -> dict[str, str]:
    return {
        "bits": f"{figures['bits']:,}",
        "errors": f"{figures['errors']:,}",
        "BER": _rate(figures),
        "Mbit/s": f"{figures['mbit_per_s']:.3g}"
        if figures["mbit_per_s"] < 100
        else f"{figures['mbit_per_s']:.0f}",
        "seconds": f"{figures['seconds']:.1f}",
    }


def totals(figures: Mapping[str, Any]) -> str:
    return "\n".join(f"{name:<12}{value}" for name, value in _rows(figures).items())


class Display:
    """Running figures on stderr: redrawn in place on a terminal, else a line a second."""

    def __init__(self, setting: Mapping[str, Any], enabled: bool) -> None:
        self._console = Console(stderr=True, highlight=False, quiet=not enabled)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._next_line = 1.0
        states = "/".join(map(str, setting["states"]))
        self._console.print(
            f"Rate {setting['rate']} on {setting['constellation']}, {len(setting['channel'])} "
            f"taps, {states} states, Eb/N0 {setting['ebn0_db']:g} dB, {setting['kernel']} kernel",
            style="bold",
            soft_wrap=True,
        )

    def __enter__(self) -> Display:
        if self._console.is_interactive:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def update(self, figures: Mapping[str, Any]) -> None:
        rows = _rows(figures)
        if self._console.is_interactive:
            table = Table.grid()
            table.add_column(width=12, style="cyan")
            for name, value in {**rows, "recent BER": _rate(figures, "recent_")}.items():
                table.add_row(name, value)
            table.caption = "Ctrl-C stops"
            self._live.update(table, refresh=True)
        elif figures["seconds"] >= self._next_line:
            self._next_line += 1
            line = "  ".join(f"{name} {value}" for name, value in rows.items())
            self._console.print(line, soft_wrap=True)
