"""Which rows of a table are one radio, and which radios transmit together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from benchctl.device import Mode
from benchctl.errors import Notice
from benchctl.inputs.exposure import name_every_radio
from benchctl.inputs.table.cells import RowReader, yes_or_no


class Radios(NamedTuple):
    modes: tuple[Mode, ...]
    simultaneous: tuple[tuple[str, ...], ...] | None
    notices: tuple[Notice, ...]


def find_radios(modes: Sequence[Mode], rows: Sequence[RowReader], *, has_total: bool) -> Radios:
    """A total shows that the rows transmit together. So does any answer under "Simultaneous" but no."""
    cells = [row.word("simultaneous", str) for row in rows]
    answers = [yes_or_no(cell) if cell else None for cell in cells]
    in_words = any(cell and answer is None for cell, answer in zip(cells, answers, strict=True))
    together = has_total or in_words or any(answers)
    members = [index for index, answer in enumerate(answers) if answer is not False]
    # "With BLE" overrules a "no" in the row of BLE, and a lone "yes" needs a partner.
    if together and (in_words or len(members) < 2):
        members = list(range(len(rows)))

    notices: tuple[Notice, ...] = ()
    if not any(mode.radio for mode in modes):
        modes, notices = _with_radios(modes, rows, members if together else [], alone=not members)
    named, unnamed = name_every_radio(modes)
    group = tuple(dict.fromkeys(radio for index in members if (radio := named[index].radio)))
    simultaneous: tuple[tuple[str, ...], ...] | None = None  # all at once
    if not members:
        simultaneous = ()
    elif len(members) < len(rows) and len(group) > 1:
        simultaneous = (group,)
    return Radios(named, simultaneous, (*notices, *unnamed))


def _with_radios(
    modes: Sequence[Mode], rows: Sequence[RowReader], together: Sequence[int], *, alone: bool
) -> tuple[Sequence[Mode], tuple[Notice, ...]]:
    """Each technology is a radio. If the table has a sum and that gives none, each mode is, or each row."""
    technologies: list[str | None] = []
    for index, row in enumerate(rows):
        continues = index and modes[index].name == modes[index - 1].name
        technologies.append(row.word("technology", str) or (technologies[-1] if continues else None))
    choices: dict[str, Sequence[str | None]] = {"technology": technologies}
    if together:
        choices["mode"] = [mode.name for mode in modes]
        choices["row"] = [f"{mode.name}, {row.place}" for mode, row in zip(modes, rows, strict=True)]
    for kind, radios in choices.items():
        if len({radios[index] for index in together or range(len(rows))} - {None}) > 1:
            notice = Notice(
                "radios-assumed",
                f"The table has no radio column, so each {kind} is taken as a radio that transmits with the "
                "others. Where that is not so, name the radios, or add a column headed simultaneous.",
            )
            named = [replace(mode, radio=radio) for mode, radio in zip(modes, radios, strict=True)]
            return named, () if alone else (notice,)
    return modes, ()
