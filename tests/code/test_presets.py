import math
import pickle

import numpy as np
import pytest
from gnuradio import blocks, digital, fec, gr, ptcm
from gnuradio.ptcm import Scheme, Trellis
from support.flowgraphs import run, source_of
from support.links import transmit

BITS = np.random.default_rng(0).integers(0, 2, 840, np.uint8)


@pytest.mark.parametrize(
    ("polynomials", "k"), [([109, 79], 7), ([79, 109], 7), ([19, 29, 11], 5), ([7, 5], 4)]
)
def test_converted_generators_encode_as_gr_fec_does(polynomials, k):
    encoder = fec.cc_encoder_make(
        len(BITS), k, len(polynomials), polynomials, 0, fec.CC_STREAMING, False
    )
    sink, flowgraph = blocks.vector_sink_b(), gr.top_block()
    flowgraph.connect(source_of(BITS), fec.encoder(encoder, 1, 1), sink)
    flowgraph.run()
    scheme = Scheme(ptcm.generators_from_fec(polynomials, k), None, "2ask")
    assert np.array_equal(scheme.modulate(BITS).real > 0, sink.data())


def test_generators_alone_cannot_hold_an_inverted_gr_fec_output():
    with pytest.raises(ValueError, match=r'"fec:79,-109".*inverted=\[0, 1\]'):
        ptcm.generators_from_fec([79, -109])


@pytest.mark.parametrize(
    "constellation",
    [
        digital.constellation_qpsk(),
        digital.constellation_16qam(),
        digital.psk_constellation(8, digital.mod_codes.GRAY_CODE, True),
    ],
)
def test_a_digital_constellation_maps_as_in_gnu_radio(constellation):
    width = constellation.bits_per_symbol()
    labels = np.arange(1 << width)
    chain = [digital.map_bb(constellation.pre_diff_code())] * constellation.apply_pre_diff_code()
    sink, flowgraph = blocks.vector_sink_c(), gr.top_block()
    flowgraph.connect(
        source_of(labels), *chain, digital.chunks_to_symbols_bc(constellation.points()), sink
    )
    flowgraph.run()
    expected = np.array(sink.data()) / np.mean(np.abs(sink.data()) ** 2) ** 0.5
    np.testing.assert_allclose(Scheme([5, 7], None, constellation).points, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "neighbours", "gain"), [("2ask", 1, 2), ("4psk", 1, 2), ("16qam", 0.75, 0.8)]
)
def test_uncoded_transmission_has_the_textbook_ber(name, neighbours, gain):
    ebn0_db = 7 if gain == 2 else 11
    (point,) = ptcm.sweep(Trellis(Scheme.uncoded(name), [1]), ebn0_db, events=5000).points
    expected = neighbours * math.erfc(math.sqrt(gain * 10 ** (ebn0_db / 10) / 2)) / 2
    assert point.ber == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(
    "scheme",
    [
        Scheme("7,3", "10/11", "8ask", uncoded_bits=1),
        Scheme.ungerboeck("8psk", 4),
        Scheme.ungerboeck("256qam", 3),
        Scheme.uncoded("16qam"),
    ],
)
def test_every_kind_runs_through_the_blocks(kernel, scheme):
    taps = [0.9, 0.3 + 0.3j]
    chain = (
        ptcm.modulator(scheme),
        ptcm.isi_channel(taps, 30, scheme.rate),
        ptcm.demodulator(Trellis(scheme, taps, max_states=16)),
    )
    decoded, _ = run(np.pad(BITS, (0, 84)), *chain)
    assert np.array_equal(decoded[: len(BITS)], BITS)


def test_trellises_pickle():
    scheme = Scheme([[1, 2, 0], [4, 1, 2]], None, 1j ** np.linspace(0, 3, 8))
    trellis = Trellis(scheme, [1, 0.5j], 1, "uniform").with_taps([1, 0.4, 0.2, 0.1])
    copy = pickle.loads(pickle.dumps(trellis))
    _, samples = transmit(scheme, trellis.taps, 5, 2000)
    assert (repr(copy), copy.states) == (repr(trellis), trellis.states)
    assert np.array_equal(copy.decode(samples), trellis.decode(samples))
