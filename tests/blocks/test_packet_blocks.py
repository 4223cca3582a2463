import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr, ptcm
from support.flowgraphs import CUTS, source_of, wait_until


def pdu(data, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(data), list(data)))


def send(transmitter, messages, *chain, cut=None):
    flowgraph = gr.top_block()
    flowgraph.connect(transmitter, *chain)
    if cut:
        transmitter.set_max_noutput_items(cut)
    for message in messages:
        transmitter._post(pmt.intern("pdus"), message)
    transmitter._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    return flowgraph


def stored(store):
    messages = map(store.get_message, range(store.num_messages()))
    return [
        (pmt.to_python(pmt.car(each)), bytes(pmt.u8vector_elements(pmt.cdr(each))))
        for each in messages
    ]


@pytest.mark.parametrize("cut", CUTS)
def test_bursts_and_their_tags(cut):
    sink = blocks.vector_sink_c()
    messages = [
        pdu(b"one"),
        pdu(b"two" * 99, rate="12/7", constellation="ask", memory=2),
        pdu(b"3", rate=5.5),
    ]
    send(ptcm.packet_tx(samples_per_symbol=4), messages, sink, cut=cut).run()
    bursts = [
        ptcm.modulate_packet(b"one", samples_per_symbol=4),
        ptcm.modulate_packet(b"two" * 99, "12/7", 2, "ask", 4, 1),
        ptcm.modulate_packet(b"3", 5.5, 4, "qam", 4, 2),
    ]
    assert np.array_equal(sink.data(), np.concatenate(bursts))
    expected, start = [], 0
    for burst in bursts:
        expected += [
            (start, "packet_len", len(burst)),
            (start, "tx_sob", True),
            (start + len(burst) - 1, "tx_eob", True),
        ]
        start += len(burst)
    assert (
        sorted((tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags())
        == expected
    )


def test_a_bad_pdu_is_logged_and_the_rest_goes_on(capfd):
    bad = [
        pdu(b""),
        pdu(bytes(4097)),
        pmt.intern("text"),
        pdu(b"a", rate=9),
        pdu(b"a", rate="3/x"),
        pdu(b"a", rate="1/0"),
        pdu(b"a", memory="4"),
        pdu(b"a", constellation="psk"),
    ]
    transmitter = ptcm.packet_tx()
    good = [
        pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(1, 0)),
        pmt.cons(pmt.intern("key"), pmt.make_u8vector(1, 0)),
    ]
    send(transmitter, bad + good, blocks.null_sink(8)).run()
    assert transmitter.sent() == 2
    assert "".join(capfd.readouterr()).count("dropping a PDU") == len(bad)


def test_pdus_cross_a_channel_model():
    sent = [np.random.default_rng(size).bytes(size) for size in (1, 4096, 100)]
    transmitter, receiver, store = ptcm.packet_tx(), ptcm.packet_rx(), blocks.message_debug()
    transmitter.set_scheme("5/2", 3)
    model = channels.channel_model(0.017, 0.02, 1.0001, [0.5, 0, 0, 0.86j], 1)
    flowgraph = send(transmitter, map(pdu, sent), model, receiver)
    flowgraph.msg_connect(receiver, "pdus", store, "store")
    flowgraph.start()
    wait_until(lambda: store.num_messages() == 3)
    flowgraph.wait()
    assert [data for _, data in stored(store)] == sent
    assert receiver.counts() == {"detected": 3, "good": 3, "failed": 0}
    facts = stored(store)[1][0]
    assert (facts["sequence"], facts["rate"], facts["memory"], facts["good"]) == (1, "5/2", 3, True)
    assert (facts["snr_db"], facts["frequency_offset"]) == (
        pytest.approx(30, abs=1),
        pytest.approx(0.04, abs=1e-4),
    )
    assert (len(facts["channel"]), facts["channel"].dtype) == (48, np.complex64)


@pytest.mark.parametrize("cut", CUTS)
def test_failed_bursts_have_their_own_port_and_the_last_is_not_lost(cut):
    bursts = [ptcm.modulate_packet(bytes(200), sequence=number) for number in range(4)]
    bursts[1][1200:1400] = 0  # in the payload
    bursts[2][650:1000] = 0  # in the header
    source, receiver, store = (
        source_of(np.concatenate(bursts)[:-130]),
        ptcm.packet_rx(),
        blocks.message_debug(),
    )
    source.set_max_noutput_items(cut or 10**6)
    flowgraph = gr.top_block()
    flowgraph.connect(source, receiver)
    flowgraph.msg_connect(receiver, "failed", store, "store")
    flowgraph.run()
    assert receiver.counts() == {"detected": 4, "good": 2, "failed": 2}
    assert [(facts["sequence"], facts["good"]) for facts, _ in stored(store)] == [(1, False)]


@pytest.mark.parametrize(
    "scheme",
    [
        {"constellation": "16qam"},
        {"constellation": "QAM", "memory": 5.0},
        {"constellation": "4-PAM", "rate": 4 / 3},
        {"rate": " 24/7"},
        {"memory": np.uint64(2), "rate": np.uint64(2)},
    ],
)
def test_metadata_takes_what_the_constructor_takes(scheme):
    metadata = pmt.make_dict()
    for name, value in scheme.items():
        item = pmt.from_uint64(int(value)) if isinstance(value, np.uint64) else pmt.to_pmt(value)
        metadata = pmt.dict_add(metadata, pmt.intern(name), item)
    by_metadata, by_constructor = blocks.vector_sink_c(), blocks.vector_sink_c()
    send(ptcm.packet_tx(), [pmt.cons(metadata, pmt.make_u8vector(1, 0))], by_metadata).run()
    send(ptcm.packet_tx(**scheme), [pdu(b"\0")], by_constructor).run()
    assert by_metadata.data() == by_constructor.data() != []
