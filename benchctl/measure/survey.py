"""The survey: that the transmitter is on its channel, and on no other.

A hop that the watch's RBW takes in already counts as on. One beyond it would seem off.
"""

import math

from benchctl.captures.capture import Capture, Purpose
from benchctl.errors import BenchFault, Notice
from benchctl.measure import validity
from benchctl.measure.method import Captures, Limits, Method, Request, Sweep, rbw_of
from benchctl.measure.spectrum import TOOTH_RBWS, Lobe, Spectrum
from benchctl.measure.threshold import ON_DB
from benchctl.measure.validity import MOST_OFFSET_HZ, spectrum_of
from benchctl.measure.watch import dwell_s, watch_rbw_hz, watches
from benchctl.quantities import Band, format_frequency, format_time, to_db
from benchctl.result import Measurement

# The licence-exempt bands in which radios hop.
_BANDS_MHZ = (
    (433.05, 434.79),
    (863, 870),
    (902, 928),
    (2400, 2483.5),
    (5150, 5350),
    (5470, 5725),
    (5725, 5850),
)
_ELSEWHERE_SHARE = 0.01  # of the frequency, to each side, outside those bands
_MARGIN_RBWS = 3.0  # to each side of the channel, so that a narrow signal is seen whole
_VALLEY_DB = 6.0
_BLIND_TOOTH_S = 0.03  # for bursts that the watch cannot hear, since they are on another channel
_MOST_SURVEYS = 4
# Irregular traffic can leave holes in one sweep, so a fault has to show again in one this much slower.
SECOND_LOOK = 3


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """One sweep across the band, slow enough to meet a burst wherever the transmitter goes."""
    rbw_hz, channel_hz, taken = watch_rbw_hz(captures), request.frequency_hz, captures.of("survey")
    is_heard = validity.snr_db(captures, watches(captures)[-1]) >= ON_DB
    tooth_s = dwell_s(captures) if is_heard else _BLIND_TOOTH_S
    if not taken:
        near_hz = _MARGIN_RBWS * rbw_hz + (request.declared_bandwidth_hz or 0.0) / 2
        band = _including(surveyed_band(request), channel_hz, near_hz)
        longest_s = min(request.sequence.survey.longest_sweep_s, limits.longest_sweep_s)
        in_time_hz = max(longest_s / tooth_s * TOOTH_RBWS * rbw_hz / 2, TOOTH_RBWS * rbw_hz)
        if band.high_hz - band.low_hz > 2 * in_time_hz:
            band = Band(channel_hz - in_time_hz, channel_hz + in_time_hz)
        return across("survey", band, rbw_hz, tooth_s, limits)

    last, band = spectrum_of(captures, taken[-1]), Band(taken[-1].x_start, taken[-1].x_stop)
    own = min(last.lobes(ON_DB), key=lambda lobe: lobe.distance_hz(channel_hz))
    wider = across(
        "survey", _including(band, channel_hz, 2 * own.reach_hz(channel_hz)), rbw_hz, tooth_s, limits
    )
    is_cut = own.peak >= last.noise + ON_DB and last.runs_off(own)
    if is_cut and len(taken) < _MOST_SURVEYS and wider.duration_s <= limits.longest_sweep_s:
        return wider
    if fault_in(last, captures, request) and not is_second_look(last.capture, tooth_s):
        return across("survey", band, rbw_hz, SECOND_LOOK * tooth_s, limits)
    read(captures, request)  # so that a fault stops the visit here
    return None


def _including(band: Band, center_hz: float, reach_hz: float) -> Band:
    return Band(min(band.low_hz, center_hz - reach_hz), max(band.high_hz, center_hz + reach_hz))


def across(purpose: Purpose, band: Band, rbw_hz: float, tooth_s: float, limits: Limits) -> Sweep:
    """A sweep that stays `tooth_s` on each tooth of its comb."""
    low_hz = max(band.low_hz, 0.0)
    span_hz = min(band.high_hz, limits.max_frequency_hz) - low_hz
    duration_s = tooth_s * span_hz / (TOOTH_RBWS * rbw_hz)
    return Sweep(purpose, duration_s, rbw_hz, center_hz=low_hz + span_hz / 2, span_hz=span_hz)


def is_second_look(swept: Capture, tooth_s: float) -> bool:
    teeth = (swept.x_stop - swept.x_start) / (TOOTH_RBWS * rbw_of(swept))
    return (swept.settings.sweep_time_s or 0.0) / teeth > 0.9 * SECOND_LOOK * tooth_s


def surveyed_band(request: Request) -> Band:
    channel_hz = request.frequency_hz
    edges_hz = [channel_hz * (1 - _ELSEWHERE_SHARE), channel_hz * (1 + _ELSEWHERE_SHARE)]
    for low_mhz, high_mhz in _BANDS_MHZ:
        if low_mhz * 1e6 <= channel_hz <= high_mhz * 1e6:
            edges_hz = [low_mhz * 1e6, high_mhz * 1e6]
    if request.band:
        edges_hz += [request.band.low_hz, request.band.high_hz]
    return Band(min(edges_hz), max(edges_hz))


def fault_in(shown: Spectrum, captures: Captures, request: Request) -> BenchFault | None:
    """What is wrong, if a spectrum shows anything but one signal on the channel."""
    swept, channel_hz, down_db = (
        shown.capture,
        request.frequency_hz,
        request.sequence.survey.other_channels_db,
    )
    # A narrower RBW loses no more than its share, unless the sweep has missed the bursts.
    least_dbm = (
        watches(captures)[-1].peak + min(to_db(shown.rbw_hz / watch_rbw_hz(captures)), 0.0) - 1.5 * ON_DB
    )
    if swept.peak < max(shown.noise + ON_DB, least_dbm):
        return validity.no_signal()
    # Two signals have a valley between them, which is deeper than the ripple on one signal's skirts.
    parts = [part for part in shown.lobes(down_db + _VALLEY_DB) if part.peak >= swept.peak - down_db]
    whole = shown.occupied(down_db)
    allowed_hz = MOST_OFFSET_HZ + TOOTH_RBWS * shown.rbw_hz / 2 + swept.x_step
    if whole.distance_hz(channel_hz) > allowed_hz:
        return validity.off_channel(max(parts, key=lambda lobe: lobe.peak).center_hz)
    watched_hz = watch_rbw_hz(captures) / 2 + MOST_OFFSET_HZ
    elsewhere = [part for part in parts if part.distance_hz(channel_hz) > max(watched_hz, allowed_hz)]
    if elsewhere and len(parts) > 1:
        return on_other_channels([part.center_hz for part in elsewhere])
    is_off_centre = abs(whole.center_hz - channel_hz) > allowed_hz + whole.width_hz / 10
    # However a bandwidth was stated, that at 6 dB down is not half as wide again.
    is_too_wide = shown.least_width_hz() > max(
        1.5 * (request.declared_bandwidth_hz or math.inf), 2 * watched_hz
    )
    return spread(whole) if is_off_centre or is_too_wide else None


def on_other_channels(places_hz: list[float]) -> BenchFault:
    places = ", ".join(format_frequency(place_hz, digits=4) for place_hz in places_hz[:4])
    return validity.still_hopping(f"There is comparable power on other channels ({places})")


def spread(lobe: Lobe) -> BenchFault:
    low, high = (format_frequency(end_hz, digits=4) for end_hz in (lobe.low_hz, lobe.high_hz))
    return validity.still_hopping(f"The power from {low} to {high} is not one signal on this channel")


def read(captures: Captures, request: Request) -> Measurement:
    """Raises the fault that the survey shows. It gives no figure."""
    swept = captures.last("survey")
    found_db = max(validity.snr_db(captures, each) for each in (*watches(captures), *captures.of("peak")))
    fault = fault_in(spectrum_of(captures, swept), captures, request)
    if found_db < validity.LEAST_SNR_DB and not (fault and fault.code == "off-channel"):
        raise validity.too_near_noise(found_db) if found_db >= ON_DB else validity.no_signal()
    if fault:
        raise fault
    band = surveyed_band(request)
    if swept.x_start < band.low_hz + rbw_of(swept) and swept.x_stop > band.high_hz - rbw_of(swept):
        return Measurement()
    message = (
        f"The transmitter is silent for up to {format_time(dwell_s(captures), digits=1)}, so hopping "
        "was looked for only on the declared channels and within "
        f"{format_frequency((swept.x_stop - swept.x_start) / 2, digits=1)} of this one. Raise "
        "longest_sweep in the sequence to cover the band."
    )
    return Measurement(warnings=(Notice("partial-survey", message),))


METHOD = Method("looking across the band", next_sweep, read)
