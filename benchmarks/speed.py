"""Every speed target, as a ratio to a peer in the same run, with the BER beside each speed."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from common import PAPER, Samples, machine, transmit
from gnuradio import blocks, fec, gr, ptcm
from gr_trellis_peer import GrTrellisPeer
from numpy.typing import NDArray

ROUNDS = 7
BITS = 200_000
BLOCK_PERIODS = 250  # gr-trellis is faster on short blocks, though their edges cost it errors
FEC_FRAME_BITS = 10_000
KERNELS = [name for name in ptcm.simd_targets() if name in ("avx512", "avx2", "neon", "scalar")]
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
        ber = float(np.mean(decoded != self.bits[: len(decoded)]))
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
class Case:
    name: str
    ours: Contender
    peer_name: str
    peer: Contender
    target: float  # with AVX-512; half of it with narrower vectors
    peer_is_ours: bool = False  # and so runs on the same kernel

    def measure(self) -> bool:
        # All take turns, so that a change in the machine's load falls on all alike.
        rounds: dict[str, list[tuple[Result, Result]]] = {kernel: [] for kernel in KERNELS}
        for _ in range(ROUNDS):
            shared = None if self.peer_is_ours else self.peer()
            for kernel in KERNELS:
                rounds[kernel].append(
                    (with_kernel(kernel, self.ours), shared or with_kernel(kernel, self.peer))
                )

        ratios = {
            kernel: statistics.median(ours[0] / peer[0] for ours, peer in pairs)
            for kernel, pairs in rounds.items()
        }
        sides = zip(*rounds[KERNELS[0]], strict=True)
        ours, peer = (
            f"{statistics.median(speed for speed, _ in side):.3g}, {side[0][1]:.1e}"
            for side in sides
        )
        target = self.target if KERNELS[0] == "avx512" else self.target / 2
        met = ratios[KERNELS[0]] >= target
        cells = [
            self.name,
            ours,
            self.peer_name,
            peer,
            f"{target:g}" + ("" if met else " (missed)"),
        ]
        print(
            "|",
            " | ".join([*cells, *(f"{ratio:.3g}" for ratio in ratios.values())]),
            "|",
            flush=True,
        )
        return met


def cases() -> Iterator[Case]:
    lin2, lin4 = ptcm.channel_taps("lin", 2), ptcm.channel_taps("lin", 4)
    small, full = Link(ptcm.Trellis(PAPER, lin2), 9.6), Link(ptcm.Trellis(PAPER, lin4), 11.5)
    sixteen = Link(ptcm.Trellis(PAPER, lin4, max_states=16), 11.5)
    yield Case("memory 2, full state", small.decode, "gr-trellis", small.gr_trellis(), 70)
    yield Case("memory 4, full state", full.decode, "gr-trellis", full.gr_trellis(), 140)
    yield Case("memory 4, 16 states", sixteen.decode, "gr-trellis", full.gr_trellis(), 500)

    standard = Link(ptcm.Trellis(ptcm.Scheme("171,133", None, "4psk", "gray"), [1]), 2.7)
    yield Case("171, 133 on 4-PSK", standard.decode, "gr-fec", standard.gr_fec, 1.5)
    yield Case("171, 133 as a block", standard.demodulator, "gr-fec", standard.gr_fec, 1)

    turning = Link(ptcm.Trellis(PAPER, lin4 * np.exp(0.5j * np.arange(5)), max_states=16), 8.5)
    yield Case("complex taps, 16 states", turning.decode, "real taps", sixteen.decode, 0.6, True)
    for name, uncoded_bits, ebn0_db in (("8ask", 1, 16), ("64qam", 4, 16.5)):
        scheme = ptcm.Scheme("13,15", "10/11", name, "partition", uncoded_bits)
        link = Link(ptcm.Trellis(scheme, lin4, max_states=16), ebn0_db)
        yield Case(f"{name}, uncoded bits", link.decode, "scalar", link.scalar, 5)

    yield Case("demodulator block", sixteen.demodulator, "decode", sixteen.decode, 0.8, True)
    yield Case("sweep, one worker", lambda: sixteen.sweep(1), "decode", sixteen.decode, 0.5, True)
    yield Case("live, two cores", sixteen.live, "decode", sixteen.decode, 0.5, True)
    yield Case(
        "sweep, two workers",
        lambda: sixteen.sweep(2),
        "one worker",
        sixteen.sweep_on_either_core,
        1.8,
        True,
    )


def main() -> int:
    """Arguments pick the cases whose names contain them."""
    os.sched_setaffinity(0, {max(CORES)})
    print(machine(), end="\n\n")
    header = ["case", "Mbit/s, BER", "against", "Mbit/s, BER", "target", *KERNELS]
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    words = sys.argv[1:] or [""]
    results = [case.measure() for case in cases() if any(word in case.name for word in words)]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
