"""Options and displays that several commands share."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn


def writable_path(text: str) -> Path:
    """Checked before a long run, and not only after it."""
    path = Path(text)
    if path.is_dir() or not os.access(path.resolve().parent, os.W_OK):
        raise argparse.ArgumentTypeError(
            f"cannot write {text}: its folder is missing or read-only, or it is one"
        )
    return path


def image_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise argparse.ArgumentTypeError(f"{text} must end in .png, .svg or .pdf")
    return writable_path(text)


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--plot", type=image_path, metavar="FILE", help=f"draw {what} into a .png, .svg or .pdf"
    )


def add_curve_options(parser: argparse.ArgumentParser) -> None:
    for flag, what in (
        ("--estimate", "the BER that the distance spectrum predicts"),
        ("--uncoded", "uncoded transmission at the same rate, without interference"),
        ("--fer", "the frame error rate, in a panel of its own"),
    ):
        parser.add_argument(flag, action="store_true", help=f"also draw {what}")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=int, default=0, help="equal seeds give equal results (default: %(default)s)"
    )


def add_target_ber(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ber", type=float, default=1e-3, help="the target (default: %(default)s)")


def add_events(parser: argparse.ArgumentParser, default: int, purpose: str) -> None:
    parser.add_argument(
        "--events",
        type=float,
        default=default,
        metavar="N",
        help=f"error events {purpose} (default: %(default)s)",
    )


def add_workers(parser: argparse.ArgumentParser, cluster: bool) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--workers", type=int, metavar="N", help="local workers (default: one per core)"
    )
    if cluster:
        group.add_argument(
            "--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead"
        )


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. Off a terminal, it writes a line per tenth."""
    console = Console(stderr=True, highlight=False)
    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(label, total=1)
    tenths = 0

    def report(done: float) -> None:
        nonlocal tenths
        bar.update(task, completed=done)
        if not console.is_interactive and int(10 * done) > tenths:
            tenths = int(10 * done)
            console.print(f"{label}: {done:.0%}")

    if console.is_interactive:
        with bar:
            yield report
    else:
        yield report


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Plain columns, never wrapped, so that scripts can split them."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        )
