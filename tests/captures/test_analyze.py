import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchctl.cli import progress_bar
from benchctl.report.plots import plot_trace
from benchctl.report.sketch import sketch
from benchctl.result import Markers
from tests.captures.layouts import columns, rs_ascii
from tests.captures.signals import zero_span
from tests.captures.test_exports import spectrum, train
from tests.captures.test_iq import ON, samples


def test_json_holds_the_figures_with_the_loss_chained(cli, save):
    cable = save("Frequency (GHz),Loss (dB)\n2.4,1\n2.48,2\n", "cable.csv")
    found = cli("analyze", save(rs_ascii(train())), "--loss", "20 dB", "--loss", cable, "--json").json
    expected = {
        "points": 1001,
        "x_start": 0,
        "x_stop": 0.1,
        "peak": 15.5,
        "bursts": 10,
        "total_on_time_s": 0.02,
    }
    expected |= {"on_time_s": 0.002, "period_s": 0.01, "duty": 0.2, "duty_factor_db": -6.99}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert [found[key] for key in ("kind", "instrument", "unit", "warnings")] == [
        "zero-span",
        "R&S FSV-7",
        "dBm",
        [],
    ]


def test_a_bad_file_gets_its_own_line_and_does_not_stop_the_rest(cli, save, tmp_path):
    outcome = cli("analyze", tmp_path / "absent.csv", save(rs_ascii(spectrum())), "--json")
    error, found = map(json.loads, outcome.out.splitlines())
    assert outcome.code == 2
    assert "absent.csv: no such file" in error["error"]["message"]
    assert (found["peak_x"], found["bursts"], found["duty"]) == (2440e6, None, None)


@pytest.mark.parametrize("rate", ["250k", "250000", "0.25M", "250 kHz", "250 kS/s", "2.5e5"])
def test_a_recording_takes_its_rate_and_format_from_flags(rate, cli, save, rng):
    found = cli(
        "analyze", save(samples(ON, rng).tobytes(), "x.bin"), "--rate", rate, "--format", "cu8", "--json"
    ).json
    assert (found["kind"], found["period_s"]) == ("iq", pytest.approx(0.01, rel=0.002))


@pytest.mark.parametrize(
    "flags",
    [
        ("--loss", "-3 dB"),
        ("--loss", "3"),
        ("--rate", "2.4"),
        ("--trace", "2"),
        ("--plot", "x.csv"),
        ("--window", "0 s"),
    ],
)
def test_a_bad_flag_is_exit_2(flags, cli, save):
    outcome = cli("analyze", save(columns(train())), *flags)
    assert (outcome.code, outcome.out) == (2, "")


def test_progress_goes_to_standard_error(cli, save, rng, monkeypatch):
    monkeypatch.setattr(progress_bar, "_QUIET_S", -1)
    outcome = cli("analyze", save(samples(ON, rng).tobytes(), "x_250k.cu8"), "--json")
    assert (outcome.json["bursts"], outcome.err) == (40, "Reading x_250k.cu8: 100 %\n")


def test_the_terminal_and_the_plot_show_the_bursts(cli, save, tmp_path):
    hostile = rs_ascii(train()).replace("FSV-7", "\x1b[31m$x^$")
    outcome = cli("analyze", save(hostile), "--plot", tmp_path / "plots/mid.png")
    marks = next(line for line in outcome.out.splitlines() if line.startswith("    on "))
    assert len(marks[8:].split()) == 10
    assert "20 % (-6.99 dB)" in outcome.out and "\x1b" not in outcome.out
    assert (tmp_path / "plots/mid.png").read_bytes().startswith(b"\x89PNG")


def test_a_plot_of_a_long_trace_is_small_and_labelled():
    capture = zero_span(np.where(np.arange(1_000_000) == 654_321, 0.0, -60.0), 1e-7)
    svg = plot_trace(capture, title="$a_{$", markers=Markers("", 0.01, 0.02488, -30.0), format="svg").decode()
    assert len(svg) < 200_000
    assert all(label in svg for label in ("$a_{$", "Δ: 14.88 ms", "Threshold -30.0 dBm"))


@given(st.integers(24, 150), st.integers(5, 30), st.integers(2, 5000), st.floats(0, 1), st.booleans())
def test_a_sketch_fits_its_box_and_loses_no_pulse(width, height, points, place, ascii_only):
    at = round(place * (points - 1))
    capture = zero_span(np.where(np.arange(points) == at, 0.0, -60.0))
    lines = sketch(capture, width, height, [(at, at + 1)], ascii_only)
    assert [len(line) for line in lines] == [width] * height
    assert all(line.isascii() for line in lines) == ascii_only
    assert any(top != " " and mark != " " for top, mark in zip(lines[0][8:], lines[-3][8:], strict=True))


def test_a_min_hold_trace_is_warned_of(cli, save):
    found = cli("analyze", save(rs_ascii(train(), mode="MIN HOLD")), "--json").json
    assert [notice["code"] for notice in found["warnings"]] == ["wrong-trace-mode"]
