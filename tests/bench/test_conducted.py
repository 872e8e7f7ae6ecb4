"""The antenna-port tests on the simulated bench: the traps that give a false pass, and the run itself."""

import json
import tomllib
from pathlib import Path

import pytest

import benchctl
from benchctl.api.run import run_attended
from benchctl.bench.events import Operator, PortTestMeasured
from benchctl.bench.simulated import read_scene
from benchctl.errors import Aborted
from benchctl_sims.radios.conducted import ChannelTruth
from benchmarks.conducted import compare, measured
from benchmarks.conducted_radios import random_radio

EXAMPLES = Path(__file__).parents[2] / "examples" / "conducted"
STEPS = '["find", "survey", "bandwidth", "power", "meter"]'
TABLE = '[["30 MHz", "10 dB"], ["2.5 GHz", "11 dB"], ["26.5 GHz", "23 dB"]]'
BLE = 'radio = "ble-1m-long", power = "8 dBm"'
FSK = 'radio = "fsk-150k", power = "18 dBm", width_factor = 1.25'
HOPS = 'hopping = [{ first = "906 MHz", spacing = "600 kHz", count = 30, %s }]'


class Bench:
    """One mode on one channel, unless it is told otherwise."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "run"

    def write(self, signal, *, mhz=2440, mode="", scene="", tests=None, loss=TABLE, rules="fcc-15.247"):
        analyzer = "" if "analyzer" in scene else 'analyzer_top = "26.5 GHz"'
        meter = "" if "meter" in scene else 'meter = "none"'
        signals = ", ".join(f'{{ frequency = "{mhz} MHz", {each} }}' for each in signal.split(";"))
        listed = f"[conducted]\ntests = {json.dumps(tests)}" if tests else ""
        files = {
            "device": f'[device]\nname = "d"\nseparation = "20 cm"\nrules = {json.dumps(rules.split())}\n'
            f'[[mode]]\nname = "m"\nchannels = ["{mhz} MHz"]\ngain = "0 dBi"\n{mode}',
            "scene": f"time_scale = 0\nloss = {loss}\nsignal = [{signals}]\n{analyzer}\n{meter}\n{scene}",
            "sequence": f'name = "s"\nscreenshots = false\nsteps = {STEPS}\n{listed}',
        }
        for name, text in files.items():
            (self.folder / f"{name}.toml").write_text(text, encoding="utf-8")
        return self

    def run(self, operator=None, **options):
        device, scene, sequence = (self.folder / f"{name}.toml" for name in ("device", "scene", "sequence"))
        options = {"sequence": sequence, "out": self.out} | options
        return run_attended(operator or Operator(), device, sim=scene, **options)

    def row(self, test, signal, *, tests=None, **keys):
        self.result = self.write(
            signal, tests=tests or ["bandwidth-20db", "bandwidth-99", test], **keys
        ).run()
        return row(self.result, test)

    def truth(self, looks=300):
        scene = read_scene(self.folder / "scene.toml")
        return ChannelTruth(scene.signals[0], scene.seed, looks)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def row(result, test):
    return next(each for each in result.conducted if each.test == test)


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize("seed", [1, 22])
def test_a_random_radio_gives_its_own_truth(seed, tmp_path):
    case = random_radio(seed)
    outcome = compare(measured(case, tmp_path), case)
    assert (outcome.wrong, outcome.incomplete) == ([], [])
    assert benchctl.check(tmp_path / "run").differences == ()


@pytest.mark.parametrize("test", ["bandwidth-6db", "psd", "band-edge", "spurious", "eirp", "hop-channels"])
def test_a_radio_fails_the_one_test_that_it_was_made_to(test, tmp_path):
    device = tomllib.loads((EXAMPLES / "failing.toml").read_text(encoding="utf-8"))
    device["mode"] = [mode for mode in device["mode"] if mode["name"] == test]
    result = benchctl.run(device, sim=EXAMPLES / "failing-scene.toml", out=tmp_path / "run")
    assert {
        (each.test, each.status) for each in result.conducted if each.status in ("fail", "incomplete")
    } == {(test, "fail")}
    assert not result.passed


def test_a_line_in_a_wide_signal_is_found_and_not_scaled_down(bench):
    psd = bench.row("psd", 'radio = "wifi-ofdm-20", power = "29 dBm", carrier_leak = "19 dB"', mhz=2437)
    assert "RMS" in psd.method
    assert (psd.value, psd.status) == (pytest.approx(bench.truth().average_psd_dbm(), abs=0.5), "fail")


def test_an_average_psd_is_that_while_on_and_asks_for_30_db(bench):
    signal = 'bandwidth = "16 MHz", crest_factor = "9 dB", power = "24 dBm", bursts = ["1 ms", "3 ms"]'
    psd = bench.row("psd", signal, mhz=2437)
    assert psd.value == pytest.approx(24 - 9 - 37.0, abs=1)  # 3.19 kHz of 16 MHz is -37.0 dB
    assert (psd.figures["off_time_db"], row(bench.result, "spurious").limit) == (
        pytest.approx(6, abs=0.2),
        30,
    )


def test_a_peak_power_gets_a_peak_psd(bench):
    psd = bench.row(
        "psd", 'radio = "wifi-ofdm-20", power = "24 dBm"', mhz=2437, scene='meter = "keysight-n191x"'
    )
    assert (psd.value, row(bench.result, "spurious").limit) == (
        pytest.approx(bench.truth(looks=30).peak_psd_dbm(), abs=1),
        20,
    )


@pytest.mark.parametrize("scene", ["", 'analyzer = "rigol-dsa800"', 'analyzer = "rs-fsv"'])
def test_a_spur_that_is_seldom_on_is_held_until_it_shows(bench, scene):
    signal = (
        'power = "10 dBm", bursts = ["1 ms", "49 ms"], spurs = [{ frequency = "1.2 GHz", power = "-12 dBm" }]'
    )
    found = bench.row("spurious", signal, mhz=915, scene=scene)
    assert (found.figures["emission_mhz"], found.figures["emission_dbm"]) == pytest.approx(
        (1200, -12), abs=0.3
    )
    assert found.status == "fail"


def test_an_emission_has_the_loss_of_its_own_frequency_and_a_reference_in_100_khz(bench):
    found = bench.row(
        "spurious",
        'radio = "wifi-b", power = "20 dBm", spurs = [{ frequency = "23 GHz", power = "-15 dBm" }]',
    )
    assert found.figures["emission_dbm"] == pytest.approx(-15, abs=0.5)
    assert found.figures["reference_dbm"] == pytest.approx(bench.truth().reference_dbm(), abs=1)
    assert found.status == "fail"


def test_one_figure_of_loss_leaves_an_emission_near_the_limit_incomplete(bench):
    signal = f'{BLE}, spurs = [{{ frequency = "7 GHz", power = "-16 dBm" }}]'
    found = bench.row("spurious", signal, loss='"10 dB"')
    assert (found.value, found.status) == (pytest.approx(24, abs=0.5), "incomplete")
    assert "loss-flat" in codes(bench.result)


@pytest.mark.parametrize(
    ("keys", "ends"),
    [
        ({"scene": 'analyzer = "keysight-x"'}, "3600"),
        ({"scene": 'analyzer = "siglent-ssa3000x"'}, "3200"),
        ({"loss": '[["30 MHz", "10 dB"], ["6 GHz", "12 dB"]]'}, "600"),
    ],
)
def test_a_bench_that_ends_short_of_the_tenth_harmonic_passes_nothing(bench, keys, ends):
    found = bench.row("spurious", BLE, **keys)
    assert (found.status, bench.result.verdicts) == ("incomplete", {"fcc-15.247": "fail"})
    assert f"Nothing was swept from {ends}" in found.reason


def test_noise_near_the_limit_shows_nothing(bench):
    found = bench.row(
        "spurious",
        'radio = "ble-1m-long", power = "-6 dBm"',
        loss=TABLE.replace('"1', '"4').replace("23", "55"),
    )
    assert (found.status, found.is_bound) == ("incomplete", True)


@pytest.mark.parametrize(("harmonics", "is_own"), [("", True), (', harmonics = ["45 dB"]', False)])
def test_the_analyzers_own_harmonic_is_not_the_radios(bench, harmonics, is_own):
    found = bench.row("spurious", f'bandwidth = "50 kHz", power = "27 dBm"{harmonics}', mhz=915)
    near = [each for each in bench.result.captures.values() if 1.8e9 < each.x_start < 1.83e9]
    looks = {each.purpose: each.peak + 11 for each in near}
    assert (looks["spurious-check"] < looks["spurious-close"] - 5) == is_own
    surely_dbm = found.figures["reference_dbm"] - found.readings[0].upper
    assert (surely_dbm < looks["spurious-close"] - 5) == is_own


def test_a_restricted_harmonic_that_passes_in_dbc_gives_a_warning(bench):
    found = bench.row("spurious", f'{BLE}, spurs = [{{ frequency = "4880 MHz", power = "-35 dBm" }}]')
    (over,) = [each for each in bench.result.restricted if each.status == "over"]
    assert (over.emission_mhz, over.field_dbuv_m) == pytest.approx((4880, -35 + 2 + 95.26), abs=0.6)
    assert (found.status, "restricted-band" in codes(bench.result)) == ("pass", True)


def test_an_emission_beyond_the_edge_counts(bench):
    found = bench.row(
        "band-edge", f'{BLE}, spurs = [{{ frequency = "2488 MHz", power = "-10 dBm" }}]', mhz=2480
    )
    assert (found.figures["emission_mhz"], found.status) == (pytest.approx(2488, abs=0.1), "fail")


def test_a_channel_that_is_visited_twice_in_some_windows_fails(bench):
    tests = ["bandwidth-20db", "hop-channels", "dwell-time"]
    hops = HOPS % 'hop_time = "300 ms", continuous = true'  # a round takes 9 s, and the window is 10 s
    dwell = bench.row("dwell-time", FSK, mhz=915, mode='system = "fhss"', scene=hops, tests=tests)
    assert (dwell.value, dwell.status) == (pytest.approx(0.6, rel=0.02), "fail")
    assert (row(bench.result, "hop-channels").value, dwell.figures["window_s"]) == (30, 10)
    assert row(bench.result, "hop-separation").value == pytest.approx(600, rel=0.01)


def test_short_packets_on_overlapping_channels(bench):
    hops = 'hopping = [{ first = "2431 MHz", spacing = "1 MHz", count = 20 }]'
    tests = ["bandwidth-20db", "hop-channels", "dwell-time"]
    dwell = bench.row(
        "dwell-time", 'radio = "bt-3dh5", power = "22 dBm"', mode='system = "fhss"', scene=hops, tests=tests
    )
    assert dwell.value == pytest.approx(8 / 20 / 3.75e-3 * dwell.figures["burst_s"], rel=0.05)
    assert row(bench.result, "hop-channels").value == 20
    assert {row(bench.result, test).status for test in ("output-power", "hop-separation")} == {"fail"}


@pytest.mark.parametrize("scene", ["", 'analyzer = "siglent-ssa3000x"'])
def test_a_trigger_inside_a_packet_does_not_shorten_it(bench, scene):
    hops = f'{scene}\nhopping = [{{ first = "914.4 MHz", spacing = "200 kHz", count = 8 }}]'
    tests = ["bandwidth-20db", "hop-channels", "dwell-time"]
    signal = 'radio = "lora-125", power = "8 dBm"'
    dwell = bench.row("dwell-time", signal, mhz=915, mode='system = "hybrid"', scene=hops, tests=tests)
    assert dwell.figures["burst_s"] == pytest.approx(56.6e-3, rel=0.02)  # 20 bytes at SF7


def test_a_radio_that_does_not_hop_is_a_fault_and_the_sequence_names_the_system(bench):
    with pytest.raises(benchctl.BenchFault, match="stays on one channel") as fault:
        bench.write(FSK, mhz=915).run(sequence="fhss")
    assert fault.value.code == "not-hopping"


def test_a_test_mode_that_times_out_is_keyed_again(bench):
    signal = f'{BLE}, times_out = "4 s", spurs = [{{ frequency = "20 GHz", power = "-10 dBm" }}]'
    result = bench.write(signal).run()
    assert [each.test for each in result.conducted if each.status not in ("pass", "not-applicable")] == [
        "spurious"
    ]
    assert (row(result, "spurious").status, "keyed-again" in codes(result)) == ("fail", True)


def test_ports_are_measured_in_turn_and_a_declared_power_does_not_stand_in(bench):
    signals = (
        'port = 1, bandwidth = "10 kHz", power = "5 dBm"; port = 2, bandwidth = "10 kHz", power = "8 dBm"'
    )
    result = bench.write(signals, mode='ports = 2\npower = "0 dBm"', tests=["psd"]).run()
    powers = [each for each in result.conducted if each.test == "output-power"]
    assert [each.figures["port_dbm"] for each in powers] == pytest.approx([5, 8], abs=0.1)
    assert powers[0].value == result.channels[0].measured_dbm == pytest.approx(9.76, abs=0.1)
    assert benchctl.replay(bench.out, rules="fcc").channels[0].measured_dbm == powers[0].value


class StopsAfter(Operator):
    def __init__(self, tests):
        self.left, self.seen = tests, []

    def notify(self, event):
        if isinstance(event, PortTestMeasured):
            self.seen.append(event.activity)

    def checkpoint(self):
        if len(self.seen) == self.left:
            raise Aborted("stopped")


def test_a_run_resumes_test_by_test(bench):
    with pytest.raises(Aborted):
        bench.write(BLE).run(StopsAfter(3))
    result = bench.run(resume=True)
    visits = json.loads((bench.out / "manifest.json").read_text(encoding="utf-8"))["visits"]
    done = [visit["test"] for visit in visits if visit["state"] == "done"]
    assert done == [None, "bandwidth-99", "bandwidth-6db", "psd", "band-edge", "spurious"]
    assert result.passed
    assert benchctl.check(bench.out).differences == ()
    log = (bench.out / "scpi.log").read_text(encoding="utf-8")
    assert log.count("OUTP ON") == 2  # once for each spell, and not for each test


def test_a_run_that_names_neither_set_takes_none_of_them_and_cannot_pass_them_later(bench):
    result = bench.write(BLE, rules="fcc").run()
    assert "conducted" not in result.to_dict()
    assert {each.purpose for each in result.captures.values()}.isdisjoint(
        {"psd", "spurious", "bandwidth-20db"}
    )
    later = benchctl.replay(bench.out, rules="fcc-15.247")
    assert (later.passed, row(later, "psd").status, row(later, "output-power").status) == (
        False,
        "incomplete",
        "pass",
    )


def test_an_amended_loss_is_not_extrapolated(bench):
    assert bench.row("spurious", BLE).status == "pass"
    (bench.folder / "short.csv").write_text("Frequency (MHz),Loss (dB)\n30,10\n2500,11\n6000,13\n")
    stored = (bench.out / "inputs" / "bench.toml").read_text(encoding="utf-8")
    (bench.folder / "bench.toml").write_text(stored.replace("bench-loss.csv", "short.csv"), encoding="utf-8")
    files = {"bench": bench.folder / "bench.toml", "out": bench.folder / "amended"}
    found = row(benchctl.amend(bench.out, bench.folder / "device.toml", **files), "spurious")
    assert (found.status, "never extrapolated" in found.reason) == ("incomplete", True)


def test_a_psd_is_that_of_the_radio_before_it_has_drooped(bench):
    psd = bench.row("psd", 'bandwidth = "1 kHz", power = "9 dBm", droop = "3 dB"')
    assert (psd.value, psd.status) == (pytest.approx(9, abs=0.4), "fail")


def test_a_dwell_just_under_the_limit_passes(bench):
    tests = ["bandwidth-20db", "hop-channels", "dwell-time"]
    hops = HOPS % 'hop_time = "399 ms", continuous = true'
    dwell = bench.row("dwell-time", FSK, mhz=915, mode='system = "fhss"', scene=hops, tests=tests)
    assert (dwell.value, dwell.status) == (pytest.approx(0.3988, abs=0.0003), "pass")


def test_a_meter_that_reads_a_little_higher_leaves_the_power_a_peak(bench):
    bench.write('power = "8 dBm", bandwidth = "1 MHz"', scene='meter = "keysight-u2000"', tests=["psd"]).run()
    stored = (bench.out / "inputs" / "bench.toml").read_text(encoding="utf-8")
    before, _, after = stored.rpartition('"bench-loss.csv"')
    table = (bench.out / "inputs" / "losses" / "bench-loss.csv").read_bytes()
    (bench.folder / "bench-loss.csv").write_bytes(table)
    (bench.folder / "bench.toml").write_text(f'{before}["bench-loss.csv", "0.4 dB"]{after}', encoding="utf-8")
    files = {"bench": bench.folder / "bench.toml", "out": bench.folder / "amended"}
    result = benchctl.amend(bench.out, bench.folder / "device.toml", **files)
    assert (result.channels[0].measured_as, row(result, "spurious").limit) == ("peak", 20)
    assert result.channels[0].measured_dbm > 8.1


@pytest.mark.parametrize("error", ["0 Hz", "400 Hz", "750 Hz"])
def test_an_average_does_not_dilute_a_line_between_two_points(bench, error):
    signal = (
        f'radio = "wifi-ofdm-20", power = "29 dBm", carrier_leak = "20.9 dB", frequency_error = "{error}"'
    )
    psd = bench.row("psd", signal, mhz=2437)
    assert psd.readings[0].upper >= 29 - 20.9
    assert psd.status != "pass"


def test_a_band_edge_near_its_limit_is_held_for_longer(bench):
    found = bench.row(
        "band-edge", f'{BLE}, spurs = [{{ frequency = "2485 MHz", power = "-14 dBm" }}]', mhz=2480
    )
    held_s = [each.settings.sweep_time_s * each.settings.sweeps for each in bench.result.captures.values()]
    assert (found.value, found.status, max(held_s) >= 30) == (pytest.approx(22, abs=0.5), "pass", True)


def test_lora_that_fails_by_its_peak_may_be_tested_by_its_average(bench, tmp_path):
    signal = 'radio = "lora-500", power = "20 dBm"'
    by_peak = bench.row("psd", signal, mhz=915)
    assert (by_peak.status, "average" in by_peak.reason) == ("fail", True)
    bench.out = tmp_path / "again"
    psd = bench.row("psd", signal, mhz=915, mode='method = "average"')
    assert (psd.value, psd.status) == (pytest.approx(bench.truth().average_psd_dbm(), abs=1), "pass")
    assert row(bench.result, "spurious").limit == 30
