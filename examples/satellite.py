#!/usr/bin/env python3
"""Prints the CCSDS frames in an audio recording of a BPSK downlink.

The defaults suit BY70-1, whose data is differentially coded. See docs/standards.md.
"""

from __future__ import annotations

import argparse
import sys

import numpy as np
from gnuradio import analog, blocks, digital, filter, gr, ptcm

MARKER = f"{0x1ACFFC1D:032b}"
ROLL_OFF = 0.35


class Receiver(gr.top_block):
    """From audio to data bits, with a tag after each frame marker."""

    def __init__(self, path: str, carrier: float, baud: float) -> None:
        super().__init__()
        source = blocks.wavfile_source(path, False)
        rate = source.sample_rate()
        per_symbol = rate / baud
        drift = 0.002 * per_symbol  # any more, and the clock strays in the noise between bursts
        pulse = filter.firdes.root_raised_cosine(1, rate, baud, ROLL_OFF, int(11 * per_symbol))
        trellis = ptcm.Trellis(ptcm.Scheme.standard("ccsds"), [1])
        self.sink = blocks.vector_sink_b()
        self.connect(
            source,
            filter.freq_xlating_fir_filter_fcf(1, pulse, carrier, rate),
            analog.agc_cc(0.05, 1, 1),
            digital.symbol_sync_cc(digital.TED_GARDNER, per_symbol, 0.02, 1, 1, drift),
            digital.costas_loop_cc(0.07, 2),
            # It finds which symbol of each pair comes first, and again after a slip.
            ptcm.demodulator(trellis, find_phase=True),
            # The Costas loop leaves the sign open. That inverts all bits, which this undoes.
            digital.diff_decoder_bb(2),
            digital.correlate_access_code_tag_bb(MARKER, 0, "frame"),
            self.sink,
        )


def randomizer(count: int) -> list[int]:
    """CCSDS's sequence, from x^8 + x^7 + x^5 + x^3 + 1."""
    bits = [1] * 8
    while len(bits) < count:
        bits.append(bits[-1] ^ bits[-3] ^ bits[-5] ^ bits[-8])
    return bits[:count]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", help="a mono WAV file")
    parser.add_argument("--carrier", type=float, default=11080, help="in Hz (%(default)s)")
    parser.add_argument("--baud", type=float, default=9600, help="symbols a second (%(default)s)")
    parser.add_argument("--bytes", type=int, default=146, help="after a marker (%(default)s)")
    options = parser.parse_args()
    if not (options.baud > 0 and options.bytes > 0):
        parser.error("--baud and --bytes must be positive")
    gr.logging().set_default_level(gr.log_levels.warn)
    try:
        receiver = Receiver(options.recording, options.carrier, options.baud)
    except (RuntimeError, ValueError, IndexError) as error:
        parser.error(f"{options.recording}: {error}")
    receiver.run()

    bits, length = np.array(receiver.sink.data(), np.uint8), 8 * options.bytes
    tags = [tag for tag in receiver.sink.tags() if str(tag.key) == "frame"]
    starts = [tag.offset for tag in tags if tag.offset + length <= len(bits)]
    for start in starts:
        frame = np.packbits(bits[start : start + length] ^ randomizer(length))
        print(f"{2 * start / options.baud:7.3f} s  {frame.tobytes().hex()}")
    print(f"{len(starts)} frames")
    return 0 if starts else 1


if __name__ == "__main__":
    sys.exit(main())
