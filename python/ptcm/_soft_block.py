"""The block that gives likelihood ratios."""

from __future__ import annotations

from . import _native
from ._blocks import _Decoder
from ._support import convert
from ._trellis import Trellis


class soft_demodulator(_native.soft_demodulator, _Decoder):
    """Samples to a log-likelihood ratio per data bit: floats, which gr-fec takes as they are.

    A positive ratio means 1. Ratio i is that of bit i into the modulator, to the end of a finite
    stream, and tags land as in `demodulator`.

    Args:
        noise_variance: Per real dimension. It only scales the ratios.
        trellis, depth, unknown_start, restart_tag, length_tag: As for `demodulator`.
        max_latency: Allows a `latency()` of up to this many symbols. It takes some thousands if it
            may, and fewer cost speed.

    >>> from gnuradio import blocks, gr
    >>> from gnuradio.ptcm import Scheme
    >>> block = soft_demodulator(Trellis(Scheme.uncoded("2ask"), [1]), noise_variance=0.5)
    >>> flowgraph, sink = gr.top_block(), blocks.vector_sink_f()
    >>> flowgraph.connect(blocks.vector_source_c([1, -0.25]), block, sink)
    >>> flowgraph.run()
    >>> [round(ratio, 4) for ratio in sink.data()]
    [4.0, -1.0]
    """

    def __init__(
        self,
        trellis: Trellis,
        noise_variance: float,
        depth: int | None = None,
        unknown_start: bool = False,
        restart_tag: str = _native.default_restart_tag,
        length_tag: str = "",
        max_latency: int = 100_000,
    ) -> None:
        super().__init__(
            convert.instance("trellis", trellis, Trellis),
            convert.real("noise_variance", noise_variance),
            convert.optional_integer("depth", depth),
            bool(unknown_start),
            convert.instance("restart_tag", restart_tag, str),
            convert.instance("length_tag", length_tag, str),
            convert.integer("max_latency", max_latency),
        )
        self._trellis = trellis

    def set_noise_variance(self, noise_variance: float) -> None:
        """Scale the coming ratios for another noise level. Safe while running."""
        self._set_noise_variance(convert.real("noise_variance", noise_variance))
