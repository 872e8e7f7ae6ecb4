"""The pre-scan of the restricted bands."""

from collections.abc import Iterator
from dataclasses import replace

from benchctl.quantities import format_frequency
from benchctl.report.document import Block, Bullets, Number, Paragraph, Section
from benchctl.report.exhibit.cells import Columns, decibels, frequency_mhz, table
from benchctl.result import RestrictedBand, Result
from benchctl.result.port_wording import PRESCAN_WORDS, band_text

_METHOD = (
    "An emission in a restricted band must also meet the field strengths of 47 CFR 15.209, and only a "
    "radiated test can show that. This pre-scan says where to look, and sets no verdict. The highest peak in "
    "each band is taken from the sweeps for spurious emissions, summed over the ports, and converted as in "
    "ANSI C63.10 11.12.2: the field at 3 m, in dBµV/m, is the level in dBm, plus the antenna gain (2 dBi at "
    "least), plus 95.26 dB, plus 4.7 dB for the ground up to 1 GHz. The peak is compared with the quasi-peak "
    "limit up to 1 GHz, and with the average limit above, so a level that is over here may still pass."
)


def prescan_sections(result: Result) -> Iterator[Section]:
    """One, if the restricted bands were swept."""
    measured = (channel.measurement for channel in result.channels if channel.measurement)
    readings = (reading for each in measured for reading in each.readings if reading.quantity == "restricted")
    if not (reached_hz := [mark.hz for reading in readings for mark in reading.marks]):
        return
    rows = list(
        dict.fromkeys(replace(row, rules="") for row in result.restricted)
    )  # most bands are in both lists
    blocks: list[Block] = [
        Paragraph(_METHOD),
        Paragraph(
            "Above 1 GHz, only an RBW of 1 MHz or more rules an emission out. The pre-scan reaches no band "
            f"beyond the one that holds {format_frequency(max(reached_hz), digits=4)}."
        ),
    ]
    if emissions := [row for row in rows if row.status != "noise"]:
        blocks.append(table(emissions, _COLUMNS, lambda row: row.status == "over"))
    else:
        blocks.append(Paragraph("No emission stood clear of the analyzer's noise in those bands."))
    hidden: dict[str, list[RestrictedBand]] = {}
    for row in rows:
        if row.status == "noise":
            hidden.setdefault(row.mode, []).append(row)
    if hidden:
        blocks += [
            Paragraph(
                "The analyzer's noise was over the limit in these bands, so it could hide an emission:"
            ),
            Bullets(tuple(f"{mode}: {_hidden_text(bands)}" for mode, bands in hidden.items())),
        ]
    yield Section("Restricted bands: a pre-scan", "Restricted bands", tuple(blocks))


def _hidden_text(rows: list[RestrictedBand]) -> str:
    count, most_db = (
        len({row.low_mhz for row in rows}),
        max(row.field_dbuv_m - row.limit_dbuv_m for row in rows),
    )
    low_mhz, high_mhz = min(row.low_mhz for row in rows), max(row.high_mhz for row in rows)
    bands = "the band" if count == 1 else f"{count} bands"
    return f"{bands} from {low_mhz:.10g} to {high_mhz:.10g} MHz, by up to {most_db:.1f} dB."


def _tenths(value: float | None) -> Number | None:
    return None if value is None else Number(value, f"{value:z.1f}".replace("-", "−"))


_COLUMNS: Columns[RestrictedBand] = {
    "Mode": lambda row: row.mode,
    "Channel (MHz)": lambda row: frequency_mhz(row.frequency_mhz * 1e6),
    "Band (MHz)": band_text,
    "Emission (MHz)": lambda row: _tenths(row.emission_mhz),
    "At the port (dBm)": lambda row: decibels(row.port_dbm),
    "Peak field (dBµV/m)": lambda row: _tenths(row.field_dbuv_m),
    "Limit (dBµV/m)": lambda row: _tenths(row.limit_dbuv_m),
    "Peak limit (dBµV/m)": lambda row: _tenths(row.peak_limit_dbuv_m),
    "Pre-scan": lambda row: PRESCAN_WORDS[row.status],
}
