"""Look across the band, slowly enough that the filter meets a burst wherever the transmitter goes."""

from benchctl.analysis import spectrum
from benchctl.analysis.shots import Shot
from benchctl.analysis.survey import CELL_RBWS, own_lobe
from benchctl.bench.probe import Probe
from benchctl.bench.steps.find import watch
from benchctl.errors import BenchFault, Notice
from benchctl.quantities import Band, format_frequency, format_time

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
_SAME_BAND_SHARE = 0.1
_LEAST_CELLS = 14
_LEAST_RBW_HZ = 30e3
_WIDENINGS = (1, 3, 9)
_SECOND_LOOK_SLOWER = 4
_BLIND_DWELL_S = 0.03  # for bursts that the watch cannot hear: too weak, or on another channel
_QUIET_RBW_HZ = 1e6


def survey(probe: Probe) -> None:
    """A fault has to show twice: an irregular transmitter can slip through one sweep."""
    try:
        _look(probe, probe.dwell_s)
    except BenchFault as fault:
        if fault.code not in ("no-signal", "too-near-noise", "off-channel", "still-hopping"):
            raise
        if not len(probe.watch.bursts):  # perhaps it sends rarely, or is weak
            watch(probe, probe.request.sequence.find.longest_watch_s, probe.rbw_at_most(_QUIET_RBW_HZ))
        _look(probe, max(_SECOND_LOOK_SLOWER * probe.dwell_s, _BLIND_DWELL_S))


def _look(probe: Probe, dwell_s: float) -> None:
    channel_hz, settings = probe.request.frequency_hz, probe.request.sequence.survey
    others_hz = [
        channel.frequency
        for channel in probe.mode.channels
        if not isinstance(channel.frequency, Band) and channel.frequency != channel_hz
    ]
    band = _band(probe, others_hz)
    margin_hz = max((band.high_hz - band.low_hz) / 7, probe.mode.bandwidth_hz or 0.0)
    low_hz, high_hz = band.low_hz - margin_hz, band.high_hz + margin_hz
    spacing_hz = min((abs(other_hz - channel_hz) for other_hz in others_hz), default=high_hz)
    rbw_hz = _rbw_hz(probe, high_hz - low_hz, spacing_hz)
    reach_hz = max(settings.longest_sweep_s / probe.dwell_s, _LEAST_CELLS) * CELL_RBWS * rbw_hz
    if high_hz - low_hz > reach_hz:
        low_hz, high_hz = channel_hz - reach_hz / 2, channel_hz + reach_hz / 2

    for times in _WIDENINGS:
        extra_hz = (times - 1) * (high_hz - low_hz) / 2
        span_hz = high_hz - low_hz + 2 * extra_hz
        rbw_hz = max(rbw_hz, _rbw_hz(probe, span_hz, spacing_hz * times))
        duration_s = dwell_s * span_hz / (CELL_RBWS * rbw_hz)
        shot = probe.swept("survey", low_hz - extra_hz, high_hz + extra_hz, rbw_hz, duration_s)
        if not _fills_span(probe, shot):
            break

    own = own_lobe(probe.shots, channel_hz, settings.other_channels_db)
    swept = shot.capture
    for other_hz in others_hz:
        if (
            not swept.x_start + rbw_hz < other_hz < swept.x_stop - rbw_hz
            and other_hz <= probe.limits.max_frequency_hz
        ):
            clear_hz = abs(other_hz - channel_hz) - own.reach_hz(channel_hz)
            quiet_rbw_hz = probe.rbw_at_most(min(max(clear_hz / 3, _LEAST_RBW_HZ), probe.watch.rbw_hz))
            probe.zero_span(
                "neighbour", max(probe.dwell_s, 0.1), 1001, rbw_hz=quiet_rbw_hz, center_hz=other_hz
            )
            own_lobe(probe.shots, channel_hz, settings.other_channels_db)
    if swept.x_start > band.low_hz or swept.x_stop < min(band.high_hz, probe.limits.max_frequency_hz - 1):
        message = (
            f"The transmitter is silent for up to {format_time(probe.dwell_s, digits=1)}, so hopping "
            "was looked for only on the declared channels and within "
            f"{format_frequency((swept.x_stop - swept.x_start) / 2, digits=1)} of this one. Raise "
            "longest_sweep in the sequence to cover the band."
        )
        probe.notes.append(Notice("partial-survey", message))


def _band(probe: Probe, others_hz: list[float]) -> Band:
    channel_hz = probe.request.frequency_hz
    edges_hz = [channel_hz * (1 - _ELSEWHERE_SHARE), channel_hz * (1 + _ELSEWHERE_SHARE)]
    for low_mhz, high_mhz in _BANDS_MHZ:
        if low_mhz * 1e6 <= channel_hz <= high_mhz * 1e6:
            edges_hz = [low_mhz * 1e6, high_mhz * 1e6]
    if probe.mode.band:
        edges_hz += [probe.mode.band.low_hz, probe.mode.band.high_hz]
    edges_hz += [other_hz for other_hz in others_hz if abs(other_hz / channel_hz - 1) < _SAME_BAND_SHARE]
    return Band(min(edges_hz), max(edges_hz))


def _rbw_hz(probe: Probe, span_hz: float, spacing_hz: float) -> float:
    """As wide as still tells the channels apart, since the sweep's time goes with the count of RBWs."""
    least_hz = max(_LEAST_RBW_HZ, 1.5 * span_hz / min(probe.limits.max_points, 1001))
    return max(probe.rbw_at_most(min(span_hz / 25, spacing_hz / 5)), probe.rbw_at_least(least_hz))


def _fills_span(probe: Probe, shot: Shot) -> bool:
    """Whether the signal on the channel runs off the trace, and so may hide the noise floor."""
    capture, cell_hz = shot.capture, CELL_RBWS * shot.rbw_hz
    channel_hz = probe.request.frequency_hz
    above_dbm = shot.peak_dbm - probe.request.sequence.survey.other_channels_db
    return any(
        lobe.low_hz - cell_hz <= channel_hz <= lobe.high_hz + cell_hz
        and spectrum.reaches_edge(capture, lobe, max(cell_hz, (capture.x_stop - capture.x_start) / 16))
        for lobe in spectrum.lobes(capture, above_dbm, joined_hz=1.5 * cell_hz)
    )
