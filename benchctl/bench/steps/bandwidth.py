"""Close in on the signal until the RBW is small beside its width, and see that it is one signal."""

from benchctl.analysis import spectrum
from benchctl.analysis.shots import Shot
from benchctl.analysis.survey import CELL_RBWS, check_one_signal, contrast_db, own_lobe
from benchctl.bench.probe import Probe
from benchctl.errors import BenchFault

_MOST_SWEEPS = 6
_RBWS_IN_SPAN = 22
_ENOUGH_RBWS_IN_SIGNAL = 9
# In a signal wider than zero span sees, enough to show the guard bands between three Wi-Fi channels.
_RBWS_IN_WIDE_SIGNAL = 60
_SECOND_LOOK_SLOWER = 4


def bandwidth(probe: Probe) -> None:
    request = probe.request
    reach_hz, rbw_hz = _close_in(probe)
    if reach_hz > probe.watch.rbw_hz:
        in_time_hz = 2.6 * reach_hz * probe.dwell_s / request.sequence.survey.longest_sweep_s
        fine_hz = probe.rbw_at_least(max(2 * reach_hz / _RBWS_IN_WIDE_SIGNAL, in_time_hz))
        if fine_hz < rbw_hz:
            _sweep(probe, reach_hz, rbw_hz := fine_hz, probe.dwell_s)
    try:
        check_one_signal(probe.shots, request.frequency_hz, request.declared_bandwidth_hz)
    except BenchFault:  # it has to show twice: an irregular transmitter leaves holes in one sweep
        _sweep(probe, reach_hz, rbw_hz, _SECOND_LOOK_SLOWER * probe.dwell_s)
        check_one_signal(probe.shots, request.frequency_hz, request.declared_bandwidth_hz)


def _sweep(probe: Probe, reach_hz: float, rbw_hz: float, dwell_s: float) -> Shot:
    channel_hz, half_span_hz = probe.request.frequency_hz, max(1.3 * reach_hz, 7 * rbw_hz)
    duration_s = dwell_s * 2 * half_span_hz / rbw_hz
    return probe.swept("bandwidth", channel_hz - half_span_hz, channel_hz + half_span_hz, rbw_hz, duration_s)


def _close_in(probe: Probe) -> tuple[float, float]:
    """How far the signal reaches from its channel, and the RBW that showed it."""
    channel_hz, sequence = probe.request.frequency_hz, probe.request.sequence
    own = own_lobe(probe.shots, channel_hz, sequence.survey.other_channels_db)
    reach_hz = own.reach_hz(channel_hz) + CELL_RBWS * probe.shots.last("survey").rbw_hz / 2
    finest_hz, dwell_s = probe.rbw_at_most(sequence.bandwidth.rbw_hz), probe.dwell_s

    def rbw_for(reach_hz: float) -> float:
        return max(probe.rbw_at_most(2.6 * reach_hz / _RBWS_IN_SPAN), finest_hz)

    for _ in range(_MOST_SWEEPS):
        shot = _sweep(probe, reach_hz, rbw_hz := rbw_for(reach_hz), dwell_s)
        lobe = spectrum.occupied(shot.capture, sequence.bandwidth.down_db)
        if spectrum.reaches_edge(shot.capture, lobe, rbw_hz):
            reach_hz, dwell_s = 0.75 * (shot.capture.x_stop - shot.capture.x_start), 2 * probe.dwell_s
            continue
        reach_hz = lobe.reach_hz(channel_hz) + 1.5 * rbw_hz
        if lobe.width_hz >= _ENOUGH_RBWS_IN_SIGNAL * rbw_hz or rbw_for(reach_hz) > 0.7 * rbw_hz:
            return reach_hz, rbw_hz
    raise BenchFault(
        f"The signal's edges cannot be found: the last sweep shows {contrast_db(shot):.0f} dB above the "
        "noise. Check that the transmitter is still on, and use less attenuation in the path.",
        code="no-signal",
    )
