"""examples/satellite.py, on a real pass and on a made-up one."""

import os
import subprocess
import sys
import wave
from pathlib import Path

import numpy as np
import pytest
from gnuradio import filter, ptcm
from support.grc import EXAMPLES, ROOT

RECORDINGS = Path(os.environ.get("PTCM_RECORDINGS", ROOT.parent / "shared" / "recordings"))


def run_example(*arguments):
    command = [sys.executable, EXAMPLES / "satellite.py", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    frames = [line.split(" s  ")[1] for line in result.stdout.splitlines() if " s  " in line]
    return result.returncode, [*map(bytes.fromhex, frames)]


def is_reed_solomon_word(frame):
    """CCSDS's code, in the conventional basis: its roots are α^(11 j) for j from 112 to 143."""
    powers = [1]
    while len(powers) < 255:
        powers.append(powers[-1] << 1 ^ (0x187 if powers[-1] & 0x80 else 0))
    terms = [(powers.index(byte), place) for place, byte in enumerate(frame[::-1]) if byte]
    return bool(terms) and not any(
        np.bitwise_xor.reduce([powers[(log + 11 * j * place) % 255] for log, place in terms])
        for j in range(112, 144)
    )


@pytest.mark.skipif(
    not (RECORDINGS / "by701.wav").exists(), reason="PTCM_RECORDINGS lacks by701.wav"
)
def test_the_pass_of_by70_1():
    status, frames = run_example(RECORDINGS / "by701.wav")
    assert status == 0
    assert sum(map(is_reed_solomon_word, frames)) >= 25


def write_wav(path, audio):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 48000, 0, "NONE", ""))
        file.writeframes((audio * 32767).astype("<i2").tobytes())
    return path


@pytest.mark.parametrize(("skipped", "sign"), [(0, 1), (1, -1)])
def test_either_phase_and_sign(tmp_path, skipped, sign):
    rng = np.random.default_rng(0)
    # The marker and the randomizer's first bytes, which stand for zeros.
    frame = np.unpackbits(np.frombuffer(bytes.fromhex("1acffc1d ff480ec09a"), np.uint8))
    bits = np.concatenate([rng.integers(0, 2, 2000), *[frame] * 20, rng.integers(0, 2, 500)])
    symbols = sign * ptcm.Scheme.standard("ccsds").modulate(np.cumsum(bits) % 2).real[skipped:]
    pulse = filter.firdes.root_raised_cosine(1, 10, 1, 0.35, 111)
    audio = np.convolve(np.kron(symbols, np.eye(10)[0]), pulse)
    audio *= np.cos(2 * np.pi * 9020 / 48000 * np.arange(len(audio)) + 1)
    path = write_wav(tmp_path / "pass.wav", audio + rng.normal(0, 0.05, len(audio)))
    options = "--carrier 9000 --baud 4800 --bytes 5".split()
    assert run_example(path, *options) == (0, [bytes(5)] * 20)


def test_silence_and_a_missing_file(tmp_path):
    assert run_example(write_wav(tmp_path / "silence.wav", np.zeros(20000))) == (1, [])
    assert run_example(tmp_path / "missing.wav") == (2, [])
