"""ptcm tx and ptcm rx, with recordings."""

import json
import re
import subprocess
import sys
import wave
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ptcm
from support.air import Air
from support.command import PTCM, ptcm_

DATA = np.random.default_rng(0).bytes(9000)  # ten packets
BURST = len(ptcm.modulate_packet(bytes(1000)))

pytestmark = pytest.mark.filterwarnings("ignore:the samples clip")


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(DATA)


@pytest.mark.parametrize(
    "name",
    "x.cf32 x.ci16 x.ci8 x.cu8 X.WAV x.rf64 x.sigmf-meta x.sigmf x.sigmf.gz x.sigmf.zip".split(),
)
def test_every_format_returns_the_file(name):
    assert (
        ptcm_(f"tx --input file --output {name}") == ptcm_(f"rx --input {name} --output copy") == 0
    )
    assert Path("copy").read_bytes() == DATA
    assert not list(Path().glob("*partial*"))


@pytest.mark.parametrize("size", [0, 1, 984, 985, 1968])
def test_a_pipe_returns_the_file(size):
    options = "--samples-per-symbol 3 --format ci16"
    command = f"{PTCM} tx --rate 7/4 --constellation ask {options} | {PTCM} rx {options}"
    assert (
        subprocess.run(
            command, shell=True, input=DATA[:size], capture_output=True, check=True
        ).stdout
        == DATA[:size]
    )


def test_recordings_agree_with_other_readers_and_writers():
    sigmf = pytest.importorskip("sigmf")
    for name in ("x.cf32", "x.wav", "x.sigmf-data"):
        ptcm_(f"tx --input file --output {name} --sample-rate 250k --freq 433.92M")
    samples = np.fromfile("x.cf32", np.complex64)
    with wave.open("x.wav") as sound:
        assert (sound.getnchannels(), sound.getframerate()) == (2, 250_000)
        np.testing.assert_allclose(
            np.frombuffer(sound.readframes(10**6), "<i2") / 32768, samples.view("f4"), atol=1e-4
        )
    recording = sigmf.sigmffile.fromfile("x.sigmf-meta")
    recording.validate()
    assert np.array_equal(recording.read_samples(), samples)
    assert recording.get_captures()[0]["core:frequency"] == 433.92e6

    np.round(samples.view("f4") * 100 + 127.4).astype("u1").tofile("rtl.bin")
    (samples.view("f4") * 2000).astype(">i2").tofile("big.sigmf-data")
    big = sigmf.SigMFFile(data_file="big.sigmf-data", global_info={"core:datatype": "ci16_be"})
    big.add_capture(0)
    big.tofile("big.sigmf-meta")
    big.archive("packed.sigmf")
    for source in ("rtl.bin --format cu8", "big.sigmf-meta", "packed.sigmf"):
        assert ptcm_(f"rx --input {source} --output copy") == 0
        assert Path("copy").read_bytes() == DATA


def without(packets, name="x.cf32"):
    ptcm_("tx --input file --output whole.cf32")
    samples = np.fromfile("whole.cf32", np.complex64)
    for packet in packets:
        samples[packet * BURST :][:BURST] = 0
    samples.tofile(name)
    return samples


def test_missing_packets_are_listed_and_no_file_is_replaced(capfd):
    without([0, 3, 4, 8, 9])
    Path("copy").write_text("earlier")
    assert ptcm_("rx --input x.cf32 --output copy") == 1
    assert "missing packets: 0, 3-4, 8-9;" in capfd.readouterr().err
    assert Path("copy").read_text() == "earlier"
    assert Path("copy.partial").read_bytes()[: 3 * 984] == bytes(984) + DATA[984 : 3 * 984]


def test_a_pipe_stops_at_the_first_gap_and_notices_a_missing_end():
    samples = subprocess.run(f"cat file | {PTCM} tx", shell=True, capture_output=True).stdout
    damaged = samples[: 2 * 8 * BURST] + samples[3 * 8 * BURST : 7 * 8 * BURST]
    result = subprocess.run(f"{PTCM} rx", shell=True, input=damaged, capture_output=True)
    assert (result.returncode, result.stdout) == (1, DATA[: 2 * 984])
    assert b"missing packets: 2, 7-;" in result.stderr


def test_a_repeat_fills_the_gaps_and_another_file_does_not(capfd):
    Path("other").write_bytes(DATA[::-1])
    ptcm_("tx --input other --output other.cf32")
    parts = [
        without([2, 3, 4, 9]),
        np.fromfile("other.cf32", np.complex64),
        without([2, 4]),
        without([0, 3]),
    ]
    np.concatenate(parts).tofile("x.cf32")
    assert ptcm_("rx --input x.cf32 --output copy") == 0
    assert Path("copy").read_bytes() == DATA
    assert "left out 10 packets" in capfd.readouterr().err


def cut(name, count):
    Path(name).write_bytes(Path(name).read_bytes()[:-count])


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


def mono(name):
    with wave.open(name, "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(100))


@pytest.mark.parametrize(
    ("written", "spoil", "read", "cause"),
    [
        ("x.cf32", lambda: cut("x.cf32", 20_003), "x.cf32", "truncated.*missing packets: 8-9;"),
        ("x.wav", lambda: cut("x.wav", Path("x.wav").stat().st_size - 20), "x.wav", "truncated"),
        ("x.sigmf-meta", lambda: cut("x.sigmf-data", 16_000), "x.sigmf-meta", "checksum"),
        ("x.sigmf-meta", lambda: cut("x.sigmf-data", 16_001), "x.sigmf-meta", "truncated"),
        (
            "x.sigmf-meta",
            lambda: cut("x.sigmf-meta", 30),
            "x.sigmf-meta",
            "cannot be read as SigMF",
        ),
        ("x.sigmf-meta", Path("x.sigmf-data").unlink, "x.sigmf-meta", "no .sigmf-data"),
        (
            "x.sigmf-meta",
            lambda: edit("x.sigmf-meta", "cf32", "ci16"),
            "x.sigmf-meta",
            "holds cf32",
        ),
        ("x.sigmf-meta", lambda: edit("x.sigmf-meta", "cf32", "rf32"), "x.sigmf-meta", "complex"),
        ("x.cf32 --format ci16", None, "x.cf32", "use --format ci16"),
        ("x.ci16 --format cf32", None, "x.ci16", "use --format cf32"),
        ("x.ci8 --format cu8", None, "x.ci8", "use --format cu8"),
        ("x.cu8 --format ci8", None, "x.cu8", "use --format ci8"),
        ("x.ci16 --format wav", None, "x.ci16 --format ci16", "is a WAV file"),
        ("x.wav --format ci16", None, "x.wav", "not a WAV file"),
        ("x.wav", lambda: mono("x.wav"), "x.wav", "two channels"),
        ("x.wav --samples-per-symbol 4", None, "x.wav", "--samples-per-symbol 4"),
        (
            "x.cf32",
            lambda: np.fromfile("x.cf32", "c8").conj().tofile("x.cf32"),
            "x.cf32",
            "swapped: use --swap-iq",
        ),
        ("x.cf32", None, "file", "--format is needed"),
        ("x.cf32", None, "absent.cf32", "No such file"),
    ],
)
def test_a_bad_recording_gets_its_cause_named(written, spoil, read, cause, capfd):
    ptcm_(f"tx --input file --output {written}")
    if spoil:
        spoil()
    capfd.readouterr()
    assert ptcm_(f"rx --input {read} --output copy") == 2
    assert re.search(cause, capfd.readouterr().err.splitlines()[-1])
    assert not Path("copy").exists()


def test_a_failed_transmission_keeps_the_earlier_recording():
    Path("x.cf32").write_text("earlier")
    for command in (
        "--input absent",
        "--input file --rate 9",
        "--input x.cf32",
        "--input file --packet-bytes 5",
    ):
        assert ptcm_(f"tx {command} --output x.cf32") == 2
    assert sorted(path.name for path in Path().iterdir()) == ["file", "x.cf32"]
    assert Path("x.cf32").read_text() == "earlier"


def test_memory_does_not_grow_with_the_file():
    def peak_kib(size):
        Path("big").write_bytes(bytes(size))
        # A child of its own, which reports the largest of the pipeline's processes.
        script = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1], shell=True, check=True);"
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        pipeline = f"{PTCM} tx --input big --packet-bytes 4096 | {PTCM} rx --output copy"
        peak = int(subprocess.check_output([sys.executable, "-c", script, pipeline]))
        assert Path("copy").stat().st_size == size
        return peak

    assert peak_kib(8_000_000) < peak_kib(500_000) + 4000


def test_prbs_counts_failed_and_lost_packets(capfd):
    ptcm_("tx --prbs --packets 200 --output x.cf32")
    samples = np.fromfile("x.cf32", np.complex64)
    samples[50 * BURST : 53 * BURST] = 0
    samples = Air(11, 0.02)(samples)
    samples.tofile("x.cf32")
    capfd.readouterr()
    assert ptcm_("rx --prbs --input x.cf32 --json") == 0
    figures = json.loads(capfd.readouterr().out)

    clean = ptcm.PacketReceiver().receive(
        np.frombuffer(subprocess.check_output(f"{PTCM} tx --prbs --packets 200", shell=True), "c8")
    )
    receiver = ptcm.PacketReceiver()
    heard = receiver.receive(samples) + receiver.flush()
    errors = sum(
        (
            int.from_bytes(each.data, "big") ^ int.from_bytes(clean[each.sequence].data, "big")
        ).bit_count()
        for each in heard
    )
    assert (figures["packets"], figures["bits"], figures["errors"]) == (200, 197 * 8000, errors)
    assert figures["packet_errors"] == figures["failed"] + 3 > 20
    assert figures["snr_db"] == pytest.approx(11, abs=0.3)


def test_python_moves_a_file_and_its_messages_name_parameters():
    assert ptcm.send_file("file", "x.ci16", rate="5/2", format="cf32") == 10
    report = ptcm.receive_file("x.ci16", "copy")
    assert (report.complete, report.partial) == (False, None)
    assert report.fault.endswith("use `format=cf32`")
    assert ptcm.receive_file(Path("x.ci16"), "copy", format="cf32").complete
    assert Path("copy").read_bytes() == DATA
    with pytest.raises(ValueError, match="^`packet_bytes` must"):
        ptcm.send_file("file", "x.cf32", packet_bytes=3)


@pytest.mark.parametrize(
    ("wiped", "silenced"),
    [([*range(30), *range(70, 100)], []), ([0, 1, 50, 99], [2, 3, 51]), (range(100), [])],
)
def test_prbs_counts_lost_headers_at_either_end_and_each_once(wiped, silenced, capfd):
    ptcm_("tx --prbs --output x.cf32")
    bursts = np.fromfile("x.cf32", np.complex64).reshape(100, BURST)
    bursts[list(wiped), 650:1000] = 0
    bursts[silenced] = 0
    bursts.tofile("x.cf32")
    capfd.readouterr()
    assert ptcm_("rx --prbs --input x.cf32") == (len(wiped) == 100)
    # Nothing tells a silence before the first header from a receiver that was started late.
    unknown = sum(number < 4 for number in silenced)
    assert f" {len(wiped) + len(silenced) - unknown} of {100 - unknown} " in capfd.readouterr().out
