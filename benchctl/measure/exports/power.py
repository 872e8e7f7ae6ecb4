"""Whether an export's settings show that its peak cannot read low."""

import math

import numpy as np

from benchctl.captures.capture import Capture
from benchctl.captures.stated import STATED
from benchctl.captures.units import TO_DBM
from benchctl.device import Mode
from benchctl.errors import BenchFault, InputError, Notice
from benchctl.measure.bursts import find_bursts
from benchctl.measure.exports.tuning import distance_hz, wrong_frequency
from benchctl.measure.validity import MOST_OFFSET_HZ, most_noise_dbm
from benchctl.quantities import format_frequency

# The widest that a signal inside the RBW can look, in RBWs, at so many dB down. A bare carrier through a
# Gaussian filter gives 1.41 and 2.58; a signal as wide as the filter gives 1.73 and 3.2.
_WIDEST_SHAPE = ((6.0, 1.8), (20.0, 5.0))
_CLEAR_DB = 10.0  # by which a signal must stand above the rest of the trace
# A slice of a wider signal is noise-like, and scatters by more than this from point to point.
_FLAT_TOP_DB, _TOP_POINTS = 0.35, 5


def check_power(capture: Capture, mode: Mode, channel: int, loss_db: float) -> list[Notice]:
    """An RBW over the whole signal, the peak detector and max hold, on the channel. Returns lesser doubts."""
    name = capture.name
    if capture.kind == "iq":
        raise InputError(
            f"{name}: an IQ recording gives timing only, since it may lack part of the signal. State the "
            "power, or give an analyzer's export.",
            code="not-power",
        )
    rbw_hz = _check_peak_settings(capture, name)
    if mode.bandwidth_hz and rbw_hz < mode.bandwidth_hz * 0.999:
        raise _narrow_rbw(name, rbw_hz, f"the mode's bandwidth of {format_frequency(mode.bandwidth_hz)}")
    settings = capture.settings
    offset_db = settings.offset_db or 0.0
    peak_dbm = float(capture.levels.max()) + TO_DBM[capture.unit]
    notices = []
    if capture.kind == "spectrum":
        found_hz = _signal_hz(capture, rbw_hz, name)
        slack_hz = max(rbw_hz / 4, (mode.bandwidth_hz or 0) / 2, capture.x_step)
    else:
        notices += _check_zero_span(capture, peak_dbm, rbw_hz, mode, name)
        found_hz, slack_hz = settings.center_hz or 0.0, rbw_hz / 10  # which costs 0.12 dB
    distances_hz = [distance_hz(found_hz, each.frequency) for each in mode.channels]
    allowed_hz = slack_hz + (MOST_OFFSET_HZ if capture.kind == "spectrum" else 0)
    if distances_hz[channel] > min(allowed_hz, min(distances_hz) + slack_hz / 10):
        raise wrong_frequency(name, found_hz, mode, channel, "Give each channel its own export")

    if offset_db > 0 and loss_db > 0:
        message = (
            f"{name} includes a level offset of {offset_db:g} dB, and the loss of {loss_db:.2f} dB was "
            'added to that. If the offset stands for the same path, write loss = "0 dB".'
        )
        notices.append(Notice("offset-and-loss", message))
    if offset_db < 0:
        message = (
            f"{name} includes a level offset of {offset_db:g} dB, which lowers it. The offset was taken out."
        )
        notices.append(Notice("offset-removed", message))
    if settings.ref_level_dbm is not None and peak_dbm > settings.ref_level_dbm + 1:
        message = f"{name} peaks above its reference level, so may be compressed. Raise the reference level."
        notices.append(Notice("above-reference", message))
    return notices


def _check_peak_settings(capture: Capture, name: str) -> float:
    """Returns the RBW."""
    settings = capture.settings
    if capture.unit and capture.unit not in TO_DBM:
        raise InputError(
            f"{name}: its levels are in {capture.unit}, which is not a conducted power. Export it in dBm, or "
            'state a radiated figure, like power = "96.7 dBuV/m @ 3 m".',
            code="not-power",
        )
    for wrong, code, cause, mend in (
        (
            settings.detector not in (None, "peak"),
            "wrong-detector",
            f"the {settings.detector} detector",
            "Use the positive peak detector",
        ),
        (
            settings.trace_mode not in (None, "view", "max-hold"),
            "no-max-hold",
            f"a trace in {settings.trace_mode} mode",
            "Use max hold, and let it settle",
        ),
        (
            (settings.vbw_hz or math.inf) < (settings.rbw_hz or 0) * 0.999,
            "narrow-vbw",
            "a VBW under the RBW",
            "Set the VBW to three times the RBW",
        ),
        (
            any(notice.code == "levels-altered" for notice in capture.warnings),
            "levels-altered",
            "trace math, a correction table or an offset of unknown sign",
            "Turn it off, and give the path as the loss",
        ),
    ):
        if wrong:
            raise BenchFault(f"{name}: {cause} can read low. {mend}, then export it again.", code=code)
    needed = [
        "rbw_hz",
        "vbw_hz",
        "detector",
        "trace_mode",
        *(["center_hz"] if capture.kind == "zero-span" else []),
    ]
    missing = [STATED[key][:2] for key in needed if getattr(settings, key) in (None, "view")]
    missing += [] if capture.unit else [("unit", "dBm")]
    if missing or settings.rbw_hz is None:
        keys = ", ".join(f'{key} = "{example}"' for key, example in missing)
        raise InputError(
            f"{name} lacks settings that decide whether it reads low. State what the analyzer had, beside "
            f"capture, like: {keys}",
            code="setting-missing",
        )
    return settings.rbw_hz


def _signal_hz(capture: Capture, rbw_hz: float, name: str) -> float:
    """The middle of the signal, which must stand out, be whole, and fit inside the RBW."""
    levels, x = capture.levels, capture.x
    peak = float(levels.max())
    if peak - float(np.quantile(levels, 0.02)) < _CLEAR_DB:
        raise BenchFault(
            f"{name}: no signal stands {_CLEAR_DB:g} dB above the rest of the trace. It is noise, or the "
            "signal fills the span. Check that the transmitter is on, and that the span is 3 RBWs or more.",
            code="no-signal",
        )
    top = np.flatnonzero(levels > peak - _WIDEST_SHAPE[0][0])
    if top[0] == 0 or top[-1] == len(levels) - 1:
        raise BenchFault(
            f"{name}: the strongest signal runs off the edge of the span. Centre the channel, and widen it.",
            code="wrong-frequency",
        )
    for down_db, widths in _WIDEST_SHAPE:
        shape = np.flatnonzero(levels > peak - down_db)
        width_hz = float(x[shape[-1]] - x[shape[0]]) - capture.x_step
        in_noise = down_db > _CLEAR_DB and peak - down_db < np.quantile(levels, 0.1) + _CLEAR_DB
        if width_hz > widths * rbw_hz and not in_noise:
            raise _narrow_rbw(
                name,
                rbw_hz,
                f"the signal ({format_frequency(width_hz, digits=3)} at {down_db:g} dB down)",
            )
    return float(x[top[0]] + x[top[-1]]) / 2


def _check_zero_span(capture: Capture, peak_dbm: float, rbw_hz: float, mode: Mode, name: str) -> list[Notice]:
    if not find_bursts(capture) and peak_dbm < most_noise_dbm(capture.settings) + _CLEAR_DB:
        raise BenchFault(
            f"{name}: a steady {peak_dbm:.1f} dBm cannot be told from the analyzer's noise. Check that the "
            "transmitter is on, and export a spectrum.",
            code="no-signal",
        )
    if mode.bandwidth_hz is not None:
        return []
    mend = 'Give the mode\'s bandwidth, like bandwidth = "1 MHz", or export a spectrum.'
    top = capture.levels[capture.levels > capture.levels.max() - _CLEAR_DB]
    if len(top) < _TOP_POINTS or np.median(np.abs(np.diff(top))) > _FLAT_TOP_DB:
        raise InputError(
            f"{name}: a zero-span trace without a flat top may be of a signal wider than its RBW. {mend}",
            code="setting-missing",
        )
    message = (
        f"{name} is in zero span, so only its flat top shows that the RBW of {format_frequency(rbw_hz)} "
        f"covers the signal. {mend}"
    )
    return [Notice("bandwidth-unknown", message)]


def _narrow_rbw(name: str, rbw_hz: float, signal: str) -> BenchFault:
    return BenchFault(
        f"{name}: the RBW of {format_frequency(rbw_hz)} is narrower than {signal}, so it can read low. "
        "Raise the RBW above the signal's bandwidth, or measure with a power meter.",
        code="narrow-rbw",
    )
