"""Every speed target, as a ratio to a peer in the same run, with the BER beside each speed.

A row fails if its ratio is below the target, or if either side's BER is not that of its link.
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from common import machine
from gnuradio import blocks, fec, gr, ptcm
from numpy.typing import NDArray
from support.gr_trellis_peer import GrTrellisPeer
from support.links import PAPER, Samples, transmit

RUNS = 3
ROUNDS = 3
BER_TOLERANCE = 1.5
BITS = 200_000
BLOCK_PERIODS = 250  # gr-trellis is faster on short blocks, though their edges cost it errors
FEC_FRAME_BITS = 10_000
KERNELS = [name for name in ptcm.simd_targets() if name in ("avx512", "avx2", "neon")] or ["scalar"]
CORES = os.sched_getaffinity(0)

Result = tuple[float, float]  # Mbit/s and BER
Contender = Callable[[], Result]


@dataclass
class Link:
    trellis: ptcm.Trellis
    ebn0_db: float

    def __post_init__(self) -> None:
        self.bits, self.samples = transmit(
            self.trellis.scheme, self.trellis.taps, self.ebn0_db, BITS
        )

    def decode(self) -> Result:
        """Repeated often enough to outlast the scheduler's jitter."""
        start, repeats = time.perf_counter(), 0
        while (seconds := time.perf_counter() - start) < 0.1 or not repeats:
            decoded = self.trellis.decode(self.samples)
            repeats += 1
        return repeats * len(decoded) / seconds / 1e6, float(np.mean(decoded != self.bits))

    def scalar(self) -> Result:
        return with_kernel("scalar", self.decode)

    def gr_trellis(self) -> Contender:
        peer = GrTrellisPeer(self.trellis.scheme, self.trellis.taps.real)

        def decode() -> Result:
            decoded, seconds = peer.decode(self.samples, BLOCK_PERIODS)
            return BITS / seconds / 1e6, float(np.mean(decoded != self.bits))

        return decode

    def demodulator(self) -> Result:
        return self._in_flowgraph(self.samples, lambda: ptcm.demodulator(self.trellis))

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
        repeats = max(1, int(0.3 / run(1, sink)))
        decoded = np.array(sink.data())
        # gr-fec keeps its last frame. Any more that is missing counts as wrong.
        missing = max(0, BITS - FEC_FRAME_BITS - len(decoded))
        ber = (np.sum(decoded != self.bits[: len(decoded)]) + missing) / (len(decoded) + missing)
        return repeats * BITS / run(repeats, blocks.null_sink(1)) / 1e6, ber

    def sweep(self, workers: int, core: int = max(CORES)) -> Result:
        bits = int(self.decode()[0] * 7e5 * workers)  # about a second
        os.sched_setaffinity(0, CORES if workers > 1 else {core})
        start = time.perf_counter()
        (point,) = ptcm.sweep(
            self.trellis, self.ebn0_db, events=10**9, max_bits=bits, workers=workers
        ).points
        seconds = time.perf_counter() - start
        os.sched_setaffinity(0, {max(CORES)})
        return point.counts.bits / seconds / 1e6, point.ber

    def sweep_on_either_core(self) -> Result:
        """One worker's mean speed. Shared cores are seldom equally fast."""
        results = [self.sweep(1, core) for core in sorted(CORES)[-2:]]
        return statistics.mean(speed for speed, _ in results), results[0][1]

    def live(self) -> Result:
        options = f"--channel lin:4 --max-states 16 --ebn0 {self.ebn0_db} --seconds 1 --json"
        command = [sys.executable, "-m", "gnuradio.ptcm", "live", *options.split()]
        figures = json.loads(
            subprocess.check_output(command, preexec_fn=lambda: os.sched_setaffinity(0, CORES))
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
    target: float  # with AVX-512; half of it with narrower vectors
    runs: dict[str, list[list[tuple[Result, Result]]]] = field(default_factory=dict)

    def run(self) -> None:
        """All take turns, so that a change in the machine's load falls on all alike."""
        for kernel in KERNELS:
            self.runs.setdefault(kernel, []).append([])
        for _ in range(ROUNDS):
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

        lowest = {kernel: min(runs, key=ratio) for kernel, runs in self.runs.items()}
        pairs = [pair for runs in self.runs.values() for rounds in runs for pair in rounds]
        is_right = all(
            self.ours.is_right(ours) and self.peer.is_right(peer) for ours, peer in pairs
        )
        target = self.target if KERNELS[0] == "avx512" else self.target / 2
        verdict = "wrong BER" if not is_right else "missed" * (ratio(lowest[KERNELS[0]]) < target)
        cells = [
            self.ours.name,
            self.peer.name,
            f"{pairs[0][0][1]:.1e}, {pairs[0][1][1]:.1e}",
            *(
                f"{ratio(rounds):.3g} ({statistics.median(ours[0] for ours, _ in rounds):.3g})"
                for rounds in reversed(lowest.values())
            ),
            f"{target:g} ({verdict})" if verdict else f"{target:g}",
        ]
        print("|", " | ".join(cells), "|")
        return not verdict


def cases() -> Iterator[Case]:
    lin2, lin4 = ptcm.channel_taps("lin", 2), ptcm.channel_taps("lin", 4)
    small, full = Link(ptcm.Trellis(PAPER, lin2), 9.6), Link(ptcm.Trellis(PAPER, lin4), 11.5)
    sixteen = Link(ptcm.Trellis(PAPER, lin4, max_states=16), 11.5)
    standard = Link(ptcm.Trellis(ptcm.Scheme("171,133", None, "4psk", "gray"), [1]), 2.7)
    small_peer = Side("gr-trellis", small.gr_trellis(), 1.2e-3, False)
    full_peer = Side("gr-trellis", full.gr_trellis(), 6.6e-4, False)
    gr_fec = Side("gr-fec", standard.gr_fec, 9e-4, False)
    for name, link, ber, peer, as_block, as_array in (
        ("memory 2, full state", small, 1e-3, small_peer, 40, 70),
        ("memory 4, full state", full, 4e-4, full_peer, 100, 140),
        ("memory 4, 16 states", sixteen, 1e-3, full_peer, 400, 500),
        ("171, 133", standard, 9e-4, gr_fec, 1, 1.5),
    ):
        yield Case(Side(f"{name}, block", link.demodulator, ber), peer, as_block)
        yield Case(Side(f"{name}, arrays", link.decode, ber), peer, as_array)

    arrays = Side("arrays", sixteen.decode, 1e-3)
    turning = Link(ptcm.Trellis(PAPER, lin4 * np.exp(0.5j * np.arange(5)), max_states=16), 8.5)
    yield Case(Side("complex taps", turning.decode, 1.5e-2), replace(arrays, name="real taps"), 0.6)
    for name, uncoded_bits, ebn0_db, ber in (("8ask", 1, 16, 5.4e-4), ("64qam", 4, 16.5, 3.4e-4)):
        scheme = ptcm.Scheme("13,15", "10/11", name, "partition", uncoded_bits)
        link = Link(ptcm.Trellis(scheme, lin4, max_states=16), ebn0_db)
        scalar = Side("scalar kernel", link.scalar, ber, False)
        yield Case(Side(f"{name}, uncoded bits", link.decode, ber), scalar, 5)

    yield Case(Side("demodulator block", sixteen.demodulator, 1e-3), arrays, 0.8)
    yield Case(Side("sweep, one worker", lambda: sixteen.sweep(1), 1e-3), arrays, 0.5)
    yield Case(Side("live, two cores", sixteen.live, 1e-3), arrays, 0.5)
    one_worker = Side("one worker", sixteen.sweep_on_either_core, 1e-3)
    yield Case(Side("sweep, two workers", lambda: sixteen.sweep(2), 1e-3), one_worker, 1.8)


def main() -> int:
    """Arguments pick the cases whose names contain them."""
    os.sched_setaffinity(0, {max(CORES)})
    print(machine(), end="\n\n", flush=True)
    words = sys.argv[1:] or [""]
    chosen = [case for case in cases() if any(word in case.ours.name for word in words)]
    for case in chosen * RUNS:
        case.run()
    header = ["case", "against", "BERs", *reversed(KERNELS), "target"]
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    results = [case.report() for case in chosen]
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
