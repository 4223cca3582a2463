"""The receiver's trellis."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native
from ._convert import BitArray, ComplexArray
from ._scheme import Scheme


class Trellis(_native.Trellis):
    """The time-variant trellis that equalizes and decodes at once. Immutable.

    It has a segment for each symbol of the period. Segment t's noise-free sample depends on W[t]
    data bits. A reduced trellis keeps only the newest of them in its states, and each survivor
    supplies the rest from its own path.

    Args:
        scheme: The transmitter.
        taps: The channel, 1 to 64 real or complex taps, at the scale of the samples.
        reduction: The level J. With neither this nor `max_states`, the trellis has full state.
        partitioning: "uniform" leaves segment t with W[t] - J branch bits, "segment" with
            min(W[t], max(W) - J). No segment shrinks below one state.
        max_states: Picks the least reduction at which no segment has more states.

    Raises:
        ValueError: For a bad argument, and for a trellis past 65,536 states or 4,194,304
            branches a period.

    >>> scheme = Scheme([0o13, 0o15], puncturing=[[1, 0], [1, 1]])
    >>> trellis = Trellis(scheme, [0.8, 0.5, 0.3], max_states=16)
    >>> trellis.reduction, trellis.states, trellis.branches_per_bit
    (3, (16, 8, 16), 24.0)
    """

    def __init__(
        self,
        scheme: Scheme,
        taps: ArrayLike,
        reduction: int | None = None,
        partitioning: str = "segment",
        max_states: int | None = None,
    ) -> None:
        self._scheme = _convert.instance("scheme", scheme, Scheme)
        channel = _convert.complex_list("taps", taps)
        if partitioning not in ("uniform", "segment"):
            raise ValueError(f"partitioning must be uniform or segment, not {partitioning!r}")
        self._partitioning = partitioning
        rule = getattr(_native.Partitioning, partitioning)

        if max_states is None:
            level = _convert.optional_integer("reduction", reduction) or 0
        elif reduction is None:
            limit = _convert.integer("max_states", max_states, bits=63)
            level = self._reduction_for(scheme, channel, limit, rule)
        else:
            raise ValueError("reduction and max_states exclude each other: give one")
        super().__init__(scheme, channel, level, rule)

    @property
    def scheme(self) -> Scheme:
        return self._scheme

    @property
    def taps(self) -> ComplexArray:
        return np.array(self._taps, np.complex64)

    @property
    def partitioning(self) -> str:
        return self._partitioning

    @property
    def states(self) -> tuple[int, ...]:
        """The number of states entering each segment."""
        return tuple(self._states)

    def with_taps(self, taps: ArrayLike) -> Trellis:
        """Return a trellis with the same states, for 1 to 64 other taps.

        Taps beyond the memory that the states cover are left to per-survivor feedback.
        """
        other = Trellis.__new__(Trellis)
        _native.Trellis.__init__(other, self, _convert.complex_list("taps", taps))
        vars(other).update(vars(self))
        return other

    def decode(self, samples: ArrayLike, terminated: bool = False) -> BitArray:
        """Return the bits of a frame that starts from the zero state, after silence.

        An open frame may end anywhere, and gives every bit that its symbols took. With
        `terminated`, the frame ends in the scheme's tail, which helps the decoding and is dropped.
        NaN and infinite samples are erasures.
        """
        return self._decode(_convert.complex_vector("samples", samples), bool(terminated))

    def __repr__(self) -> str:
        taps = [tap if tap.imag else tap.real for tap in self._taps]
        return (
            f"Trellis({self.scheme!r}, {taps}, reduction={self.reduction}, "
            f"partitioning={self.partitioning!r})"
        )
