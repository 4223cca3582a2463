"""Trellises without feedback have a kernel of their own. The scalar one is its reference."""

import numpy as np
import pytest
from gnuradio import ptcm
from gnuradio.ptcm import Scheme, Trellis, channel_taps
from support.links import PAPER, transmit

TURNED = channel_taps("lin", 2) * np.exp(0.7j * np.arange(3))
STANDARD = Scheme("171,133", None, "4psk", "gray")

# Between them: every shape of segment and kind of branch metric, in registers and in memory.
TRELLISES = {
    "16 states": Trellis(Scheme("23,35", None, "4psk", "gray"), [0.6 + 0.8j]),
    "32 states": Trellis(Scheme("53,75", None, "4psk", "gray"), [1]),
    "64 states": Trellis(STANDARD, [1]),
    "128 states": Trellis(Scheme("247,371", None, "4psk", "gray"), [-1j]),
    "256 states": Trellis(Scheme("561,753", None, "4psk", "gray"), [1]),
    "not antipodal": Trellis(Scheme("171,133", None, "4psk"), [1]),
    "unequal powers": Trellis(Scheme("171,133", None, [-1.3, 0.5j, -0.5j, 1.3]), [1]),
    "last bit untapped": Trellis(Scheme("133,170", None, "4psk", "gray"), [1]),
    "4-ASK": Trellis(Scheme("171,133"), [1]),
    "8 labels": Trellis(Scheme("171,133,165", None, "8psk"), [1]),
    "no new bit": Trellis(Scheme("171,133", None, "2ask"), [1]),
    "rate 3/4": Trellis(Scheme("171,133", "110/101", "4psk", "gray"), [1]),
    "rate 2/3 on 2-ASK": Trellis(Scheme("171,133", "10/11", "2ask"), [0.8, 0.6]),
    "memory 1": Trellis(PAPER, channel_taps("lin", 1)),
    "memory 2": Trellis(PAPER, channel_taps("lin", 2)),
    "memory 4": Trellis(PAPER, channel_taps("lin", 4)),
    "complex memory 2": Trellis(PAPER, TURNED),
    "complex memory 4": Trellis(PAPER, np.convolve(TURNED, TURNED) / 1.5),
}
every_trellis = pytest.mark.parametrize("trellis", TRELLISES.values(), ids=TRELLISES)


def assert_kernels_agree(decode, monkeypatch):
    monkeypatch.setenv("PTCM_SIMD", "scalar")
    expected = decode()
    for kernel in ptcm.simd_targets()[:-1]:
        monkeypatch.setenv("PTCM_SIMD", kernel)
        assert np.array_equal(decode(), expected), kernel
    return expected


@every_trellis
@pytest.mark.parametrize("count", [12, 156, 960])  # too short for windows
def test_terminated_frames_with_erasures(trellis, count, monkeypatch):
    bits, samples = transmit(trellis.scheme, trellis.taps, -1, count, count, True)
    samples[np.random.default_rng(count).integers(len(samples), size=count // 50)] = np.nan
    decoded = assert_kernels_agree(lambda: trellis.decode(samples, True), monkeypatch)
    assert count < 960 or 0.01 < np.mean(decoded != bits) < 0.49


@every_trellis
def test_open_frames_of_every_length(trellis, monkeypatch):
    _, samples = transmit(trellis.scheme, trellis.taps, 0, 240)
    assert_kernels_agree(
        lambda: np.concatenate([trellis.decode(samples[:end]) for end in range(130)]), monkeypatch
    )


def test_ties_between_end_states_go_the_same_way(monkeypatch):
    # Without its first tap, a generator's label bit says nothing of the newest data bit.
    trellis = Trellis(Scheme("7,333", "11/10"), [1])
    _, samples = transmit(trellis.scheme, [1], 0, 400)
    samples[::5] = np.nan
    assert_kernels_agree(
        lambda: np.concatenate([trellis.decode(samples[:end]) for end in range(300)]), monkeypatch
    )


@every_trellis
@pytest.mark.parametrize("depth", [1, 7, None])
def test_streams_whose_taps_bring_and_end_feedback(trellis, depth, monkeypatch):
    rng = np.random.default_rng(0)
    _, samples = transmit(trellis.scheme, trellis.taps, 2, 2400)
    pieces = np.split(samples, np.sort(rng.integers(len(samples), size=40)))
    echoing = np.append(trellis.taps, [0.1, -0.05j])
    taps = [echoing if choice else trellis.taps for choice in rng.integers(2, size=len(pieces))]

    def decode():
        decoder, bits = ptcm.StreamDecoder(trellis, depth), []
        for piece, piece_taps in zip(pieces, taps, strict=True):
            decoder.set_taps(piece_taps)
            bits.append(decoder.decode(piece))
        return np.concatenate([[len(part) for part in bits], *bits, decoder.flush()])

    assert_kernels_agree(decode, monkeypatch)


@pytest.mark.parametrize("gain", [1e-3, 1e3])
def test_psk_needs_no_true_level(kernel, gain):
    trellis = TRELLISES["64 states"]
    bits, samples = transmit(STANDARD, [1], 2, 20_000)
    errors = np.sum(trellis.decode(samples) != bits)
    assert np.sum(trellis.decode(samples * gain) != bits) == pytest.approx(errors, rel=0.2)


def test_a_loud_sample_harms_only_its_neighbours(kernel):
    trellis = TRELLISES["memory 2"]
    bits, samples = transmit(PAPER, trellis.taps, 14, 40_000)
    samples[600::1500] = 9000
    wrong = np.flatnonzero(trellis.decode(samples) != bits)
    assert len(wrong) > 0
    assert np.all(abs(wrong % 2000 - 800) < 120)
