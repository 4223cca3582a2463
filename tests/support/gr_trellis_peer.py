"""gr-trellis set up as the maximum-likelihood decoder of a real link without uncoded bits."""

from __future__ import annotations

import time

import numpy as np
from gnuradio import blocks, digital, gr, ptcm
from gnuradio import trellis as gr_trellis
from numpy.typing import ArrayLike

from .links import Bits, Samples


def _bits_of(numbers: ArrayLike, width: int) -> Bits:
    return (np.asarray(numbers)[:, None] >> np.arange(width)[::-1] & 1).astype(np.uint8)


class GrTrellisPeer:
    """gr-trellis has no time-variant trellis, so one period becomes one step of its FSM."""

    def __init__(self, scheme: ptcm.Scheme, taps: ArrayLike) -> None:
        self._step_bits = scheme.period_bits
        self._dimensions = scheme.period_symbols
        states = ptcm.Trellis(scheme, taps).states[0]
        inputs = 1 << self._step_bits

        # A branch is the state's bits and then the period's. Lay all branches end to end, each
        # in a frame of whole periods, and keep the samples of each frame's last period.
        branches = np.arange(states * inputs)
        periods = -(-int(branches[-1]).bit_length() // self._step_bits)
        symbols = scheme.modulate(_bits_of(branches, periods * self._step_bits).ravel()).real
        samples = np.convolve(symbols, taps)[: len(symbols)].reshape(len(branches), -1)
        table, outputs = np.unique(samples[:, -self._dimensions :], axis=0, return_inverse=True)

        self._table = table.ravel().tolist()
        self._fsm = gr_trellis.fsm(
            inputs, states, len(table), (branches % states).tolist(), outputs.ravel().tolist()
        )

    def decode(self, samples: Samples, block_periods: int) -> tuple[Bits, float]:
        """The bits of the whole blocks, each decoded on its own, and the seconds that it took."""
        source = blocks.vector_source_f(samples.real.tolist())
        decoder = gr_trellis.viterbi_combined_fb(
            self._fsm,
            block_periods,
            -1,
            -1,
            self._dimensions,
            self._table,
            digital.TRELLIS_EUCLIDEAN,
        )
        sink = blocks.vector_sink_b()
        flowgraph = gr.top_block()
        flowgraph.connect(source, decoder, sink)
        start = time.perf_counter()
        flowgraph.run()
        seconds = time.perf_counter() - start
        return _bits_of(sink.data(), self._step_bits).ravel(), seconds
