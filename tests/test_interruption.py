"""Ctrl-C stops long calls. Most of these would otherwise take minutes."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from common import PAPER
from gnuradio import ptcm

HUGE = ptcm.Trellis(PAPER, ptcm.channel_taps("lin", 63), max_states=16384)
SAMPLES = np.zeros(2_000_000, np.complex64)

CALLS = {
    "decode": lambda: HUGE.decode(SAMPLES),
    "batch": lambda: HUGE.decode(SAMPLES.reshape(-1, 10)),
    "stream": lambda: ptcm.StreamDecoder(HUGE).decode(SAMPLES),
    "distance": lambda: ptcm.Trellis(ptcm.Scheme("247761,353317"), [1]).free_distance_squared(),
    "sweep": lambda: ptcm.sweep(HUGE, 10, frame_bits=10**6),
    "threshold": lambda: ptcm.required_ebn0(HUGE),
    "search": lambda: ptcm.search("7/4", 8, tries=10**7),
    "receiver": lambda: ptcm.PacketReceiver(max_states=4096).receive(
        np.tile(ptcm.modulate_packet(bytes(4096)), 300)
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_stops(name):
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    start = time.process_time()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        CALLS[name]()
    # CPU time, which a busy machine does not stretch.
    assert time.process_time() - start < 2
