"""Time across the lanes: long frames, threads, and streams that may take their time."""

import numpy as np
import pytest
from gnuradio import ptcm
from gnuradio.ptcm.cli import main
from support.flowgraphs import run
from support.links import PAPER, decode_stream, transmit

LIN = ptcm.channel_taps("lin", 4)
SIXTEEN = ptcm.Trellis(PAPER, LIN, max_states=16)
STANDARD = ptcm.Trellis(ptcm.Scheme("171,133", None, "4psk", "gray"), [1])
SLICED = ptcm.Trellis(ptcm.Scheme("13,15", "10/11", "64qam", "partition", 4), LIN, max_states=16)

# One for each kind of step, at a BER of a few in a thousand.
LINKS = {
    "levels": (ptcm.Trellis(PAPER, ptcm.channel_taps("lin", 2)), 9),
    "crossed levels": (STANDARD, 2.2),
    "interference": (SIXTEEN, 10.8),
    "labels": (ptcm.Trellis(PAPER, LIN, max_states=8), 13.3),
    "complex": (ptcm.Trellis(PAPER, LIN * np.exp(0.5j * np.arange(5)), max_states=16), 9.3),
    "floats": (SLICED, 15.5),
}
every_link = pytest.mark.parametrize(("trellis", "ebn0_db"), LINKS.values(), ids=LINKS)


@every_link
def test_windows_and_integers_cost_under_a_fiftieth_of_a_decibel(trellis, ebn0_db):
    bits, samples = transmit(trellis.scheme, trellis.taps, ebn0_db, 1_000_000, seed=5)
    _, noisier = transmit(trellis.scheme, trellis.taps, ebn0_db - 0.02, 1_000_000, seed=5)
    # The same noise, scaled, through floats and in one piece.
    allowed = np.sum(decode_stream(trellis, noisier, depth=1000) != bits)
    assert 500 < np.sum(trellis.decode(samples) != bits) < allowed


@every_link
def test_threads_change_no_bit(trellis, ebn0_db):
    _, samples = transmit(trellis.scheme, trellis.taps, ebn0_db - 2, 300_000, terminate=True)
    samples[[7, 30_000]] = np.nan
    alone = trellis.decode(samples, terminated=True)
    for threads in (2, 5):
        assert np.array_equal(trellis.decode(samples, terminated=True, threads=threads), alone)
    frames = samples[: 90 * 300].reshape(90, 300)
    assert np.array_equal(trellis.decode(frames, threads=3), trellis.decode(frames))


@pytest.mark.parametrize("threads", [0, -1, 1025, 1.5, None])
def test_bad_threads_are_refused(threads):
    with pytest.raises(ValueError, match="threads"):
        SIXTEEN.decode(np.ones(30), threads=threads)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_fade_too_deep_for_integers_loses_nothing():
    bits, samples = transmit(STANDARD.scheme, [1], 6, 200_000)
    samples[50_000:50_700] *= 0.003
    wrong = np.flatnonzero(STANDARD.decode(samples) != bits)
    assert np.all(abs(wrong[:, None] - [50_000, 50_700]).min(axis=1) < 40)


@every_link
def test_a_stream_with_latency_to_spare_ignores_its_cuts(trellis, ebn0_db):
    bits, samples = transmit(trellis.scheme, trellis.taps, ebn0_db, 200_000)
    decoder = ptcm.StreamDecoder(trellis, max_latency=8000)
    assert 4000 < decoder.latency <= 8000
    whole = np.concatenate([decoder.decode(samples), decoder.flush()])
    assert np.sum(whole != bits) == pytest.approx(
        np.sum(decode_stream(trellis, samples) != bits), rel=0.15
    )

    pieces, taken = [], 0
    for piece in np.split(
        samples, np.sort(np.random.default_rng(1).integers(len(samples), size=99))
    ):
        pieces.append(decoder.decode(piece))
        taken += len(piece)
        assert sum(map(len, pieces)) >= (taken - decoder.latency) * trellis.scheme.rate
    assert np.array_equal(np.concatenate([*pieces, decoder.flush()]), whole)


def test_latency_grows_only_where_it_gains_speed():
    # Windows would not find their way into this much interference.
    echoing = ptcm.Trellis(PAPER, ptcm.channel_taps("equ", 20), max_states=16)
    assert ptcm.StreamDecoder(echoing, max_latency=100_000).latency < 1000

    least = ptcm.StreamDecoder(SIXTEEN).latency
    assert least == ptcm.demodulator(SIXTEEN).latency() == 85  # as released
    for allowed in (1, least, 300):
        assert ptcm.StreamDecoder(SIXTEEN, max_latency=allowed).latency == least
    assert least < ptcm.StreamDecoder(SIXTEEN, max_latency=2**31 - 1).latency < 100_000


@pytest.mark.parametrize("cut", [None, 37])
def test_blocks_with_latency_to_spare_give_what_arrays_give(cut):
    _, samples = transmit(PAPER, LIN, 10, 60_000)
    tags = [(3000, "mark"), (21_000, "period_start"), (44_997, "mark")]
    decoder = ptcm.StreamDecoder(SIXTEEN, max_latency=5000)
    first, second = np.split(samples, [21_000])
    expected = np.concatenate(
        [decoder.decode(first), decoder.restart(), decoder.decode(second), decoder.flush()]
    )

    demodulator = ptcm.demodulator(SIXTEEN, max_latency=5000)
    bits, found = run(samples, demodulator, tags=tags, cut=cut)
    assert demodulator.latency() == decoder.latency > 4000
    assert np.array_equal(bits, expected)
    assert found == [(offset * 4 // 3, key, offset) for offset, key in tags]

    block = ptcm.rsse_decoder(SIXTEEN, max_latency=5000)
    bits, _ = run(samples, block, tags=tags, cut=cut)
    assert block.delay() * 3 >= decoder.latency
    assert np.array_equal(bits, np.pad(expected, (4 * block.delay(), 0))[: len(expected)])


@pytest.mark.parametrize(
    "arguments",
    [
        {"max_latency": -1},
        {"max_latency": 0.5},
        {"max_latency": 9000, "find_phase": True},
        {"max_latency": 9000, "length_tag": "length"},
    ],
)
def test_bad_latencies_are_refused(arguments):
    with pytest.raises(ValueError, match="max_latency"):
        ptcm.demodulator(SIXTEEN, **arguments)


def test_the_tradeoff_can_be_timed_and_names_its_scheme(tmp_path, capfd):
    command = "tradeoff --channel-memory 0 --max-states 4 --ber 0.01 --events 20"
    assert main([*command.split(), "--speed", "--plot", str(tmp_path / "a.svg")]) == 0
    table, log = capfd.readouterr()
    header, *rows = map(str.split, table.splitlines())
    assert header[-1] == "mbit_per_s"
    assert rows
    assert all(float(row[-1]) > 0 for row in rows)
    figure = (tmp_path / "a.svg").read_text()
    assert "Mbit/s" in figure
    for text in (log, figure):
        assert "Rate 4/3: generators 13,15, puncturing 10/11, natural 4ask" in text
