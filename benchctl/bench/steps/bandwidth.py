"""Close in on the signal until the RBW is small beside its width."""

from benchctl.analysis import spectrum
from benchctl.analysis.survey import CELL_RBWS, contrast_db, own_lobe
from benchctl.bench.probe import Probe
from benchctl.errors import BenchFault

_MOST_SWEEPS = 6
_RBWS_IN_SPAN = 22
_ENOUGH_RBWS_IN_SIGNAL = 9


def bandwidth(probe: Probe) -> None:
    channel_hz, sequence = probe.request.frequency_hz, probe.request.sequence
    own = own_lobe(probe.shots, channel_hz, sequence.survey.other_channels_db)
    reach_hz = own.reach_hz(channel_hz) + CELL_RBWS * probe.shots.last("survey").rbw_hz / 2
    finest_hz = probe.rbw_at_most(sequence.bandwidth.rbw_hz)
    slower = 1

    def rbw_for(reach_hz: float) -> float:
        return max(probe.rbw_at_most(2.6 * reach_hz / _RBWS_IN_SPAN), finest_hz)

    for _ in range(_MOST_SWEEPS):
        rbw_hz = rbw_for(reach_hz)
        half_span_hz = max(1.3 * reach_hz, 7 * rbw_hz)
        duration_s = slower * probe.dwell_s * 2 * half_span_hz / rbw_hz
        shot = probe.swept(
            "bandwidth", channel_hz - half_span_hz, channel_hz + half_span_hz, rbw_hz, duration_s
        )
        lobe = spectrum.occupied(shot.capture, sequence.bandwidth.down_db)
        if spectrum.reaches_edge(shot.capture, lobe, rbw_hz):
            reach_hz, slower = 1.5 * half_span_hz, 2
            continue
        reach_hz = lobe.reach_hz(channel_hz) + 1.5 * rbw_hz
        if lobe.width_hz >= _ENOUGH_RBWS_IN_SIGNAL * rbw_hz or rbw_for(reach_hz) > 0.7 * rbw_hz:
            return
    raise BenchFault(
        f"The signal's edges cannot be found: the last sweep shows {contrast_db(shot):.0f} dB above the "
        "noise. Check that the transmitter is still on, and use less attenuation in the path.",
        code="no-signal",
    )
