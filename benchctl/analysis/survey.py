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
    swept = shots.last("survey")
    heard_dbm = max(shot.peak_dbm for shot in shots.of("watch"))
    if contrast_db(swept) < _PRESENT_DB:
        if len(shots.last("watch").bursts) and heard_dbm < swept.peak_dbm + _PRESENT_DB:
            raise too_near_noise(contrast_db(shots.last("watch")))
        raise BenchFault(
            "No signal. Check that the transmitter is on, in a mode that repeats, and cabled to the "
            "analyzer. For one that sends rarely, use --sequence periodic.",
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
        places = ", ".join(format_frequency(float(f"{place_hz:.4g}")) for place_hz in elsewhere_hz[:4])
        raise BenchFault(
            f"There is comparable power on other channels ({places}): the transmitter is still hopping. "
            + _STOP_HOPPING,
            code="still-hopping",
        )
    if abs(own.center_hz - channel_hz) > max(own.width_hz / 4, cell_hz):
        raise BenchFault(
            f"There is comparable power from {format_frequency(float(f'{own.low_hz:.4g}'))} to "
            f"{format_frequency(float(f'{own.high_hz:.4g}'))}, not centred on the channel: the transmitter "
            f"is still hopping, or on another channel. {_STOP_HOPPING}",
            code="still-hopping",
        )
    return own


def off_channel(lobe: Lobe) -> BenchFault:
    return BenchFault(
        f"No signal on the channel, but one near {format_frequency(float(f'{lobe.center_hz:.5g}'))}. "
        "Set the transmitter to the channel, or mend the channel in the device file.",
        code="off-channel",
    )


def bandwidth_hz(shots: Shots, channel_hz: float, down_db: float) -> float:
    """Half an RBW at each side is allowed for the teeth of the comb, so the figure errs wide."""
    swept = shots.last("bandwidth")
    lobe = spectrum.occupied(swept.capture, down_db)
    if abs(lobe.center_hz - channel_hz) > lobe.width_hz / 2 + swept.rbw_hz:
        raise off_channel(lobe)
    return lobe.width_hz + swept.rbw_hz
