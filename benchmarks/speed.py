"""Every speed target, as a ratio to a peer in the same run, with the BER beside each speed.

A row fails if its ratio is below the target, or if either side's BER is not that of its link.
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import machine
from gnuradio import blocks, fec, gr, ptcm
from numpy.typing import NDArray
from support.gr_trellis_peer import GrTrellisPeer
from support.links import PAPER, Samples, transmit

RUNS = 3
ROUNDS = 3
BRIEF_ROUNDS = 15  # where both sides can take short turns, and so meet the same load
BER_TOLERANCE = 1.5
BITS = 200_000
SIXTEEN_DB = 11.5
MAX_LATENCY = 100_000
BLOCK_PERIODS = 250  # gr-trellis is faster on short blocks, though their edges cost it errors
REPEATS = 50  # of the samples through a flowgraph, so that its start hardly counts
FEC_FRAME_BITS = 10_000
KERNELS = [name for name in ("avx2", "avx512") if name in ptcm.simd_targets()] or [
    ptcm.simd_target()
]
CORES = os.sched_getaffinity(0)

Result = tuple[float, float]  # Mbit/s and BER
Contender = Callable[[], Result]


@dataclass
class Link:
    trellis: ptcm.Trellis
    ebn0_db: float
    count: int = BITS

    def __post_init__(self) -> None:
        self.bits, self.samples = transmit(
            self.trellis.scheme, self.trellis.taps, self.ebn0_db, self.count
        )

    def decode(self, threads: int = 1, least_seconds: float = 0.1) -> Result:
        """Repeated often enough to outlast the scheduler's jitter."""
        start, repeats = time.perf_counter(), 0
        with on_cores(threads):
            while (seconds := time.perf_counter() - start) < least_seconds or not repeats:
                decoded = self.trellis.decode(self.samples, threads=threads)
                repeats += 1
        return repeats * len(decoded) / seconds / 1e6, float(np.mean(decoded != self.bits))

    def briefly(self) -> Result:
        return self.decode(1, 0.02)

    def scalar(self) -> Result:
        return with_kernel("scalar", self.decode)

    def gr_trellis(self) -> Contender:
        peer = GrTrellisPeer(self.trellis.scheme, self.trellis.taps.real)

        def decode() -> Result:
            decoded, seconds = peer.decode(self.samples, BLOCK_PERIODS)
            return BITS / seconds / 1e6, float(np.mean(decoded != self.bits))

        return decode

    def demodulator(self, max_latency: int = MAX_LATENCY) -> Result:
        return self._in_flowgraph(
            self.samples, lambda: ptcm.demodulator(self.trellis, max_latency=max_latency)
        )

    def gr_fec(self) -> Result:
        # Gray 4-PSK, turned by 45 degrees, has a coded bit on each axis. gr-fec takes soft bytes.
        turned: Samples = self.samples * np.complex64(np.exp(0.25j * np.pi))
        soft = np.stack([-turned.imag, -turned.real], axis=1).ravel()
        data = np.clip(128 + 64 * soft, 0, 255).astype(np.uint8)

        def make() -> gr.basic_block:
            code = fec.cc_decoder.make(
                FEC_FRAME_BITS, 7, 2, [79, 109], 0, -1, fec.CC_STREAMING, False
            )
            return fec.decoder(code, 1, 1)

        return self._in_flowgraph(data, make)

    def _in_flowgraph(self, data: NDArray[Any], make: Callable[[], gr.basic_block]) -> Result:
        """From a cached file into a null sink. A vector sink would cost more than some decoders."""

        def run(repeats: int, sink: gr.basic_block) -> float:
            with tempfile.NamedTemporaryFile() as file:
                np.tile(data, repeats).tofile(file.name)
                flowgraph = gr.top_block()
                flowgraph.connect(blocks.file_source(data.itemsize, file.name), make(), sink)
                start = time.perf_counter()
                flowgraph.run()
                return time.perf_counter() - start

        sink = blocks.vector_sink_b()
        run(1, sink)
        decoded = np.array(sink.data())
        # gr-fec keeps its last frame. Any more that is missing counts as wrong.
        missing = max(0, BITS - FEC_FRAME_BITS - len(decoded))
        ber = (np.sum(decoded != self.bits[: len(decoded)]) + missing) / (len(decoded) + missing)
        return REPEATS * BITS / run(REPEATS, blocks.null_sink(1)) / 1e6, ber


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    os.sched_setaffinity(0, sorted(CORES)[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, {max(CORES)})


SWEEP = f"""
import sys, time
from gnuradio import ptcm
trellis = ptcm.Trellis(ptcm.Scheme("13,15", "10/11"), ptcm.channel_taps("lin", 4), max_states=16)
start = time.perf_counter()
(point,) = ptcm.sweep(
    trellis, {SIXTEEN_DB}, events=10**9, max_bits=4 * 10**7, workers=int(sys.argv[1])
).points
print(point.counts.bits / (time.perf_counter() - start) / 1e6, point.ber)
"""


def sweep(workers: int = 1, checkout: Path | None = None) -> Result:
    """In a process of its own, so that another checkout can run the same."""
    python = [str(checkout / "run"), "exec", "python"] if checkout else [sys.executable]
    ours = ("PTCM_BUILD_DIR", "PYTHONPATH") if checkout else ()
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    with on_cores(workers):
        output = subprocess.check_output([*python, "-c", SWEEP, str(workers)], env=environment)
    speed, ber = map(float, output.split())
    return speed, ber


def live() -> Result:
    options = f"--channel lin:4 --max-states 16 --ebn0 {SIXTEEN_DB} --seconds 0.5 --json"
    with on_cores(2):
        figures = json.loads(
            subprocess.check_output(
                [sys.executable, "-m", "gnuradio.ptcm", "live", *options.split()]
            )
        )
    return figures["mbit_per_s"], figures["ber"]


def with_kernel(kernel: str, contender: Contender) -> Result:
    before = os.environ.get("PTCM_SIMD", "")
    os.environ["PTCM_SIMD"] = kernel
    try:
        return contender()
    finally:
        os.environ["PTCM_SIMD"] = before


@dataclass
class Side:
    name: str
    run: Contender
    ber: float  # what it must give
    is_ours: bool = True  # and so runs on the kernel under test

    def is_right(self, result: Result) -> bool:
        return 1 / BER_TOLERANCE < result[1] / self.ber < BER_TOLERANCE


@dataclass
class Case:
    ours: Side
    peer: Side
    target: float | None = None  # for the first kernel; a wider one must then be no slower
    rounds: int = ROUNDS
    runs: dict[str, list[list[tuple[Result, Result]]]] = field(default_factory=dict)

    def run(self) -> None:
        """All take turns, so that a change in the machine's load falls on all alike."""
        for kernel in KERNELS:
            self.runs.setdefault(kernel, []).append([])
        for _ in range(self.rounds):
            shared = None if self.peer.is_ours else self.peer.run()
            for kernel in KERNELS:
                self.runs[kernel][-1].append(
                    (
                        with_kernel(kernel, self.ours.run),
                        shared or with_kernel(kernel, self.peer.run),
                    )
                )

    def report(self) -> bool:
        """Prints the run with the lowest ratio, for each kernel."""

        def ratio(rounds: list[tuple[Result, Result]]) -> float:
            return statistics.median(ours[0] / peer[0] for ours, peer in rounds)

        def speed(rounds: list[tuple[Result, Result]]) -> float:
            return statistics.median(ours[0] for ours, _ in rounds)

        lowest = [min(runs, key=ratio) for runs in self.runs.values()]
        pairs = [pair for runs in self.runs.values() for rounds in runs for pair in rounds]
        is_right = all(
            self.ours.is_right(ours) and self.peer.is_right(peer) for ours, peer in pairs
        )
        speeds = [speed(list(itertools.chain(*runs))) for runs in self.runs.values()]
        is_missed = self.target is not None and (
            ratio(lowest[0]) < self.target or speeds != sorted(speeds)
        )
        verdict = " (wrong BER)" if not is_right else " (missed)" * is_missed
        cells = [
            self.ours.name,
            self.peer.name,
            f"{1e3 * pairs[0][0][1]:.2g}, {1e3 * pairs[0][1][1]:.2g}",
            *(f"{rounded(ratio(rounds))} ({rounded(speed(rounds))})" for rounds in lowest),
            (rounded(self.target) if self.target else "") + verdict,
        ]
        print("|", " | ".join(cells), "|")
        return not verdict


def rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def cases(released: Path | None) -> Iterator[Case]:
    lin2, lin4 = ptcm.channel_taps("lin", 2), ptcm.channel_taps("lin", 4)
    small, full = Link(ptcm.Trellis(PAPER, lin2), 9.6), Link(ptcm.Trellis(PAPER, lin4), 11.5)
    sixteen = Link(ptcm.Trellis(PAPER, lin4, max_states=16), SIXTEEN_DB)
    standard = Link(ptcm.Trellis(ptcm.Scheme("171,133", None, "4psk", "gray"), [1]), 2.7)
    small_peer = Side("gr-trellis", small.gr_trellis(), 1.2e-3, False)
    full_peer = Side("gr-trellis", full.gr_trellis(), 6.6e-4, False)
    gr_fec = Side("gr-fec", standard.gr_fec, 9e-4, False)
    yield Case(Side("memory 2, full state", small.decode, 1e-3), small_peer, 130)
    yield Case(Side("memory 4, full state", full.decode, 4e-4), full_peer, 140)
    for name, link, peer, as_array, as_block in (
        ("16 states", sixteen, full_peer, 1200, None),
        ("171, 133", standard, gr_fec, 2.2, 1.5),
    ):
        yield Case(Side(name, link.decode, 1e-3), peer, as_array)
        yield Case(Side(f"{name}, block", link.demodulator, 1e-3), peer, as_block)
        yield Case(Side(f"{name}, block, least latency", partial(link.demodulator, 0), 1e-3), peer)

    sizes = [
        Side(
            f"{states} states", Link(ptcm.Trellis(PAPER, lin4, max_states=states), db).briefly, 1e-3
        )
        for states, db in ((64, 11.1), (32, 11.4), (16, SIXTEEN_DB), (8, 14.1), (4, 16.6))
    ]
    for larger, smaller in itertools.pairwise(sizes):
        yield Case(smaller, larger, 1.3, BRIEF_ROUNDS)

    arrays = sizes[2]
    turning = Link(ptcm.Trellis(PAPER, lin4 * np.exp(0.5j * np.arange(5)), max_states=16), 8.5)
    yield Case(
        Side("complex taps", turning.briefly, 1.5e-2),
        replace(arrays, name="real taps"),
        0.3,
        BRIEF_ROUNDS,
    )
    for name, uncoded_bits, ebn0_db, ber in (("8ask", 1, 16, 5.4e-4), ("64qam", 4, 16.5, 3.4e-4)):
        scheme = ptcm.Scheme("13,15", "10/11", name, "partition", uncoded_bits)
        link = Link(ptcm.Trellis(scheme, lin4, max_states=16), ebn0_db)
        scalar = Side("scalar kernel", link.scalar, ber, False)
        yield Case(Side(f"{name}, uncoded bits", link.decode, ber), scalar, 5)

    one_worker = Side("sweep", sweep, 1e-3)
    if released:
        yield Case(one_worker, Side("release 0.1.0", partial(sweep, 1, released), 1e-3), 2.5)
    if len(CORES) > 1:
        yield Case(Side("sweep, two workers", partial(sweep, 2), 1e-3), one_worker, 1.8)
        long = Link(sixteen.trellis, SIXTEEN_DB, 20 * BITS)
        two_threads = Side("`threads=2`", partial(long.decode, 2), 1e-3)
        yield Case(two_threads, Side("one thread", long.decode, 1e-3), 1.7)
        yield Case(Side("`ptcm live`, two cores", live, 1e-3), arrays)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""], help="picks the cases that contain one")
    parser.add_argument(
        "--released", type=Path, help="a checkout of release 0.1.0, to set the sweep against"
    )
    options = parser.parse_args()
    os.sched_setaffinity(0, {max(CORES)})
    print(machine(), end="\n\n", flush=True)
    chosen = [
        case
        for case in cases(options.released)
        if any(word in f"{case.ours.name} against {case.peer.name}" for word in options.words)
    ]
    for case in chosen * RUNS:
        case.run()
    header = ["case", "against", "BERs in 10⁻³", *KERNELS, "target"]
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    results = [case.report() for case in chosen]
    if not options.released:
        print("\nWithout --released, the sweep was not set against the release.")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
