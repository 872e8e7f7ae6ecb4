"""The antenna-port tests from exported traces, drawn here so that each figure is known."""

import numpy as np
import pytest

import benchctl

NOISE_DBM = -75.0
HELD = {"rbw": "100 kHz", "vbw": "300 kHz", "detector": "peak", "trace_mode": "max-hold", "loss": "10 dB"}
RNG = np.random.default_rng(5)


def lobe(mhz, center=2402.0, top=-10.0, half_mhz=0.35):
    """A parabola in dB, which is 6 dB down at `half_mhz` to each side."""
    return top - 6 * ((mhz - center) / half_mhz) ** 2


def line(mhz, center, top):
    return np.where(np.arange(len(mhz)) == np.argmin(np.abs(mhz - center)), top, -200.0)


class Exports:
    def __init__(self, folder):
        self.folder, self.traces = folder, []

    def add(self, test, low, high, *shapes, points=1001, heading="Frequency (MHz)", **keys):
        x = np.linspace(low, high, points)
        levels = np.max([NOISE_DBM + RNG.uniform(-2, 2, points), *(shape(x) for shape in shapes)], axis=0)
        path = self.folder / f"{len(self.traces)}.csv"
        path.write_text(
            f"{heading},Level (dBm)\n" + "".join(f"{a:.9g},{b:.3f}\n" for a, b in zip(x, levels, strict=True))
        )
        trace = HELD | {"test": test, "capture": str(path)} | keys
        self.traces.append({key: value for key, value in trace.items() if value is not None})
        return self

    def judge(self, out=None, **mode):
        mode = {
            "name": "m",
            "channels": ["2402 MHz"],
            "gain": "0 dBi",
            "power": "1 dBm",
            "trace": self.traces,
        } | mode
        device = {"name": "d", "separation": "20 cm", "rules": ["fcc-15.247"]}
        return benchctl.evaluate({"device": device, "mode": [mode]}, out=out)

    def row(self, test, **mode):
        return next(each for each in self.judge(**mode).conducted if each.test == test)

    def hopper(self, count=20, width_mhz=0.25):
        self.add("bandwidth-20db", 2400.5, 2403.5, lambda x: lobe(x, half_mhz=width_mhz), rbw="30 kHz")
        centers = 2402 + np.arange(count)
        comb = [lambda x, at=at: lobe(x, at, half_mhz=width_mhz) for at in centers]
        return self.add("hop-channels", 2400, 2483.5, *comb)

    def watch(self, seconds, starts_s, length_s, points=8001, **keys):
        def bursts(t):
            step_s = t[1] - t[0]
            on = [(t + step_s / 2 > start) & (t - step_s / 2 < start + length_s) for start in starts_s]
            return np.where(np.any(on, axis=0), -10.0, -200.0)

        keys = {"center": "2402 MHz", "rbw": "300 kHz", "vbw": "1 MHz", "trace_mode": "write"} | keys
        return self.add("dwell-time", 0, seconds, bursts, points=points, heading="Time (s)", **keys)


@pytest.fixture
def exports(tmp_path):
    return Exports(tmp_path)


def test_a_whole_digital_system_passes_and_replays(exports, tmp_path):
    (tmp_path / "loss.csv").write_text("Frequency (MHz),Loss (dB)\n30,10\n2500,10\n25000,19\n")
    exports.add("bandwidth-6db", 2400.5, 2403.5, lobe)
    exports.add("psd", 2401.3, 2402.7, lambda x: lobe(x, top=-22), rbw="3 kHz", vbw="10 kHz")
    exports.add("band-edge", 2390, 2490, lobe, lambda x: line(x, 2399, -50), points=4001)
    exports.add("spurious", 30, 3000, lambda x: line(x, 2402, -10), loss=str(tmp_path / "loss.csv"))
    exports.add(
        "spurious", 3000, 25000, lambda x: line(x, 25000 - 22 * 500, -56.6), loss=str(tmp_path / "loss.csv")
    )
    result = exports.judge(tmp_path / "run")
    figures = {each.test: each.value for each in result.conducted}
    expected = {"bandwidth-6db": 700, "output-power": 1, "psd": -12, "band-edge": 40, "spurious": 42}
    assert figures == pytest.approx(expected, abs=0.05, rel=0.01)
    assert result.passed
    assert "hold-not-checked" in {notice.code for notice in result.warnings}
    assert benchctl.check(tmp_path / "run").differences == ()


def test_with_no_traces_every_test_but_the_power_is_incomplete(exports):
    result = exports.judge()
    assert {each.test for each in result.conducted if each.status != "incomplete"} == {"output-power"}
    assert not result.passed


def test_a_width_is_between_the_outermost_points(exports):
    tones = [lambda x, at=at: lobe(x, at, half_mhz=0.1) for at in (2401.7, 2402.3)]
    assert exports.add("bandwidth-6db", 2400.5, 2403.5, *tones).row("bandwidth-6db").value == pytest.approx(
        800, abs=6
    )


@pytest.mark.parametrize(
    ("low", "shape", "keys", "why"),
    [
        (2400.5, lobe, {"rbw": "300 kHz", "vbw": "1 MHz"}, "an RBW of 100 kHz"),
        (2400.5, lobe, {"vbw": "10 kHz"}, "a VBW"),
        (2400.5, lobe, {"detector": "sample"}, "peak detector"),
        (2400.5, lobe, {"trace_mode": "write"}, "max hold"),
        (2401.8, lobe, {}, "end of the span"),
        (2400.5, lambda x: lobe(x, top=-68, half_mhz=0.1), {}, "noise"),
    ],
)
def test_a_6_db_bandwidth_that_may_read_wide_is_incomplete(exports, low, shape, keys, why):
    found = exports.add("bandwidth-6db", low, 2403.5, shape, **keys).row("bandwidth-6db")
    assert (found.status, why in found.reason) == ("incomplete", True)


def test_the_trace_of_another_channel_does_not_serve(exports):
    exports.add("bandwidth-6db", 2438.5, 2441.5, lambda x: lobe(x, 2440))
    exports.add("psd", 2439, 2441, lambda x: lobe(x, 2440), rbw="3 kHz")
    assert {exports.row(test).status for test in ("bandwidth-6db", "psd")} == {"incomplete"}


@pytest.mark.parametrize(("top", "status"), [(-2.5, "pass"), (2, "incomplete")])
def test_a_psd_in_100_khz_is_a_bound_and_is_not_scaled(exports, top, status):
    found = exports.add("psd", 2401, 2403, lambda x: lobe(x, top=top)).row("psd")
    assert (found.value, found.is_bound, found.status) == (pytest.approx(top + 10, abs=0.01), True, status)


def test_a_psd_over_part_of_the_signal_is_incomplete(exports):
    found = exports.add("psd", 2400.5, 2403.5, lambda x: lobe(x, half_mhz=5), rbw="3 kHz").row("psd")
    assert (found.status, "whole signal" in found.reason) == ("incomplete", True)


def test_an_average_psd_needs_its_points_and_its_duty(exports):
    rms = {"rbw": "3 kHz", "detector": "rms", "trace_mode": "average"}
    assert "points" in exports.add("psd", 2401, 2403, lobe, **rms).row("psd", duty="25 %").reason
    exports.traces.clear()
    assert "duty" in exports.add("psd", 2401, 2403, lobe, points=1401, **rms).row("psd").reason
    assert exports.row("psd", duty="25 %").value == pytest.approx(6.02, abs=0.01)


def test_coarse_points_cannot_place_an_emission_against_the_edge(exports):
    found = exports.add("spurious", 30, 25000, lambda x: line(x, 2402, -10)).row("spurious")
    assert (found.status, found.is_bound) == ("incomplete", True)


def test_a_scan_with_a_gap_is_incomplete(exports):
    exports.add("reference", 2400.5, 2403.5, lobe).add("spurious", 30, 2390).add("spurious", 3000, 25000)
    found = exports.row("spurious")
    assert (found.status, "from 2483.5 MHz to 29" in found.reason) == ("incomplete", True)


def test_an_edge_that_no_trace_reaches_is_incomplete(exports):
    found = exports.add("band-edge", 2390, 2405, lobe).row("band-edge")
    assert (found.status, "2483.5 MHz" in found.reason) == ("incomplete", True)


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"loss": None}, "loss-missing"),
        ({"rbw": None}, "setting-missing"),
        ({"loss": "short.csv"}, "loss-out-of-range"),
    ],
)
def test_what_an_export_lacks_is_asked_for(exports, tmp_path, monkeypatch, keys, code):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.csv").write_text("Frequency (MHz),Loss (dB)\n30,10\n6000,12\n")
    with pytest.raises(benchctl.InputError) as error:
        exports.add("spurious", 30, 25000, **keys).judge()
    assert error.value.code == code


@pytest.mark.parametrize(("count", "width_mhz"), [(14, 0.15), (15, 0.25), (79, 0.25), (79, 0.5), (5, 0.5)])
def test_channels_are_counted_apart_or_overlapping(exports, count, width_mhz):
    rows = {each.test: each for each in exports.hopper(count, width_mhz).judge(system="fhss").conducted}
    assert (rows["hop-channels"].value, rows["hop-channels"].status) == (
        count,
        "pass" if count >= 15 else "fail",
    )
    assert rows["hop-separation"].value == pytest.approx(1000, rel=0.02)


def test_the_two_tones_of_a_channel_count_once(exports):
    def tones(x, at=2402):
        return np.maximum(lobe(x, at - 0.25, half_mhz=0.08), lobe(x, at + 0.25, half_mhz=0.08))

    exports.add("bandwidth-20db", 2400.5, 2403.5, tones, rbw="30 kHz")
    exports.add(
        "hop-channels", 2400, 2483.5, *(lambda x, n=n: tones(x, 2402 + 2 * n) for n in range(10)), points=4001
    )
    assert exports.row("hop-channels", system="fhss").value == 10


def test_channels_that_run_together_are_not_counted(exports):
    exports.add("bandwidth-20db", 2400.5, 2403.5, lobe, rbw="30 kHz")
    exports.add(
        "hop-channels",
        2400,
        2483.5,
        lambda x: np.where(np.abs(x - 2441) < 40, -10 + RNG.uniform(-1, 1, len(x)), -99),
    )
    assert {exports.row(test, system="fhss").status for test in ("hop-channels", "hop-separation")} == {
        "incomplete"
    }


def test_dwell_is_that_of_the_worst_window_of_two(exports):
    found = exports.hopper().watch(16, [1, 9.5, 15], 0.25).row("dwell-time", system="fhss")
    assert (found.figures["window_s"], found.value, found.status) == (8, pytest.approx(0.5, abs=0.01), "fail")
    exports.traces.pop()
    short = exports.watch(8, [1], 0.25).row("dwell-time", system="fhss")
    assert (short.status, "two windows" in short.reason) == ("incomplete", True)


def test_a_close_up_gives_the_length_of_bursts_that_the_points_overstate(exports):
    exports.hopper().watch(16, np.arange(0.01, 16, 0.075), 0.0029)
    assert exports.row("dwell-time", system="fhss").status == "incomplete"
    found = exports.watch(0.01, [0.001], 0.0029, points=1001).row("dwell-time", system="fhss")
    assert (found.value, found.status) == (pytest.approx(107 * 0.0029, rel=0.08), "pass")
    assert found.value >= 107 * 0.0029


def test_a_close_up_that_begins_inside_a_burst_does_not_give_its_length(exports):
    exports.hopper().watch(16, np.arange(0.01, 16, 0.05), 0.0029)  # 464 ms in each window
    assert (
        exports.watch(0.01, [-0.001], 0.0029, points=1001).row("dwell-time", system="fhss").status != "pass"
    )


def test_a_hopping_edge_that_shows_one_carrier_alone_does_not_serve(exports):
    exports.hopper().add("band-edge", 2390, 2410, lobe, hopping=True)
    rows = exports.judge(system="fhss").conducted
    found = next(each for each in rows if each.test == "band-edge" and each.hopping)
    assert (found.status, "while hopping" in found.reason) == ("incomplete", True)


@pytest.mark.parametrize(("shown_mhz", "status"), [((2402, 2421), "pass"), ((2403, 2421), "incomplete")])
def test_a_hopping_edge_must_show_the_outermost_channel(exports, shown_mhz, status):
    exports.hopper().add(
        "band-edge", 2390, 2490, *(lambda x, at=at: lobe(x, at) for at in shown_mhz), hopping=True
    )
    (found,) = [
        each for each in exports.judge(system="fhss").conducted if each.test == "band-edge" and each.hopping
    ]
    assert found.status == status


def test_a_band_edge_trace_excuses_the_scan_only_where_it_is_judged(exports):
    def spur(x):
        return line(x, 2490, -20)

    exports.add("band-edge", 2390, 2500, lobe, spur, channel="2402 MHz", points=4001)
    exports.add("spurious", 30, 25000, lobe, spur, channel="2402 MHz", points=25001)
    rows = exports.judge(channels=["2402 MHz", "2480 MHz"]).conducted
    assert [each.status for each in rows if each.frequency_mhz == 2402][-2:] == ["pass", "fail"]


def test_an_export_at_100_khz_can_show_a_restricted_emission(exports):
    exports.add("reference", 2400.5, 2403.5, lobe).add("spurious", 30, 2390, lambda x: line(x, 1200, -45))
    assert "restricted-band" in {notice.code for notice in exports.judge().warnings}


def test_a_close_up_does_not_shrink_a_train_of_packets(exports):
    trains = [start + 0.003 * n for start in (1, 4, 9) for n in range(75)]
    exports.hopper().watch(16, trains, 0.002).watch(0.01, [0.001, 0.004, 0.007], 0.002, points=1001)
    found = exports.row("dwell-time", system="fhss")
    assert found.value >= 2 * 75 * 0.002
    assert found.status != "pass"


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_traces_of_one_test_the_worse_counts(exports, order):
    for half_mhz in (0.35, 0.2)[::order]:
        exports.add("bandwidth-6db", 2400.5, 2403.5, lambda x, half=half_mhz: lobe(x, half_mhz=half))
    assert exports.row("bandwidth-6db").status == "fail"
    exports.traces.clear()
    exports.hopper()
    for length_s in (0.3, 0.6)[::order]:
        exports.watch(16, [1], length_s)
    assert exports.row("dwell-time", system="fhss").status == "fail"


def test_traces_that_disagree_on_the_level_pass_nothing(exports):
    exports.add("reference", 2400.5, 2403.5, lambda x: lobe(x, top=10)).add("spurious", 30, 2400)
    exports.add("spurious", 2483.5, 25000).add("psd", 2401, 2403, lambda x: lobe(x, top=-45), rbw="3 kHz")
    exports.add("bandwidth-6db", 2400.5, 2403.5, lobe)
    assert {exports.row(test).status for test in ("output-power", "spurious", "psd")} == {"incomplete"}


def test_a_scan_is_held_against_its_own_carrier(exports):
    exports.add("reference", 2400.5, 2403.5, lobe)
    exports.add(
        "spurious", 30, 25000, lambda x: line(x, 2402, -30), lambda x: line(x, 4804, -45), points=25001
    )
    assert (exports.row("spurious").value, exports.row("spurious").status) == (pytest.approx(15), "fail")


def test_a_psd_must_span_what_the_bandwidth_shows(exports):
    exports.add("bandwidth-6db", 2387, 2417, lambda x: lobe(x, half_mhz=2))
    found = exports.add("psd", 2401.5, 2402.5, lambda x: lobe(x, half_mhz=0.01), rbw="3 kHz").row("psd")
    assert (found.status, "whole signal" in found.reason) == ("incomplete", True)


@pytest.mark.parametrize("test", ["spurious", "bandwidth-6db"])
def test_an_emission_counts_whichever_trace_shows_it(exports, test):
    exports.add("band-edge", 2390, 2490, lobe, points=4001).add("spurious", 2484, 25000)
    exports.add("spurious", 30, 2390).add(test, 2394, 2410, lobe, lambda x: line(x, 2395, -20))
    assert exports.row("spurious").status == "fail"


def test_a_channel_outside_the_band_does_not_pass(exports):
    exports.hopper().add("hop-channels", 2483, 2490, lambda x: lobe(x, 2486, half_mhz=0.25))
    assert "outside the band" in exports.row("hop-channels", system="fhss").reason


def test_a_trace_with_a_hole_or_one_that_no_test_reads_is_refused(exports, tmp_path):
    with pytest.raises(benchctl.InputError, match="no test"):
        exports.add("band-edge", 2390, 2490, lobe, hopping=True).judge()
    del exports.traces[0]["hopping"]
    lines = (tmp_path / "0.csv").read_text().splitlines(keepends=True)
    (tmp_path / "0.csv").write_text("".join(lines[:20] + lines[80:]))
    with pytest.raises(benchctl.InputError, match="gap"):
        exports.judge()


@pytest.mark.parametrize(("scale", "status"), [("Power(RMS)", "pass"), ("LogPower(Video)", "incomplete")])
def test_an_average_of_decibels_is_no_psd(exports, tmp_path, scale, status):
    exports.add("psd", 2401, 2403, lobe, points=1401, rbw="3 kHz", detector=None, trace_mode="average")
    path = tmp_path / "0.csv"
    path.write_text(f"Detector,Average\nAverage Type,{scale}\n{path.read_text()}")
    assert exports.row("psd", duty="100 %").status == status


@pytest.mark.parametrize(("mhz", "half_mhz", "status"), [(2402.1, 0.35, "pass"), (2404, 0.35, "incomplete")])
def test_a_band_edge_from_the_next_channel_does_not_serve(exports, mhz, half_mhz, status):
    exports.add("band-edge", 2390, 2490, lambda x: lobe(x, mhz, half_mhz=half_mhz), points=4001)
    assert exports.row("band-edge").status == status
