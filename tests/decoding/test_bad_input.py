import re

import numpy as np
import pytest
from gnuradio import ptcm
from gnuradio.ptcm import Scheme, Trellis
from support.links import PAPER

TRELLIS = Trellis(PAPER, [1, 0.5])

CASES = {
    "puncturing": [
        lambda: Scheme([5, 7], [[1, 0], [1]]),
        lambda: Scheme([5, 7], [[1, 0], 1]),
        lambda: Scheme([5, 7], []),
        lambda: Scheme([5, 7], [[], []]),
        lambda: Scheme([5, 7], ""),
        lambda: Scheme([5, 7], [[1, 1]]),
        lambda: Scheme([5, 7], [[0], [0]]),
        lambda: Scheme([5, 7], [[1, 2], [1, 1]]),
        lambda: Scheme([5, 7], [[1, 0.5], [1, 1]]),
        lambda: Scheme([5, 7], [[1] * 65] * 2),
        lambda: Scheme([5, 7], 1),
    ],
    "puncturing makes this code catastrophic": [lambda: Scheme([5, 7], [[1], [0]])],
    "generators form a catastrophic code": [lambda: Scheme([5, 6])],
    "generators": [
        lambda: Scheme([5, 0]),
        lambda: Scheme([0, 0]),
        lambda: Scheme([]),
        lambda: Scheme([5, -7]),
        lambda: Scheme([5, 7.5]),
        lambda: Scheme([5, 2**20 + 1]),
        lambda: Scheme([5, 2**80]),
        lambda: Scheme([[1, 2, 3], [1, 2]]),
        lambda: Scheme([[1, 2, 3], [0, 0, 0]]),
        lambda: Scheme([5, 7] * 5),
        lambda: Scheme("13,19"),
        lambda: Scheme(None),
    ],
    "constellation": [
        lambda: Scheme([5, 7], None, "5ask"),
        lambda: Scheme([5, 7], None, [1, 2, 3]),
        lambda: Scheme([5, 7], None, [1, 1]),
        lambda: Scheme([5, 7], None, [1, np.nan]),
        lambda: Scheme([5, 7], None, []),
    ],
    "labeling": [
        lambda: Scheme([5, 7], labeling="grey-ish"),
        lambda: Scheme([5, 7], None, [-1, 1], "gray"),
    ],
    "uncoded_bits": [
        lambda: Scheme([5, 7], uncoded_bits=2),
        lambda: Scheme([5, 7], uncoded_bits=-1),
    ],
    "bits": [
        lambda bits=bits: PAPER.modulate(bits)
        for bits in (
            [0, 2],
            [256],
            [-1],
            [0.5],
            [np.nan],
            [1j],
            np.uint8([3]),
            [[0], [1]],
            [[0, 2]],
            [[[0, 1]]],
            "01",
            b"01",
            [None],
        )
    ],
    "taps": [
        lambda make=make, taps=taps: make(taps)
        for taps in (
            [],
            [np.nan],
            [1, np.inf],
            [1e300],
            [0, 0],
            [1] * 65,
            [[1, 2]],
            "lin",
            None,
            [1, [2]],
        )
        for make in (
            lambda taps: Trellis(PAPER, taps),
            lambda taps: Trellis(PAPER, taps, max_states=4),
            TRELLIS.with_taps,
            ptcm.isi_channel,
            lambda taps: ptcm.demodulator(TRELLIS).set_taps(taps),
        )
    ],
    "reduction": [
        lambda: Trellis(PAPER, [1], -1),
        lambda: Trellis(PAPER, [1], 1.5),
        lambda: Trellis(PAPER, [1], 1, max_states=4),
    ],
    "max_states": [lambda: Trellis(PAPER, [1], max_states=0), lambda: ptcm.packet_rx(max_states=0)],
    "partitioning": [lambda: Trellis(PAPER, [1], partitioning="even")],
    "samples": [
        lambda: TRELLIS.decode(np.zeros(8), terminated=True),
        lambda: TRELLIS.decode(["a"]),
        lambda: Trellis(Scheme("171,133"), [1]).decode(np.zeros(3), terminated=True),
    ],
    "scheme": [lambda: Trellis("paper", [1]), lambda: ptcm.modulator(TRELLIS)],
    "trellis": [lambda: ptcm.demodulator(PAPER)],
    "depth": [lambda: ptcm.StreamDecoder(TRELLIS, 0), lambda: ptcm.rsse_decoder(TRELLIS, 10**6)],
    "kind": [lambda: ptcm.channel_taps("flat", 2)],
    "memory": [lambda: ptcm.channel_taps("lin", -1), lambda: ptcm.channel_taps("lin", 10**9)],
    "decay": [lambda: ptcm.channel_taps("exp", 2, 0)],
    "ebn0_db": [lambda: ptcm.isi_channel([1], np.nan, 1), lambda: ptcm.isi_channel([1], "9", 1)],
    "rate": [lambda: ptcm.isi_channel([1], 3, 0), lambda: ptcm.isi_channel([1], 3)],
    "seed": [lambda: ptcm.isi_channel([1], 3, 1, -1)],
    "data": [
        lambda data=data: ptcm.modulate_packet(data) for data in (b"", bytes(4097), "text", 5)
    ],
    "samples_per_symbol": [
        lambda: ptcm.packet_tx(samples_per_symbol=1),
        lambda: ptcm.packet_rx(1.5),
        lambda: ptcm.packet_rx(1001),
    ],
    "threshold": [lambda: ptcm.packet_rx(threshold=1)],
    "sequence": [lambda: ptcm.modulate_packet(b"a", sequence=2**32)],
    "degree": [lambda: ptcm.ber_counter(1), lambda: ptcm.ber_counter(99)],
    "mask": [lambda: ptcm.ber_counter(23, 0x60)],
    "window": [lambda: ptcm.ber_counter(window=0)],
}


@pytest.mark.parametrize(
    ("name", "call"), [(name, call) for name, calls in CASES.items() for call in calls]
)
def test_the_error_starts_with_the_parameter(name, call):
    with pytest.raises(ValueError, match=f"^{name}"):
        call()


@pytest.mark.parametrize(
    "scheme", [PAPER, Scheme("171,133", "1000101/1111010", "256qam", uncoded_bits=3)]
)
def test_a_trellis_past_the_limit_names_a_size_that_fits(scheme):
    taps = ptcm.channel_taps("lin", 63)
    with pytest.raises(ValueError, match="limit") as refusal:
        Trellis(scheme, taps)
    fitting = int(re.search(r"max_states=(\d+)", str(refusal.value))[1])
    assert max(Trellis(scheme, taps, max_states=fitting).states) == fitting
    with pytest.raises(ValueError, match="limit"):
        Trellis(scheme, taps, max_states=4 * fitting)


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("PTCM_SIMD", "mmx")
    with pytest.raises(ValueError, match="PTCM_SIMD=mmx.*scalar"):
        TRELLIS.decode([1.0])
