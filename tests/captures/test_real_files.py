"""Files from real instruments, against the figures in their manifest."""

import json
from pathlib import Path

import pytest

from benchctl.api.analyze import analyze
from benchctl.captures.loss import path_loss_db
from benchctl.errors import InputError
from tests.captures.reading import read_capture


@pytest.fixture
def entries(shared):
    def of_kind(*kinds):
        manifest = json.loads((shared / "captures/manifest.json").read_text(encoding="utf-8"))
        found = [(shared / "captures" / e["file"], e["truth"]) for e in manifest if e["kind"] in kinds]
        assert found
        return found

    return of_kind


def test_every_trace_gives_its_figures(entries):
    for path, truth in entries("spectrum", "zero-span"):
        found = analyze(path).to_dict()
        assert found["kind"] == ("zero-span" if truth["x_unit"] == "s" else "spectrum"), path
        assert (found["points"], found["unit"]) == (truth["points"], truth["y_unit"]), path
        found |= found["settings"] | {
            "peak_level": found["peak"],
            "centre_hz": found["settings"]["center_hz"],
        }
        for key in ("x_start", "x_stop", "peak_level", "peak_x", "rbw_hz", "centre_hz", "sweep_time_s"):
            if key in truth:
                assert found[key] == pytest.approx(truth[key], rel=1e-7), (path, key)


def test_the_zero_span_trace_gives_its_bursts_and_is_called_coarse(entries):
    for path, truth in entries("zero-span"):
        found = analyze(path)
        assert list(found.bursts.starts_s) == pytest.approx(truth["burst_starts_s"], abs=1e-6)
        assert found.total_on_time_s == pytest.approx(truth["on_time_s"])
        assert "too-coarse" in [notice.code for notice in found.warnings]


def analyzed(path, truth):
    """With the format and the rate, where the file's name does not give them."""
    raw = {"iq_format": truth["format"]} if path.suffix == ".dat" else {}
    return analyze(path, sample_rate_hz=truth["sample_rate"], **raw)


def test_every_recording_gives_its_figures(entries):
    for path, truth in entries("iq"):
        found = analyzed(path, truth)
        bursts, duty = found.bursts, found.duty
        first_s = truth.get("first_pulse_s_envelope", truth.get("first_pulse_s"))
        assert found.capture.settings.center_hz == truth.get("centre"), path
        assert len(bursts) == truth.get("pulses", len(bursts)), path
        assert found.total_on_time_s == pytest.approx(truth.get("on_time_s", 0), rel=0.03), path
        assert (duty.on_time_s or 0) <= min(duty.period_s or 1, found.total_on_time_s * 1.05), path
        if "duration_s" in truth:
            assert bursts.duration_s == pytest.approx(truth["duration_s"], abs=bursts.step_s), path
        if first_s is not None:
            assert bursts.starts_s[0] == pytest.approx(first_s, abs=30e-6), path
            assert bursts.stops_s[-1] - first_s == pytest.approx(truth["first_to_last_s"], abs=1e-4), path
        if "peak_dbm_50ohm" in truth:
            assert (found.peak, found.capture.unit) == (
                pytest.approx(truth["peak_dbm_50ohm"], abs=0.01),
                "dBm",
            )


def test_the_noise_before_each_recording_s_bursts_earns_no_credit(entries, tmp_path):
    for path, truth in entries("iq"):
        if "first_pulse_s_envelope" in truth:
            quiet = tmp_path / "quiet_250k.cu8"
            quiet.write_bytes(path.read_bytes()[: 2 * int((truth["first_pulse_s_envelope"] - 0.002) * 250e3)])
            assert analyze(quiet).duty.duty == 1, path


def test_every_loss_file_gives_its_losses(entries):
    for path, truth in entries("touchstone"):
        for point in truth["s21_loss"]:
            assert path_loss_db((str(path),), point["f_hz"], Path) == pytest.approx(
                point["loss_db"], abs=1e-4
            )


def test_a_demodulated_signal_is_not_power(entries, cli):
    for path, _ in entries("not-power"):
        outcome = cli("analyze", path, "--json")
        assert (outcome.code, outcome.json["error"]["code"]) == (2, "not-power")


@pytest.mark.parametrize("at_a_line_end", [False, True])
def test_every_trace_is_refused_when_cut_short(entries, tmp_path, at_a_line_end):
    for path, _ in entries("spectrum", "zero-span"):
        data = path.read_bytes()
        data = data[: min(len(data) * 6 // 10, 40_000)]
        (tmp_path / "cut.csv").write_bytes(data[: data.rindex(b"\n") + 1] if at_a_line_end else data)
        with pytest.raises(InputError, match="cut short"):
            read_capture(tmp_path / "cut.csv")


@pytest.mark.parametrize(
    ("name", "trace", "first_level", "detector", "trace_mode"),
    [
        ("rs_esrp7_analyzer_2traces.DAT", 2, 33.3478, "peak", "view"),
        ("rs_esrp7_receiver_3traces.DAT", 4, 2.2578, "quasi-peak", "write"),
        ("rs_fswp26_sep_line.CSV", 2, -16.8317, "peak", "write"),
        ("rs_fsh8_sweep.CSV", 1, -118.0958, "rms", "write"),
        ("keysight_n9038a_alltraces.csv", 2, 12.5327, "peak", "write"),
        ("keysight_n9038a_alltraces.csv", 3, 17.0618, "peak", "max-hold"),
        ("keysight_fieldfox_n9912a_wifi.csv", 2, -74.2479, None, "max-hold"),
        ("keysight_n9343c_block_prefix.CSV", 1, -84.8123, "peak", "max-hold"),
        ("tek_rsa_spectrum_fieldstrength.csv", 1, 36.7847, "peak", "max-hold"),
        ("tinysa_qttinysa_sweeps.csv", 2, -83.09, None, None),
    ],
)
def test_each_trace_has_its_own_settings(shared, name, trace, first_level, detector, trace_mode):
    capture = read_capture(shared / "captures/traces" / name, trace=trace)
    assert capture.levels[0] == pytest.approx(first_level, abs=1e-4)
    assert (capture.settings.detector, capture.settings.trace_mode) == (detector, trace_mode)


def test_an_unused_trace_is_not_offered(shared):
    with pytest.raises(InputError, match=r"no trace 5\. Choose from 1, 2, 3, 4"):
        read_capture(shared / "captures/traces/keysight_n9038a_alltraces.csv", trace=5)
