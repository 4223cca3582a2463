import numpy as np
import pytest
from gnuradio import ptcm
from support.flowgraphs import CUTS, run
from support.links import PAPER

SCHEMES = [PAPER, ptcm.Scheme("7,5,3", None, "2ask"), ptcm.Scheme("34,31", "101010/110101", "8psk")]
BITS = np.random.default_rng(0).integers(0, 2, 3001, np.uint8)


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_blocks_give_what_arrays_give(scheme, cut):
    expected = scheme.modulate(BITS)
    assert np.array_equal(run(BITS, ptcm.modulator(scheme), cut=cut)[0], expected)
    whole = len(BITS) // scheme.period_bits * scheme.period_symbols
    symbols, _ = run(BITS, ptcm.encoder(scheme), ptcm.mapper(scheme), cut=cut)
    assert np.array_equal(symbols, expected[:whole])


@pytest.mark.parametrize("cut", CUTS)
def test_tags(cut):
    tags = [(offset, "mark") for offset in (0, 1, 2, 3, 4, 2999)]

    def offsets(*chain):
        return [tag[0] for tag in run(BITS, *chain, tags=tags, cut=cut)[1]]

    assert offsets(ptcm.encoder(PAPER)) == [0, 0, 0, 0, 1, 749]
    assert offsets(ptcm.encoder(PAPER), ptcm.mapper(PAPER)) == [0, 0, 0, 0, 3, 2247]
    assert offsets(ptcm.modulator(PAPER)) == [0, 1, 1, 2, 3, 2249]


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("place", [0, 1000, 1002])
def test_a_byte_that_is_no_bit_ends_the_stream_with_an_error(place, cut, capfd):
    data = BITS.copy()
    data[place] = 65
    assert np.array_equal(
        run(data, ptcm.modulator(PAPER), cut=cut)[0], PAPER.modulate(BITS[:place])
    )
    assert len(run(data, ptcm.encoder(PAPER), cut=cut)[0]) == place // 4 * 3
    assert "".join(capfd.readouterr()).count(f"item {place} has 65") == 2


def test_a_label_beyond_the_constellation_ends_the_stream_with_an_error(capfd):
    symbols, _ = run([0, 1, 3, 0, 4, 0, 0, 0, 0], ptcm.mapper(PAPER), vlen=3)
    assert np.array_equal(symbols, PAPER.points[[0, 1, 3]])
    assert "item 1 has 4" in "".join(capfd.readouterr())
