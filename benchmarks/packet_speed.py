"""The packet receiver on one core: idle beside corr_est_cc, and busy beside the bare decoder."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from common import machine
from gnuradio import blocks, digital, gr, ptcm
from support.air import Air, receivers_trellis
from support.impairments import band_noise, turning, white
from support.links import Samples, transmit

ROUNDS = 3
IDLE_SAMPLES = 20_000_000
PACKETS = 200
BYTES = 1000
PREAMBLE_SAMPLES = 640

CASES = [("3", "qam", True), ("3", "qam", False), ("2", "qam", True), ("11/2", "qam", True)]


def seconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def flowgraph_seconds(samples: Samples, count: int, *chain: gr.basic_block) -> float:
    flowgraph = gr.top_block()
    source = blocks.vector_source_c(samples.tolist(), True)
    flowgraph.connect(source, blocks.head(gr.sizeof_gr_complex, count), *chain)
    return seconds_of(flowgraph.run)


def idle() -> bool:
    rng, count = np.random.default_rng(0), 2**18
    noise = white(rng, count)
    preamble = ptcm.modulate_packet(b"a")[12:][:PREAMBLE_SAMPLES].tolist()
    inputs = {
        "noise": noise,
        "and a tone 20 dB up": noise + 10 * turning(0.123 * np.arange(count)),
        **{
            f"and noise over 3 % of the band, {level} dB up": noise
            + 10 ** (level / 20) * band_noise(rng, count, 0.3, 0.06)
            for level in (-10, 0, 20)
        },
    }
    times: dict[str, list[float]] = {name: [] for name in inputs}
    theirs = []
    for _ in range(ROUNDS):
        for name, samples in inputs.items():
            times[name].append(flowgraph_seconds(samples, IDLE_SAMPLES, ptcm.packet_rx()))
        # Scaled down, so that its absolute threshold is never reached.
        peer = digital.corr_est_cc(preamble, 2, 0, 0.9, digital.THRESHOLD_ABSOLUTE)
        theirs.append(flowgraph_seconds(noise / 10, IDLE_SAMPLES, peer, blocks.null_sink(8)))

    print("| idle on | MS/s | times corr_est_cc | of the speed on noise |\n" + "|---" * 4 + "|")
    passed = min(np.divide(theirs, times["noise"])) >= 1
    for name, ours in times.items():
        share = min(np.divide(times["noise"], ours))
        passed &= share >= 1 / 3
        speed, ratio = IDLE_SAMPLES / max(ours) / 1e6, min(np.divide(theirs, ours))
        print(f"| {name} | {speed:.0f} | {ratio:.1f} | {share:.2f} |")
    print()
    return bool(passed)


def busy(rate: str, constellation: str, multipath: bool) -> bool:
    rng = np.random.default_rng(0)
    bursts = [
        ptcm.modulate_packet(rng.bytes(BYTES), rate, 4, constellation) for _ in range(PACKETS)
    ]
    air = Air.worst(0, 30)
    if not multipath:
        air.taps = np.ones(1, complex)
    samples = air(np.concatenate(bursts))

    # The bare decoder gets the trellis and the taps that the receiver arrives at.
    scheme = ptcm.Scheme.for_rate(rate, 4, constellation)
    lengths = sorted((packet.taps for packet in ptcm.PacketReceiver().receive(samples)), key=len)
    trellis = receivers_trellis(scheme, lengths[len(lengths) // 2])
    bits, symbols = transmit(scheme, trellis.taps, 25, 8 * BYTES * PACKETS)

    whole, bare, good = [], [], []
    for _ in range(ROUNDS):
        receiver = ptcm.packet_rx()
        whole.append(flowgraph_seconds(samples, len(samples), receiver))
        good.append(receiver.counts()["good"])
        bare.append(seconds_of(lambda: trellis.decode(symbols)))
    ratio = min(np.divide(bare, whole))
    megabits, seconds = 8 * BYTES * PACKETS / 1e6, max(whole)
    print(
        f"| {rate} {constellation} | {len(trellis.taps)} | {megabits / seconds:.1f} "
        f"| {megabits / max(bare):.1f} | {ratio:.2f} "
        f"| {len(samples) / seconds / 1e6:.1f} | {min(good)} of {PACKETS} |",
        flush=True,
    )
    is_right = min(good) == PACKETS and np.mean(trellis.decode(symbols) != bits) < 1e-5
    return bool(is_right and ratio >= 0.25)


def list_cost() -> bool:
    rng = np.random.default_rng(0)
    bursts = np.concatenate([ptcm.modulate_packet(rng.bytes(BYTES)) for _ in range(PACKETS)])
    print("\n| Es/N0, dB | good | time with the list, over that without |\n" + "|---" * 3 + "|")
    passed = True
    for snr_db, limit in ((16, 1.1), (11, 3), (10, 3), (8, 3)):
        samples, times = Air(snr_db)(bursts), {1: [], 256: []}
        for size in [*times] * ROUNDS:
            receiver = ptcm.PacketReceiver(list_size=size)
            times[size].append(seconds_of(partial(receiver.receive, samples)))
        ratio, good = min(times[256]) / min(times[1]), receiver.counts()["good"]
        print(f"| {snr_db} | {good} of {PACKETS} | {ratio:.2f} |")
        passed &= ratio <= limit and (good == PACKETS) == (snr_db == 16)
    return passed


def main() -> int:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(machine(), end="\n\n")
    results = [idle()]
    print("| rate | taps | receiver, Mbit/s | bare decoder, Mbit/s | ratio | MS/s | good |")
    print("|---" * 7 + "|")
    results += [busy(*case) for case in CASES]
    results.append(list_cost())
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
