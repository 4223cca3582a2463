import numpy as np
import pytest
from gnuradio import ptcm
from support.flowgraphs import CUTS, run
from support.links import PAPER, decode_stream, transmit

LIN = ptcm.channel_taps("lin", 4)
SIXTEEN = ptcm.Trellis(PAPER, LIN, max_states=16)

# Each at a BER near 1e-3.
LINKS = [
    (SIXTEEN, 11.5),
    (ptcm.Trellis(ptcm.Scheme("34,31", "101010/110101"), [0.9, 0.436], max_states=64), 11),
    (ptcm.Trellis(ptcm.Scheme("171,133", "101/110", "2ask"), [1]), 3.6),
]


@pytest.mark.parametrize("skipped", range(6))
def test_starts_at_the_first_whole_period(skipped):
    bits, samples = transmit(PAPER, LIN, 25, 6000)
    demodulator = ptcm.demodulator(ptcm.Trellis(PAPER, LIN), find_phase=True)
    decoded, tags = run(samples[skipped:], demodulator)
    assert np.array_equal(decoded, bits[-(-skipped // 3) * 4 :])
    assert tags == [(0, "period_start", True)]


@pytest.mark.parametrize(("trellis", "ebn0_db"), LINKS)
def test_finds_every_phase_at_first_and_after_dropped_samples(trellis, ebn0_db):
    period = trellis.scheme.period_symbols
    for dropped in range(1, period + 1):
        bits, samples = transmit(trellis.scheme, trellis.taps, ebn0_db, 120_000, dropped)
        middle = len(samples) // 2 + 100 * dropped
        samples = np.delete(samples, [*range(dropped), *range(middle, middle + dropped)])
        decoded, _ = run(samples, ptcm.demodulator(trellis, find_phase=True))
        assert np.mean(decoded[-50_000:] != bits[-50_000:]) < 5e-3
        first = trellis.scheme.period_bits
        shifts = (0, first, 2 * first)  # a wrong first guess may add or lose a period
        assert (
            min(np.mean(decoded[9000:50_000] != bits[9000 + s : 50_000 + s]) for s in shifts) < 5e-3
        )


def test_output_does_not_depend_on_the_cuts():
    _, samples = transmit(PAPER, LIN, 11, 8000)
    samples = np.delete(samples, [0, 2000, 4000, 4001])
    tags = [(offset, "mark") for offset in range(0, len(samples), 97)] + [(5000, "period_start")]
    results = [
        run(samples, ptcm.demodulator(SIXTEEN, find_phase=True), tags=tags, cut=cut) for cut in CUTS
    ]
    for bits, found in results:
        assert np.array_equal(bits, results[0][0])
        assert found == results[0][1]
        assert len(found) >= len(tags) + 3


def test_a_fade_or_erasures_cause_no_slip():
    bits, samples = transmit(PAPER, LIN, 14, 400_000)
    samples[50_000:100_000] = transmit(PAPER, LIN, -10, 400_000)[1][50_000:100_000]
    samples[150_000:160_000] = np.nan
    samples[200_000:210_000] = 0
    decoded, tags = run(samples, ptcm.demodulator(SIXTEEN, find_phase=True))
    assert len(tags) == 1
    assert np.array_equal(decoded[1000:], decode_stream(SIXTEEN, samples)[1000:])
    assert np.mean(decoded[-100_000:] != bits[-100_000:]) < 1e-3


@pytest.mark.parametrize(("ebn0_db", "locked"), [(11.5, True), (-20, False)])
def test_reports_lock(ebn0_db, locked):
    demodulator = ptcm.demodulator(SIXTEEN, find_phase=True)
    assert not demodulator.locked()
    run(transmit(PAPER, LIN, ebn0_db, 20_000)[1], demodulator)
    assert demodulator.locked() == locked
