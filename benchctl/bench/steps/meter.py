"""Read the power meter: its peak where that suits the signal, and its average where that is needed."""

from math import ceil, inf
from typing import Literal

import numpy as np

from benchctl.analysis import spectrum
from benchctl.analysis.channel import bandwidth_hz
from benchctl.analysis.energy import MOST_CREST_DB
from benchctl.analysis.power import analyzer_mean_dbm, analyzer_peak_dbm, covers, disagreement
from benchctl.analysis.shots import Purpose
from benchctl.analysis.timing import timing
from benchctl.bench.probe import Probe
from benchctl.captures.capture import Capture, Settings
from benchctl.errors import Notice
from benchctl.quantities import dbm_to_mw, format_frequency, mw_to_dbm, to_db
from benchctl_drivers import PowerMeter, Reading

# A part of a period at the end of the integration errs by one period's share at most.
_AVERAGED_PERIODS = 100
_LEAST_PERIODS = 30
_LEAST_INTEGRATION_S = 0.5
_LONGEST_INTEGRATION_S = 60.0
# A meter's range begins where its noise is this share of the reading: 0.1 dB.
_NOISE_AT_LEAST = 0.0233


def _reads_peak(meter: PowerMeter, width_hz: float) -> bool:
    """ANSI C63.10 11.9.1.3: its video bandwidth must cover the signal."""
    return meter.limits.min_peak_dbm is not None and (meter.limits.video_bandwidth_hz or 0.0) >= width_hz


def meter_method(probe: Probe, width_hz: float, analyzer_dbm: float) -> Literal["peak", "average"] | None:
    """What the meter is likely to give. Its average reaches lower than its peak does."""
    sensor, losses = probe.rack.meter, probe.request.losses
    if sensor is None or losses.meter_db is None or "meter" not in probe.request.sequence.steps:
        return None
    at_meter_dbm = analyzer_dbm + losses.analyzer_db - losses.meter_db
    in_range = at_meter_dbm >= (sensor.limits.min_peak_dbm or 0.0)
    return "peak" if in_range and _reads_peak(sensor, width_hz) else "average"


def meter(probe: Probe) -> None:
    sensor, request, shots = probe.rack.meter, probe.request, probe.shots
    if sensor is None or request.losses.meter_db is None:
        return
    limits, channel_hz = sensor.limits, request.frequency_hz
    if not limits.min_frequency_hz <= channel_hz <= limits.max_frequency_hz:
        edges = f"{format_frequency(limits.min_frequency_hz)} to {format_frequency(limits.max_frequency_hz)}"
        _set_aside(probe, f"the channel is outside its sensor's range, {edges}")
        return
    width_hz, rbw_hz = bandwidth_hz(request, shots), shots.last("hold").rbw_hz
    to_meter_db = request.losses.analyzer_db - request.losses.meter_db
    peak_dbm = analyzer_peak_dbm(shots) + to_meter_db
    short_db = spectrum.filter_loss_db(width_hz, rbw_hz)

    if _reads_peak(sensor, width_hz) and limits.min_peak_dbm is not None:
        watch_s, bursts = max(probe.dwell_s, 0.1), len(probe.watch.bursts) > 0
        reading = probe.rack.attempt(
            "meter", lambda: sensor.read_peak(channel_hz, watch_s=watch_s, bursts=bursts)
        )
        counts = _keep(
            probe, sensor, "meter-peak", reading, limits.min_peak_dbm, (peak_dbm, peak_dbm + short_db)
        )
        if not shots.of("average") and (counts or covers(rbw_hz, width_hz)):
            return

    timed = timing(shots, request.window_s)
    mean_dbm = analyzer_mean_dbm(shots, timed)
    if peak_dbm + short_db > limits.max_dbm:
        _set_aside(probe, f"the signal's peak is above its range, which ends at {limits.max_dbm:g} dBm")
    elif timed.on_fraction is None or _LEAST_PERIODS * timed.cycle_s > _LONGEST_INTEGRATION_S:
        _set_aside(probe, "it can give only an average here, and that needs a constant duty cycle")
    else:
        if mean_dbm is None:  # all that the analyzer's peak says of the mean
            highest_dbm = peak_dbm + short_db + to_db(timed.on_fraction)
            expected_dbm = (highest_dbm - short_db - MOST_CREST_DB, highest_dbm)
        else:
            expected_dbm = (mean_dbm + to_meter_db,) * 2
        integration_s = _integration_s(timed.cycle_s)
        reading = probe.rack.attempt(
            "meter", lambda: sensor.read_average(channel_hz, integration_s=integration_s)
        )
        if _keep(probe, sensor, "meter-average", reading, limits.min_average_dbm, expected_dbm):
            probe.notes[:] = [note for note in probe.notes if note.code != "meter-set-aside"]


def _integration_s(period_s: float) -> float:
    if not period_s:
        return _LEAST_INTEGRATION_S
    periods = max(ceil(_LEAST_INTEGRATION_S / period_s), _AVERAGED_PERIODS)
    return period_s * min(periods, int(_LONGEST_INTEGRATION_S / period_s))


def _keep(
    probe: Probe,
    sensor: PowerMeter,
    purpose: Purpose,
    reading: Reading,
    least_dbm: float,
    expected_dbm: tuple[float, float],
) -> bool:
    """Whether the reading counts. One outside the meter's range does not, if the analyzer says so too."""
    dbm, most_dbm = reading.dbm, sensor.limits.max_dbm
    too_high = reading.overloaded or (dbm is not None and dbm > most_dbm)
    counts = dbm is not None and dbm >= least_dbm and not too_high
    if dbm is not None:
        settings = Settings(
            center_hz=probe.request.frequency_hz,
            vbw_hz=sensor.limits.video_bandwidth_hz,
            sweep_time_s=reading.duration_s,
            detector="peak" if purpose == "meter-peak" else "rms",
            overloaded=reading.overloaded,
        )
        capture = Capture(
            "meter", np.array([dbm]), 0.0, reading.duration_s, "dBm", sensor.identity.model, settings
        )
        probe.keep(purpose if counts else "set-aside", capture)
    if not counts:
        _check_out_of_range(
            probe, purpose.removeprefix("meter-"), dbm, too_high, (least_dbm, most_dbm), expected_dbm
        )
        side = "above" if too_high else "below"
        _set_aside(probe, f"the signal is {side} its range, {least_dbm:g} to {most_dbm:g} dBm at its input")
    return counts


def _check_out_of_range(
    probe: Probe,
    quantity: str,
    dbm: float | None,
    too_high: bool,
    range_dbm: tuple[float, float],
    expected_dbm: tuple[float, float],
) -> None:
    """Such a reading still bounds the truth: past the top a meter reads low, and near its noise, high."""
    least_dbm, most_dbm = range_dbm
    if too_high:
        low_dbm, high_dbm = max(dbm or most_dbm, most_dbm), inf
    elif dbm is None:
        low_dbm, high_dbm = -inf, least_dbm
    else:
        noise_mw = dbm_to_mw(least_dbm) * _NOISE_AT_LEAST
        clear_mw = dbm_to_mw(dbm) - noise_mw
        low_dbm = mw_to_dbm(clear_mw) if clear_mw > noise_mw else -inf
        high_dbm = mw_to_dbm(dbm_to_mw(dbm) + noise_mw)  # a drifted zero may take away as much
    agree_db, loss_db = probe.request.sequence.meter.agree_db, probe.request.losses.meter_db or 0.0
    if low_dbm > expected_dbm[1] + agree_db or high_dbm < expected_dbm[0] - agree_db:
        raise disagreement(quantity, expected_dbm[0] + loss_db, None if dbm is None else dbm + loss_db)


def _set_aside(probe: Probe, why: str) -> None:
    if any(note.code == "meter-set-aside" for note in probe.notes):
        return
    if probe.shots.of("meter-peak"):
        message = f"The meter's peak was checked only loosely against the analyzer. Of its average: {why}."
    else:
        message = f"The power meter was set aside, and the analyzer's reading stands alone: {why}."
    probe.notes.append(Notice("meter-set-aside", message))
