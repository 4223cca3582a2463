import numpy as np
import pytest
from gnuradio import ptcm
from support.links import PAPER, decode_stream, transmit
from support.model import random_model, random_values

LIN = ptcm.channel_taps("lin", 4)
SIXTEEN = ptcm.Trellis(PAPER, LIN, max_states=16)


@pytest.mark.parametrize("seed", range(12))
def test_cuts_do_not_matter_and_latency_holds(kernel, seed):
    rng = np.random.default_rng(seed)
    scheme = random_model(rng, 1 + seed % 2, seed // 2 % 2, max_period_bits=24).scheme()
    taps = random_values(rng, rng.integers(1, 9), seed % 3 == 0)
    trellis = ptcm.Trellis(scheme, taps, max_states=2 ** rng.integers(7))
    _, samples = transmit(scheme, taps, 5, 3000, seed)
    decoder = ptcm.StreamDecoder(trellis, [None, 1, 9][seed % 3], unknown_start=seed > 6)
    whole = np.concatenate([decoder.decode(samples), decoder.flush()])

    pieces, taken = [], 0
    for piece in np.split(samples, np.sort(rng.integers(len(samples), size=400))):
        pieces.append(decoder.decode(piece))
        taken += len(piece)
        periods_due = (taken - decoder.latency) // scheme.period_symbols
        assert sum(map(len, pieces)) >= periods_due * scheme.period_bits
    assert np.array_equal(np.concatenate([*pieces, decoder.flush()]), whole)


@pytest.mark.parametrize(
    ("scheme", "taps", "max_states", "ebn0_db"),
    [
        (PAPER, LIN, 16, 11.5),
        (PAPER, ptcm.channel_taps("equ", 2), None, 10.8),
        (ptcm.Scheme("34,31", "101010/110101"), ptcm.channel_taps("lin", 2), 64, 12.3),
        (ptcm.Scheme("171,133", "1000101/1111010", "2ask"), [1], None, 4.2),
    ],
)
def test_default_depth_costs_under_a_twentieth_of_a_decibel(scheme, taps, max_states, ebn0_db):
    trellis = ptcm.Trellis(scheme, taps, max_states=max_states)
    bits, samples = transmit(scheme, taps, ebn0_db, 1_000_000)
    _, noisier = transmit(scheme, taps, ebn0_db - 0.05, 1_000_000)  # the same noise, scaled
    allowed = np.sum(trellis.decode(noisier) != bits)
    assert np.sum(decode_stream(trellis, samples) != bits) < allowed
    assert np.sum(decode_stream(trellis, samples, depth=6) != bits) > allowed


@pytest.mark.parametrize("max_states", [4, 16, None])
def test_joins_a_running_stream(kernel, max_states):
    trellis = ptcm.Trellis(PAPER, LIN, max_states=max_states)
    bits, samples = transmit(PAPER, LIN, 25, 1200)
    decoder = ptcm.StreamDecoder(trellis, unknown_start=True)
    for period in range(10):
        decoded = np.concatenate([decoder.decode(samples[3 * period :]), decoder.flush()])
        # Full state covers the channel's past, and any size covers a start from silence.
        settled = 0 if period == 0 or max_states is None else 200
        assert np.array_equal(decoded[settled:], bits[4 * period + settled :])


def test_restart_drops_only_a_period_cut_short():
    bits, samples = transmit(PAPER, LIN, None, 400)
    decoder = ptcm.StreamDecoder(SIXTEEN)
    pieces = [
        decoder.decode(samples),
        decoder.decode([9, np.nan]),
        decoder.restart(),
        decoder.decode(samples),
        decoder.flush(),
    ]
    assert np.array_equal(np.concatenate(pieces), np.tile(bits, 2))
    assert decoder.erasures == 1


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, complex(1, np.nan), 3e38, 1e9])
def test_erasures_are_counted_and_soon_forgotten(kernel, value):
    bits, samples = transmit(PAPER, LIN, 20, 8000)
    samples[1500] = samples[3000:3300] = value
    decoder = ptcm.StreamDecoder(SIXTEEN)
    wrong = np.flatnonzero(np.concatenate([decoder.decode(samples), decoder.flush()]) != bits)
    assert decoder.erasures == 301
    assert wrong.min() >= 3980
    assert wrong.max() < 4500


@pytest.mark.parametrize("max_states", [4, 16, None])
def test_taps_change_without_a_slip(kernel, max_states):
    channels = [LIN, [1], ptcm.channel_taps("exp", 40) * 1j, [0.9, 0.4], LIN]
    bits, symbols = transmit(PAPER, [1], 30, 4000 * len(channels))
    decoder = ptcm.StreamDecoder(ptcm.Trellis(PAPER, LIN, max_states=max_states))
    latency, pieces = decoder.latency, []
    for index, taps in enumerate(channels):
        decoder.set_taps(taps)
        pieces.append(
            decoder.decode(np.convolve(symbols, taps)[3000 * index : 3000 * index + 3000])
        )
    wrong = np.flatnonzero(np.concatenate([*pieces, decoder.flush()]) != bits)
    assert decoder.latency == latency
    assert np.all((wrong + 20) % 4000 < 200)


def test_setting_the_same_taps_changes_nothing():
    _, samples = transmit(PAPER, LIN, 9, 8000)
    decoder, pieces = ptcm.StreamDecoder(SIXTEEN), []
    for piece in np.array_split(samples, 500):
        decoder.set_taps(LIN)
        pieces.append(decoder.decode(piece))
    assert np.array_equal(
        np.concatenate([*pieces, decoder.flush()]), decode_stream(SIXTEEN, samples)
    )
