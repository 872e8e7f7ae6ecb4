"""Text with a unit, as an engineer types it, to and from a number.

Each `parse_` function takes the text and, from a table, the unit that the column's heading gives.
A unit in the text comes before the heading's.
"""

from benchctl.quantities.decibels import DIPOLE_GAIN_DBI, dbm_to_mw, from_db, mw_to_dbm, to_db
from benchctl.quantities.duty import Duty, parse_duty
from benchctl.quantities.notation import QuantityError
from benchctl.quantities.power import Power, parse_gain_dbi, parse_power
from benchctl.quantities.scalars import (
    Band,
    format_frequency,
    format_time,
    parse_db,
    parse_delay_s,
    parse_density_w_m2,
    parse_distance_mm,
    parse_frequency_hz,
    parse_frequency_or_band,
    parse_number,
    parse_sar_w_kg,
    parse_time_s,
)

__all__ = [
    "DIPOLE_GAIN_DBI",
    "Band",
    "Duty",
    "Power",
    "QuantityError",
    "dbm_to_mw",
    "format_frequency",
    "format_time",
    "from_db",
    "mw_to_dbm",
    "parse_db",
    "parse_delay_s",
    "parse_density_w_m2",
    "parse_distance_mm",
    "parse_duty",
    "parse_frequency_hz",
    "parse_frequency_or_band",
    "parse_gain_dbi",
    "parse_number",
    "parse_power",
    "parse_sar_w_kg",
    "parse_time_s",
    "to_db",
]
