"""The radio that was tested, and the bench that tested it."""

from collections.abc import Iterator

from benchctl.device import Mode
from benchctl.report.conducted.drawing import draw_setup
from benchctl.report.document import Block, Cell, Facts, Figure, Heading, Paragraph, Section, text_of
from benchctl.report.exhibit.cells import NOT_STATED, Columns, decibels, frequency_mhz, table
from benchctl.report.exhibit.equipment import equipment, uncertainty
from benchctl.report.exhibit.identity import LABELS, product_rows
from benchctl.report.exhibit.selection import Room
from benchctl.report.exhibit.setup import condition_rows, dtm_blocks
from benchctl.report.filing.regulators import Regulator
from benchctl.result import BenchRecord, ChannelResult, Result, wording
from benchctl.rules.conducted_limits import band_of

_SYSTEMS = {"dts": "Digital (DTS)", "fhss": "Hopping (FHSS)", "hybrid": "Hybrid"}
_IDENTIFIERS = ("fcc_id", "ic", "pmn", "hvin", "fvin")
_DECISION = (
    "Each figure has a lower and an upper bound, which follow from its traces: from their resolution, their "
    "noise and how long they were held. A test passes only if the worse bound meets the limit, and fails if "
    "the figure as read does not. Otherwise it is incomplete, which is not a pass."
)


def product_section(result: Result, regulator: Regulator | None) -> Section:
    required, keys = ["model", "applicant", "fcc_id", "ic"], list(LABELS)
    if regulator:
        required = ["model", "applicant", regulator.identifier, *regulator.required]
        keys = [key for key in keys if key not in _IDENTIFIERS or key in (*required, *regulator.optional)]
    blocks = (
        Facts(tuple(product_rows(result.device, required, keys))),
        Paragraph("The modes that were tested, and their antennas, as declared:"),
        _modes(result),
    )
    return Section("Radio, modes and antennas", "Radio", blocks)


def _modes(result: Result) -> Block:
    def mode(channel: ChannelResult) -> Mode:
        return result.device.modes[channel.key.mode]

    def band(channel: ChannelResult) -> Cell | None:
        found = band_of(channel.frequency_mhz * 1e6)
        return frequency_mhz(found) if found else None

    def ports(each: Mode) -> str:
        return "1" if each.ports == 1 else f"{each.ports}, {'un' * (not each.correlated)}correlated"

    def gains(each: Mode) -> Cell:
        by_port = (
            f"port {n}: {text_of(decibels(dbi) or '')}" for n, dbi in enumerate(each.port_gains_dbi, 1)
        )
        return "\n".join(by_port) or decibels(each.gain_dbi) or NOT_STATED

    columns: Columns[ChannelResult] = {
        "Mode": lambda c: c.mode,
        "System": lambda c: _SYSTEMS[mode(c).system or "dts"],
        "Band (MHz)": band,
        "Channels tested (MHz)": lambda c: ", ".join(
            text_of(frequency_mhz(each.frequency)) for each in mode(c).channels
        ),
        "Antenna ports": lambda c: ports(mode(c)),
        "Antenna type": lambda c: mode(c).antenna_type,
        "Antenna gain (dBi)": lambda c: gains(mode(c)),
        "Directional gain (dBi)": lambda c: decibels(c.gain_dbi) if mode(c).ports > 1 else None,
        "Use": lambda c: "fixed point-to-point" * mode(c).point_to_point,
    }
    return table([channel for channel in result.channels if channel.key.channel == 0], columns)


def conditions_section(result: Result, room: Room, *, brief: bool) -> Section:
    """`brief` leaves out the instruments' state and the terms of the uncertainty."""
    blocks: list[Block] = [Paragraph(wording.SIMULATED)] if result.simulated else []
    standards = [
        ("Rules", "; ".join(map(wording.rule_set_title, result.antenna_port_sets))),
        ("Test methods", f"ANSI C63.10-{result.device.edition}"),
    ]
    # The sequence's description and the duty-cycle window are those of the exposure exhibit.
    rows = [
        row for row in condition_rows(result, every=True) if row[0] not in ("Procedure", "Duty-cycle window")
    ]
    blocks += [Facts((*standards, *rows)), *dtm_blocks(result)]
    if bench := result.bench:
        blocks += [Heading("Set-up"), *_setup(bench, room)]
        blocks += [Heading("Instruments"), *equipment(bench, brief=brief)]
    elif result.captures:
        blocks.append(Paragraph("The figures were read from traces that were saved from an analyzer."))
    else:
        blocks.append(Paragraph("Every figure in this report was declared; none was measured for it."))
    blocks += [Heading("Uncertainty and decision rule"), Paragraph(_DECISION)]
    blocks += uncertainty(bench.uncertainty if bench else None, brief=brief or not bench)
    return Section("Test conditions and set-up", "Set-up", tuple(blocks))


def _setup(bench: BenchRecord, room: Room) -> Iterator[Block]:
    has_meter = any(each.role == "meter" for each in bench.instruments)
    yield Paragraph(
        "Every test was taken with a cable in place of the antenna. The path loss at each frequency is added "
        "to what the analyzer read, so each level in a table is that at the antenna port. The plots are "
        "drawn from the traces that the analyzer sent, with the settings that it read back."
    )
    caption = "The set-up for every test." + " The power meter reads only the output power." * has_meter
    caption += " The one cable is moved to it from the analyzer." * (has_meter and bench.shares_cable)
    picture = draw_setup(room.pictures, meter=has_meter, splitter=has_meter and not bench.shares_cable)
    yield Figure(picture, room.pictures, caption)
