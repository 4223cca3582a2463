"""Describe a link: its rate, trellis, distance, latency and kernel."""

from __future__ import annotations

import argparse
import json
import math
from typing import Any

import numpy as np

from .._native import simd_target, simd_targets
from .._notation import format_polynomials
from .._prefilter import Prefilter
from .._stream import StreamDecoder
from .._trellis import Trellis
from . import common, link


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link.add_arguments(parser)
    link.add_depth(parser)
    common.add_plot(parser, "the trellis")


def _decibels(value: float | None, reference: float | None) -> float | None:
    return 10 * math.log10(value / reference) if value and reference else None


def _distances(trellis: Trellis) -> dict[str, float | None]:
    """None where the search is too large, or the distance is zero and so has no decibels."""

    def search(full_state: bool) -> float | None:
        try:
            return trellis.free_distance_squared(full_state)
        except ValueError:
            return None

    distance = search(False)
    full = search(True) if trellis.reduction else distance

    # The distance of uncoded ASK or QAM at this rate, without interference, at this tap energy.
    points = trellis.scheme.points
    dimensions = int(np.linalg.matrix_rank(np.stack([points.real, points.imag]), tol=1e-4))
    uncoded = 12 / dimensions / (4 ** (float(trellis.scheme.rate) / dimensions) - 1)
    energy = float(np.sum(abs(trellis.taps.astype(complex)) ** 2))
    return {
        "free_distance_squared": distance,
        "full_state_distance_squared": full,
        "asymptotic_gain_db": _decibels(distance, uncoded * energy),
        "reduction_loss_db": _decibels(full, distance),
    }


def _print(facts: dict[str, Any], trellis: Trellis) -> None:
    def shown(key: str, form: str) -> str:
        return "not available" if facts[key] is None else form.format(facts[key])

    scheme = trellis.scheme
    reduced = f"{trellis.partitioning} partitioning, reduction {trellis.reduction}"
    taps = ", ".join(f"{tap if tap.imag else tap.real:.4g}" for tap in trellis.taps)
    rows = {
        "generators": f"{facts['generators']} (octal), memory {scheme.memory}",
        "polynomials": facts["polynomials"],
        "puncturing": facts["puncturing"],
        "constellation": f"{scheme.constellation}, {scheme.labeling} labeling, "
        f"{scheme.uncoded_bits} uncoded bits",
        "rate": f"{scheme.rate} bits per symbol",
        "period": f"{scheme.period_bits} bits in {scheme.period_symbols} symbols",
        "taps": taps + (" (after the prefilter)" if facts["prefilter"] else ""),
        "states": "/".join(map(str, trellis.states))
        + f" ({reduced if trellis.reduction else 'full state'})",
        "branches per bit": f"{trellis.branches_per_bit:g}",
        "free distance": shown("free_distance_squared", "{:.4g} (squared)"),
        "asymptotic gain": shown(
            "asymptotic_gain_db", "{:.2f} dB over uncoded, without interference"
        ),
        "reduction loss": shown("reduction_loss_db", "{:.2f} dB"),
        "latency": f"at most {facts['latency']} symbols, at a decision depth of {facts['depth']}",
        "kernel": f"{facts['kernel']} (this CPU runs {', '.join(simd_targets())})",
    }
    for name, value in rows.items():
        print(f"{name:<18}{value}")


def run(options: argparse.Namespace) -> int:
    chosen = link.Link.of(options)
    trellis = chosen.trellis
    decoder = StreamDecoder(trellis, options.depth)
    look_ahead = len(Prefilter(chosen.channel).coefficients) - 1 if chosen.prefilter else 0
    if options.plot:
        from .. import _plots

        _plots.save(_plots.trellis_figure(trellis), options.plot)
    facts = {
        **chosen.describe(),
        "polynomials": format_polynomials(trellis.scheme.generators),
        "period_bits": trellis.scheme.period_bits,
        "period_symbols": trellis.scheme.period_symbols,
        "branches_per_bit": trellis.branches_per_bit,
        **_distances(trellis),
        "depth": decoder.depth,
        "latency": decoder.latency + look_ahead,
        "kernel": simd_target(),
    }
    if options.json:
        print(json.dumps(facts))
    else:
        _print(facts, trellis)
    return 0
