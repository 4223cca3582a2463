"""The best paths of a frame, against exhaustive search."""

import numpy as np
import pytest
from gnuradio import ptcm
from support.links import PAPER, transmit
from support.model import random_model, random_values

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("seed", range(30))
def test_the_list_is_that_of_an_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, inputs=1 + seed % 5 // 4, uncoded_bits=seed % 3 // 2, max_memory=3)
    scheme, terminated = model.scheme(), bool(seed % 2)
    taps = random_values(rng, rng.integers(1, 3), True)
    count = 10 // scheme.period_bits * scheme.period_bits
    tail = terminated * scheme.tail_periods * scheme.period_bits
    words = np.arange(1 << count)[:, None] >> np.arange(count + tail) & 1
    received = model.samples(rng.choice(words), taps)
    received += random_values(rng, len(received), True)

    size = (16, 64, 2000)[seed // 10]
    paths = ptcm.Trellis(scheme, taps).decode_list(received, size, terminated)
    assert len(np.unique(paths, axis=0)) == len(paths) == min(size, len(words))
    found = model.distance(np.pad(paths, ((0, 0), (0, tail))), taps, received)
    assert found == pytest.approx(np.sort(model.distance(words, taps, received))[:size], rel=1e-3)


def test_a_reduced_trellis_lists_what_its_best_path_misses():
    taps = ptcm.channel_taps("lin", memory=4)
    trellis, places = ptcm.Trellis(PAPER, taps, max_states=32), []
    for seed in range(60):
        bits, samples = transmit(PAPER, taps, 8.5, 400, seed, terminate=True)
        paths = trellis.decode_list(samples, 64, terminated=True)
        assert np.array_equal(paths[0], trellis.decode(samples, terminated=True))
        places.append(np.append(np.all(paths == bits, axis=1), True).argmax())
    assert np.sum(np.equal(places, 64)) < 0.6 * np.count_nonzero(places)


@pytest.mark.parametrize("size", [0, -1, 10**7, 2.5])
def test_a_bad_size_is_named(size):
    with pytest.raises((ValueError, TypeError), match="list_size"):
        ptcm.Trellis(PAPER, [1]).decode_list(np.ones(30), size)


def test_an_empty_frame_has_one_path():
    assert ptcm.Trellis(PAPER, [1]).decode_list([], 4).shape == (1, 0)
