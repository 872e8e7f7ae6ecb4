"""What each Keysight power sensor can measure.

No data sheet gives a least peak. The N1921A's gives a range from -35 dBm, an internal trigger from -20 dBm
and 2 µW of noise in each sample; at -7.5 dBm, twice that noise adds 0.1 dB. The other sensors' least peaks
are estimates that have not been checked against their data sheets.
"""

import re

from benchctl_drivers.roles import MeterLimits

# The 8480 series has no memory. A meter knows only its class, and not its calibration factors.
WITHOUT_MEMORY = r"[ABDH]|848\d[ABDH]"

# Each row: models; Hz from, to; dBm least average, least peak, most, safe; video bandwidth in Hz.
_SENSORS: dict[str, MeterLimits] = {
    r"N1921A|U2021XA": MeterLimits(50e6, 18e9, -25, -7.5, 20, 23, 30e6),
    r"N1922A|U2022XA": MeterLimits(50e6, 40e9, -25, -7.5, 20, 23, 30e6),
    r"U2042XA": MeterLimits(10e6, 6e9, -50, -15, 20, 23, 5e6),
    r"U2044XA": MeterLimits(10e6, 18e9, -50, -15, 20, 23, 5e6),
    r"U2049XA|U2063XA": MeterLimits(10e6, 33e9, -50, -15, 20, 23, 5e6),
    r"U2053XA": MeterLimits(10e6, 33e9, -50, None, 20, 23, None),
    r"U2041XA": MeterLimits(10e6, 6e9, -50, None, 20, 23, None),
    r"U2043XA": MeterLimits(10e6, 18e9, -50, None, 20, 23, None),
    r"E9321A": MeterLimits(50e6, 6e9, -25, -15, 20, 23, 300e3),
    r"E9322A": MeterLimits(50e6, 6e9, -25, -12, 20, 23, 1.5e6),
    r"E9323A": MeterLimits(50e6, 6e9, -25, -10, 20, 23, 5e6),
    r"E9325A": MeterLimits(50e6, 18e9, -25, -15, 20, 23, 300e3),
    r"E9326A": MeterLimits(50e6, 18e9, -25, -12, 20, 23, 1.5e6),
    r"E9327A": MeterLimits(50e6, 18e9, -25, -10, 20, 23, 5e6),
    r"U2000A|E9300A": MeterLimits(10e6, 18e9, -45, None, 20, 25, None),
    r"U2001A|E9301A": MeterLimits(10e6, 6e9, -45, None, 20, 25, None),
    r"U2002A": MeterLimits(50e6, 24e9, -45, None, 20, 25, None),
    r"U2004A|E9304A": MeterLimits(9e3, 6e9, -45, None, 20, 25, None),
    r"U2000H|E9300H": MeterLimits(10e6, 18e9, -35, None, 30, 33, None),
    r"U2001H|E9301H": MeterLimits(10e6, 6e9, -35, None, 30, 33, None),
    r"U2002H": MeterLimits(50e6, 24e9, -35, None, 30, 33, None),
    r"U2000B|E9300B": MeterLimits(10e6, 18e9, -15, None, 44, 44, None),
    r"U2001B|E9301B": MeterLimits(10e6, 6e9, -15, None, 44, 44, None),
    # These diodes are true to a modulated signal only in their square-law range.
    r"E441[23]A|ECP-E\w+": MeterLimits(50e6, 18e9, -50, None, -20, 23, None),
    r"D|848\dD": MeterLimits(50e6, 18e9, -50, None, -20, 20, None),
    r"N?8482A": MeterLimits(100e3, 6e9, -15, None, 20, 24, None),
    r"A|N?848\dA": MeterLimits(10e6, 18e9, -15, None, 20, 24, None),
    r"H|N?848\dH": MeterLimits(10e6, 18e9, 5, None, 35, 35, None),
    r"B|N?848\dB": MeterLimits(10e6, 18e9, 15, None, 44, 44, None),
}


def sensor_limits(model: str) -> MeterLimits | None:
    return next((limits for models, limits in _SENSORS.items() if re.fullmatch(models, model)), None)
