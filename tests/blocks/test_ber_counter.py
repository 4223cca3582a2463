import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, gr, ptcm
from support.flowgraphs import CUTS, run, source_of, wait_until
from support.links import PAPER


def prbs(count, degree=23, mask=0):
    sink = blocks.vector_sink_b()
    flowgraph = gr.top_block()
    flowgraph.connect(digital.glfsr_source_b(degree, True, mask, 1), blocks.head(1, count), sink)
    flowgraph.run()
    return np.array(sink.data(), np.uint8)


PRBS = prbs(60_000)


def check(bits, reference=None, **options):
    counter = ptcm.ber_counter(**options)
    flowgraph = gr.top_block()
    flowgraph.connect(source_of(bits), counter)
    if reference is not None:
        flowgraph.connect(source_of(reference), (counter, 1))
    flowgraph.run()
    return counter.statistics()


@pytest.mark.parametrize(
    ("degree", "mask"), [(7, 0), (7, 0x60), (15, 0), (23, 0), (31, 0), (32, 0)]
)
@pytest.mark.parametrize("delay", [0, 1, 777])
def test_locks_at_any_delay_and_counts_each_error_once(degree, mask, delay):
    bits = np.pad(prbs(9000, degree, mask)[delay:], (delay, 0))
    bits[[2000, 2001, 5000]] ^= 1
    figures = check(bits, degree=degree, mask=mask)
    assert (figures["errors"], figures["locked"], figures["slips"]) == (3, True, 0)
    assert 0 < len(bits) - delay - figures["bits"] <= 48 + degree


@pytest.mark.parametrize(
    "bits",
    [
        np.zeros(9000, int),
        np.ones(9000, int),
        1 - PRBS,
        np.random.default_rng(0).integers(0, 2, 500_000),
    ],
)
def test_nothing_else_passes_for_the_prbs(bits):
    figures = check(bits)
    assert (figures["locked"], figures["bits"], figures["ber_high"]) == (False, 0, 1)
    assert figures["ber"] == figures["recent_ber"] == 0.5


@pytest.mark.parametrize("cut", CUTS[::3])
@pytest.mark.parametrize(
    ("bits", "cause"),
    [
        (1 - PRBS, "inverted"),
        (PRBS * 0, "all bits are the same"),
        (np.packbits(PRBS), "unpack"),
        (prbs(9000, 15), "degree and mask"),
    ],
)
def test_an_overdue_lock_shows_one_half_and_logs_why_once(bits, cause, cut, capfd):
    counter = ptcm.ber_counter()
    running, _ = run(bits, counter, cut=cut)
    assert set(running[4096:]) == {0.5}
    assert counter.statistics()["inverted"] == (cause == "inverted")
    assert "".join(capfd.readouterr()).count(cause) == 1


def test_a_link_with_negated_taps_is_not_perfect():
    taps, counter = ptcm.channel_taps("lin", 4), ptcm.ber_counter(output_recent=True)
    link = ptcm.modulator(PAPER), ptcm.isi_channel(-taps, 11, PAPER.rate)
    running, _ = run(
        PRBS, *link, ptcm.demodulator(ptcm.Trellis(PAPER, taps, max_states=16)), counter
    )
    assert (running[-1], counter.statistics()["inverted"]) == (0.5, True)


def test_a_run_too_short_to_be_overdue_does_not_end_perfect():
    assert check(PRBS[:500] * 0)["ber"] == 0.5


def test_a_late_lock_counts_and_a_late_inversion_is_reported():
    figures = check(np.concatenate([1 - PRBS[:9000], PRBS[9000:]]))
    assert (figures["ber"], figures["locked"], figures["inverted"]) == (0, True, False)
    assert check(np.concatenate([PRBS[:9000], 1 - PRBS[9000:]]))["inverted"]
    assert check(1 - PRBS, PRBS)["inverted"]


@pytest.mark.parametrize("cut", CUTS)
def test_slips_are_reported_and_not_counted_as_errors(cut):
    bits = np.concatenate([PRBS[:5000], PRBS[5001:10_230], PRBS[9000:20_000]])
    bits[15_000] ^= 1
    counter = ptcm.ber_counter()
    running, _ = run(bits, counter, cut=cut)
    figures = counter.statistics()
    assert (figures["slips"], figures["errors"], figures["locked"]) == (2, 1, True)
    assert running[-1] == pytest.approx(figures["ber"])
    assert np.array_equal(running, run(bits, ptcm.ber_counter())[0])


def test_an_outage_loses_the_lock_but_is_counted():
    bits = PRBS.copy()
    bits[10_000:30_000] = 0
    assert not check(bits[:30_000])["locked"]
    figures = check(bits)
    assert (figures["errors"], figures["locked"], figures["slips"]) == (
        np.sum(bits != PRBS),
        True,
        0,
    )


def test_compares_with_a_reference_in_total_and_lately():
    wrong = np.random.default_rng(0).random(len(PRBS)) < np.linspace(0.2, 0, len(PRBS))
    figures = check(PRBS ^ wrong, PRBS, window=10_240)
    assert (figures["bits"], figures["errors"], figures["locked"]) == (len(PRBS), wrong.sum(), True)
    assert 10_240 <= figures["recent_bits"] < 10_240 + 1024
    assert figures["recent_errors"] == wrong[-figures["recent_bits"] :].sum()
    assert figures["recent_ber_high"] < figures["ber_low"] < wrong.mean() < figures["ber_high"]


def test_no_errors_give_wilsons_bound():
    figures = check(PRBS, PRBS)
    assert (figures["ber_low"], figures["ber_high"]) == (0, pytest.approx(3.8415 / 60_003.84, 1e-4))


@pytest.mark.parametrize("burst", [1, 20])
def test_the_interval_covers_95_percent_with_and_without_bursts(burst):
    rng = np.random.default_rng(burst)
    covered = 0
    for _ in range(150):
        wrong = (rng.random(len(PRBS) // burst) < 0.01).repeat(burst)
        figures = check(PRBS ^ wrong, PRBS)
        covered += figures["ber_low"] <= 0.01 <= figures["ber_high"]
    assert 133 <= covered < 150


def test_counts_past_32_bits():
    count = 2**32 + 5
    counter, head = ptcm.ber_counter(), blocks.head(1, count)
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.null_source(1), head, counter)
    flowgraph.connect(head, (counter, 1))
    flowgraph.run()
    assert counter.statistics()["bits"] == count


def test_messages_and_reset():
    counter, store = ptcm.ber_counter(degree=7, window=2000), blocks.message_debug()
    bits = np.tile(prbs(127, 7), 10)
    bits[600] ^= 1
    flowgraph = gr.top_block()
    flowgraph.connect(source_of(bits, repeat=True), blocks.throttle(1, 1e6), counter)
    flowgraph.msg_connect(counter, "stats", store, "store")

    def reports():
        return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]

    flowgraph.start()
    try:
        wait_until(lambda: store.num_messages() >= 3)
        counter.to_basic_block()._post(pmt.intern("reset"), pmt.PMT_T)
        wait_until(lambda: np.any(np.diff([report["bits"] for report in reports()]) < 0))
    finally:
        flowgraph.stop()
        flowgraph.wait()
    at_lock, first, second = reports()[:3]
    assert at_lock.keys() == counter.statistics().keys()
    assert (at_lock["locked"], second["bits"] - first["bits"], second["errors"]) == (True, 2000, 3)
    counter.reset()
    assert (counter.statistics()["bits"], counter.statistics()["locked"]) == (0, True)
