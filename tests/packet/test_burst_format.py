"""docs/burst-format.md, implemented again from its text."""

import binascii
import zlib
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ptcm
from gnuradio.ptcm._code.catalogue import entries
from gnuradio.ptcm.cli import main
from support.air import pulse

SCRAMBLER = [0x221662 >> 22 - n & 1 for n in range(23)]
while len(SCRAMBLER) < 34_000:
    SCRAMBLER.append(SCRAMBLER[-18] ^ SCRAMBLER[-23])


def frame(data, scheme, place):
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    length = len(bits) + int(np.ceil(8 * scheme.rate))
    length += -length % scheme.period_bits
    padded = np.pad(bits, (0, length - len(bits)))
    return scheme.modulate(padded ^ SCRAMBLER[place : place + length], terminate=True)


def burst(data, rate, memory, family, samples_per_symbol, sequence):
    scheme = ptcm.Scheme.for_rate(rate, memory, family)
    code = (
        (family == "qam") << 14
        | memory << 10
        | scheme.rate.numerator << 4
        | scheme.rate.denominator
    )
    fields = ((1 << 12 | len(data) - 1) << 48 | code << 32 | sequence).to_bytes(8, "big")
    pairs = np.reshape(SCRAMBLER[:416], (-1, 2))
    symbols = np.concatenate(
        [
            np.exp(1j * np.pi * np.arange(112) ** 2 / 16),
            np.array([1, 1j, -1j, -1])[2 * pairs[:, 0] + pairs[:, 1]],
            frame(
                fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big"),
                ptcm.Scheme("25,27,33,37", None, "4psk", "gray"),
                512,
            ),
            frame(data + zlib.crc32(fields + data).to_bytes(4, "big"), scheme, 640),
        ]
    )
    impulses = np.zeros((len(symbols) + 76) * samples_per_symbol, complex)
    impulses[: len(symbols) * samples_per_symbol : samples_per_symbol] = symbols
    return np.convolve(impulses, pulse(samples_per_symbol))[: len(impulses)]


@pytest.mark.parametrize(
    "arguments",
    [
        (b"a", 3, 4, "qam", 2, 0),
        (bytes(range(256)) * 16, "12/7", 6, "ask", 3, 2**32 - 1),
        (b"text" * 9, "15/2", 2, "qam", 8, 77),
    ],
    ids=["shortest", "longest", "densest"],
)
def test_the_transmitter_follows_the_specification(arguments):
    np.testing.assert_allclose(ptcm.modulate_packet(*arguments), burst(*arguments), atol=2e-4)


def test_no_symbols_can_take_a_peak_past_one():
    largest = max(abs(ptcm.Scheme(**entry["scheme"]).points).max() for entry in entries())
    for rate in range(2, 33):
        assert largest * max(abs(pulse(rate)[phase::rate]).sum() for phase in range(rate)) < 1


def test_a_recording_of_format_version_1_stays_readable(tmp_path):
    recording = Path(__file__).parents[1] / "data" / "burst-v1.ci8"
    assert main(["rx", "--input", str(recording), "--output", str(tmp_path / "file")]) == 0
    assert (tmp_path / "file").read_bytes() == bytes(range(250))
