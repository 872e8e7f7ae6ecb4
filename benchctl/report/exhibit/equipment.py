"""The instruments of a run, and the uncertainty of their readings."""

from collections.abc import Iterator

from benchctl.quantities import format_frequency
from benchctl.report.document import Block, Facts, Paragraph
from benchctl.report.exhibit.cells import NOT_STATED, Columns, decibels, figure, table
from benchctl.result import BenchRecord, Instrument, Uncertainty

_ROLES = {"analyzer": "Spectrum analyzer", "meter": "Power meter"}


def equipment(bench: BenchRecord, *, brief: bool = False) -> Iterator[Block]:
    """The equipment list. Unless `brief`, each instrument's state and the software follow."""
    columns: Columns[Instrument] = {
        "Instrument": lambda each: _ROLES[each.role],
        "Maker": lambda each: each.maker,
        "Model": lambda each: each.model,
        "Serial number": lambda each: each.serial or NOT_STATED,
        "Firmware": lambda each: each.firmware,
        "Calibration due": lambda each: each.cal_due or NOT_STATED,
        "Path loss": lambda each: each.loss or NOT_STATED,
    }
    if bench.instruments:
        yield table(bench.instruments, columns)
    for each in bench.instruments:
        if each.loss_points:
            points = ", ".join(
                f"{db:.2f} dB at {format_frequency(mhz * 1e6)}" for mhz, db in each.loss_points
            )
            yield Paragraph(f"Path loss to the {_ROLES[each.role].lower()}: {points}.", "note")
    if brief:
        return
    for each in bench.instruments:
        if each.state:
            yield Paragraph(f"The state of the {each.model}, as it gave it before and after each channel:")
            yield Facts(
                tuple((subject[:1].upper() + subject[1:], state) for subject, state in each.state.items())
            )
    if bench.versions:
        software = ", ".join(f"{name} {version}" for name, version in bench.versions.items())
        yield Paragraph(f"Software: {software}.", "note")


def uncertainty(budget: Uncertainty | None, *, brief: bool = False) -> Iterator[Block]:
    if budget is None:
        yield Paragraph(
            f"The measurement uncertainty is not stated{': the bench file gives none' * (not brief)}."
        )
        return
    yield Paragraph(
        f"The expanded uncertainty of conducted power is ±{budget.expanded_db:.2f} dB (k = 2). "
        "It is not added to the power; a pass by less than it carries a warning."
    )
    if brief:
        return
    yield table(
        budget.terms,
        {
            "Contribution": lambda term: term.name,
            "Distribution": lambda term: term.distribution,
            "Limit (±dB)": lambda term: decibels(term.limit_db),
            "Standard uncertainty (dB)": lambda term: figure(term.standard_db, figures=3),
        },
    )
