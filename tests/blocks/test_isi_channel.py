import math

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ptcm
from support.flowgraphs import CUTS, run, source_of, wait_until
from support.model import random_values

SYMBOLS = random_values(np.random.default_rng(0), 3000, True).astype(np.complex64) * 50


@pytest.mark.parametrize("length", [1, 5, 64])
def test_convolves_from_silence(length):
    taps = random_values(np.random.default_rng(length), length, True)
    samples, tags = run(SYMBOLS, ptcm.isi_channel(taps, None, 1, 0), tags=[(77, "mark")])
    np.testing.assert_allclose(samples, np.convolve(SYMBOLS, taps)[: len(SYMBOLS)], atol=1e-5)
    assert tags == [(77, "mark", 77)]


def test_samples_depend_on_the_seed_and_not_on_the_cuts():
    def samples(seed, cut):
        return run(SYMBOLS, ptcm.isi_channel([1, 0.5j, 0.2], 5, 1, seed), cut=cut)[0]

    for cut in CUTS:
        assert np.array_equal(samples(0, cut), samples(0, None))
    assert not np.any(samples(1, None) == samples(0, None))


def test_noise_is_white_and_gaussian_at_the_stated_level():
    noise, _ = run(np.zeros(1_000_000, complex), ptcm.isi_channel([2], 6, 1.5, 3))
    values = noise.view(np.float32) * (2 * 1.5 * 10**0.6) ** 0.5
    assert [values[::2].var(), values[1::2].var()] == pytest.approx([1, 1], abs=0.006)
    for threshold in (-4, -2, 0, 1, 3, 4):
        expected = len(values) * math.erfc(threshold / 2**0.5) / 2
        spread = math.sqrt(expected * (1 - expected / len(values)))
        assert abs(np.sum(values > threshold) - expected) < 4 * spread
    for lag in (1, 2, 3, 32, 256, 2048):
        assert abs(np.mean(values[lag:] * values[:-lag])) < 0.003


@pytest.mark.parametrize(
    "make",
    [
        lambda: ptcm.isi_channel([1]),
        lambda: ptcm.demodulator(ptcm.Trellis(ptcm.Scheme("5,7"), [1])),
        lambda: ptcm.rsse_decoder(ptcm.Trellis(ptcm.Scheme("5,7"), [1])),
    ],
)
def test_taps_messages(make, capfd):
    block = make()
    flowgraph = gr.top_block()
    sink = blocks.null_sink(block.output_signature().sizeof_stream_item(0))
    flowgraph.connect(source_of(SYMBOLS, repeat=True), block, sink)
    good = [
        (pmt.init_c32vector(2, [1, 2j]), [1, 2j]),
        (pmt.init_f32vector(1, [3]), [3]),
        (pmt.to_pmt(np.array([4.0, 1])), [4, 1]),
        (pmt.to_pmt([5, 0.5, 1j]), [5, 0.5, 1j]),
        (pmt.to_pmt((6, 1)), [6, 1]),
        (pmt.list2(pmt.from_double(7), pmt.from_long(1)), [7, 1]),
        (pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(1, [8])), [8]),
        (pmt.cons(pmt.intern("taps"), pmt.from_double(9)), [9]),
    ]
    bad = [
        pmt.intern("lin"),
        pmt.PMT_NIL,
        pmt.init_f32vector(1, [math.nan]),
        pmt.to_pmt([1, "a"]),
        pmt.to_pmt({"a": 1}),
    ]
    flowgraph.start()
    try:
        for message, taps in good:
            block.to_basic_block()._post(pmt.intern("taps"), message)
            wait_until(lambda taps=taps: block.taps() == taps)
        for message in bad:
            block.to_basic_block()._post(pmt.intern("taps"), message)
        wait_until(lambda: block.empty_p(pmt.intern("taps")))
    finally:
        flowgraph.stop()
        flowgraph.wait()
    assert block.taps() == [9]
    assert "".join(capfd.readouterr()).count("ignoring a message: taps") == len(bad)
