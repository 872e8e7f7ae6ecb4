"""Whether a signal is there at all, clear of the noise, and on its channel."""

import numpy as np

from benchctl.captures.capture import Capture, Settings
from benchctl.captures.units import TO_DBM
from benchctl.errors import BenchFault
from benchctl.measure import spectrum
from benchctl.measure.bursts import find_bursts
from benchctl.measure.method import Captures, rbw_of, setting
from benchctl.quantities import format_frequency, from_db, to_db

# With less, the peaks of noise count as on, and add more than a decibel to the power.
LEAST_SNR_DB = 15.0
# How far from its channel a cheap oscillator, such as the resonator of a remote control, may be.
MOST_OFFSET_HZ = 250e3
_MOST_NOISE_DBM_PER_HZ = -174.0 + 30.0 + 10.0  # thermal noise, a poor noise figure, and the peak detector
_USUAL_RBW_HZ, _USUAL_ATTENUATION_DB = 3e6, 10.0  # where an export does not say
_LEAST_NOISE_SCATTER_DB = 0.2  # from point to point, even through a peak detector


def scaled_db(noise: Capture, capture: Capture) -> float:
    """How much more of the analyzer's own noise `capture` has than `noise`, by their settings."""
    more_attenuation_db = setting(capture, "attenuation_db") - setting(noise, "attenuation_db")
    return to_db(rbw_of(capture) / rbw_of(noise)) + more_attenuation_db


def noise_dbm(captures: Captures, capture: Capture) -> float:
    """The usual level of the analyzer's noise in a peak detector, at a capture's settings."""
    noise = captures.last("noise") if captures.of("noise") else captures.last("survey")
    return spectrum.floor(noise) + scaled_db(noise, capture)


def mean_noise_mw(captures: Captures, capture: Capture) -> float:
    """The most that the analyzer's noise adds to a point of an RMS capture."""
    if not captures.of("rms-noise"):
        return from_db(noise_dbm(captures, capture))
    noise = captures.last("rms-noise")
    return float(noise.powers.mean()) * from_db(scaled_db(noise, capture))


def snr_db(captures: Captures, capture: Capture) -> float:
    return capture.peak - noise_dbm(captures, capture)


def spectrum_of(captures: Captures, swept: Capture | None = None) -> spectrum.Spectrum:
    """A swept capture with its noise; by default, the closest one of the signal."""
    swept = swept or captures.last("survey", "bandwidth")
    return spectrum.Spectrum(swept, noise_dbm(captures, swept))


def least_peak_dbm(captures: Captures, capture: Capture) -> float:
    """A capture's peak, less the most that noise adds to it. The two add as voltages."""
    return capture.peak - 2 * to_db(1 + 10 ** (-snr_db(captures, capture) / 20))


def most_noise_dbm(settings: Settings) -> float:
    """The most that an analyzer's noise may be at an export's settings, as its trace shows it."""
    attenuation_db = _USUAL_ATTENUATION_DB if settings.attenuation_db is None else settings.attenuation_db
    in_filter_db = to_db(settings.rbw_hz or _USUAL_RBW_HZ)
    return _MOST_NOISE_DBM_PER_HZ + in_filter_db + attenuation_db + (settings.offset_db or 0.0)


def export_noise(capture: Capture) -> float:
    """How much of the level between an export's bursts is the analyzer's noise, in its unit made linear.

    None is, unless it scatters as noise does; and no more than an analyzer can have at those settings.
    """
    bursts = find_bursts(capture)
    if capture.envelope or bursts.threshold is None or capture.unit not in TO_DBM:
        return 0.0
    off = capture.levels[capture.levels <= bursts.threshold]
    if len(off) < 2 or 0 < np.median(np.abs(np.diff(off))) < _LEAST_NOISE_SCATTER_DB:
        return 0.0  # with no scatter at all, it is the bottom of the screen
    return from_db(
        min(float(np.percentile(off, 90)), most_noise_dbm(capture.settings) - TO_DBM[capture.unit])
    )


def no_signal() -> BenchFault:
    return BenchFault(
        "No signal. Check that the transmitter is on this channel, in a mode that repeats, and cabled "
        "to the analyzer. For one that sends rarely, use --sequence periodic.",
        code="no-signal",
    )


def too_near_noise(found_db: float) -> BenchFault:
    return BenchFault(
        f"The signal is only {int(found_db)} dB above the analyzer's noise, and {LEAST_SNR_DB:.0f} dB is "
        "needed. Use less attenuation in the path, and check the cable.",
        code="too-near-noise",
    )


def off_channel(found_hz: float) -> BenchFault:
    return BenchFault(
        f"No signal on the channel, but one near {format_frequency(found_hz, digits=4)}. "
        "Set the transmitter to the channel, or mend the channel in the device file.",
        code="off-channel",
    )


def still_hopping(seen: str) -> BenchFault:
    return BenchFault(
        f"{seen}: the transmitter is still hopping, or the device file's channel or bandwidth is wrong. "
        "Zero span would count its time elsewhere as off time. Stop the hopping, and measure again.",
        code="still-hopping",
    )


def overload() -> BenchFault:
    return BenchFault(
        "The analyzer is overloaded at its highest attenuation. Put an attenuator in its path, and add that "
        "to the loss in the bench file.",
        code="overload",
    )
