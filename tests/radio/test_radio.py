"""ptcm tx and ptcm rx, through GNU Radio's Soapy blocks and the file-backed driver."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ptcm
from support.air import Air

DATA = np.random.default_rng(0).bytes(98_400)  # a hundred packets
BURST = len(ptcm.modulate_packet(bytes(1000)))
RADIO = "--freq 915M --device driver=ptcm_file,path=air"


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_file(file_radio, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(DATA)


def start(command):
    arguments = [sys.executable, "-m", "gnuradio.ptcm", *command.split()]
    return subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(process):
    try:
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    return process.returncode, out, err


def test_the_sink_gets_every_sample_and_the_settings():
    options = "--sample-rate 2.4e6 --gain 12 --antenna B"
    assert finish(start(f"tx --input file {options} {RADIO},log=log,timeout_every=7"))[:2] == (
        0,
        "",
    )
    finish(start("tx --input file --output x.cf32"))
    assert Path("air").read_bytes() == Path("x.cf32").read_bytes() + bytes(8 * 1_200_000)
    lines = Path("log").read_text().splitlines()
    assert sorted(lines) == [
        "antenna B",
        "frequency 9.15e+08",
        "gain 12",
        "sample_rate 2.4e+06",
    ]


def test_two_radios_move_a_file():
    os.mkfifo("air")
    keep_open = os.open("air", os.O_RDONLY | os.O_NONBLOCK)
    receiver, transmitter = (
        start(f"rx --output copy {RADIO},timeout_every=5"),
        start(f"tx --input file {RADIO}"),
    )
    assert finish(receiver)[0] == 0
    # The receiver leaves once the file is whole, and the rest of the silence must go somewhere.
    os.set_blocking(keep_open, True)
    with open(keep_open, "rb") as air:
        air.read()
    assert finish(transmitter)[0] == 0
    assert Path("copy").read_bytes() == DATA


def test_an_overflow_costs_one_packet():
    finish(start("tx --input file --output x.cf32"))
    Air.worst(0, 30)(np.fromfile("x.cf32", np.complex64)).tofile("air")
    status, out, err = finish(
        start(f"rx --output copy --timeout 1 --json {RADIO},overflow_at={20 * BURST + 2000}")
    )
    assert (status, json.loads(out)["missing"]) == (1, ["20"])
    assert "missing packets: 20;" in err


def test_prbs_is_shown_live_until_ctrl_c():
    finish(start("tx --prbs --output x.cf32"))
    Air(20)(np.fromfile("x.cf32", np.complex64)).tofile("air")
    receiver = start(f"rx --prbs {RADIO}")
    assert any("0 of 100 " in line and "SNR 20.0" in line for line in receiver.stderr)
    receiver.send_signal(signal.SIGINT)
    status, out, _ = finish(receiver)
    assert (status, "0.00e+00 (0 of 800,000)" in out) == (0, True)


def test_ctrl_c_stops_an_endless_transmission():
    os.mkfifo("air")
    transmitter = start(f"tx --prbs {RADIO}")
    with open("air", "rb") as air:
        air.read(100_000)
        transmitter.send_signal(signal.SIGINT)
        air.read()
    assert finish(transmitter)[0] == 130


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("rx --freq 1G --device driver=ptcm_file", "no radio found"),
        ("tx --prbs --freq 1G --device driver=absent", "SoapySDRUtil --find"),
        ("tx --prbs --device driver=ptcm_file,path=air", "needs --freq"),
        ("tx --prbs --freq 1G --device=", "must name the radio"),
        ("tx --prbs --gain 3 --output x.cf32", "needs --device"),
        (f"tx --prbs {RADIO} --gain 41", "0 to 40"),
        (f"tx --prbs {RADIO} --freq 915", "outside this radio's range"),
        (f"rx {RADIO} --antenna C", "ntenna"),
        (f"rx {RADIO} --sample-rate 50M", "sample rate"),
        (f"rx {RADIO} --freq high", "no frequency"),
    ],
)
def test_a_radio_that_cannot_do_it_says_why(command, cause):
    status, out, err = finish(start(command))
    assert (status, out) == (2, "")
    assert cause in err.splitlines()[-1]
    assert not Path("air").exists()
