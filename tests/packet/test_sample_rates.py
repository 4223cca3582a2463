"""Samples per symbol that are not whole, against SciPy's resampler."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import ptcm
from scipy.signal import resample_poly

DATA = np.random.default_rng(0).bytes(300)
RATIOS = ["2.048", "2.4", "2.5", "4.096", "9.6", "33", "160.5"]


def converted(samples, ratio):
    return resample_poly(samples, ratio.numerator, ratio.denominator, window=("kaiser", 8))


@pytest.mark.parametrize("ratio", RATIOS)
def test_the_transmitter_samples_the_same_waveform(ratio):
    burst = ptcm.modulate_packet(DATA, samples_per_symbol=float(ratio))
    expected = converted(ptcm.modulate_packet(DATA, samples_per_symbol=8), Fraction(ratio) / 8)
    assert len(burst) == len(expected)
    assert np.linalg.norm(burst - expected) < 10 ** (-50 / 20) * np.linalg.norm(expected)
    assert abs(burst).max() < 1


@pytest.mark.parametrize("ratio", RATIOS)
def test_the_receiver_takes_any_ratio_and_any_cuts(ratio):
    burst = np.pad(ptcm.modulate_packet(DATA, "15/2", samples_per_symbol=8), (8000, 0))
    samples = converted(burst, Fraction(ratio) / 8)
    receiver = ptcm.PacketReceiver(float(ratio))
    (whole,) = receiver.receive(samples)
    assert whole.data == DATA
    assert whole.snr_db > 40
    assert whole.offset / float(ratio) == pytest.approx(1000, abs=16)
    assert receiver.flush() == []
    cuts = np.sort(np.random.default_rng(1).integers(len(samples), size=2000))
    (cut,) = (packet for piece in np.split(samples, cuts) for packet in receiver.receive(piece))
    assert np.array_equal(cut.channel, whole.channel)


@pytest.mark.parametrize("frequency", [1.11, -1.5, 2.3, -4])
def test_what_would_alias_is_60_db_down(frequency):
    burst = np.pad(ptcm.modulate_packet(DATA, samples_per_symbol=9.6), 5000)
    tone = np.exp(2j * np.pi * frequency / 9.6 * np.arange(len(burst)))
    (packet,) = ptcm.PacketReceiver(9.6).receive(burst + 0.38 * 10 ** (35 / 20) * tone)
    assert packet.good
    assert packet.snr_db > 25


@pytest.mark.parametrize("ratio", [1.99, 1000.5, np.nan])
def test_a_ratio_out_of_range_is_refused(ratio):
    for make in (ptcm.PacketReceiver, lambda value: ptcm.packet_tx(samples_per_symbol=value)):
        with pytest.raises(ValueError, match="samples_per_symbol must be 2 to 1000"):
            make(ratio)
