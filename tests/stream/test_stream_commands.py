"""ptcm tx --stream and ptcm rx --stream."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, digital, gr
from support.air import Air
from support.command import PTCM, ptcm_
from support.links import PAPER
from support.streams import receive

DATA = np.random.default_rng(0).bytes(5000)


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(DATA)


def change(name, how):
    how(np.fromfile(name, np.complex64)).astype(np.complex64).tofile(name)


@pytest.mark.parametrize("scheme", ["", "--rate 3 --constellation qam", "--preset uncoded"])
def test_a_pipe_returns_its_bytes_and_says_that_nothing_checks_them(scheme):
    options = f"--stream {scheme} --samples-per-symbol 3.5 --format ci16"
    result = subprocess.run(
        f"{PTCM} tx {options} | {PTCM} rx {options}", shell=True, input=DATA, capture_output=True
    )
    assert (result.returncode, result.stdout) == (0, DATA)
    assert result.stderr.count(b"nothing checks") == 2


def test_a_late_join_is_aligned_to_bytes():
    ptcm_("tx --stream --input file --output x.cf32")
    change("x.cf32", lambda samples: Air.worst(0, 20)(samples[12_345:]))
    assert ptcm_("rx --stream --input x.cf32 --output copy") == 0
    assert len(copy := Path("copy").read_bytes()) > 3000
    assert DATA.endswith(copy)


def test_a_gap_and_silence_give_status_1_and_silence_replaces_no_file(capfd):
    ptcm_("tx --stream --input file --output x.cf32")
    change("x.cf32", lambda samples: np.delete(samples, range(20_000, 20_100)))
    assert ptcm_("rx --stream --input x.cf32 --output copy") == 1
    assert "lost 1 times" in capfd.readouterr().err
    change("x.cf32", np.zeros_like)
    assert ptcm_("rx --stream --input x.cf32 --output file") == 1
    assert Path("file").read_bytes() == DATA


def test_the_test_bits_are_the_glfsr_sources_and_their_errors_are_counted(json_of):
    assert json_of("tx --stream --prbs --bits 3e5 --output x.cf32") == {"bits": 300_000}
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    flowgraph.connect(digital.glfsr_source_b(15), blocks.head(1, 300_000), sink)
    flowgraph.run()
    change("x.cf32", lambda samples: Air(8.5, 0.02)(np.pad(samples[999:], 99)))
    got = receive(PAPER, np.fromfile("x.cf32", np.complex64)).bits
    errors = np.sum(got != sink.data()[-len(got) :])
    figures = json_of("rx --stream --prbs --input x.cf32")
    assert (figures["bits"], figures["errors"]) == (len(got), errors)
    assert 1e-4 < figures["ber"] == errors / len(got) < 1e-2
    assert json_of("rx --stream --prbs --input x.cf32 --generators 5,7")["ber"] > 0.4


def test_a_radio_carries_a_slow_pipe_whole(file_radio):
    radio = "--stream --freq 915M --sample-rate 8M --device driver=ptcm_file,path=air"
    slow = "(head -c 3000 file; sleep 2; tail -c 2000 file)"
    subprocess.run(f"{slow} | {PTCM} tx {radio}", shell=True, check=True)
    result = subprocess.run(
        f"{PTCM} rx --stream --input air --format cf32 --output copy --json",
        shell=True,
        capture_output=True,
    )
    assert (result.returncode, json.loads(result.stdout)["gaps"]) == (0, 0)
    assert Path("copy").read_bytes() == DATA


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("tx --prbs --generators 5,7 --output x.cf32", "--generators needs --stream"),
        ("tx --prbs --bits 8 --output x.cf32", "--bits needs --stream"),
        ("tx --stream --input file --bits 8 --output x.cf32", "--bits needs --prbs"),
        ("tx --stream --prbs --bits 0 --output x.cf32", "--bits must"),
        ("tx --stream --prbs --packet-bytes 1000 --output x.cf32", "does not go with"),
        ("tx --stream --input absent --output x.cf32", "No such file"),
        ("tx --stream --input file --output file --format cf32", "overwrite"),
        ("rx --input file --format cf32 --rate 3", "--rate needs --stream"),
        ("rx --stream --input file --format cf32 --json", "--json needs --output"),
    ],
)
def test_bad_options_are_named(command, cause, capfd):
    assert ptcm_(command) == 2
    assert cause in capfd.readouterr().err.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["file"]
