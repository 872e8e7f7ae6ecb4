"""The restricted bands of 47 CFR 15.205, as a pre-scan: a level at the port, turned into a field strength.

The cabinet must still be tested radiated, so nothing here sets a verdict.
"""

from collections.abc import Iterator, Sequence
from math import log10

from benchctl.quantities import Band, dbm_to_mw, mw_to_dbm
from benchctl.result.conducted import RestrictedBand
from benchctl.result.measured import Reading
from benchctl.rules.conducted_limits import FCC, ISED

# fmt: off
_FCC_MHZ = (
    (37.5, 38.25), (73, 74.6), (74.8, 75.2), (108, 121.94), (123, 138), (149.9, 150.05),
    (156.52475, 156.52525), (156.7, 156.9), (162.0125, 167.17), (167.72, 173.2), (240, 285), (322, 335.4),
    (399.9, 410), (608, 614), (960, 1000), (1000, 1240), (1300, 1427), (1435, 1626.5), (1645.5, 1646.5),
    (1660, 1710), (1718.8, 1722.2), (2200, 2300), (2310, 2390), (2483.5, 2500), (2690, 2900), (3260, 3267),
    (3332, 3339), (3345.8, 3358), (3600, 4400), (4500, 5150), (5350, 5460), (7250, 7750), (8025, 8500),
    (9000, 9200), (9300, 9500), (10600, 12700), (13250, 13400), (14470, 14500), (15350, 16200),
    (17700, 21400), (22010, 23120), (23600, 24000), (31200, 31800), (36430, 36500), (38600, 40000),
)
# fmt: on
_ISED_ALSO_MHZ = ((1240, 1300), (2655, 2690), (3500, 3600))  # RSS-Gen 8.10, from memory


def _bands(edges_mhz: Sequence[tuple[float, float]]) -> tuple[Band, ...]:
    return tuple(Band(low * 1e6, high * 1e6) for low, high in sorted(edges_mhz))


# 960 to 1240 MHz stands in two parts, since the detector and the ground's share change at 1 GHz.
RESTRICTED = {FCC: _bands(_FCC_MHZ), ISED: _bands(_FCC_MHZ + _ISED_ALSO_MHZ)}

_LIMITS_UV_M = ((88e6, 100), (216e6, 150), (960e6, 200), (float("inf"), 500))  # 15.209, at 3 m
_PEAK_ALLOWANCE_DB = 20.0  # 15.35(b)
_LEAST_GAIN_DBI = 2.0
_AT_3_M_DB = 104.8 - 20 * log10(3)


def field_dbuv_m(port_dbm: float, gain_dbi: float, frequency_hz: float) -> float:
    """ANSI C63.10 11.12.2: the field at 3 m that this level at the antenna port could give."""
    ground_db = 6.0 if frequency_hz <= 30e6 else 4.7 if frequency_hz <= 1e9 else 0.0
    return port_dbm + max(gain_dbi, _LEAST_GAIN_DBI) + ground_db + _AT_3_M_DB


def limits_dbuv_m(frequency_hz: float) -> tuple[float, float | None]:
    """15.209: the quasi-peak or average limit and, above 1 GHz, the peak limit."""
    limit = 20 * log10(next(uv_m for top_hz, uv_m in _LIMITS_UV_M if frequency_hz <= top_hz))
    return limit, limit + _PEAK_ALLOWANCE_DB if frequency_hz > 1e9 else None


def prescan(
    rules: str, mode: str, channel_mhz: float, gain_dbi: float, ports: Sequence[Reading]
) -> Iterator[RestrictedBand]:
    """A row for each band that holds an emission, or whose noise is over the limit.

    Each port's reading has a mark for the strongest level in each band.
    """
    for band in RESTRICTED[rules]:
        inside = ([mark for mark in port.marks if band.low_hz <= mark.hz <= band.high_hz] for port in ports)
        marks = [max(its_marks, key=lambda mark: mark.dbm) for its_marks in inside if its_marks]
        if not marks:
            continue
        port_dbm = mw_to_dbm(sum(dbm_to_mw(mark.dbm) for mark in marks))
        top = max(marks, key=lambda mark: (not mark.is_noise, mark.dbm))
        inside_hz = (band.low_hz + band.high_hz) / 2
        field, (limit, peak_limit) = field_dbuv_m(port_dbm, gain_dbi, inside_hz), limits_dbuv_m(inside_hz)
        if field > limit or not top.is_noise:
            yield RestrictedBand(
                rules,
                mode,
                channel_mhz,
                low_mhz=band.low_hz / 1e6,
                high_mhz=band.high_hz / 1e6,
                emission_mhz=top.hz / 1e6,
                port_dbm=port_dbm,
                field_dbuv_m=field,
                limit_dbuv_m=limit,
                peak_limit_dbuv_m=peak_limit,
                status="under" if field <= limit else "noise" if top.is_noise else "over",
            )
