import random
from dataclasses import replace
from math import log10

import pytest

from benchctl.bench.instruments import Instruments
from benchctl.errors import BenchFault
from benchctl.inputs.scene import ANALYZERS, METERS
from benchctl_drivers import Unsupported
from benchmarks.accuracy import trial
from benchmarks.transmitters import Radio
from tests.bench.truth import assert_true, codes

LONG_AMONG_SHORT = (20e-3, 9e-3) + (1e-3, 9e-3) * 97
WIFI = Radio(18.0, (1.4e-3, 0.6e-3), bandwidth_hz=20e6, crest_factor_db=8.0, channels_mhz=(2412.0,))

PATTERNS = {
    "carrier": (),
    "shortest burst": (100e-6, 19.9e-3),
    "nearly continuous": (65.9e-3, 0.85e-3, 103.2e-3, 1.17e-3),
    "short gap": (9.7e-3, 0.3e-3),
    "gaps under a point of the watch": (100e-6, 40e-6),
    "unequal train": (1e-3, 2e-3, 0.3e-3, 0.5e-3, 2.2e-3, 54e-3),
    "evenly spaced unequal pulses": (0.2e-3, 9.8e-3, 0.3e-3, 9.7e-3),
    "spread train of short pulses": (0.1e-3, 20e-3, 0.15e-3, 33e-3, 0.25e-3, 40e-3),
    "period just over the window": (10e-3, 95e-3),
    "period a hair over the window": (1.368e-3, 98.92e-3),
    "slow period": (23e-3, 617e-3),
    "burst longer than the window": (0.3, 0.7),
    "two like pulses in a slow period": (1.13e-3, 72.7e-3, 1.17e-3, 85.7e-3),
    "one long burst a second": LONG_AMONG_SHORT,
    "one slightly longer burst a second": (1.5e-3, 7e-3) + (0.4e-3, 7e-3) * 133,
}


@pytest.mark.parametrize(("analyzer", "over"), [("keysight-x", 0.02), ("rigol-dsa800", 0.05)])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_duty_needs_no_hint(lab, pattern, analyzer, over):
    radio = Radio(bursts_s=PATTERNS[pattern], bandwidth_hz=200e3, channels_mhz=(915.0,))
    assert_true(lab.simulate(radio, analyzer=analyzer, meter="none"), radio, over=over)


@pytest.mark.parametrize("seed", range(len(ANALYZERS)))
def test_random_transmitters(seed):
    outcome = trial("steady", seed, ANALYZERS[seed], random.Random(seed).choice(METERS))
    assert outcome.is_right, outcome


def test_a_nearly_continuous_signal_takes_no_credit(lab):
    result = lab.simulate(Radio(bursts_s=(9.9e-3, 0.1e-3)))
    assert result.channels[0].duty == 1.0
    assert "duty-of-test-mode" not in codes(result)


def test_figures_of_a_slow_pattern(lab):
    (channel,) = lab.simulate(Radio(bursts_s=(23e-3, 617e-3))).channels
    assert (channel.on_time_s, channel.period_s) == pytest.approx((0.023, 0.64), rel=0.01)
    assert channel.duty_factor_db == pytest.approx(10 * log10(0.23), abs=0.05)


def test_the_result_says_how_long_it_watched_and_what_for(lab):
    result = lab.simulate(Radio())
    assert result.simulated
    assert result.channels[0].measurement.duty.watched_s >= 1.1
    assert "duty-of-test-mode" in codes(result)


def test_a_sequence_lengthens_the_watch(lab):
    radio = Radio(bursts_s=(30e-3, 9e-3) + (1e-3, 9e-3) * 390)
    sequence = lab.folder / "long.toml"
    sequence.write_text(
        'name = "long"\nsteps = ["find", "survey", "bandwidth", "duty"]\n[find]\nwatch = "4.2 s"\n'
    )
    (channel,) = lab.simulate(radio, sequence=sequence, mode='power = "14 dBm"').channels
    assert channel.duty == pytest.approx(radio.duty, rel=0.015)


def test_another_duty_window(lab):
    (channel,) = lab.simulate(Radio(bursts_s=(23e-3, 617e-3)), device='duty_window = "1 s"').channels
    assert channel.duty == pytest.approx(23 / 640, rel=0.015)


@pytest.mark.parametrize("sequence", ["fhss", "periodic"])
def test_built_in_sequences(lab, sequence):
    assert_true(lab.simulate(Radio(), sequence=sequence), Radio())


def test_power_only_takes_no_duty_credit(lab):
    (channel,) = lab.simulate(Radio(), sequence="power-only").channels
    assert (channel.duty, channel.measured_dbm) == (1.0, pytest.approx(14.0, abs=0.2))


def test_only_what_is_open_is_measured(lab):
    (channel,) = lab.simulate(Radio(), mode='duty = "50 %"').channels
    assert (channel.duty, channel.measured_dbm) == (0.5, pytest.approx(14.0, abs=0.2))
    assert not [path for path in lab.captures if "on-time" in path.name]


@pytest.mark.parametrize(
    ("analyzer", "meter", "bandwidth_hz", "measured_as", "method"),
    [
        ("keysight-x", "keysight-n191x", 20e6, "peak", "peak power meter"),
        ("keysight-x", "keysight-n191x", 80e6, "burst-average", "average"),  # past its video bandwidth
        ("keysight-psa", "none", 40e6, "burst-average", "integrated across the band"),
        ("rigol-dsa800", "keysight-u2000", 20e6, "burst-average", "average"),
        ("siglent-ssa3000x", "none", 80e6, "burst-average", "integrated across the band"),
        ("rs-fsu", "none", 20e6, "burst-average", "integrated across the band"),  # its VBW ends at 10 MHz
        ("rs-fsv", "rs-nrp", 1e6, "peak", "analyzer peak"),  # a crest factor is no disagreement
    ],
)
def test_the_method_fits_the_instrument(lab, analyzer, meter, bandwidth_hz, measured_as, method):
    radio = replace(WIFI, bandwidth_hz=bandwidth_hz)
    result = lab.simulate(radio, analyzer=analyzer, meter=meter)
    assert_true(result, radio, over=0.05)
    assert result.channels[0].measured_as == measured_as
    assert method in result.channels[0].measurement.powers[0].method


def test_an_average_is_corrected_by_the_on_fraction_not_the_duty(lab):
    radio = replace(WIFI, bursts_s=(23e-3, 617e-3))
    assert_true(lab.simulate(radio, meter="keysight-u2000"), radio)


def test_steady_traffic_with_no_period_can_be_averaged(lab):
    rng = random.Random(1)
    radio = replace(
        WIFI, bursts_s=tuple(t for _ in range(900) for t in (1.4e-3, rng.uniform(0.1e-3, 0.9e-3)))
    )
    assert_true(lab.simulate(radio, meter="keysight-u2000"), radio, under=0.05)  # its worst window is rare


@pytest.mark.parametrize("bursts_s", [LONG_AMONG_SHORT, (1e-3, 9e-3) * 98 + (1.3e-3, 8.7e-3)])
@pytest.mark.parametrize("bandwidth_hz", [1e6, 20e6])
def test_a_rare_long_burst_does_not_upset_an_average(lab, bursts_s, bandwidth_hz):
    radio = Radio(bursts_s=bursts_s, bandwidth_hz=bandwidth_hz)
    assert_true(
        lab.simulate(radio, analyzer="rigol-dsa800", meter="none"), radio, over=0.12
    )  # one pulse more


def test_a_wide_signal_with_an_uneven_duty_is_not_read_low(lab):
    changing = (1e-3, 9e-3) * 2000 + (5e-3, 5e-3) * 2000 + (3e-3, 31e-3) * 900
    with pytest.raises(BenchFault) as caught:
        lab.simulate(replace(WIFI, bursts_s=changing), analyzer="rigol-dsa800", meter="keysight-u2000")
    assert caught.value.code in ("rbw-too-narrow", "instruments-disagree")


@pytest.mark.parametrize(
    ("power_dbm", "loss", "side"), [(-20.0, "20.6 dB", "below"), (30.0, "8 dB", "above")]
)
def test_a_meter_out_of_its_range_is_set_aside(lab, power_dbm, loss, side):
    radio = Radio(power_dbm)
    result = lab.simulate(radio, loss=loss)
    assert_true(result, radio)
    assert any(notice.code == "meter-set-aside" and side in notice.message for notice in result.warnings)


def test_the_higher_reading_is_judged(lab):
    lab.serve(Radio(20.0))
    text = lab.bench_file.read_text(encoding="utf-8")
    before, _, after = text.rpartition('loss = "20.6 dB"')
    lab.bench_file.write_text(f'{before}loss = "21.2 dB"{after}')
    assert lab.run(Radio(20.0)).channels[0].measured_dbm == pytest.approx(20.6, abs=0.1)


def test_loss_files_are_chained_and_stored(lab):
    lab.serve(Radio(), meter="none")
    (lab.folder / "cable.csv").write_text("Frequency (MHz),Loss (dB)\n2340,0.1\n2540,1.1\n")
    lab.bench_file.write_text(
        lab.bench_file.read_text(encoding="utf-8").replace('"20.6 dB"', '["20 dB", "cable.csv"]')
    )
    assert_true(lab.run(Radio()), Radio())
    assert list(lab.out.rglob("cable.csv"))


@pytest.mark.parametrize(("analyzer", "meter"), list(zip(ANALYZERS[::2], METERS, strict=True)))
def test_what_the_last_user_left_is_cleared(lab, analyzer, meter):
    radio = Radio(bandwidth_hz=200e3)
    served = lab.serve(radio, analyzer=analyzer, meter=meter, quirks={"left-dirty"})
    assert_true(lab.run(radio), radio, over=0.05)
    assert served.rejected == []


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_other_transports(lab, transport):
    assert_true(lab.simulate(Radio(), transport=transport), Radio())


@pytest.mark.parametrize("bursts_s", [Radio().bursts_s, LONG_AMONG_SHORT])
def test_few_points_and_no_rms_never_give_less_on_time(lab, monkeypatch, bursts_s):
    attempt = Instruments.attempt

    def without_rms(instruments, role, operation, *state):
        if any(getattr(argument, "detector", "") == "rms" for argument in getattr(operation, "args", ())):
            raise Unsupported("no power averaging")
        return attempt(instruments, role, operation, *state)

    monkeypatch.setattr(Instruments, "attempt", without_rms)
    radio = Radio(bursts_s=bursts_s, bandwidth_hz=200e3)
    result = lab.simulate(radio, analyzer="siglent-ssa3000x", meter="none")
    assert_true(result, radio, over=6.0)
    assert "duty-upper-bound" in codes(result)


def test_a_zoom_on_one_packet_is_not_taken_for_the_window(lab):
    rng = random.Random(1)
    radio = Radio(bursts_s=tuple(t for _ in range(60) for t in (7e-3, rng.uniform(30e-3, 41e-3))))
    assert lab.simulate(radio, meter="none").channels[0].duty == pytest.approx(0.21, rel=0.02)


def test_a_pause_that_the_watch_did_not_show_is_no_stop(lab):
    radio = Radio(bursts_s=(1e-3, 9e-3) * 200 + (1e-3, 2.5), bandwidth_hz=200e3, channels_mhz=(433.92,))
    result = lab.simulate(radio, meter="none")
    assert_true(result, radio)
    assert "keyed-again" not in codes(result)


def test_a_rhythm_that_few_points_cannot_show_to_be_steady_is_judged_by_its_worst_window(lab):
    rng = random.Random(2)
    gaps_s = [60e-3 * rng.uniform(0.93, 1.07) for _ in range(200)]
    radio = Radio(bursts_s=tuple(t for gap_s in gaps_s for t in (2e-3, gap_s)), bandwidth_hz=200e3)
    assert_true(lab.simulate(radio, analyzer="siglent-ssa3000x", meter="none"), radio)


@pytest.mark.parametrize("analyzer", ["rigol-dsa800", "rs-fsl"])
def test_groups_of_short_pulses_do_not_lower_a_burst_average(lab, analyzer):
    rng = random.Random(1)
    groups = [(50e-6, 150e-6) * 10 + (50e-6, rng.uniform(20e-3, 60e-3)) for _ in range(100)]
    radio = replace(WIFI, bursts_s=sum(groups, ()))
    (channel,) = lab.simulate(radio, analyzer=analyzer, meter="none", sequence="power-only").channels
    assert channel.measured_dbm == pytest.approx(radio.true_dbm("burst-average"), abs=0.4)
