"""Describe a link: its rate, trellis, latency and kernel."""

from __future__ import annotations

import argparse
import json

from .._native import simd_target, simd_targets
from .._stream import StreamDecoder
from . import link


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    trellis = link.trellis_from(options)
    scheme = trellis.scheme
    decoder = StreamDecoder(trellis, options.depth)
    facts = {
        **link.describe(trellis),
        "period_bits": scheme.period_bits,
        "period_symbols": scheme.period_symbols,
        "branches_per_bit": trellis.branches_per_bit,
        "depth": decoder.depth,
        "latency": decoder.latency,
        "kernel": simd_target(),
    }
    if options.json:
        print(json.dumps(facts))
        return 0

    reduced = f"{trellis.partitioning} partitioning, reduction {trellis.reduction}"
    rows = {
        "generators": f"{facts['generators']} (octal), memory {scheme.memory}",
        "puncturing": facts["puncturing"],
        "constellation": f"{options.constellation}, {options.labeling} labeling, "
        f"{scheme.uncoded_bits} uncoded bits",
        "rate": f"{scheme.rate} bits per symbol",
        "period": f"{scheme.period_bits} bits in {scheme.period_symbols} symbols",
        "taps": ", ".join(f"{tap if tap.imag else tap.real:.4g}" for tap in trellis.taps),
        "states": "/".join(map(str, trellis.states))
        + f" ({reduced if trellis.reduction else 'full state'})",
        "branches per bit": f"{trellis.branches_per_bit:g}",
        "latency": f"at most {decoder.latency} symbols, at a decision depth of {decoder.depth}",
        "kernel": f"{simd_target()} (this CPU runs {', '.join(simd_targets())})",
    }
    for name, value in rows.items():
        print(f"{name:<18}{value}")
    return 0
