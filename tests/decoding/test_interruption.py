"""Ctrl-C stops long calls. Most of these would otherwise outlast the limit on a test."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from gnuradio import ptcm
from gnuradio.ptcm._support import interruption
from support.links import PAPER

HUGE = ptcm.Trellis(PAPER, ptcm.channel_taps("lin", 63), max_states=16384)
SAMPLES = np.zeros(2_000_000, np.complex64)

CORE_CALLS = {
    "decode": lambda: HUGE.decode(SAMPLES),
    "batch": lambda: HUGE.decode(SAMPLES.reshape(-1, 10)),
    "stream": lambda: ptcm.StreamDecoder(HUGE).decode(SAMPLES),
    "distance": lambda: ptcm.Trellis(ptcm.Scheme("247761,353317"), [1]).free_distance_squared(),
    "receiver": lambda: ptcm.PacketReceiver(max_states=4096).receive(
        ptcm.apply_channel(np.tile(ptcm.modulate_packet(bytes(4096)), 300), [1], 15, 1)
    ),
}
THREADED_CALLS = {
    "sweep": lambda: ptcm.sweep(HUGE, 10, frame_bits=10**7),
    "threshold": lambda: ptcm.required_ebn0(HUGE),
    "search": lambda: ptcm.search("7/4", 8, tries=10**8),
}


@pytest.mark.parametrize("name", CORE_CALLS)
def test_the_core_keeps_looking_for_signals(name, monkeypatch):
    looks = []

    def check():
        looks.append(name)
        if len(looks) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(interruption, "check", check)
    with pytest.raises(KeyboardInterrupt):
        CORE_CALLS[name]()


@pytest.mark.parametrize(
    "call", [CORE_CALLS["decode"], *THREADED_CALLS.values()], ids=["decode", *THREADED_CALLS]
)
def test_a_signal_ends_the_call_and_its_threads(call):
    threads = set(threading.enumerate())
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        call()
    timer.join()
    assert set(threading.enumerate()) <= threads


@pytest.mark.parametrize("samples", [100, 10**6])
def test_a_daemon_thread_in_the_core_lets_the_interpreter_exit(samples):
    program = f"""
import threading, time
import numpy as np
from gnuradio import ptcm

class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)

def decode(trellis, samples):
    while True:
        trellis.decode(samples)

trellis = ptcm.Trellis(ptcm.Scheme("171,133"), [1, 0.5, 0.3, 0.2])
samples = trellis.scheme.modulate(np.ones({samples}))
threading.Thread(target=decode, args=(trellis, samples), daemon=True).start()
time.sleep(0.2)
threading.slow = SlowExit()
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
