import math

import numpy as np
import pytest
from gnuradio import ptcm
from matplotlib.figure import Figure
from support.links import PAPER

LIN = ptcm.channel_taps("lin", 2)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().texts]


def test_sweeps_are_labelled_by_what_differs():
    axes = Figure().subplots()
    for taps, states, seed in (LIN, 8, 0), (LIN, 16, 0), ([1], 16, 0):
        result = ptcm.sweep(ptcm.Trellis(PAPER, taps, max_states=states), [6, 8], seed=seed)
        assert result.plot(axes) is axes
    assert legend(axes) == [
        "channel lin:2, 8 states",
        "channel lin:2, 16 states",
        "no ISI, 16 states",
    ]
    assert axes.get_title() == "Rate 4/3, generators 13,15, puncturing 10/11, natural 4ask"
    assert np.array_equal(axes.containers[2][0].get_ydata(), result.ber)
    assert result.columns()["bits"].tolist() == [point.counts.bits for point in result.points]

    axes.clear()
    for seed in 0, 1:
        ptcm.sweep(ptcm.Trellis(PAPER, LIN), 6, seed=seed).plot(axes, fer=True)
    assert legend(axes) == ["seed 0", "seed 1"]
    assert "frames of 10,000 bits" in axes.get_title()


@pytest.mark.parametrize("name", ["2ask", "4psk", "16qam"])
def test_the_computed_curves_meet_the_simulated_one(name):
    result = ptcm.sweep(ptcm.Trellis(ptcm.Scheme.uncoded(name), [1]), [6, 7], events=2000)
    axes = result.plot(Figure().subplots(), estimate=True, uncoded=True)
    curves = [line for line in axes.lines if len(line.get_xdata()) > 50]
    assert len(curves) == 2
    for line in curves:
        assert np.interp(7, *line.get_data()) == pytest.approx(result.ber[1], rel=0.1)
    assert math.log10(axes.get_ylim()[0]) > math.log10(result.ber[1]) - 1


def test_several_sizes_are_swept_saved_and_drawn(json_of, tmp_path):
    options = f"--ebn0 7,8 --output {tmp_path}/ber.csv --plot {tmp_path}/a.svg --fer --estimate"
    sweeps = json_of(f"sweep --max-states 8,16,64 {options}")["sweeps"]
    assert sweeps[1] == json_of("sweep --max-states 16 --ebn0 7,8")
    files = " ".join(f"{tmp_path}/ber-{size}.csv" for size in (8, 16, 64))
    curves = json_of(f"plot {files} --output {tmp_path}/b.pdf --uncoded")["curves"]
    assert [curve["label"] for curve in curves] == ["8 states", "16 states", "64 states"]
    assert (tmp_path / "b.pdf").read_bytes().startswith(b"%PDF")


def test_branches_are_labelled_with_their_bits_and_samples():
    trellis = ptcm.Trellis(ptcm.Scheme("7,5", None, [-3, -1, 1, 3]), [5**0.5])
    labels = [text.get_text() for text in trellis.plot(Figure().subplots()).texts]
    by_state = {tuple(labels[index : index + 2]) for index in range(0, 8, 2)}
    # The textbook's outputs: 00 and 11 leave two states, 10 and 01 the others.
    pairs = [("-3", "+3"), ("+3", "-3"), ("+1", "-1"), ("-1", "+1")]
    assert by_state == {(f"0/{zero}.00", f"1/{one}.00") for zero, one in pairs}
