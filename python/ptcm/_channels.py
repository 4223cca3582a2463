"""The paper's channel models."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from . import _convert, _native
from ._notation import parse_name


def channel_taps(kind: str, memory: int, decay: float = 1.0) -> NDArray[np.float64]:
    """Return the `memory + 1` taps of a minimum-phase channel, at unit energy.

    Before scaling, tap k is exp(-k / decay) for "exp", memory + 1 - k for "lin", and 1 for "equ".

    >>> channel_taps("equ", memory=3).tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    memory = _convert.integer("memory", memory)
    if not 0 <= memory < _native.max_taps:
        raise ValueError(f"memory must be 0 to {_native.max_taps - 1}, not {memory}")
    decay = _convert.real("decay", decay)
    if not 0 < decay < math.inf:
        raise ValueError(f"decay must be positive and finite, not {decay}")

    kind = parse_name("kind", kind)
    delays = np.arange(memory + 1.0)
    if kind == "exp":
        taps = math.exp(-1 / decay) ** delays
    elif kind == "lin":
        taps = memory + 1 - delays
    elif kind == "equ":
        taps = np.ones_like(delays)
    else:
        raise ValueError(f"kind of channel must be exp, lin or equ, not {kind!r}")
    return np.asarray(taps / np.linalg.norm(taps))
