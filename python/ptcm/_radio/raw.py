"""Samples as bare numbers: I then Q, little-endian."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.convert import ComplexArray


class RawFormat(NamedTuple):
    dtype: str
    full_scale: float
    zero: float = 0

    @property
    def sample_bytes(self) -> int:
        return 2 * np.dtype(self.dtype).itemsize

    def decode(self, data: bytes) -> ComplexArray:
        """The whole samples."""
        parts = np.frombuffer(data, self.dtype, len(data) // self.sample_bytes * 2)
        # Bytes of another format can be any float at all.
        with np.errstate(all="ignore"):
            return ((parts.astype(np.float32) - self.zero) / self.full_scale).view(np.complex64)

    def encode(self, samples: ComplexArray) -> bytes:
        parts = samples.view(np.float32) * self.full_scale + self.zero
        return (parts if self.dtype == "<f4" else parts.round()).astype(self.dtype).tobytes()


FORMATS = {
    "cf32": RawFormat("<f4", 1),
    "ci16": RawFormat("<i2", 32767),
    "ci8": RawFormat("i1", 127),
    "cu8": RawFormat("u1", 127.5, 127.5),
}
