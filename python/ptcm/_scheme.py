"""The transmitter."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native, _notation
from ._convert import ComplexArray


class Scheme(_native.Scheme):
    """A convolutional code, its puncturing and a constellation. Immutable.

    Args:
        generators: Integers, best written in octal: 0o13 is 1 + D² + D³. They are right-aligned
            to the longest of their input, whose top bit taps the current input. A flat list is a
            rate-1/n code; a list of rows, one per input, is a rate-k/n code. Text is read
            as octal: "13,15".
        puncturing: One row per encoder output and one column per step; 1 keeps a bit. Kept bits
            are read column by column and cut into labels, first bit on top. None keeps all.
            As text: "10/11".
        constellation: "2ask" to "16ask", "4psk" to "16psk", "16qam" to "256qam", or the points in
            label order, which are scaled to unit mean energy.
        labeling: "natural", "gray" or "partition", for a named constellation.
        uncoded_bits: How many of a label's top bits bypass the encoder.

    Raises:
        ValueError: For a bad argument, and for a catastrophic code.

    >>> scheme = Scheme([0o13, 0o15], puncturing=[[1, 0], [1, 1]], constellation="4ask")
    >>> scheme.rate, scheme.period_bits, scheme.period_symbols
    (Fraction(4, 3), 4, 3)
    """

    def __init__(
        self,
        generators: Sequence[int] | Sequence[Sequence[int]] | str,
        puncturing: Sequence[Sequence[int]] | str | None = None,
        constellation: str | ArrayLike = "4ask",
        labeling: str = "natural",
        uncoded_bits: int = 0,
    ) -> None:
        if isinstance(generators, str):
            generators = _notation.parse_generators(generators)
        if isinstance(puncturing, str):
            puncturing = _notation.parse_puncturing(puncturing)
        self._name = constellation if isinstance(constellation, str) else None
        self._labeling = _convert.instance("labeling", labeling, str)
        if self._name is not None:
            points = _native.constellation_points(self._name, labeling)
        elif labeling == "natural":
            points = _convert.complex_list("constellation", constellation)
        else:
            raise ValueError(
                f"labeling {labeling!r} needs a named constellation: points are in label order"
            )
        super().__init__(
            _convert.matrix("generators", generators),
            [] if puncturing is None else _convert.matrix("puncturing", puncturing),
            points,
            _convert.integer("uncoded_bits", uncoded_bits),
        )

    @property
    def rate(self) -> Fraction:
        """Data bits per symbol."""
        return Fraction(self.period_bits, self.period_symbols)

    @property
    def constellation(self) -> str | None:
        """The constellation's name, or None if it was given as points."""
        return self._name

    @property
    def labeling(self) -> str:
        return self._labeling

    @property
    def points(self) -> ComplexArray:
        """The constellation in label order, at unit mean energy."""
        return np.array(self._points, np.complex64)

    def modulate(self, bits: ArrayLike, terminate: bool = False) -> ComplexArray:
        """Return the symbols for `bits`, from the zero state, zero-padded to a whole period.

        `terminate` adds the tail: `tail_periods` periods of zeros, which clear the encoder.

        >>> Scheme([0o7, 0o5], constellation="2ask").modulate([1, 0]).real.tolist()
        [1.0, 1.0, 1.0, -1.0]
        """
        return self._modulate(_convert.bit_vector("bits", bits), bool(terminate))

    def __repr__(self) -> str:
        rows = ["[" + ", ".join(map(oct, row)) + "]" for row in self.generators]
        generators = rows[0] if len(rows) == 1 else "[" + ", ".join(rows) + "]"
        return (
            f"Scheme({generators}, puncturing={self.puncturing}, "
            f"constellation={self._name or self._points!r}, labeling={self._labeling!r}, "
            f"uncoded_bits={self.uncoded_bits})"
        )
