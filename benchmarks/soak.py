"""Streams 10⁹ bits through the blocks, and checks that neither BER nor memory drifts."""

from __future__ import annotations

import re
import sys
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, digital, gr, ptcm
from support.links import PAPER

BITS = 10**9
PARTS = 10


def resident_mib() -> float:
    match = re.search(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())
    assert match
    return int(match[1]) / 1024


def main() -> int:
    taps = ptcm.channel_taps("lin", 4)
    counter = ptcm.ber_counter(degree=31)
    flowgraph = gr.top_block()
    flowgraph.connect(
        digital.glfsr_source_b(31),
        # Tags and the phase search hold memory too.
        blocks.stream_to_tagged_stream(gr.sizeof_char, 1, 10_000, "mark"),
        ptcm.modulator(PAPER),
        ptcm.isi_channel(taps, 11.57, PAPER.rate),
        ptcm.demodulator(ptcm.Trellis(PAPER, taps, max_states=16), find_phase=True),
        counter,
    )
    flowgraph.start()
    print("| bits | BER of this part | memory in MiB | slips |\n" + "|---" * 4 + "|")
    rates, memory = [], []
    now = counter.statistics()
    for part in range(1, PARTS + 1):
        before = now
        while (now := counter.statistics())["bits"] < part * BITS // PARTS:
            time.sleep(0.05)
        rates.append((now["errors"] - before["errors"]) / (now["bits"] - before["bits"]))
        memory.append(resident_mib())
        print(
            f"| {now['bits']:.2e} | {rates[-1]:.3e} | {memory[-1]:.1f} | {now['slips']} |",
            flush=True,
        )
    flowgraph.stop()
    flowgraph.wait()

    # A part's BER scatters by about 0.7 %.
    steady = np.ptp(rates) < 0.05 * np.mean(rates) and np.ptp(memory) < 1 and now["slips"] == 0
    return 0 if steady else 1


if __name__ == "__main__":
    sys.exit(main())
