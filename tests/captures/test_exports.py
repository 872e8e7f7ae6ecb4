from dataclasses import replace

import numpy as np
import pytest

from benchctl.api.exports import export_files, measure_exports
from benchctl.device import Channel, ChannelKey, Device, Export, Mode
from benchctl.errors import BenchFault, InputError
from benchctl.quantities import Band
from tests.captures.layouts import Sweep, columns, rigol, rs_ascii
from tests.captures.signals import levels_of, pulses, scatter_db
from tests.captures.test_iq import ON, metadata, samples

NAME = "capture.csv"
POWER = Export(NAME, loss=(20.0,))


def spectrum(*, signal_hz=1e6, rbw_hz=3e6, off_hz=0.0, peak=-6.0, **settings):
    """A Gaussian signal through a Gaussian filter, over the noise."""
    offsets_hz = np.linspace(-10e6, 10e6, 601) - off_hz
    shape = peak - 3.01 * (2 * offsets_hz / np.hypot(signal_hz, rbw_hz)) ** 2
    noise = -65 + scatter_db(np.random.default_rng(1), 601, 1000)
    return Sweep(np.maximum(shape, noise), span_hz=20e6, rbw_hz=rbw_hz, **settings)


def train(on=20, period=100, **settings):
    return Sweep(
        levels_of(pulses(1001, on, period, 30), np.random.default_rng(1), contrast_db=64), **settings
    )


def held(sweep, **header):
    return rs_ascii(sweep, **({"mode": "MAX HOLD"} | header))


def device_of(frequencies=(2440e6,), bandwidth_hz=None, **figures):
    channels = tuple(Channel(frequency, **figures) for frequency in frequencies)
    return Device("Radio", (Mode("GFSK", channels, 5.0, bandwidth_hz=bandwidth_hz),))


@pytest.fixture
def measure(save, tmp_path):
    def first_channel(content, **device):
        save(content)
        return measure_exports(device_of(**device), tmp_path.joinpath)[0][ChannelKey(0, 0)]

    return first_channel


def codes(measurement):
    return [notice.code for notice in measurement.warnings]


@pytest.mark.parametrize(
    ("unit", "level_of"),
    [
        ("dBm", lambda dbm: dbm),
        ("dBµV", lambda dbm: dbm + 106.99),
        ("dBmV", lambda dbm: dbm + 46.99),
        ("W", lambda dbm: 10 ** (dbm / 10) / 1000),
        ("V", lambda dbm: (10 ** (dbm / 10) / 1000 * 50) ** 0.5),
    ],
)
def test_power_is_the_peak_plus_the_loss_in_any_conducted_unit(unit, level_of, measure):
    sweep = spectrum(unit=unit)
    found = measure(held(replace(sweep, levels=level_of(sweep.levels))), power=POWER)
    assert (found.powers[0].dbm, codes(found)) == (pytest.approx(14, abs=0.001), [])


@pytest.mark.parametrize(
    ("content", "device", "code"),
    [
        (held(spectrum(rbw_hz=1e6, signal_hz=2e6)), {}, "narrow-rbw"),
        (held(spectrum()), {"bandwidth_hz": 4e6}, "narrow-rbw"),
        (held(spectrum(vbw_hz=1e6)), {}, "narrow-vbw"),
        (held(spectrum(), detector="RMS"), {}, "wrong-detector"),
        (held(spectrum(), detector="SAMPLE"), {}, "wrong-detector"),
        (held(spectrum(), detector="MINPEAK"), {}, "wrong-detector"),
        (held(spectrum(), mode="AVERAGE"), {}, "no-max-hold"),
        (held(spectrum(), mode="CLR/WRITE"), {}, "no-max-hold"),
        (held(spectrum(), extra="Transducer;cable.tdf;\n"), {}, "levels-altered"),
        (held(spectrum(peak=-90)), {}, "no-signal"),
        (held(train(on=0)), {"bandwidth_hz": 1e6}, "no-signal"),
        (held(spectrum(center_hz=2402e6)), {}, "wrong-frequency"),
        (held(spectrum(off_hz=2e6)), {}, "wrong-frequency"),
        (held(spectrum(off_hz=9.5e6)), {}, "wrong-frequency"),
        (held(spectrum()), {"frequencies": (2440e6, 2440.5e6)}, "wrong-frequency"),
        (held(spectrum()), {"frequencies": (Band(902e6, 928e6),)}, "wrong-frequency"),
        (held(train(center_hz=2441e6)), {"bandwidth_hz": 1e6}, "wrong-frequency"),
    ],
    ids=range(17),
)
def test_a_power_export_that_could_read_low_is_a_fault(content, device, code, measure):
    with pytest.raises(BenchFault, match=NAME) as raised:
        measure(content, power=POWER, **device)
    assert raised.value.code == code


@pytest.mark.parametrize(
    ("content", "export", "code"),
    [
        (held(spectrum()), Export(NAME), "loss-missing"),
        (held(spectrum(unit="dBµV/m")), POWER, "not-power"),
        (held(spectrum(), mode="VIEW"), POWER, "setting-missing"),
        (
            held(Sweep(train().levels + scatter_db(np.random.default_rng(2), 1001, 1000))),
            POWER,
            "setting-missing",
        ),
        (rigol(spectrum()), replace(POWER, rbw_hz=3e6), "setting-missing"),
        (held(spectrum(rbw_hz=1e6)), replace(POWER, rbw_hz=3e6), "setting-contradicted"),
        (held(spectrum(), detector="RMS"), replace(POWER, detector="peak"), "setting-contradicted"),
        (held(spectrum()), replace(POWER, unit="dBuV"), "setting-contradicted"),
    ],
    ids=range(8),
)
def test_what_a_power_export_lacks_is_asked_for(content, export, code, measure):
    with pytest.raises(InputError, match=NAME) as raised:
        measure(content, power=export)
    assert raised.value.code == code


def test_stated_settings_fill_in_for_the_file_and_are_judged_alike(measure):
    stated = replace(POWER, rbw_hz=3e6, vbw_hz=3e6, detector="peak", trace_mode="max-hold")
    for content in (rigol(spectrum()), held(spectrum(vbw_hz=3e6), mode="VIEW")):
        assert measure(content, power=stated).powers[0].dbm == pytest.approx(14)
    with pytest.raises(BenchFault, match="rms detector"):
        measure(rigol(spectrum()), power=replace(stated, detector="rms"))


@pytest.mark.parametrize("declared_hz", [None, 3e6])
def test_an_rbw_as_wide_as_the_signal_is_corrected(declared_hz, measure):
    """A flat spectrum, summed through a Gaussian filter of the same width."""
    offsets_hz, parts_hz = np.linspace(-10e6, 10e6, 601), np.linspace(-1.5e6, 1.5e6, 301)
    passed = np.mean(2 ** -((2 * (offsets_hz[:, None] - parts_hz) / 3e6) ** 2), axis=1)
    sweep = Sweep(np.maximum(10 * np.log10(passed) - 6, -70), span_hz=20e6, rbw_hz=3e6)
    found = measure(held(sweep), power=POWER, bandwidth_hz=declared_hz)
    assert (found.powers[0].dbm, codes(found)) == (pytest.approx(14, abs=0.1), ["rbw-marginal"])


@pytest.mark.parametrize(
    ("bandwidth_hz", "dbm", "warned"), [(1e6, 14.11, []), (None, 14, ["bandwidth-unknown"])]
)
def test_zero_span_with_a_flat_top_gives_the_power(bandwidth_hz, dbm, warned, measure):
    found = measure(held(train()), power=POWER, bandwidth_hz=bandwidth_hz)
    assert (found.powers[0].dbm, codes(found)) == (pytest.approx(dbm, abs=0.01), warned)


@pytest.mark.parametrize(
    ("low_dbm", "jitter_db", "duty", "warned"),
    [(-20, 0.05, 0.2253, ["never-off"]), (-22, 0.7, 0.216, ["never-off"]), (-60, 0.05, 0.2, [])],
)
def test_a_floor_too_high_for_noise_counts_by_its_energy(low_dbm, jitter_db, duty, warned, measure, rng):
    levels = np.where(pulses(1001, 20, 100, 30), -5, low_dbm) + rng.normal(0, jitter_db, 1001)
    found = measure(rs_ascii(Sweep(levels)), duty=Export(NAME))
    assert (found.duty.duty, codes(found)) == (pytest.approx(duty, rel=0.005), warned)


@pytest.mark.parametrize(("floor_hz", "duty"), [(30e3, 0.2 + 0.8 * (0.12 / 0.82) ** 2), (0, 0.2)])
def test_a_recording_s_steady_floor_is_a_carrier_unless_it_is_at_0_hz(floor_hz, duty, save, tmp_path, rng):
    turns = 2j * np.pi * np.arange(25_000) / 250e3
    volts = 0.7 * pulses(25_000, 500, 2500, 300) * np.exp(30e3 * turns) + 0.12 * np.exp(floor_hz * turns)
    save((volts + rng.normal(0, 0.002, 25_000)).astype("<c8").tobytes(), "x_2440M_250k.cf32")
    found = measure_exports(device_of(duty=Export("x_2440M_250k.cf32")), tmp_path.joinpath)[0]
    assert found[ChannelKey(0, 0)].duty.duty == pytest.approx(duty, rel=0.02)


@pytest.mark.parametrize(
    ("offset_db", "loss_db", "dbm", "warned"),
    [(20, 0.0, 14, []), (19, 1.0, 14, ["offset-and-loss"]), (-10, 20.0, 14, ["offset-removed"])],
)
def test_a_level_offset_never_lowers_the_power(offset_db, loss_db, dbm, warned, measure):
    content = held(spectrum(peak=-6 + offset_db), extra=f"Level Offset;{offset_db};dB\n")
    found = measure(content, power=Export(NAME, loss=(loss_db,)))
    assert (found.powers[0].dbm, codes(found)) == (pytest.approx(dbm), warned)


@pytest.mark.parametrize(
    ("content", "duty", "warned"),
    [
        (rs_ascii(train()), 0.2, []),
        (columns(train()), 0.2, ["frequency-unknown"]),
        (rs_ascii(train(on=0)), 1.0, ["no-bursts"]),
        (rs_ascii(train(on=2)), 0.02, ["too-coarse"]),
        (rs_ascii(train(on=100, period=2000, sweep_s=0.02)), 0.82, ["too-short"]),
        (rs_ascii(train(vbw_hz=1e3)), 0.2, ["slow-filter"]),
        (rs_ascii(Sweep(train().levels.clip(-18))), 0.2 + 0.8 * 10**-1.2, ["never-off"]),
    ],
    ids=range(7),
)
def test_a_doubt_that_only_raises_the_duty_is_a_warning(content, duty, warned, measure):
    found = measure(content, duty=Export(NAME))
    assert (found.duty.duty, codes(found)) == (pytest.approx(duty, abs=3e-4), warned)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (rs_ascii(train(center_hz=915e6)), "wrong-frequency"),
        (rs_ascii(train(), mode="AVERAGE"), "wrong-trace-mode"),
        (rs_ascii(train(), detector="MINPEAK"), "wrong-detector"),
        (rs_ascii(train(on=2), detector="SAMPLE"), "too-coarse"),
        (rs_ascii(train(rbw_hz=100e3)), "narrow-rbw"),
    ],
    ids=range(5),
)
def test_a_doubt_that_could_lower_the_duty_is_a_fault(content, code, measure):
    with pytest.raises(BenchFault) as raised:
        measure(content, duty=Export(NAME), bandwidth_hz=500e3)
    assert raised.value.code == code


def test_a_spectrum_gives_no_duty(measure):
    with pytest.raises(InputError, match="zero span"):
        measure(held(spectrum()), duty=Export(NAME))


def test_one_duty_capture_serves_a_mode_with_one_warning(save, tmp_path):
    save(rs_ascii(train()))
    found, captures = measure_exports(
        device_of((2402e6, 2440e6, 2480e6), duty=Export(NAME)), tmp_path.joinpath
    )
    assert [each.duty.duty for each in found.values()] == pytest.approx([0.2] * 3, rel=1e-3)
    assert [code for each in found.values() for code in codes(each)] == ["duty-from-other-channel"]
    assert list(captures) == [found[ChannelKey(0, 0)].duty.period_markers.capture]


def test_every_file_is_listed_and_opened_only_through_locate(rng, save):
    stored = {
        "usb/low.csv": save(held(spectrum(center_hz=868.3e6)), "1/low.csv"),
        "../cable.csv": save("Frequency (MHz),Loss (dB)\n800,1\n900,1\n", "2/cable.csv"),
        "sdr/x.sigmf-meta": save(metadata(), "3/x.sigmf-meta"),
        "sdr/x.sigmf-data": save(samples(ON, rng).tobytes(), "4/x.sigmf-data"),
    }
    recording = Export("sdr/x.sigmf-data")
    device = device_of((868.3e6,), power=Export("usb/low.csv", loss=(20.0, "../cable.csv")), duty=recording)
    assert export_files(device, stored.get) == list(stored)
    found = measure_exports(device, stored.get)[0][ChannelKey(0, 0)]
    assert (found.powers[0].dbm, found.duty.duty) == pytest.approx((15, 0.1), rel=0.02)
    with pytest.raises(InputError, match="timing only"):
        measure_exports(device_of((868.3e6,), power=recording), stored.get)
