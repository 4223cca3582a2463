import numpy as np
import pytest
from gnuradio import ptcm
from gnuradio.ptcm._support import interruption


def test_ctrl_c_keeps_the_finished_packets(monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    samples = np.tile(ptcm.modulate_packet(b"hello"), 10_000)
    receiver = ptcm.PacketReceiver()
    with monkeypatch.context() as patch:
        patch.setattr(interruption, "check", interrupt)
        with pytest.raises(KeyboardInterrupt):
            receiver.receive(samples)
    finished = receiver.counts()["good"]
    assert 0 < finished < 10_000
    assert [packet.data for packet in receiver.receive([])] == [b"hello"] * finished
