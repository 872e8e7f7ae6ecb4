"""What every family must do, over every transport and under every quirk, with nothing rejected."""

import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from benchctl_drivers import NoTrigger, families, open_analyzer
from benchctl_sims import Signal
from benchctl_sims.bench import ANALYZERS, METERS, TRANSPORTS
from tests.drivers import clock
from tests.drivers.simulated import BURSTS, CARRIER, CHANNEL_HZ, ON_S, PERIOD_S, POWER_DBM, SWEEP, rig

METER_FAMILIES = [name for name in METERS if name != "none"]
MESSAGE_TRANSPORTS = [name for name in TRANSPORTS if name != "socket"]
POWER = pytest.approx(POWER_DBM, abs=0.15)
AVERAGE = pytest.approx(POWER_DBM + 10 * np.log10(ON_S / PERIOD_S), abs=0.1)
WITHOUT_SCREENSHOT = ("keysight-esa", "keysight-e7400")
# These frame their replies as the family that they are built on does.
SAME_REPLIES = ("keysight-e7400", "rs-fsq", "rs-esci", "rs-espi", "rs-esr", "rs-esrp", "rs-esw")
AWKWARD = {"left-dirty", "range-errors", "one-client", "crlf-replies", "vxi11-small-reads"}

ANALYZER_QUIRKS = [
    ("keysight-x", {"x-point-limit", "x-coarse-attenuator", "x-legacy-hold", "block-unterminated"}),
    ("keysight-esa", {"esa-fixed-points", "block-crlf"}),
    ("rs-fsv", {"rs-round-up", "block-unterminated"}),
    ("rigol-dsa800", {"rigol-busy"}),
    ("siglent-ssa3000x", {"siglent-early-opc", "siglent-no-final-comma", "siglent-nul", "siglent-greeting"}),
]
METER_QUIRKS = [
    ("keysight-n191x", {"two-channels"}),
    ("keysight-n191x", {"average-sensor"}),
    ("keysight-e441x", {"e441x-average-meter", "two-channels"}),
    ("rs-nrp", {"nrp-peak-sensor"}),
    ("rs-nrp", {"nrp-base-unit"}),
    ("keysight-n1913", {"two-channels"}),
    ("anritsu-ml2490", {"ml24-tagged"}),
    ("dare-rpr3006", {"radipower-decimal-point"}),
]


def cases(names, quirked):
    """Each family plain and awkward, then with its own quirks."""
    listed = [pytest.param(name, set(), id=name) for name in names]
    for name, quirks in [*((name, set()) for name in names), *quirked]:
        listed.append(pytest.param(name, AWKWARD | quirks, id=" ".join([name, "awkward", *sorted(quirks)])))
    return listed


def test_every_family_is_simulated():
    assert set(families()) == {*ANALYZERS, *METER_FAMILIES}


@pytest.mark.parametrize(("family", "quirks"), cases(ANALYZERS, ANALYZER_QUIRKS))
def test_an_analyzer(family, quirks):
    with rig(analyzer=family, quirks=quirks) as bench:
        analyzer = bench.instrument
        assert analyzer.family_name == family
        bench.transmit()

        points = 3000 if quirks == AWKWARD else 10**6
        free = analyzer.acquire(replace(SWEEP, points=points))
        assert free.levels_dbm.size == free.sweep.points >= min(points, analyzer.limits.max_points)
        assert free.levels_dbm.max() == POWER and not free.overloaded
        assert np.mean(free.levels_dbm > POWER_DBM - 10) == pytest.approx(ON_S / PERIOD_S, abs=0.03)

        wanted = replace(SWEEP, sweep_time_s=0.005, trigger_level_dbm=-10, pretrigger_s=0.001)
        burst = analyzer.acquire(wanted, trigger_wait_s=1)
        on_s = np.flatnonzero(burst.levels_dbm > -10) * burst.sweep.sweep_time_s / burst.sweep.points
        assert burst.sweep.trigger_level_dbm == pytest.approx(-10, abs=0.5)
        assert (on_s[0], on_s[-1] - ON_S) == pytest.approx([burst.sweep.pretrigger_s] * 2, abs=40e-6)

        span = replace(SWEEP, span_hz=2e6, rbw_hz=30e3, vbw_hz=90e3, points=501, sweep_time_s=10)
        rms = analyzer.acquire(replace(span, detector="rms"))
        bin_hz = rms.sweep.span_hz / (rms.sweep.points - 1)
        noise_bandwidth_hz = analyzer.limits.noise_bandwidth_hz(rms.sweep.rbw_hz)
        total_dbm = 10 * np.log10(np.sum(10 ** (rms.levels_dbm / 10)) * bin_hz / noise_bandwidth_hz)
        assert total_dbm == AVERAGE

        held = replace(span, rbw_hz=1e6, vbw_hz=3e6, max_hold_sweeps=3)
        assert analyzer.acquire(held).levels_dbm.max() == POWER
        picture = analyzer.screenshot()
        assert (picture is None) == (family in WITHOUT_SCREENSHOT)

        bench.transmit("OFF")
        assert analyzer.acquire(held).levels_dbm.max() < POWER_DBM - 30
        assert bench.bench.rejected == []


@pytest.mark.parametrize("transport", MESSAGE_TRANSPORTS)
@pytest.mark.parametrize("family", [name for name in ANALYZERS if name not in SAME_REPLIES])
def test_each_kind_of_reply_from_an_analyzer_crosses_each_transport(family, transport):
    with rig(analyzer=family, transport=transport, quirks=AWKWARD) as bench:
        bench.transmit()
        assert bench.instrument.acquire(SWEEP).levels_dbm.max() == POWER
        assert (bench.instrument.screenshot() is None) == (family in WITHOUT_SCREENSHOT)
        assert bench.bench.rejected == []


@pytest.mark.parametrize("transport", MESSAGE_TRANSPORTS)
@pytest.mark.parametrize("family", METER_FAMILIES)
def test_a_meter_is_read_over_each_transport(family, transport):
    with rig(meter=family, transport=transport, quirks=AWKWARD) as bench:
        bench.instrument.zero()
        bench.transmit()
        assert bench.instrument.read_average(CHANNEL_HZ, integration_s=0.8).dbm == AVERAGE
        assert bench.bench.rejected == []


@pytest.mark.parametrize("family", ANALYZERS)
def test_an_analyzer_at_its_limits(family):
    with rig(analyzer=family, quirks={"range-errors"}) as bench:
        analyzer, limits = bench.instrument, bench.instrument.limits
        for rbw_hz in {*limits.rbws_hz[:: len(limits.rbws_hz) // 4], *limits.rbws_hz[-3:]}:
            sweep = analyzer.acquire(
                replace(SWEEP, rbw_hz=rbw_hz, vbw_hz=3 * rbw_hz, sweep_time_s=2e-5)
            ).sweep
            assert sweep.rbw_hz == pytest.approx(rbw_hz) and sweep.vbw_hz >= min(3 * rbw_hz, 3e6) * 0.999
        for ref_dbm, attenuation_db in [(99, 99), (-40, 0), (10, 3), (-10, 21)]:
            sweep = analyzer.acquire(
                replace(SWEEP, ref_level_dbm=ref_dbm, attenuation_db=attenuation_db)
            ).sweep
            assert sweep.attenuation_db >= min(attenuation_db, limits.max_attenuation_db)
            assert sweep.ref_level_dbm == min(ref_dbm, limits.max_ref_level_dbm)
        assert [line for line in bench.log if line.startswith("< -222,")] == []


@pytest.mark.parametrize(
    "family", ["keysight-x", "keysight-psa", "rs-fsv", "anritsu-ms2830", "rigol-dsa800", "siglent-ssa3000x"]
)
def test_after_no_trigger_it_is_ready_again(family):
    with rig(analyzer=family) as bench:
        triggered = replace(SWEEP, sweep_time_s=0.005, trigger_level_dbm=-10)
        with pytest.raises(NoTrigger):
            bench.instrument.acquire(triggered, trigger_wait_s=0.02)
        bench.transmit()
        assert bench.instrument.acquire(triggered, trigger_wait_s=1).levels_dbm.max() == POWER


@pytest.mark.parametrize("family", ["keysight-x", "keysight-psa", "rs-fsv", "anritsu-ms2830"])
def test_overload_belongs_to_its_own_sweep(family):
    with rig(analyzer=family, signal=replace(BURSTS, power_dbm=15)) as bench:
        bench.transmit()
        exposed = replace(SWEEP, ref_level_dbm=-20, attenuation_db=0)
        safe = replace(SWEEP, ref_level_dbm=20, attenuation_db=40)
        found = [bench.instrument.acquire(sweep).overloaded for sweep in (exposed, exposed, safe)]
        assert found == [True, True, False]


@pytest.mark.parametrize(
    ("family", "quirks"),
    [("keysight-x", ()), ("rigol-dsa800", {"rigol-busy"}), ("siglent-ssa3000x", {"siglent-early-opc"})],
)
def test_a_sweep_that_takes_real_time_is_waited_for(family, quirks):
    with rig(analyzer=family, quirks=quirks, time_scale=0.02) as bench:
        bench.transmit()
        levels = bench.instrument.acquire(replace(SWEEP, sweep_time_s=5)).levels_dbm
        assert levels[-50:].max() == POWER


@pytest.mark.parametrize(("family", "quirks"), cases(METER_FAMILIES, METER_QUIRKS))
def test_a_meter(family, quirks):
    with rig(meter=family, quirks=quirks) as bench:
        meter = bench.instrument
        assert meter.family_name == family
        meter.zero()
        assert meter.read_average(CHANNEL_HZ, integration_s=1).dbm is None
        bench.transmit()
        if meter.limits.min_peak_dbm is not None:
            assert meter.read_peak(CHANNEL_HZ, watch_s=0.2).dbm == POWER
        for integration_s in (0.8, 60):
            reading = meter.read_average(CHANNEL_HZ, integration_s=integration_s)
            assert (reading.dbm, reading.overloaded) == (AVERAGE, False)
            assert integration_s * 0.999 < reading.duration_s < integration_s * 2
        assert bench.bench.rejected == []


@pytest.mark.parametrize(
    "family",
    ["keysight-n191x", "keysight-e441x", "keysight-u2020", "keysight-u2060", "rs-nrp", "anritsu-ml2490"],
)
@pytest.mark.parametrize(
    "signal", [CARRIER, Signal(CHANNEL_HZ, POWER_DBM, 100e3, (100e-6, 0.9999), 8)], ids=["carrier", "rare"]
)
def test_a_peak_meter_finds_a_carrier_and_a_rare_burst(family, signal):
    with rig(meter=family, signal=signal, quirks={"nrp-peak-sensor"}) as bench:
        bench.transmit()
        assert bench.instrument.read_peak(CHANNEL_HZ, watch_s=1.1).dbm == POWER
        assert bench.instrument.read_peak(CHANNEL_HZ, watch_s=1.1, bursts=bool(signal.bursts_s)).dbm == POWER
        bench.transmit("OFF")
        assert bench.instrument.read_peak(CHANNEL_HZ, watch_s=0.01).dbm is None


@pytest.mark.parametrize(
    ("family", "quirks"), [*((name, set()) for name in METER_FAMILIES), *METER_QUIRKS[1:]]
)
def test_a_meter_is_true_at_the_limits_that_it_states(family, quirks):
    with rig(meter=family, quirks=quirks, reset=False) as bench:
        limits = bench.instrument.limits
    for kind, level_dbm in [
        ("average", limits.min_average_dbm),
        ("average", limits.max_dbm - 0.5),
        ("peak", limits.min_peak_dbm),
    ]:
        if level_dbm is None:
            continue
        with rig(meter=family, quirks=quirks, signal=replace(CARRIER, power_dbm=level_dbm)) as bench:
            meter = bench.instrument
            meter.zero()
            bench.transmit()
            if kind == "peak":
                reading = meter.read_peak(CHANNEL_HZ, watch_s=0.1, bursts=False)
            else:
                reading = meter.read_average(CHANNEL_HZ, integration_s=1)
            assert (reading.dbm, reading.overloaded) == (pytest.approx(level_dbm, abs=0.12), False)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("family", ["rs-fsv", "siglent-ssa3000x"])
def test_an_interrupt_ends_a_long_sweep_and_the_next_user_finds_it_ready(family, transport):
    def interrupt(seconds):
        if any("INIT" in line and "CONT" not in line for line in log):
            raise KeyboardInterrupt

    log = []
    options = {"sleep": interrupt, "log": log.append}
    with rig(analyzer=family, transport=transport, time_scale=0.01, options=options) as bench:
        with pytest.raises(KeyboardInterrupt):
            bench.instrument.acquire(replace(SWEEP, sweep_time_s=1000))
        bench.instrument.close()
        assert log[-1].endswith("TRIG:SOUR IMM")
        with closing(
            open_analyzer(bench.bench.analyzer_resource, clock.options(time_scale=0.01, sleep=time.sleep))
        ) as again:
            assert again.acquire(SWEEP).levels_dbm.max() < -30
