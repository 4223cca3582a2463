import warnings

import numpy as np
import pytest
from gnuradio import ptcm
from gnuradio.ptcm.cli import main
from support.flowgraphs import CUTS, run
from support.links import PAPER, transmit
from support.model import random_values

LIN = ptcm.channel_taps("lin", 4)
PROAKIS = {
    "A": [0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0, 0.21, 0.03, 0.07],
    "B": [0.407, 0.815, 0.407],
    "C": [0.227, 0.460, 0.688, 0.460, 0.227],
}
RANDOM = [random_values(np.random.default_rng(n), n, n % 2 == 0) for n in (2, 3, 8, 9, 33, 64)]
CHANNELS = [
    LIN[::-1],
    *PROAKIS.values(),
    [0, 0, 1, 0.5, 0],
    np.array([1, 4, 6, 4, 1]) / 70**0.5,
    *RANDOM,
]


@pytest.mark.parametrize("taps", CHANNELS)
def test_is_all_pass_and_gives_the_minimum_phase_channel(taps):
    prefilter = ptcm.Prefilter(taps)
    np.testing.assert_allclose(abs(np.fft.fft(prefilter.coefficients, 8192)), 1, atol=0.01)
    np.testing.assert_allclose(
        prefilter.apply(np.pad(taps, (50, 0))), np.pad(prefilter.taps, (50, 0)), atol=1e-3
    )
    np.testing.assert_allclose(
        abs(np.fft.fft(prefilter.taps, 256)), abs(np.fft.fft(taps, 256)), atol=1e-5
    )

    # Kolmogorov: at minimum phase, the first tap is the geometric mean of the magnitude response.
    response = abs(np.fft.fft(taps, 1 << 16))
    assert abs(prefilter.taps[0]) == pytest.approx(
        np.exp(np.mean(np.log(response + 1e-16))), rel=0.03
    )
    assert np.iscomplexobj(taps) or not prefilter.coefficients.imag.any()


def test_leaves_a_minimum_phase_channel_alone():
    for taps in (LIN * -1j, ptcm.channel_taps("equ", 63), ptcm.channel_taps("exp", 63)):
        prefilter = ptcm.Prefilter(taps)
        assert prefilter.coefficients.tolist() == [1]
        assert np.array_equal(prefilter.taps, taps.astype(np.complex64))


def test_the_reversed_channel_comes_within_a_fifth_of_a_decibel():
    def ber(taps, ebn0_db, **options):
        return (
            ptcm.sweep(ptcm.Trellis(PAPER, taps, max_states=16), ebn0_db, events=3000, **options)
            .points[0]
            .ber
        )

    assert ber(LIN[::-1], 12.5) == pytest.approx(0.47, abs=0.02)
    filtered = ber(ptcm.minimum_phase(LIN[::-1]), 12.5, channel=LIN[::-1], prefilter=True)
    assert ber(LIN, 12.7) < filtered < ber(LIN, 12.3)


@pytest.mark.parametrize(("name", "ebn0_db"), [("A", 10), ("B", 14), ("C", 19)])
def test_proakiss_channels(name, ebn0_db, json_of):
    result = json_of(
        f"live --channel proakis:{name} --prefilter --max-states 64 --ebn0 {ebn0_db} --bits 1e6"
    )
    assert result["ber"] < 1e-3
    assert [tap for tap, _ in result["channel"]] == PROAKIS[name]


@pytest.mark.parametrize("cut", CUTS)
def test_the_block_gives_what_arrays_give(cut):
    _, samples = transmit(PAPER, PROAKIS["A"], 10, 2000)
    tags = [(0, "mark"), (700, "mark"), (len(samples) - 1, "mark")]
    filtered, found = run(samples, ptcm.prefilter(PROAKIS["A"]), tags=tags, cut=cut)
    assert np.array_equal(filtered, ptcm.Prefilter(PROAKIS["A"]).apply(samples))
    assert [tag[:2] for tag in found] == tags


def test_the_block_takes_new_taps_at_its_length():
    block = ptcm.prefilter([1], length=40)
    block.set_taps([0.6, 0.8])
    np.testing.assert_allclose(run(np.array([0.6, 0.8, 0j]), block)[0], [0.8, 0.6, 0], atol=1e-4)
    with pytest.warns(UserWarning, match="length 40 is too short"):
        block.set_taps(PROAKIS["B"])


def test_only_a_reduced_trellis_on_other_taps_warns(capfd):
    with pytest.warns(ptcm.NotMinimumPhaseWarning):
        ptcm.Trellis(PAPER, LIN[::-1], max_states=16)
    with pytest.warns(ptcm.NotMinimumPhaseWarning):
        ptcm.Trellis(PAPER, [1]).with_taps(LIN[::-1])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ptcm.Trellis(PAPER, LIN[::-1])
        for taps in CHANNELS:
            ptcm.Trellis(PAPER, ptcm.minimum_phase(taps), max_states=16)
        warnings.simplefilter("default")
        assert main(["info", "--taps", "0.6,0.8", "--max-states", "4"]) == 0
    assert "add --prefilter" in capfd.readouterr().err


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e20])
def test_an_erased_sample_stays_one_erasure(bad):
    taps = ptcm.channel_taps("lin", 4)[::-1]
    design = ptcm.Prefilter(taps)
    trellis = ptcm.Trellis(PAPER, design.taps, max_states=16)
    failures = 0
    for seed in range(50):
        bits, samples = transmit(PAPER, taps, None, 800, seed)
        samples[300 + seed] = bad
        filtered = design.apply(samples)
        assert np.sum(~np.isfinite(filtered)) == 1
        failures += (trellis.decode(filtered) != bits)[:700].any()
    assert failures <= 2  # a zero in its place fails one time in four


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("taps", [[1], [0, 1], [0.1, 1], [0.3, 0.8j, -0.4]])
def test_erasures_do_not_depend_on_the_cuts(taps, cut):
    _, samples = transmit(PAPER, taps, 10, 400)
    samples[[0, 50, 51, 55, 200, 299]] = np.nan
    expected = ptcm.Prefilter(taps).apply(samples)
    assert np.isnan(expected).sum() in (5, 6)
    np.testing.assert_allclose(run(samples, ptcm.prefilter(taps), cut=cut)[0], expected, atol=1e-5)


@pytest.mark.parametrize("kind", [ptcm.StreamDecoder, ptcm.demodulator, ptcm.rsse_decoder])
def test_new_taps_for_a_running_decoder_get_the_warning(kind):
    decoder = kind(ptcm.Trellis(PAPER, [0.8, 0.6], max_states=4))
    with pytest.warns(ptcm.NotMinimumPhaseWarning):
        decoder.set_taps([0.6, 0.8])
