"""What the measuring methods need to know of the rules, for one channel's antenna-port tests."""

from functools import partial

from benchctl.captures.loss import PathLoss
from benchctl.device import Device, Mode
from benchctl.measure.method import Aims
from benchctl.quantities import to_db
from benchctl.rules import conducted_limits as limits
from benchctl.rules.restricted import RESTRICTED


def aims_of(device: Device, mode: Mode, channel: int, loss: PathLoss | None = None) -> Aims | None:
    """None for a channel that those rules do not cover."""
    band, system = limits.band_of(mode.channels[channel].low_hz), mode.system or "dts"
    if band is None or system == "other":
        return None
    array_db = to_db(mode.ports)
    gain_dbi = (mode.gain_dbi or 0.0) + array_db * mode.correlated
    rules = limits.FCC if limits.FCC in device.antenna_port_sets(mode) else limits.ISED
    psd_dbm = limits.psd(limits.Radio(rules, system, band, gain_dbi, mode.point_to_point)).value or 0.0
    return Aims(
        system=system,
        band=band,
        by_average=mode.by_average,
        is_first=channel == 0,
        is_outermost=mode.is_outermost(channel),
        psd_limit_dbm=psd_dbm - array_db,
        dwell_window_s=partial(limits.dwell_window_s, system, band),
        restricted=RESTRICTED[limits.ISED],
        loss=loss,
    )
