import itertools

import numpy as np
import pytest
from gnuradio import ptcm
from gnuradio.ptcm import Scheme, Trellis
from support.links import PAPER
from support.model import random_model, random_values


@pytest.mark.parametrize(
    ("kind", "memory", "expected"),
    [("lin", 0, 2.4), ("exp", 2, 1.4292), ("lin", 2, 0.9143), ("equ", 2, 0.5333)],
)
def test_the_papers_scheme(kind, memory, expected):
    taps = ptcm.channel_taps(kind, memory)
    assert Trellis(PAPER, taps).free_distance_squared() == pytest.approx(expected, abs=1e-4)
    reduced = Trellis(PAPER, taps, max_states=2)
    assert reduced.free_distance_squared(full_state=True) == pytest.approx(expected, abs=1e-4)
    assert reduced.free_distance_squared() < 0.99 * expected


# 4-ASK to memory 5 and 8-PSK: Alvarado et al., arXiv 1210.2107. The others are whole multiples of
# the least squared distance, as in Ungerboeck's tables.
@pytest.mark.parametrize(
    ("name", "rate", "expected"),
    [
        ("4ask", 1, [7.2, 8.0, 8.8, 10.4, 11.2]),
        ("8ask", 2, np.array([9, 10, 11, 13, 14]) * 4 / 21),
        ("8psk", 2, [4.00, 4.59, 5.17, 5.76, 6.34]),
        ("16qam", 3, np.array([4, 5, 6, 6, 7]) * 4 / 10),
        ("64qam", 5, np.array([4, 5, 6, 6, 7]) * 4 / 42),
    ],
)
def test_ungerboecks_codes(name, rate, expected):
    trellises = [Trellis(Scheme.ungerboeck(name, memory), [1]) for memory in range(2, 7)]
    assert [each.free_distance_squared() for each in trellises] == pytest.approx(expected, rel=1e-3)
    assert [each.states for each in trellises] == [(4,), (8,), (16,), (32,), (64,)]
    assert {each.scheme.rate for each in trellises} == {rate}


@pytest.mark.parametrize(
    ("puncturing", "hamming", "bit_errors"),
    [
        ("none", [10, 12], [36, 211]),
        ("10/11", [6, 7], [3 / 2, 70 / 2]),
        ("101/110", [5, 6], [42 / 3, 201 / 3]),
    ],
)
def test_the_standard_spectra_of_171_133(puncturing, hamming, bit_errors):
    terms = Trellis(Scheme("171,133", puncturing, "2ask"), [1]).distance_spectrum(2)
    assert [term.distance_squared / 4 for term in terms] == pytest.approx(hamming)
    assert [term.bit_errors for term in terms] == pytest.approx(bit_errors, rel=1e-4)


def test_the_spectrum_of_uncoded_ask():
    terms = Trellis(Scheme.uncoded("4ask"), [1]).distance_spectrum(9)
    # Of 4 points, 6 ordered pairs are one step apart, 4 two steps and 2 three, for 2 bits each.
    np.testing.assert_allclose(
        terms, [(0.8, 6 / 8, 6 / 8), (3.2, 4 / 8, 8 / 8), (7.2, 2 / 8, 2 / 8)], rtol=1e-5
    )


@pytest.mark.parametrize(("inputs", "uncoded_bits"), [(1, 0), (1, 1), (2, 0)])
def test_equals_exhaustive_search_over_pairs(inputs, uncoded_bits):
    """No pair of short frames is closer, and the closest are nearly always among them."""
    equal = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        model = random_model(rng, inputs, uncoded_bits, 2 // inputs, max_period_bits=2)
        taps = random_values(rng, rng.integers(1, 3), rng.integers(2))
        words = np.arange(1 << 10)[:, None] >> np.arange(20) & 1
        samples = model.samples(words, taps)
        energy = np.sum(abs(samples) ** 2, axis=1)
        distances = energy[:, None] + energy - 2 * (samples @ samples.conj().T).real
        least = np.min(distances + 1e9 * np.eye(len(words)))
        found = Trellis(model.scheme(), taps).free_distance_squared()
        assert found <= least * (1 + 1e-4)
        equal += found >= least * (1 - 1e-4)
    assert equal >= 10


@pytest.mark.parametrize(
    ("level", "partitioning"), list(itertools.product(range(1, 6), ["uniform", "segment"]))
)
def test_reduced_distance_equals_exhaustive_search(level, partitioning):
    """Two paths compete as soon as their newest bits, those of the state, agree."""
    taps = ptcm.channel_taps("lin", 1)
    trellis = Trellis(Scheme("5,7", "10/11"), taps, level, partitioning)
    words = np.arange(1 << 12)[:, None] >> np.arange(12)[::-1] & 1
    samples = np.stack(
        [np.convolve(trellis.scheme.modulate(word).real, taps)[:9] for word in words]
    )
    least = np.inf
    for time, taken in enumerate([1, 3, 4, 5, 7, 8, 9, 11, 12]):
        paths = samples[:: 1 << 12 - taken, : time + 1]
        states = trellis.states[(time + 1) % 3]
        for state in range(min(states, len(paths) // 2)):
            rivals = paths[state::states]
            energy = np.sum(rivals**2, axis=1)
            distances = energy[:, None] + energy - 2 * rivals @ rivals.T
            least = min(least, np.min(distances + 1e9 * np.eye(len(rivals))))
    assert trellis.free_distance_squared() == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize(
    ("trellis", "ebn0_db"),
    [
        (Trellis(PAPER, ptcm.channel_taps("lin", 2)), 11.5),
        (Trellis(Scheme.ungerboeck("8psk", 2), [1]), 6.8),
        (Trellis(Scheme("7,3", "10/11", "8ask", uncoded_bits=1), [0.9, 0.436]), 15.5),
    ],
)
def test_the_estimate_is_close_to_the_simulation(trellis, ebn0_db):
    (point,) = ptcm.sweep(trellis, ebn0_db, events=400).points
    assert 1e-5 < point.ber < 2e-4
    assert 0.7 < trellis.ber_estimate(ebn0_db) / point.ber < 1.7


def test_a_long_channel_needs_no_full_trellis():
    def distance(memory):
        return Trellis(
            PAPER, ptcm.channel_taps("exp", memory), max_states=16
        ).free_distance_squared(True)

    assert distance(63) == pytest.approx(distance(12), rel=1e-4)


def test_a_search_past_its_limit_says_so():
    trellis = Trellis(Scheme("247761,353317", None, "4ask"), [1])
    with pytest.raises(ValueError, match="too many pairs"):
        trellis.free_distance_squared()
