"""The receiver's short cuts, few states and several cores, must not show in its packets."""

import numpy as np
import pytest
from gnuradio import blocks, gr, ptcm
from support.air import Air
from support.impairments import Impairments


def described(packets):
    return [(each.offset, each.good, each.data, each.snr_db) for each in packets]


@pytest.mark.parametrize("seed", range(4))
def test_long_calls_on_several_cores_give_the_packets_of_short_ones(seed):
    rng = np.random.default_rng(seed)
    bursts = [
        ptcm.modulate_packet(
            rng.bytes(rng.integers(1, 1500)), rng.choice([2, 3, 6]), burst_format=n
        )
        for n in rng.integers(1, 3, 120)
    ]
    # Some are cut off, and so swallow the next.
    kept = [burst[: len(burst) * 2 // 3] if rng.random() < 0.15 else burst for burst in bursts]
    samples = Air.worst(seed, (18, 24)[seed % 2])(np.concatenate(kept))

    at_once, in_pieces = ptcm.PacketReceiver(), ptcm.PacketReceiver()
    expected = [
        packet
        for piece in np.array_split(samples, len(samples) // 5000)
        for packet in in_pieces.receive(piece)
    ]
    assert described(at_once.receive(samples)) == described(expected)
    assert at_once.counts() == in_pieces.counts()
    assert 40 < at_once.counts()["good"] < 110


@pytest.mark.parametrize("seed", range(3))
def test_a_strong_burst_that_turns_weak_gets_all_states(seed):
    rng = np.random.default_rng(seed)
    burst = ptcm.modulate_packet(data := rng.bytes(1000))
    calm, rough = (Impairments(snr_db)(np.pad(burst, 100), seed) for snr_db in (35, 14))
    for change in (1500, 4000, 6300):
        (packet,) = ptcm.PacketReceiver().receive(np.append(calm[:change], rough[change:]))
        assert (packet.good, packet.data) == (True, data)


def test_the_block_keeps_no_short_input_waiting_in_any_run():
    receiver, flowgraph = ptcm.packet_rx(), gr.top_block()
    source = blocks.vector_source_c(ptcm.modulate_packet(b"short").tolist())
    flowgraph.connect(source, receiver)
    for runs in (1, 2, 3):
        flowgraph.run()
        source.rewind()
        assert receiver.counts()["good"] == runs
