"""The power meter during one visit to a channel: what it can do there, and its readings as captures."""

from functools import partial

import numpy as np

from benchctl.bench.instruments import Instruments
from benchctl.captures.capture import Capture, Settings
from benchctl.errors import Notice
from benchctl.measure.meter import NOTHING_DBM
from benchctl.measure.method import Sweep
from benchctl.quantities import format_frequency
from benchctl_drivers import PowerMeter


def out_of_band(meter: PowerMeter, channel_hz: float) -> Notice | None:
    least_hz, most_hz = meter.limits.min_frequency_hz, meter.limits.max_frequency_hz
    if least_hz <= channel_hz <= most_hz:
        return None
    edges = f"{format_frequency(least_hz)} to {format_frequency(most_hz)}"
    message = f"The power meter was set aside: the channel is outside its sensor's range, {edges}."
    return Notice("meter-set-aside", message)


def read_meter(
    instruments: Instruments, meter: PowerMeter, sweep: Sweep, channel_hz: float, *, bursts: bool
) -> Capture:
    """One reading, with the meter's range, so that a replay can tell whether it counts."""
    limits, is_peak = meter.limits, sweep.purpose == "meter-peak"
    if is_peak and limits.min_peak_dbm is not None:
        read = partial(meter.read_peak, channel_hz, watch_s=sweep.duration_s, bursts=bursts)
        least_dbm = limits.min_peak_dbm
    else:
        read = partial(meter.read_average, channel_hz, integration_s=sweep.duration_s)
        least_dbm = limits.min_average_dbm
    reading = instruments.attempt("meter", read)
    settings = Settings(
        center_hz=channel_hz,
        vbw_hz=limits.video_bandwidth_hz,
        sweep_time_s=reading.duration_s,
        detector="peak" if is_peak else "rms",
        overloaded=reading.overloaded,
        range_dbm=(least_dbm, limits.max_dbm),
    )
    levels, model = np.array([NOTHING_DBM if reading.dbm is None else reading.dbm]), meter.identity.model
    return Capture("meter", levels, 0.0, reading.duration_s, "dBm", model, settings, purpose=sweep.purpose)
