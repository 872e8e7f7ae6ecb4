"""Whether the transmitter is on its channel, on no other, and clear of the noise."""

from math import log10

from benchctl.analysis import spectrum
from benchctl.analysis.shots import Shot, Shots
from benchctl.analysis.spectrum import Lobe
from benchctl.errors import BenchFault
from benchctl.quantities import format_frequency

# A survey meets the transmitter at least once in this many RBWs, where the filter is at most 7 dB down.
CELL_RBWS = 1.5
# Noise this far down adds 0.14 dB to a reading.
LEAST_SNR_DB = 15.0
_PRESENT_DB = 6.0
_APART_DB = 9.0  # a dip this deep parts two signals
# How far off its channel a cheap oscillator may be.
_CRYSTAL, _MOST_OFFSET_HZ = 400e-6, 200e3
_FSK_REACH_HZ = 400e3

_STOP_HOPPING = "Zero span would count its time elsewhere as off time. Stop the hopping, and measure again."


def contrast_db(shot: Shot) -> float:
    return shot.peak_dbm - spectrum.floor_dbm(shot.capture)


def noise_dbm(shots: Shots, rbw_hz: float, attenuation_db: float) -> float:
    """The survey's floor, as it would be at other settings."""
    swept = shots.last("survey")
    more_attenuation_db = attenuation_db - swept.setting("attenuation_db")
    return spectrum.floor_dbm(swept.capture) + 10 * log10(rbw_hz / swept.rbw_hz) + more_attenuation_db


def too_near_noise(snr_db: float) -> BenchFault:
    return BenchFault(
        f"The signal is only {min(snr_db, LEAST_SNR_DB - 1):.0f} dB above the analyzer's noise, and "
        f"{LEAST_SNR_DB:.0f} dB is needed. Use less attenuation in the path, and check the cable.",
        code="too-near-noise",
    )


def own_lobe(shots: Shots, channel_hz: float, other_channels_db: float) -> Lobe:
    """The signal in the last survey. Raises the fault that the survey shows."""
    swept, watch = shots.last("survey"), shots.last("watch")
    heard_dbm = max(shot.peak_dbm for shot in shots.of("watch"))
    if contrast_db(swept) < _PRESENT_DB:
        if len(watch.bursts) and heard_dbm < swept.peak_dbm + _PRESENT_DB:
            raise too_near_noise(contrast_db(watch))
        raise BenchFault(
            "No signal. Check that the transmitter is on this channel, in a mode that repeats, and cabled "
            "to the analyzer. For one that sends rarely, use --sequence periodic.",
            code="no-signal",
        )
    cell_hz = CELL_RBWS * swept.rbw_hz
    above_dbm = max(swept.peak_dbm - other_channels_db, spectrum.floor_dbm(swept.capture) + _PRESENT_DB)
    found = spectrum.lobes(swept.capture, above_dbm, joined_hz=1.5 * cell_hz)
    own = min(found, key=lambda lobe: abs(lobe.center_hz - channel_hz))
    if not own.low_hz - cell_hz <= channel_hz <= own.high_hz + cell_hz:
        raise off_channel(max(found, key=lambda lobe: lobe.peak_dbm))
    if contrast_db(swept) < other_channels_db:
        raise too_near_noise(contrast_db(swept))

    elsewhere_hz = [lobe.center_hz for lobe in found if lobe is not own]
    elsewhere_hz += [
        shot.setting("center_hz")
        for shot in shots.of("neighbour")
        if shot.peak_dbm >= heard_dbm - other_channels_db
    ]
    if elsewhere_hz:
        places = ", ".join(_roughly(place_hz) for place_hz in elsewhere_hz[:4])
        raise BenchFault(
            f"There is comparable power on other channels ({places}): the transmitter is still hopping. "
            + _STOP_HOPPING,
            code="still-hopping",
        )
    if abs(own.center_hz - channel_hz) > max(own.width_hz / 4, cell_hz):
        raise _spread(own)
    return own


def _spread(lobe: Lobe) -> BenchFault:
    return BenchFault(
        f"There is comparable power from {_roughly(lobe.low_hz)} to {_roughly(lobe.high_hz)}, which is not "
        "one signal on this channel: the transmitter is still hopping, or the device file's channel or "
        f"bandwidth is wrong. {_STOP_HOPPING}",
        code="still-hopping",
    )


def _roughly(frequency_hz: float) -> str:
    return format_frequency(frequency_hz, digits=4)


def off_channel(lobe: Lobe) -> BenchFault:
    return BenchFault(
        f"No signal on the channel, but one near {_roughly(lobe.center_hz)}. "
        "Set the transmitter to the channel, or mend the channel in the device file.",
        code="off-channel",
    )


def bandwidth_hz(shots: Shots, down_db: float) -> float:
    """Half an RBW at each side is allowed for the teeth of the comb, so the figure errs wide."""
    swept = shots.last("bandwidth")
    return spectrum.occupied(swept.capture, down_db).width_hz + swept.rbw_hz


def check_one_signal(shots: Shots, channel_hz: float, declared_hz: float | None) -> None:
    """Seen closely, what the survey took for one signal may be a hopper on channels that touch."""
    swept, covered_hz = shots.last("bandwidth"), shots.last("watch").rbw_hz / 4
    above_dbm = max(swept.peak_dbm - _APART_DB, spectrum.floor_dbm(swept.capture) + _PRESENT_DB)
    parts = spectrum.lobes(swept.capture, min(above_dbm, swept.peak_dbm), joined_hz=2.2 * swept.rbw_hz)
    whole = spectrum.occupied(swept.capture, _PRESENT_DB)
    allowed_hz = 1.5 * swept.rbw_hz + whole.width_hz / 20 + min(_CRYSTAL * channel_hz, _MOST_OFFSET_HZ)
    is_centred = abs(whole.center_hz - channel_hz) <= allowed_hz
    if not is_centred and not whole.low_hz - allowed_hz <= channel_hz <= whole.high_hz + allowed_hz:
        raise off_channel(whole)
    # FSK shows its tones apart, but has none on the channel itself, and zero span covers them all.
    is_fsk = len(parts) % 2 == 0 and whole.reach_hz(channel_hz) < max(covered_hz, _FSK_REACH_HZ)
    too_wide = declared_hz is not None and whole.width_hz > 1.8 * declared_hz + 3 * swept.rbw_hz
    if not is_centred or (len(parts) > 1 and not is_fsk) or (too_wide and whole.width_hz > 2 * covered_hz):
        raise _spread(whole)
