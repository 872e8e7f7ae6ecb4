"""Hold the peak at an RBW that covers the signal; where none does, take the average as well."""

from math import ceil, log10

from benchctl.analysis import spectrum, survey
from benchctl.analysis.channel import bandwidth_hz
from benchctl.analysis.power import analyzer_peak_dbm, covers
from benchctl.analysis.shots import Purpose, Shot
from benchctl.analysis.timing import timing
from benchctl.bench.probe import MIXER_DBM, RANGE_STEP_DB, Probe, overload
from benchctl.bench.steps.duty import duty, long_run
from benchctl.bench.steps.meter import meter_method
from benchctl.errors import BenchFault, Notice
from benchctl_drivers import Unsupported

_WANTED_SNR_DB = 35.0
_LEAST_RBW_PER_BANDWIDTH = 4.0
_SPAN_RBWS = 3.0  # ANSI C63.10 11.9.1.1
_LEAST_LOOK_S = 0.02
_HOLD_POINTS = 101
_WHOLE_TRACE_S = 10.0
_LINEAR_DB = 0.15
_GONE_DB = 6.0


def power(probe: Probe) -> None:
    width_hz, watch = bandwidth_hz(probe.request, probe.shots), probe.watch
    # The mixer takes the whole signal, however little of it the filter shows.
    probe.range_for(watch.peak_dbm + spectrum.filter_loss_db(width_hz, watch.rbw_hz))
    quiet_hz = [
        rbw_hz
        for rbw_hz in probe.limits.rbws_hz
        if watch.peak_dbm - survey.noise_dbm(probe.shots, rbw_hz, probe.attenuation_db) >= _WANTED_SNR_DB
    ]
    rbw_hz = max([probe.rbw_at_least(_LEAST_RBW_PER_BANDWIDTH * width_hz), *quiet_hz])

    held = _hold_until_settled(probe, _linear_look(probe, rbw_hz))
    peak_dbm = analyzer_peak_dbm(probe.shots)
    probe.screenshot("peak")

    by_meter = meter_method(probe, width_hz, peak_dbm)
    if not covers(held.rbw_hz, width_hz):
        _average(probe, held.rbw_hz, width_hz, is_the_only_way=by_meter != "peak")
    elif by_meter == "average":
        _average(probe, held.rbw_hz, width_hz, is_the_only_way=False)


def _look(probe: Probe, purpose: Purpose, rbw_hz: float) -> Shot:
    """Zero span on the carrier, which no burst escapes."""
    return probe.zero_span(purpose, max(probe.dwell_s, _LEAST_LOOK_S), _HOLD_POINTS, rbw_hz=rbw_hz)


def _linear_look(probe: Probe, rbw_hz: float) -> Shot:
    """An overload bit may watch only the IF, or be lacking. A compressed reading rises with attenuation."""
    look = _look(probe, "peak", rbw_hz)
    while True:
        set_db = look.setting("attenuation_db")
        room_db = probe.limits.max_attenuation_db - set_db
        if room_db >= 1:
            if not _is_compressed(probe, look, min(RANGE_STEP_DB, room_db)):
                break
        elif look.peak_dbm - set_db > MIXER_DBM and _is_compressed(probe, look, -RANGE_STEP_DB / 2):
            raise overload()
        else:
            break
        probe.rack.wiring.log("analyzer", f"! overload: compression at {set_db:g} dB of attenuation")
        probe.attenuate()
        look = _look(probe, "peak", rbw_hz)
    if look.capture.settings.overloaded is None:
        shown = (
            "Its linearity was checked by stepping the attenuator."
            if room_db >= 1
            else "Its attenuator was at its highest, so only the level at its mixer speaks for its linearity."
        )
        probe.notes.append(Notice("overload-not-checked", f"This analyzer has no overload bit. {shown}"))
    return look


def _is_compressed(probe: Probe, look: Shot, step_db: float) -> bool:
    """Whether the reading is higher at the greater of two attenuations, by more than noise explains."""
    set_db = look.setting("attenuation_db")
    probe.attenuation_db = set_db + step_db
    rise_db = _look(probe, "range", look.rbw_hz).peak_dbm - look.peak_dbm
    probe.attenuation_db = set_db
    noise_dbm = survey.noise_dbm(probe.shots, look.rbw_hz, set_db + max(step_db, 0))
    allowed_db = _LINEAR_DB + 20 * log10(1 + 10 ** ((noise_dbm - look.peak_dbm) / 20))
    return rise_db > allowed_db if step_db > 0 else -rise_db > 2 * allowed_db


def _hold_until_settled(probe: Probe, look: Shot) -> Shot:
    settings, channel_hz = probe.request.sequence.power, probe.request.frequency_hz
    low_hz, high_hz = (channel_hz + side * _SPAN_RBWS * look.rbw_hz / 2 for side in (-1, 1))
    # Ten bursts draw the filter's outline; the zero-span look has already met its top.
    duration_s = max(10 * probe.dwell_s, _LEAST_LOOK_S)
    highest_dbm = look.peak_dbm
    for holds in range(1, settings.most_holds + 1):
        held = probe.swept("hold", low_hz, high_hz, look.rbw_hz, duration_s, points=_HOLD_POINTS)
        # A burst on every point makes a whole trace for the exhibit, where that takes little time.
        if (whole_s := len(held.capture.levels) * probe.dwell_s) <= _WHOLE_TRACE_S:
            duration_s = max(duration_s, whole_s)
        if holds > 1 and held.peak_dbm < highest_dbm - _GONE_DB:
            raise BenchFault(
                f"The signal fell by {highest_dbm - held.peak_dbm:.0f} dB while it was measured. Check the "
                "transmitter's supply, that its test mode has no time limit, and the connectors.",
                code="unsteady",
            )
        if holds > 1 and held.peak_dbm <= highest_dbm + settings.settled_db:
            return held
        highest_dbm = max(highest_dbm, held.peak_dbm)
    raise BenchFault(
        f"The peak was still rising after {settings.most_holds} holds. Let the transmitter warm up, or raise "
        "most_holds in the sequence.",
        code="unsteady",
    )


def _average(probe: Probe, rbw_hz: float, width_hz: float, *, is_the_only_way: bool) -> None:
    duty(probe)
    timed = timing(probe.shots, probe.request.window_s)
    try:
        if timed.on_fraction is None and is_the_only_way:
            long_run(probe)
            timed = timing(probe.shots, probe.request.window_s)
        if timed.on_fraction is None:
            return
        if covers(rbw_hz, width_hz):
            duration_s = max(2.3 * timed.cycle_s, 0.05)
            probe.zero_span("average", duration_s, 10_001, rbw_hz=rbw_hz, detector="rms")
            return
        fine_hz = probe.rbw_at_most(width_hz / 10)
        half_span_hz = width_hz + 2 * fine_hz
        # Two periods to an RBW make the sum over the comb exact. Past 160 periods its edges matter little.
        periods = min(ceil(4 * half_span_hz / fine_hz), 160)
        channel_hz = probe.request.frequency_hz
        low_hz, high_hz = channel_hz - half_span_hz, channel_hz + half_span_hz
        probe.swept("average", low_hz, high_hz, fine_hz, max(periods * timed.cycle_s, 0.2), detector="rms")
    except Unsupported as error:
        probe.notes.append(Notice("no-average", f"The analyzer could not take an average: {error}"))
