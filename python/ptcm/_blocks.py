"""The GNU Radio blocks. Streams carry one bit per byte, and complex64 samples."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, TypedDict, cast

import pmt
from numpy.typing import ArrayLike

from . import _native
from ._channel.prefilter import Prefilter, warn_unless_minimum_phase
from ._channel.signals import check_rate_given, warn_unless_unit_energy
from ._scheme import Scheme
from ._stream import stream_arguments
from ._support import convert
from ._trellis import Trellis


class encoder(_native.encoder):
    """Bits to one vector of labels per period. A tag lands on the period that holds its bit.

    >>> from gnuradio import blocks, gr
    >>> flowgraph, block, sink = gr.top_block(), encoder(Scheme("7,5")), blocks.vector_sink_b()
    >>> flowgraph.connect(blocks.vector_source_b([1, 0, 0]), block, sink)
    >>> flowgraph.run()
    >>> sink.data()
    [3, 2, 3]
    """

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(convert.instance("scheme", scheme, Scheme))


class mapper(_native.mapper):
    """Vectors of labels to symbols. A tag lands on the first symbol of its period.

    >>> from gnuradio import blocks, gr
    >>> scheme = Scheme.uncoded("2ask")
    >>> flowgraph, block, sink = gr.top_block(), mapper(scheme), blocks.vector_sink_c()
    >>> flowgraph.connect(blocks.vector_source_b([0, 1]), block, sink)
    >>> flowgraph.run()
    >>> [round(value.real, 4) for value in sink.data()]
    [-1.0, 1.0]
    """

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(convert.instance("scheme", scheme, Scheme))


class modulator(_native.modulator):
    """Bits to symbols, as `Scheme.modulate`. A tag lands on the symbol that takes its bit.

    Args:
        length_tag: The key of a tagged stream's lengths. Each frame then starts from the zero
            state and is terminated, and its tag counts its symbols. "" for an endless stream.
        packed: Takes 8 bits from each byte, top bit first.

    >>> from gnuradio import blocks, gr
    >>> scheme = Scheme("7,5", constellation="2ask")
    >>> flowgraph, block, sink = gr.top_block(), modulator(scheme), blocks.vector_sink_c()
    >>> flowgraph.connect(blocks.vector_source_b([1, 0]), block, sink)
    >>> flowgraph.run()
    >>> [round(value.real, 4) for value in sink.data()]
    [1.0, 1.0, 1.0, -1.0]
    """

    def __init__(self, scheme: Scheme, length_tag: str = "", packed: bool = False) -> None:
        super().__init__(
            convert.instance("scheme", scheme, Scheme),
            convert.instance("length_tag", length_tag, str),
            bool(packed),
        )


class _WithTaps:
    def set_taps(self: _native.HasTaps, taps: ArrayLike) -> None:
        """Use 1 to 64 other taps, as a message to the port "taps" does. Safe while running."""
        self._set_taps(convert.complex_list("taps", taps))


class _Decoder(_WithTaps):
    _trellis: Trellis

    def set_taps(self: Any, taps: ArrayLike) -> None:
        """Use 1 to 64 other taps, as a message to the port "taps" does. Safe while running."""
        _WithTaps.set_taps(self, taps)
        if self._trellis._needs_feedback_for(channel := convert.complex_vector("taps", taps)):
            warn_unless_minimum_phase(channel)


class isi_channel(_native.isi_channel, _WithTaps):
    """y[k] = Σ taps[i]·a[k - i] + noise, with silence before the first symbol.

    Args:
        taps: 1 to 64, used as given.
        ebn0_db: For taps of unit energy: the noise has the variance 1 / (2·rate·Eb/N0) in each
            real dimension. None adds no noise.
        rate: Data bits per symbol: `scheme.rate`. Needed only for noise.
        seed: Equal seeds, zero included, give equal noise.

    >>> from gnuradio import blocks, gr
    >>> flowgraph, block, sink = gr.top_block(), isi_channel([1, 0.5]), blocks.vector_sink_c()
    >>> flowgraph.connect(blocks.vector_source_c([1, 0, -1]), block, sink)
    >>> flowgraph.run()
    >>> [round(value.real, 4) for value in sink.data()]
    [1.0, 0.5, -1.0]
    """

    def __init__(
        self,
        taps: ArrayLike,
        ebn0_db: float | None = None,
        rate: float | Fraction | None = None,
        seed: int = 0,
    ) -> None:
        self._has_rate = rate is not None
        super().__init__(
            convert.complex_list("taps", taps),
            None,
            1.0 if rate is None else convert.real("rate", rate),
            convert.integer("seed", seed, bits=64, signed=False),
        )
        self.set_ebn0_db(ebn0_db)
        if ebn0_db is not None:
            warn_unless_unit_energy(self.taps())

    def set_ebn0_db(self, ebn0_db: float | None) -> None:
        """Change the noise level. Safe while running."""
        check_rate_given(ebn0_db, self._has_rate)
        self._set_ebn0_db(None if ebn0_db is None else convert.real("ebn0_db", ebn0_db))


class prefilter(_native.prefilter):
    """`Prefilter(taps, length).apply` on a stream. Give the trellis `minimum_phase(taps)`.

    Sample k out stands for sample k in, tags stay on their sample, and a finite stream loses no
    tail.

    >>> from gnuradio import blocks, gr
    >>> flowgraph, block, sink = gr.top_block(), prefilter([0.6, 0.8]), blocks.vector_sink_c()
    >>> flowgraph.connect(blocks.vector_source_c([0.6, 0.8]), block, sink)
    >>> flowgraph.run()
    >>> [round(value.real, 4) for value in sink.data()]
    [0.8, 0.6]
    """

    def __init__(self, taps: ArrayLike, length: int | None = None) -> None:
        design = Prefilter(taps, length)
        super().__init__(design.coefficients.tolist(), design.taps.tolist())

    def set_taps(self, taps: ArrayLike) -> None:
        """Follow another channel, at the same length. Safe while running."""
        design = Prefilter(taps, self.latency() + 1)
        self._set_coefficients(design.coefficients.tolist(), design.taps.tolist())


class rsse_decoder(_native.rsse_decoder, _Decoder):
    """Samples to one vector of bits per period, `delay()` periods late.

    Args:
        trellis, depth, unknown_start, max_latency: As for `StreamDecoder`.
        restart_tag: A tag with this key marks the first sample of a period and restarts the
            decoder there, from an unknown state. "" for none.

    >>> from gnuradio import blocks, gr
    >>> scheme = Scheme("7,5")
    >>> trellis, symbols = Trellis(scheme, [1]), scheme.modulate([1, 0, 1] * 100)
    >>> flowgraph, block, sink = gr.top_block(), rsse_decoder(trellis), blocks.vector_sink_b()
    >>> flowgraph.connect(blocks.vector_source_c(symbols), block, sink)
    >>> flowgraph.run()
    >>> sink.data()[block.delay() :][:3]
    [1, 0, 1]
    """

    def __init__(
        self,
        trellis: Trellis,
        depth: int | None = None,
        unknown_start: bool = False,
        restart_tag: str = _native.default_restart_tag,
        max_latency: int = 0,
    ) -> None:
        super().__init__(
            *stream_arguments(trellis, depth, unknown_start),
            convert.instance("restart_tag", restart_tag, str),
            convert.integer("max_latency", max_latency),
        )
        self._trellis = trellis


class demodulator(_native.demodulator, _Decoder):
    """Samples to bits. Bit i out is bit i into the modulator, to the end of a finite stream.

    Args:
        trellis, depth, unknown_start, restart_tag: As for `rsse_decoder`.
        find_phase: Finds the period boundaries from the samples, at first and after a slip, and
            puts a `restart_tag` on the first bit after each find.
        length_tag: Decodes the modulator's terminated frames, each as a whole, and rewrites their
            lengths. A frame may follow silence, or the frame before it. "" for an endless stream.
        packed: Puts 8 bits in each byte, top bit first.
        max_latency: As for `StreamDecoder`. It goes with neither `find_phase` nor `length_tag`.

    >>> from gnuradio import blocks, gr
    >>> scheme = Scheme("7,5")
    >>> trellis, symbols = Trellis(scheme, [1]), scheme.modulate([1, 0, 1] * 100)
    >>> flowgraph, block, sink = gr.top_block(), demodulator(trellis), blocks.vector_sink_b()
    >>> flowgraph.connect(blocks.vector_source_c(symbols), block, sink)
    >>> flowgraph.run()
    >>> sink.data() == [1, 0, 1] * 100
    True
    """

    def __init__(
        self,
        trellis: Trellis,
        depth: int | None = None,
        unknown_start: bool = False,
        restart_tag: str = _native.default_restart_tag,
        find_phase: bool = False,
        length_tag: str = "",
        packed: bool = False,
        max_latency: int = 0,
    ) -> None:
        super().__init__(
            *stream_arguments(trellis, depth, unknown_start),
            convert.instance("restart_tag", restart_tag, str),
            bool(find_phase),
            convert.instance("length_tag", length_tag, str),
            bool(packed),
            convert.integer("max_latency", max_latency),
        )
        self._trellis = trellis


class BerStatistics(TypedDict):
    """`ber_low` to `ber_high` is a 95 % confidence interval that allows for bursts.

    >>> statistics = ber_counter().statistics()
    >>> statistics["bits"], statistics["locked"]
    (0, False)
    """

    bits: int
    errors: int
    ber: float
    ber_low: float
    ber_high: float
    recent_bits: int
    recent_errors: int
    recent_ber: float
    recent_ber_low: float
    recent_ber_high: float
    locked: bool
    slips: int
    inverted: bool


class ber_counter(_native.ber_counter):
    """Counts bit errors: against a PRBS at any delay, or against a second input.

    The optional output is the running BER. The port "stats" gives `statistics()` after each
    window, slip and change of lock, and any message to "reset" clears the counts. If no PRBS is
    found in 4,096 bits, the BER is 0.5 until one is, and the log says why.

    Args:
        degree, mask: Those of the `digital.glfsr_source_b` that makes the PRBS.
        window: The bits behind the recent figures, and between messages.
        output_recent: Puts out the recent BER instead of the total one.

    >>> from gnuradio import blocks, gr
    >>> flowgraph, counter = gr.top_block(), ber_counter()
    >>> flowgraph.connect(blocks.vector_source_b([1, 0, 0, 1]), counter)
    >>> flowgraph.connect(blocks.vector_source_b([1, 1, 0, 1]), (counter, 1))
    >>> flowgraph.run()
    >>> counter.statistics()["ber"]
    0.25
    """

    def __init__(
        self, degree: int = 23, mask: int = 0, window: int = 100_000, output_recent: bool = False
    ) -> None:
        super().__init__(
            convert.integer("degree", degree),
            convert.integer("mask", mask, bits=64, signed=False),
            convert.integer("window", window, bits=64, signed=False),
            bool(output_recent),
        )

    def statistics(self) -> BerStatistics:
        """The counts so far. Safe while running."""
        return cast(BerStatistics, pmt.to_python(self._statistics()))
