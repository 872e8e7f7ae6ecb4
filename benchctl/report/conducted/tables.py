"""The table of one antenna-port test."""

from collections.abc import Callable, Iterator, Sequence

from benchctl.report.document import Block, Cell, Number, Paragraph, Table
from benchctl.report.exhibit.cells import Columns, figure, frequency_mhz, table
from benchctl.result import ConductedTest, Result, wording
from benchctl.result import port_wording as words


def _of(name: str, decimals: int, scale: float = 1) -> Callable[[ConductedTest], Cell | None]:
    """The column of one of a row's `figures`."""

    def cell(row: ConductedTest) -> Cell | None:
        if (value := row.figures.get(name)) is None:
            return None
        return Number(value * scale, _signed(f"{value * scale:z.{decimals}f}"))

    return cell


def _swept(row: ConductedTest) -> Cell | None:
    known = row.figures
    return f"{known['from_mhz']:.0f}–{known['to_mhz']:.0f}" if "from_mhz" in known else None


def _kind(row: ConductedTest) -> Cell | None:
    return None if row.readings or row.value is None else "declared"


_EDGES = {"Lower edge (MHz)": _of("low_mhz", 3), "Upper edge (MHz)": _of("high_mhz", 3)}
_THIS_PORT = {"This port (dBm)": _of("port_dbm", 2)}
_DECLARED = {"Declared maximum (dBm)": _of("declared_dbm", 2)}
_EMISSION = {
    "Reference (dBm)": _of("reference_dbm", 2),
    "Highest at (MHz)": _of("emission_mhz", 2),
    "Highest (dBm)": _of("emission_dbm", 2),
}
_UNDER = "Under reference (dB)"
# For each test, the heading of its value, and the columns that stand before that.
_COLUMNS: dict[str, tuple[str, Columns[ConductedTest]]] = {
    "bandwidth-6db": ("Bandwidth (kHz)", _EDGES),
    "bandwidth-20db": ("Bandwidth (kHz)", _EDGES),
    "bandwidth-99": ("Bandwidth (kHz)", _EDGES),
    "hop-separation": ("Separation (kHz)", {}),
    "hop-channels": ("Channels", {"First (MHz)": _of("first_mhz", 2), "Last (MHz)": _of("last_mhz", 2)}),
    "dwell-time": (
        "Dwell time (s)",
        {
            "Watched at (MHz)": _of("channel_mhz", 2),
            "Window (s)": _of("window_s", 1),
            "Burst (ms)": _of("burst_s", 3, 1000),
            "Bursts in the window": _of("bursts", 1),
        },
    ),
    "output-power": ("Power (dBm)", {"Source": _kind, **_DECLARED, **_THIS_PORT}),
    "eirp": (
        "EIRP (dBm)",
        {**_DECLARED, "Power (dBm)": _of("power_dbm", 2), "Gain (dBi)": _of("gain_dbi", 2)},
    ),
    "psd": (
        "PSD (dBm in 3 kHz)",
        {
            "Highest at (MHz)": _of("peak_mhz", 3),
            "Off-time correction (dB)": _of("off_time_db", 2),
            **_THIS_PORT,
        },
    ),
    "band-edge": (_UNDER, {"Edge (MHz)": _of("edge_mhz", 1), **_EMISSION}),
    "spurious": (_UNDER, {"Swept (MHz)": _swept, **_EMISSION}),
}


def result_tables(result: Result, rows: Sequence[ConductedTest]) -> Iterator[Block]:
    """One test's rows and their notes. Rule sets whose tables would be the same share one."""
    notes = list(dict.fromkeys(filter(None, map(words.doubt_of, rows))))
    tables: dict[Table, list[str]] = {}
    for rule_set in result.antenna_port_sets:
        if its_rows := [row for row in rows if row.rules == rule_set]:
            tables.setdefault(_table(result, its_rows, notes), []).append(rule_set)
    for each, rule_sets in tables.items():
        if len(result.antenna_port_sets) > 1:
            yield Paragraph(f"Under {' and '.join(map(wording.rule_set_title, rule_sets))}:")
        yield each
    for number, note in enumerate(notes, 1):
        yield Paragraph(f"({number}) {note}")
    if any(row.is_bound for row in rows):
        yield Paragraph(words.BOUND, "note")
    if any("port_dbm" in row.figures for row in rows):
        yield Paragraph("With several ports, the figure that is judged is their sum in milliwatts.", "note")


def _table(result: Result, rows: Sequence[ConductedTest], notes: Sequence[str]) -> Table:
    test, unit = rows[0].test, rows[0].unit
    heading, own = _COLUMNS[test]
    hops = test == "band-edge" and any(row.hopping for row in rows)
    limit = ("Least allowed" if rows[0].sense == "min" else "Most allowed") + (f" ({unit})" if unit else "")

    def status(row: ConductedTest) -> str:
        note = words.doubt_of(row)
        return words.STATUS_WORDS[row.status] + (f" ({notes.index(note) + 1})" if note else "")

    columns: Columns[ConductedTest] = {
        "Mode": lambda row: row.mode,
        "Channel (MHz)": lambda row: (
            None if test == "hop-channels" else frequency_mhz(row.frequency_mhz * 1e6)
        ),
        "Port": lambda row: figure(row.port) if words.has_ports(result, row) else None,
        "Hopping": lambda row: ("on" if row.hopping else "off") if hops else None,
        **own,
        heading: lambda row: _bounded(row, row.value, words.value_text(row, unit=False)),
        limit: lambda row: None if row.limit is None else Number(row.limit, _signed(words.limit_figure(row))),
        "Margin (dB)": lambda row: _bounded(row, row.margin_db, words.margin_text(row)),
        "Result": status,
    }
    return table(rows, columns, words.is_unmet)


def _bounded(row: ConductedTest, value: float | None, text: str) -> Cell | None:
    """A bound is text, so that a spreadsheet shows its sign too."""
    if value is None or text == wording.UNKNOWN:
        return None
    return _signed(text).replace(" ", "\N{NO-BREAK SPACE}") if row.is_bound else Number(value, _signed(text))


def _signed(text: str) -> str:
    return text.replace("-", "−")
