"""What each column of a table is taken for, given all the others and the text around them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from benchctl.device import ColumnUse
from benchctl.inputs.exposure import names_an_exposure
from benchctl.inputs.table.antennas import is_count
from benchctl.inputs.table.cells import yes_or_no
from benchctl.inputs.table.fields import POWERS, RESULTS, WORDS, Field
from benchctl.inputs.table.form import entries_of
from benchctl.inputs.table.frequency import holds_channels_in_mhz, names_a_band
from benchctl.inputs.table.grid import Column, Grid, Row, Stored, figure_in, is_figure
from benchctl.inputs.table.headings import Heading, read_heading
from benchctl.inputs.table_options import TableOptions
from benchctl.quantities.notation import quoted, tidy

# No credit is taken from a title or a note: only what a table needs, and what raises the exposure.
_FROM_TEXT: tuple[Field, ...] = ("frequency", "separation", "gain", "array_gain", "ports", "tolerance")

_USES: dict[Field, str] = {
    "mode": "mode name",
    "radio": "radio",
    "technology": "radio",
    "simultaneous": "whether the radio transmits with others",
    "frequency": "frequency",
    "band": "frequency",
    "channel": "frequency, in MHz",
    "edge": "edge of the band",
    "power": "power",
    "max_power": "tune-up maximum",
    "tolerance": "tune-up tolerance",
    "gain": "antenna gain",
    "directional_gain": "gain of all the antennas together",
    "array_gain": "gain that adds to the antenna's",
    "loss": "loss between radio and antenna",
    "ports": "number of antennas",
    "correlated": "whether the antennas' signals are correlated",
    "duty": "duty cycle",
    "division": "duty factor",
    "slots": "time slots in a frame",
    "separation": "separation",
    "body": "part of the body",
    "population": "population",
    "exposure": "part of the body, or population",
    "rules": "rules",
    "filed_value": "the table's own result",
    "filed_limit": "the table's own limit",
    "filed_verdict": "the table's own verdict",
    "ratio": "the table's own share of the limit",
    "margin": "the table's own margin",
    "safe_distance": "the table's own least distance",
    "averaged": "the table's own time-averaged power",
}


class Columns:
    """`used` holds the columns of each field. `defaults` stand in where a row has no cell of its own."""

    def __init__(self, grid: Grid, options: TableOptions, *, open_separation: bool = False) -> None:
        self._grid = grid
        self.used: dict[Field, list[Column]] = defaultdict(list)
        self.defaults: dict[Field, list[Column]] = defaultdict(list)
        self.unknown: list[Column] = []
        self.labels: list[Column] = []  # of names beside the mode's, which may be those of radios
        self.named = {
            column: name
            for name in options.ignore_columns
            for column in grid.columns
            if _is_named(column, name)
        }
        self._listed = [column for column in grid.columns if column.title or any(self._cells(column))]
        self._sort([column for column in self._listed if column not in self.named])
        self._find_tolerances_in_headings()
        self._read_the_text_around(options)
        self._find_the_frequency()
        self._find_the_separation(open_separation)
        self._find_the_power()
        self._find_the_name()
        self.used, self.defaults = (
            {field: found for field, found in each.items() if found} for each in (self.used, self.defaults)
        )

    def has(self, field: Field) -> bool:
        return bool(self.used.get(field) or self.defaults.get(field))

    def unused(self, *, filed: bool) -> list[Column]:
        """Those that give no input. With `filed`, the figures that `audit` checks count as inputs."""
        inputs = {
            column
            for field, found in self.used.items()
            if field not in RESULTS or (filed and field.startswith("filed_"))
            for column in found
        }
        return [column for column in self._listed if column not in inputs]

    def worded(self) -> list[Column]:
        """Those that hold names or remarks, and were not set aside."""
        names = ("mode", "radio", "technology")
        read = {column for field, found in self.used.items() if field not in names for column in found}
        return [column for column in self._listed if column not in read and column not in self.named]

    def unread(self, line: Row) -> str:
        """A title or a note, without the figures that were taken from it."""
        text = " ".join(filter(None, line.cells))
        for column in (column for found in self.defaults.values() for column in found):
            if column.constant and column.place == f"row {line.number}":
                text = text.replace(column.constant, "", 1)
        return text

    def uses(self) -> Iterator[ColumnUse]:
        outside = [column for found in self.defaults.values() for column in found]
        outside += [column for column in self.used.get("tolerance", ()) if column.constant]
        for column in (*self._listed, *outside):
            fields = (field for each in (self.used, self.defaults) for field in each if column in each[field])
            uses = dict.fromkeys(_use(field, column.heading) for field in fields)
            why = (
                "as asked" if column in self.named else "not known" if column in self.unknown else "no input"
            )
            title = column.title if column.constant is None else f"{column.title} {column.constant}".strip()
            yield ColumnUse(column.place, title, "; ".join(uses) or f"not used: {why}")

    def _cells(self, column: Column) -> Iterator[str]:
        return (
            cell for row in self._grid.rows for cell in row.cells[column.index : column.index + 1] if cell
        )

    def _sort(self, columns: Sequence[Column]) -> None:
        outright = [column.heading for column in columns if not column.heading.fallback]
        for column in columns:
            field = self._field_of(column, outright)
            if field is None and not self._numbers_the_rows(column):
                self.unknown.append(column)
            elif field and field != "harmless":
                self.used[field].append(column)

    def _field_of(self, column: Column, outright: Sequence[Heading]) -> Field | None:
        heading, field = column.heading, column.heading.field
        rivals = [other for other in outright if other.field == field] if heading.fallback else []
        if field == "gain":  # a second gain in the same unit may add to the first
            return None if any(other.unit == heading.unit for other in rivals) else field
        if rivals and field not in RESULTS:  # a band beside its channel says nothing new
            return "harmless" if field in WORDS or heading.words & {"band", "range", "channel"} else None
        if field is None and not heading.unit:
            return self._field_without_a_unit(column, outright)
        if field == "follows_from_ports":
            return "harmless" if any(other.field == "ports" for other in outright) else None
        if field == "ports" and heading.fallback and not all(map(is_count, self._cells(column))):
            return None
        if field == "array_gain" and all(yes_or_no(cell) is not None for cell in self._cells(column)):
            return "harmless" if any(self._cells(column)) else field  # a yes is left to raise a doubt
        if field == "exposure" and not any(map(names_an_exposure, self._cells(column))):
            return None
        return field

    def _field_without_a_unit(self, column: Column, outright: Sequence[Heading]) -> Field | None:
        words = column.heading.words
        if "mode" in words and not any(map(is_figure, self._cells(column))):  # as "Working mode" is
            return "label"
        # A radio uses one channel at a time, unless its power is stated for each.
        if words == {"count", "channels"} and not any("per" in other.words for other in outright):
            return "harmless"
        return None

    def _numbers_the_rows(self, column: Column) -> bool:
        if column.index or column.heading.words or column.heading.unit:
            return False
        cells = list(self._cells(column))
        return any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))

    def _find_tolerances_in_headings(self) -> None:
        for power in [column for field in POWERS for column in self.used[field] if column.heading.tolerance]:
            heading, figure = read_heading("tolerance"), power.heading.tolerance
            self.used["tolerance"].append(Column(power.index, "tolerance", heading, power.place, figure))

    def _read_the_text_around(self, options: TableOptions) -> None:
        given: dict[Field, str | None] = {"separation": options.separation, "frequency": options.frequency}
        for field, text in given.items():
            if text is not None:
                self.defaults[field] = [Column(-1, "", read_heading(field), f"--{field}", Stored(text))]
        missing = [field for field in _FROM_TEXT if not self.has(field)]
        # These columns may hold the tolerance or the array's gain already.
        holders: dict[Field, Field] = {"tolerance": "max_power", "array_gain": "directional_gain"}
        for row in (*self._grid.above, *self._grid.notes):
            for entry in entries_of(row):
                for text in (entry.values[index] for index in entry.figures):
                    column = entry.column(-1, figure_in(text))
                    named = column.heading.field
                    if named in missing and not self.has(holders.get(named, "harmless")):
                        self.defaults[named].append(column)

    def _find_the_frequency(self) -> None:
        edges, channels = self.used.pop("edge", []), self.used.pop("channel", [])
        if self.used["frequency"]:
            return
        if len(edges) > 1 or (edges and not self.has("frequency")):
            self.used["edge"] = edges
        elif not self.has("frequency"):
            in_mhz = [column for column in channels if holds_channels_in_mhz(column, self._grid)]
            self.used["channel"] = in_mhz[:1]
            if not in_mhz and any(any(map(names_a_band, self._cells(band))) for band in self.used["band"]):
                self.used["frequency"] = self.used["band"][:1]

    def _find_the_separation(self, may_be_open: bool) -> None:
        """It may be that at which a result is worked out, or else the least that the table calls safe.

        Where the separation is to be solved for, a safe distance is the table's own answer, and no input.
        """
        if self.has("separation"):
            return
        for column in self.used["filed_value"]:
            if distance := column.heading.at_distance:
                default = Column(-1, "at", read_heading("separation"), column.place, distance)
                self.defaults["separation"].append(default)
        if not (self.has("separation") or may_be_open):
            self.used["separation"] = self.used["safe_distance"][:1]

    def _find_the_power(self) -> None:
        """A time-averaged power serves where there is no other. It has had its duty credit.

        Beside a power, a field strength that was measured at no distance is the table's result.
        """
        fields = [
            column
            for column in self.used["power"]
            if column.heading.unit.lower() == "v/m" and not re.search("@|at", "".join(self._cells(column)))
        ]
        if len(fields) < len(self.used["power"] + self.used["max_power"]):
            self.used["power"] = [column for column in self.used["power"] if column not in fields]
            self.used["filed_value"] += fields
        if self.used["averaged"] and not any(self.used[field] for field in POWERS):
            self.used["power"] = self.used.pop("averaged")
            self.used.update({"duty": [], "division": [], "slots": []})

    def _find_the_name(self) -> None:
        modes = self.used["mode"]
        if not modes or modes[0].heading.fallback:
            modes = sorted(modes + self.used["technology"], key=lambda column: column.index)
        labels = self.used.pop("band", []) + self.used.pop("label", [])
        worded = [column for column in labels if not all(map(is_figure, self._cells(column)))]
        self.used["mode"] = (modes or worded)[:1]
        if not (self.used["radio"] or self.used["technology"]):
            spare = [column for column in worded if column not in self.used["mode"]]
            self.labels = [column for column in spare if len(set(self._cells(column))) > 1]


def _is_named(column: Column, name: str) -> bool:
    """By its heading, with or without the unit, or by its letter where it has no heading."""
    wanted = tidy(name).casefold()
    if not column.title:
        return column.place.casefold() in (wanted, f"column {wanted}")
    title = tidy(column.title).casefold()
    return wanted in (title, re.sub(r" ?[(\[][^()\[\]]*[)\]]$", "", title), column.place.casefold())


def _use(field: Field, heading: Heading) -> str:
    use = _USES[field]
    if field in POWERS and heading.radiated:
        use = f"radiated {use}"
    if field in POWERS and (heading.total or heading.port):
        use += ", of all the antennas" if heading.total else ", of one antenna"
    return use


def title_of(column: Column) -> str:
    return quoted(column.title) if column.title else column.place
