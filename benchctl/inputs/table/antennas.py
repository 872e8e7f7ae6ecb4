"""A row's antennas: how many, and their gain with all that adds to it or takes from it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from benchctl.inputs.table.cells import Reading, RowReader, agree, yes_or_no
from benchctl.inputs.table.fields import POWERS, READINGS, Field
from benchctl.inputs.table.glossary import in_english
from benchctl.inputs.table.grid import Column, figure_in
from benchctl.quantities import QuantityError, from_db, parse_db, parse_gain_dbi
from benchctl.quantities.notation import parser, quoted, tidy

MOST_PORTS = 64

_COUNT = re.compile(
    r"([0-9]{1,2})(?:\.0+)?(?: ?(?:tx|t ?[0-9]+ ?r|x ?[0-9]+(?::[0-9])?))?(?: mimo)?|(siso)", re.I
)
_BESIDE_THE_GAIN: tuple[Field, ...] = ("directional_gain", "array_gain", "loss", "ports", "correlated")
# A gain or a power under one of these has the cable's loss in it already, or may have.
_NET_GAIN = frozenset(("loss", "cable", "coax", "net", "total", "effective"))
_NOT_AT_THE_RADIO = READINGS | {"loss", "input", "delivered", "measured"}


class Antennas(NamedTuple):
    ports: int | None  # None: not stated
    gain_dbi: float | None  # with the array's gain where the row states that, and less the loss
    loss_db: float  # by which the gain was lowered
    correlated: bool  # False also where the array's gain is in `gain_dbi`


def read_antennas(row: RowReader) -> Antennas:
    gains, directional = _gains(row, "gain"), _gains(row, "directional_gain")
    if len(gains) == 1 and not any(map(row.filled, _BESIDE_THE_GAIN)):
        return Antennas(None, gains[0].value, 0.0, True)
    arrays = row.readings("array_gain", _parse_array_gain)
    array_db = sum(reading.value for reading in arrays)
    # A directional or total gain holds the array's, unless there is no other for the array's to add to.
    singles = [gain for gain in gains if not gain.column.heading.total] or gains or directional
    totals = [(gain.value + array_db * (gain in singles), gain.column) for gain in gains + directional]
    loss_db = _credited_loss_db(row)
    net = [dbi if column.heading.words & _NET_GAIN else dbi - loss_db for dbi, column in totals]
    stated = row.word("correlated", _parse_correlated) is not False
    return Antennas(
        row.word("ports", parse_count),
        max(net, default=None),
        max(dbi for dbi, _ in totals) - max(net) if net else 0.0,
        stated and not (directional or (gains and arrays)),
    )


def _gains(row: RowReader, field: Field) -> list[Reading[float]]:
    """One gain in two units counts once. Different gains, such as those of two antennas, all count."""
    readings = row.readings(field, parse_gain_dbi)
    if len(readings) < 2:
        return readings
    all_one = agree(readings, from_db)
    groups: dict[frozenset[str] | None, list[Reading[float]]] = defaultdict(list)
    for reading in readings:
        groups[None if all_one else reading.column.heading.words].append(reading)
    return [finest for group in groups.values() if (finest := row.agreed(group, from_db))]


def _credited_loss_db(row: RowReader) -> float:
    """Only a loss that lies between the stated power and the antenna. A test cable's does not."""
    losses = [column for column in row.filled("loss") if not is_test_cable(column)]
    if not losses or not _at_the_radio([column for field in POWERS for column in row.filled(field)]):
        return 0.0
    return max(min(row.peek(column, parse_db) or 0.0 for column in losses), 0.0)


def is_test_cable(loss: Column) -> bool:
    return "test" in in_english(loss.title).lower()


def _at_the_radio(powers: Sequence[Column]) -> bool:
    return not any(
        column.heading.words & _NOT_AT_THE_RADIO or re.search("(?i)(to|at|into) (the )?ant", column.title)
        for column in powers
    )


@parser("a gain in decibels", "3.01 dB")
def _parse_array_gain(text: str, unit: str) -> float:
    """Labs head it dB and dBi alike."""
    as_db = (re.sub("(?i)dbi", "dB", each) for each in (text, unit))
    gain_db = parse_gain_dbi(text, unit) if unit in ("numeric", "linear") else parse_db(*as_db)
    if gain_db < 0:
        raise QuantityError("an array's gain is not negative; check its sign")
    return gain_db


def _parse_correlated(text: str) -> bool:
    answer = {"correlated": True, "uncorrelated": False}.get(text.lower(), yes_or_no(text))
    if answer is None:
        raise ValueError(f"{quoted(text)} is not known; write yes or no")
    return answer


def is_count(cell: str) -> bool:
    return _COUNT.fullmatch(tidy(figure_in(cell))) is not None


def parse_count(text: str) -> int:
    """`2`, `2TX`, `2T2R` or `2x2`."""
    match = _COUNT.fullmatch(tidy(figure_in(text)))
    if not match or not 1 <= int(match[1] or 1) <= MOST_PORTS:
        raise ValueError(f"{quoted(text)} is not a number of antenna ports; write 1 to {MOST_PORTS}")
    return int(match[1] or 1)
