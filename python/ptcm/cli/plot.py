"""Draw saved sweeps in one figure, labelled by what differs."""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from .._native import InputError
from .._simulation.results import SweepResult
from .._support.files import refuse_overwriting
from . import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a sweep's .csv or .json file")
    parser.add_argument(
        "--output",
        type=common.image_path,
        required=True,
        metavar="FILE",
        help="a .png, .svg or .pdf",
    )
    parser.add_argument(
        "--label", action="append", metavar="TEXT", help="name the curves yourself, once per file"
    )
    common.add_curve_options(parser)


def draw(
    results: Sequence[SweepResult],
    path: Path,
    options: argparse.Namespace,
    labels: Sequence[str] | None = None,
) -> list[str]:
    """Returns the curves' labels."""
    from .._support.figures import new_figure, save

    figure, axes = new_figure(7, 8.4 if options.fer else 4.8)
    if options.fer:
        axes.remove()
        axes, below = figure.subplots(2)
    for index, result in enumerate(results):
        label = labels[index] if labels else None
        result.plot(axes, label, estimate=options.estimate, uncoded=options.uncoded)
        if options.fer:
            result.plot(below, label, fer=True)
    save(figure, path)
    return [curve.get_label() for curve in axes.containers]


def run(options: argparse.Namespace) -> int:
    if options.label and len(options.label) != len(options.files):
        raise InputError(f"--label must be given {len(options.files)} times, once per file")
    for path in options.files:
        refuse_overwriting(Path(path), options.output, path)
    results = [SweepResult.load(path) for path in options.files]
    labels = draw(results, options.output, options, options.label)
    curves = list(zip(options.files, labels, strict=True))
    if options.json:
        print(json.dumps({"curves": [{"file": file, "label": label} for file, label in curves]}))
    else:
        common.print_table(["file", "label"], curves)
    return 0
