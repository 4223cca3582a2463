import numpy as np
import pytest
from gnuradio import ptcm

CODE = ptcm.Scheme("5,7", constellation="2ask")
BPSK = ptcm.Scheme.uncoded("2ask")
PROAKIS_B = ptcm.channel_taps("proakis:B")


def send(code, mapping, taps, ebn0_db, shape, seed):
    """Returns the bits, and turbo_equalize's first five arguments."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, shape)
    coded = code.modulate(bits, terminate=True).real > 0
    order, rate = rng.permutation(coded.shape[-1]), float(code.rate * mapping.rate)
    samples = ptcm.apply_channel(mapping.modulate(coded[..., order]), taps, ebn0_db, rate, seed)
    variance = 1 / (2 * rate * 10 ** (ebn0_db / 10))
    return bits, (samples, variance, ptcm.Trellis(mapping, taps), code, order)


def test_three_passes_take_proakis_b_to_the_codes_own_error_rate():
    """The union bound is 9.2e-5. benchmarks/turbo_errors.py counts enough errors to be sharper."""
    bits, link = send(CODE, BPSK, PROAKIS_B, 5, (400, 4096), seed=1)
    assert np.mean((ptcm.turbo_equalize(*link) > 0) != bits) < 1.4e-4
    once = ptcm.turbo_equalize(link[0][:20], *link[1:], passes=1)
    assert 0.02 < np.mean((once > 0) != bits[:20]) < 0.04


def test_a_recursive_mapping_does_better_than_no_interference():
    """With an accumulator before the channel, the interleaver has a gain of its own."""
    accumulator = ptcm.Scheme([0o2], constellation="2ask", feedback=0o3)
    bits, link = send(CODE, accumulator, ptcm.channel_taps("lin", 1), 3.5, (20, 4096), seed=2)
    assert np.mean((ptcm.turbo_equalize(*link, passes=8) > 0) != bits) < 2e-4  # the code's: 1.5e-3


def test_a_punctured_code_on_symbols_that_its_bits_do_not_fill():
    code = ptcm.Scheme("13,15", "10/11", "2ask")
    bits, link = send(code, ptcm.Scheme.uncoded("4ask"), ptcm.channel_taps("lin", 2), 11, 1002, 3)
    assert len(link[-1]) % 2 == 1
    assert np.array_equal(ptcm.turbo_equalize(*link, passes=5) > 0, bits)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"interleaver": [0] * 24}, "each of the integers"),
        ({"interleaver": np.arange(24.0)}, "each of the integers"),
        ({"interleaver": 3}, "each of the integers"),
        ({"interleaver": np.arange(22)}, "has 22 bits, but a frame's samples carry 24"),
        ({"passes": 0}, "passes must be"),
        ({"code": "5,7"}, "code must be a Scheme"),
    ],
)
def test_bad_input_is_named(change, message):
    _, link = send(CODE, BPSK, PROAKIS_B, 5, 10, seed=4)
    names = "samples", "noise_variance", "equalizer", "code", "interleaver"
    with pytest.raises(ValueError, match=message):
        ptcm.turbo_equalize(**dict(zip(names, link, strict=True)) | change)
