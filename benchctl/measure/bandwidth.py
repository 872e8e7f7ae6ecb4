"""The signal's width: from a spectrum, and from what a narrower RBW loses of its peak."""

from math import sqrt

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.errors import Notice
from benchctl.measure import survey
from benchctl.measure.bursts import find_bursts, strong_bursts
from benchctl.measure.method import Captures, Limits, Method, Request, Sweep, rbw_of, setting
from benchctl.measure.pattern import STEADY
from benchctl.measure.spectrum import TOOTH_RBWS, Lobe, Spectrum, filter_loss_db
from benchctl.measure.threshold import ON_DB
from benchctl.measure.validity import MOST_OFFSET_HZ, least_peak_dbm, spectrum_of
from benchctl.measure.watch import LOOK_POINTS, dwell_s, look_s, watch_rbw_hz, watches
from benchctl.quantities import Band, format_frequency
from benchctl.result import Measurement, Reading

# The most that may be added to a peak for what the filter keeps out. Past it, the RBW is too narrow.
COVERED_DB = 0.3
_RBWS_IN_SPAN = 24
_RBWS_IN_SIGNAL = 8  # enough to stop closing in
_RBWS_IN_WIDE_SPAN = 80  # enough to show the guard bands between three Wi-Fi channels
_NEAR_RBWS = 2.5  # from the channel: a hop further off stands apart in the survey
_SHOULDER_RBWS = 0.4  # from the channel
_STRETCHES = 25
_MOST_SWEEPS = 6
_WHOLE_DB = 20.0  # under the top of a spectrum, for all of the signal


def next_sweep(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    if not captures.of("narrow"):
        return Sweep(
            "narrow", look_s(captures), limits.rbw_at_most(watch_rbw_hz(captures) / 2.9), LOOK_POINTS
        )
    is_slow = _RBWS_IN_SPAN * dwell_s(captures) > limits.quick_s  # one look may then save several spectra
    for wanted in (_shoulder,) * is_slow + (_closer_spectrum, _shoulder, _neighbour):
        if sweep := wanted(captures, request, limits):
            return sweep
    read(captures, request)  # so that a fault stops the visit here
    return None


def _closer_spectrum(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """Close in until the RBW is small beside the signal, as far as the time that its gaps take allows."""
    channel_hz, settings = request.frequency_hz, request.sequence.bandwidth
    last, tooth_s = spectrum_of(captures), dwell_s(captures)
    swept, seen = last.capture, last.occupied(settings.down_db)

    def sweep(reach_hz: float, rbw_hz: float, tooth_s: float) -> Sweep:
        band = Band(channel_hz - reach_hz, channel_hz + reach_hz)
        return survey.across("bandwidth", band, rbw_hz, tooth_s, limits)

    if len(captures.of("bandwidth")) == _MOST_SWEEPS:
        return None
    if swept.purpose == "bandwidth":
        span_hz = swept.x_stop - swept.x_start
        # What seems narrow may be a spectral line, which stands far above the rest of a wide signal.
        may_be_line = is_covered(captures, request) and not captures.of("shoulder")
        whole = last.occupied(_WHOLE_DB) if may_be_line else seen
        if last.runs_off(whole) or swept.peak < last.noise + ON_DB:
            return sweep(span_hz, limits.rbw_at_least(2 * last.rbw_hz), tooth_s)
        if survey.fault_in(last, captures, request):
            is_sure = survey.is_second_look(swept, tooth_s)
            return None if is_sure else sweep(span_hz / 2, last.rbw_hz, survey.SECOND_LOOK * tooth_s)

    finest_hz = limits.rbw_at_most(settings.rbw_hz)
    reach_hz = seen.reach_hz(channel_hz) + TOOTH_RBWS * last.rbw_hz
    if is_covered(captures, request):
        may_hop, taken = _has_weak_bursts(captures), len(captures.of("bandwidth"))
        if may_hop and not taken:
            return sweep(_NEAR_RBWS * last.rbw_hz, limits.rbw_at_most(last.rbw_hz / 4), tooth_s)
        if taken == may_hop:  # nothing else is near, so go straight to the width that it is known to have
            reach_hz = max(_surely_hz(captures, request), _RBWS_IN_SPAN / 2 * finest_hz)
    is_wide = last.least_width_hz() > 3 * watch_rbw_hz(captures)
    wanted_hz = limits.rbw_at_most(2 * reach_hz / (_RBWS_IN_WIDE_SPAN if is_wide else _RBWS_IN_SPAN))
    in_time_hz = 2 * reach_hz / TOOTH_RBWS * tooth_s / limits.quick_s
    rbw_hz = limits.rbw_at_least(max(wanted_hz, finest_hz, in_time_hz))
    is_resolved = seen.width_hz >= _RBWS_IN_SIGNAL * last.rbw_hz and not is_wide
    narrowest_hz = min(map(rbw_of, captures.of("survey", "bandwidth")))
    if is_resolved or rbw_hz > min(narrowest_hz / 2, reach_hz / 4):
        return None
    return sweep(reach_hz, rbw_hz, tooth_s)


def _shoulder(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """A narrower RBW raises the crest of 802.11b as it cuts its power, so the peak does not show its width.

    Where there was no time for a close spectrum, one look shows whether the signal fills the RBW.
    """
    rbw_hz = watch_rbw_hz(captures)
    if captures.of("shoulder") or spectrum_of(captures).rbw_hz < rbw_hz / 4 or not _seems_narrow(captures):
        return None
    center_hz = request.frequency_hz + _SHOULDER_RBWS * rbw_hz
    return Sweep(
        "shoulder", look_s(captures), limits.rbw_at_most(rbw_hz / 8), LOOK_POINTS, center_hz=center_hz
    )


def _neighbour(captures: Captures, request: Request, limits: Limits) -> Sweep | None:
    """A look at each of the mode's other channels that the survey does not tell from this one."""
    closest, swept = spectrum_of(captures), captures.last("survey")
    own_hz = closest.least_width_hz(ON_DB) / 2
    if not is_covered(captures, request):
        own_hz = whole_signal(captures).reach_hz(request.frequency_hz)
    seen_hz = [setting(look, "center_hz") for look in captures.of("neighbour")]
    for other_hz in request.other_channels_hz:
        clear_hz = abs(other_hz - request.frequency_hz) - own_hz
        is_surveyed = swept.x_start < other_hz < swept.x_stop and clear_hz > 3 * TOOTH_RBWS * rbw_of(swept)
        is_seen = any(abs(each - other_hz) < MOST_OFFSET_HZ for each in seen_hz)
        if (
            clear_hz > 2 * MOST_OFFSET_HZ
            and other_hz < limits.max_frequency_hz
            and not (is_surveyed or is_seen)
        ):
            rbw_hz = limits.rbw_at_most(min(clear_hz / 4, watch_rbw_hz(captures)))
            return Sweep("neighbour", look_s(captures), rbw_hz, LOOK_POINTS, center_hz=other_hz)
    return None


def _width_by_loss_hz(captures: Captures) -> float:
    """The width of a flat spectrum that would lose as much between the watch's RBW and the narrow one.

    It takes one burst, where a spectrum takes dozens, and it counts a frequency error as width.
    """
    narrow, rbw_hz = captures.last("narrow"), watch_rbw_hz(captures)
    # The usual peak in a stretch of the watch as long as the narrow look, which no lone point can sway.
    watch = watches(captures)[-1]
    stretches = np.array_split(watch.levels, max(min(int(watch.x_stop / narrow.x_stop), _STRETCHES), 1))
    usual_dbm = float(np.median([stretch.max() for stretch in stretches]))
    lost_db = usual_dbm - (watch.peak - least_peak_dbm(captures, watch)) - narrow.peak
    widths_hz = np.linspace(0, 3 * rbw_hz, 61)
    losses_db = [filter_loss_db(each, rbw_of(narrow)) - filter_loss_db(each, rbw_hz) for each in widths_hz]
    return float(np.interp(lost_db, losses_db, widths_hz))


def _has_weak_bursts(captures: Captures) -> bool:
    """A hop onto the skirt of the watch's filter shows as one, and the survey cannot tell it apart."""
    watch = watches(captures)[-1]
    if not len(strong := strong_bursts(watch)):  # hops may leave no point empty
        return _shows_skirt(watch)
    return bool(find_bursts(watch).lengths_s.sum() > (1 + STEADY) * strong.lengths_s.sum())


def _seems_narrow(captures: Captures) -> bool:
    """Whether each burst fits through the narrow RBW."""
    return bool(captures.of("narrow")) and _width_by_loss_hz(captures) < watch_rbw_hz(captures) / 2


def _fills_rbw(captures: Captures) -> bool:
    return any(look.peak > watches(captures)[-1].peak - ON_DB for look in captures.of("shoulder"))


def _surely_hz(captures: Captures, request: Request) -> float:
    return max(shown_hz(captures), request.declared_bandwidth_hz or 0.0)


def shown_hz(captures: Captures) -> float:
    """The greatest of the widths that the captures show the signal to have."""
    by_shoulder_hz = 2 * _SHOULDER_RBWS * watch_rbw_hz(captures) * _fills_rbw(captures)
    by_loss_hz = _width_by_loss_hz(captures) if captures.of("narrow") else 0.0
    spectra = captures.of("bandwidth") or [captures.last("survey")]
    return max(
        *(spectrum_of(captures, each).least_width_hz() for each in spectra), by_shoulder_hz, by_loss_hz
    )


def widest_hz(captures: Captures, request: Request, down_db: float = 6.0) -> float:
    """The width in the spectrum, erring wide by a tooth of its comb. A declared one counts if it is wider."""
    closest = spectrum_of(captures)
    return max(closest.occupied(down_db).width_hz + closest.rbw_hz, request.declared_bandwidth_hz or 0.0)


def kept_out_db(captures: Captures, request: Request, rbw_hz: float) -> float:
    """How far under the signal's peak a peak through this RBW may be."""
    width_hz = _surely_hz(captures, request) if captures.of("narrow") else widest_hz(captures, request)
    return filter_loss_db(width_hz, rbw_hz)


def is_covered(captures: Captures, request: Request) -> bool:
    return kept_out_db(captures, request, watch_rbw_hz(captures)) <= COVERED_DB


def whole_signal(captures: Captures) -> Lobe:
    """All that is within 20 dB of the top, from the closest spectrum that holds it."""
    for swept in reversed(captures.of("survey", "bandwidth")):
        shown = spectrum_of(captures, swept)
        if not shown.runs_off(shown.occupied(_WHOLE_DB)):
            return shown.occupied(_WHOLE_DB)
    return spectrum_of(captures, captures.last("survey")).occupied(_WHOLE_DB)


def signal_reach_hz(captures: Captures, request: Request) -> float:
    """How far the signal reaches from the channel, less any lone spur."""
    reaches_hz = []
    for swept in captures.of("survey", "bandwidth"):  # in the closest, a spectral line may dwarf the rest
        shown = spectrum_of(captures, swept)
        top = shown.occupied(ON_DB)
        own = [
            lobe
            for lobe in shown.lobes(_WHOLE_DB)
            if lobe.low_hz <= top.high_hz and top.low_hz <= lobe.high_hz
        ]
        drawn_hz = shown.rbw_hz * sqrt(_WHOLE_DB / 3.01)  # a bare carrier's width, as far down
        reaches_hz.append((max(lobe.reach_hz(request.frequency_hz) for lobe in own), drawn_hz))
    return max(reaches_hz[-1][0], *(reach_hz - drawn_hz for reach_hz, drawn_hz in reaches_hz))


def read(captures: Captures, request: Request) -> Measurement:
    """The width between the outermost points. Raises a BenchFault if it is not that of one signal."""
    closest, down_db = spectrum_of(captures), request.sequence.bandwidth.down_db
    _check_one_signal(closest, captures, request)
    seen_hz, least_hz = closest.occupied(down_db).width_hz, closest.least_width_hz(down_db)
    most_hz = seen_hz + TOOTH_RBWS * closest.rbw_hz
    reading = Reading("bandwidth", seen_hz, "Hz", least_hz, most_hz, captures=(closest.capture.name,))
    if not request.duty or request.declared_bandwidth_hz or least_hz <= 2 * watch_rbw_hz(captures):
        return Measurement(readings=(reading,))
    message = (
        f"The signal is about {format_frequency(seen_hz, digits=1)} wide, and zero span saw only "
        "its middle. That holds only if it is one signal, and not several channels of a hopper. "
        "Declare the mode's bandwidth to have this checked."
    )
    return Measurement(warnings=(Notice("bandwidth-not-declared", message),), readings=(reading,))


def _check_one_signal(closest: Spectrum, captures: Captures, request: Request) -> None:
    if fault := survey.fault_in(closest, captures, request):
        raise fault
    least_dbm = watches(captures)[-1].peak - request.sequence.survey.other_channels_db
    if heard := [look for look in captures.of("neighbour") if look.peak >= least_dbm]:
        raise survey.on_other_channels([setting(look, "center_hz") for look in heard])
    # Hops can make one wide spectrum, of which each burst is only a narrow part.
    if not _seems_narrow(captures):
        return
    rbws = closest.least_width_hz() / watch_rbw_hz(captures)
    if captures.of("shoulder") and not _fills_rbw(captures):
        is_spread = rbws > 0.5
    else:  # 802.11b seems narrow too, but its bursts are all of one height
        is_spread = rbws > 3 and any(map(_shows_skirt, (watches(captures)[-1], captures.last("narrow"))))
    if is_spread:
        raise survey.spread(closest.occupied(ON_DB))


def _shows_skirt(look: Capture) -> bool:
    """Whether many points lie part of the way down, as hops onto the filter's skirt would."""
    down_db = look.peak - look.levels
    return bool(np.sum(down_db < 2 * ON_DB) > (1 + STEADY) * np.sum(down_db < ON_DB))


METHOD = Method("bandwidth", next_sweep, read)
