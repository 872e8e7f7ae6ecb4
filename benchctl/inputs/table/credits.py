"""The doubts about what a row is credited with, such as its duty cycle, its cable loss or a limb."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from math import sqrt

from benchctl.device import Mode
from benchctl.inputs.table.antennas import read_antennas
from benchctl.inputs.table.cells import RowReader
from benchctl.inputs.table.doubts import Doubt, raised, with_duty, with_more_gain
from benchctl.inputs.table.duty import is_above_0_db
from benchctl.inputs.table.fields import AVERAGES, POWERS
from benchctl.inputs.table.grid import Column, is_figure
from benchctl.inputs.table.prose import Sign
from benchctl.quantities import DIPOLE_GAIN_DBI, Duty


def credit_doubts(row: RowReader, mode: Mode, signs: Mapping[Sign, str]) -> Iterator[Doubt]:
    """`signs` are those in the row's own words, and in the text around the table."""
    duty = mode.channels[0].duty
    if isinstance(duty, Duty) and duty.fraction < 1:
        yield from _duty_credited_twice(row, signs)
        yield from _factor_of_a_field(row, duty, signs)
    if signs:
        yield from _loss_counted_twice(row, signs)
        yield from _other_units(row, mode, signs)
        yield from _other_exposure(row, mode, signs)


def _powers(row: RowReader) -> list[Column]:
    return [column for field in POWERS for column in row.filled(field)]


def _factors(row: RowReader) -> list[Column]:
    return [column for column in row.filled("duty") if column.heading.unit.lower() == "db"]


def _duty_credited_twice(row: RowReader, signs: Mapping[Sign, str]) -> Iterator[Doubt]:
    """A power that holds the off time has had its duty credit. A burst or a peak power holds none."""
    powers = _powers(row)
    averages = [column for column in powers if column.heading.words & AVERAGES]
    # A duty factor above 0 dB is what labs add to a reading that was averaged over the off time too.
    is_added = any(is_above_0_db(row.cell(column)) for column in _factors(row))
    # Beside a result of the row's own, which is held against ours, the word is taken to describe that.
    results = (*row.filled("averaged"), *row.filled("filed_value"))
    if is_added or ("average" in signs and not any(is_figure(row.cell(column)) for column in results)):
        averages = averages or [column for column in powers if "peak" not in column.heading.words]
    in_a_burst = [
        column
        for column in powers
        if "burst" in column.heading.words or ("peak" in column.heading.words and column not in averages)
    ]
    if averages and not in_a_burst:
        problem = (
            "this power may hold the duty cycle already, and the row would fail without a second credit. "
            'Head it "Burst power" if it holds no off time, or else remove the duty cycle'
        )
        yield Doubt(str(averages[0]), problem, partial(with_duty, fraction=1))


def _factor_of_a_field(row: RowReader, duty: Duty, signs: Mapping[Sign, str]) -> Iterator[Doubt]:
    """The "duty cycle correction factor" of 47 CFR 15.35(c) averages a voltage, so it is 20·log10(duty)."""
    factors = _factors(row)
    if len(factors) < len(row.filled("duty")):  # the duty cycle itself confirms it
        return
    for column in factors:
        if "20 log" in signs or "correction" in column.heading.words:
            problem = (
                "this may be 20·log10(duty), as for a field strength, and the row would fail with half "
                "that credit. Give the duty cycle in per cent"
            )
            yield Doubt(str(column), problem, partial(with_duty, fraction=sqrt(duty.fraction)))


def _loss_counted_twice(row: RowReader, signs: Mapping[Sign, str]) -> Iterator[Doubt]:
    if "loss" in signs and (loss_db := read_antennas(row).loss_db):
        problem = (
            "this says that the cable loss has been counted, and a row would fail without a second credit. "
            "Remove the column of losses, or else these words"
        )
        yield Doubt(signs["loss"], problem, partial(raised, by_db=loss_db))


def _other_units(row: RowReader, mode: Mode, signs: Mapping[Sign, str]) -> Iterator[Doubt]:
    """A radiated power is less than the conducted one by what the antenna loses."""
    if not any(column.heading.radiated or "conducted" in column.heading.words for column in _powers(row)):
        over_dbi: dict[Sign, float] = {"eirp": 0.0, "erp": DIPOLE_GAIN_DBI}
        for sign in over_dbi.keys() & signs.keys():
            problem = (
                "this says that a power is radiated, and a row would then fail. "
                "Head the power EIRP, ERP or Conducted power"
            )
            by_db = max(over_dbi[sign] - (mode.gain_dbi or 0.0), 0.0)
            yield Doubt(signs[sign], problem, partial(raised, by_db=by_db))
    if "dbd" in signs and not any("dbd" in column.heading.unit.lower() for column in row.filled("gain")):
        problem = "this says that a gain is in dBd, and a row would then fail. Put that unit in its heading"
        yield Doubt(signs["dbd"], problem, partial(with_more_gain, by_db=DIPOLE_GAIN_DBI))


def _other_exposure(row: RowReader, mode: Mode, signs: Mapping[Sign, str]) -> Iterator[Doubt]:
    if row.filled("body"):
        return
    problem = "this speaks of {}, where a row would fail. Add a column headed body: body, limb or implant"
    if "implant" in signs:
        yield Doubt(signs["implant"], problem.format("an implant"), partial(replace, body="implant"))
    elif "head" in signs and mode.body == "limb":
        yield Doubt(signs["head"], problem.format("the head or the trunk"), partial(replace, body="body"))
