"""A section for each test: its limit, its procedure, its table and its plots."""

from collections.abc import Iterator, Sequence
from itertools import chain

from benchctl.quantities import to_db
from benchctl.report.conducted.figures import plots_of
from benchctl.report.conducted.procedures import FOR_HOPPERS, PROCEDURES
from benchctl.report.conducted.tables import result_tables
from benchctl.report.document import Block, Gallery, Heading, Paragraph, Section
from benchctl.report.exhibit.cells import Columns, Said, channel_table, decibels, figure, places_of
from benchctl.report.exhibit.duty import greatest_duties, zero_span_plots
from benchctl.report.exhibit.figures import left_out
from benchctl.report.exhibit.selection import Room, Selection
from benchctl.result import ChannelResult, ConductedTest, DutyReading, Result, wording
from benchctl.result import port_wording as words
from benchctl.rules.conducted_text import gain_in_words, limit_in_words

# After a section's number, a title cannot begin with a figure.
_TITLES = {
    "bandwidth-6db": "Bandwidth at 6 dB",
    "bandwidth-20db": "Bandwidth at 20 dB",
    "bandwidth-99": "Occupied bandwidth (99 %)",
}
_AT_THE_INPUT = "The levels in these plots are those at the analyzer's input, with no path loss added."


def result_section(result: Result, test: str, room: Room) -> Section:
    rows = [row for row in result.conducted if row.test == test]
    blocks = (
        Heading("Limit"),
        *_limits(result, rows),
        Heading("Procedure"),
        Paragraph(PROCEDURES[test] + FOR_HOPPERS.get(test, "") * _hops(result)),
        *_notes("Method", [_said(result, row, row.method) for row in rows if test != "eirp"]),
        Heading("Results"),
        *result_tables(result, rows),
        *_plots(result, rows, room),
    )
    return Section(_TITLES.get(test) or words.title_of(test), words.title_of(test), blocks)


def _hops(result: Result) -> bool:
    return any(mode.system in ("fhss", "hybrid") for mode in result.device.modes)


def _limits(result: Result, rows: Sequence[ConductedTest]) -> Iterator[Block]:
    test = rows[0].test
    clauses = dict.fromkeys(f"47 CFR {r.clause}" if r.clause[0].isdigit() else r.clause for r in rows)
    is_fixed = any(mode.point_to_point for mode in result.device.modes)
    limit = limit_in_words(test, hops=_hops(result), point_to_point=is_fixed)
    # The words cover every band, but each clause is that of one.
    yield Paragraph(f"{limit} The results are judged under {wording.listed(list(clauses), len(clauses))}.")
    applied: dict[str, list[Said]] = {}
    for row in rows:
        reason = words.limit_reason(row).removeprefix("Limit: ")
        applied.setdefault(row.rules, []).append(_said(result, row, reason))
    for rule_set in applied:
        if gain := gain_in_words(rule_set, test, point_to_point=is_fixed):
            yield Paragraph(f"{wording.rule_set_title(rule_set)} adds: {gain}" if len(applied) > 1 else gain)
    if len(set(map(tuple, applied.values()))) == 1:
        yield from _notes("Limit applied", applied[rows[0].rules])
    else:
        for rule_set, reasons in applied.items():
            yield from _notes(f"Limit applied under {wording.rule_set_title(rule_set)}", reasons)


def _said(result: Result, row: ConductedTest, text: str) -> Said:
    return Said(text.removesuffix("."), row.mode, words.place_text(result, row))


def _notes(lead: str, said: Sequence[Said]) -> Iterator[Paragraph]:
    """A note for each text. Where they differ, each says which results it is about."""
    places = places_of(said)
    for text, names in places.items():
        if text:
            yield Paragraph(f"{lead}{f' ({names})' * (len(places) > 1)}: {text}.", "note")


def _plots(result: Result, rows: Sequence[ConductedTest], room: Room) -> Iterator[Block]:
    """The rule sets judge the same traces, so each is plotted once, with all their limits."""
    shared: dict[tuple[object, ...], list[ConductedTest]] = {}
    for row in rows:
        if names := tuple(name for each in row.readings for name in each.captures if name in result.captures):
            shared.setdefault(names, []).append(row)
    keys = list(shared)
    ranked = sorted(keys, key=lambda key: min(map(words.standing, shared[key])))
    shown = set(ranked[: room.plotted])
    plotted = [tuple(plots_of(result, shared[key], room.pictures)) for key in keys if key in shown]
    if any(plotted):
        yield Heading("Plots")
        match rows[0].test:
            case "hop-channels":  # a page wide, so that they can be counted
                yield from chain(*plotted)
            case "spurious":  # each channel starts a line
                yield from map(Gallery, filter(None, plotted))
            case test:
                yield from [Paragraph(_AT_THE_INPUT)] * (test == "dwell-time")
                yield Gallery(tuple(chain(*plotted)))
    yield from left_out(len(keys) - len(shown), "results")


def duty_sections(chosen: Selection) -> Iterator[Section]:
    """One, if any duty cycle was measured."""
    result = chosen.result
    measured = [
        (each, each.measurement.duty)
        for each in result.channels
        if each.measurement and each.measurement.duty
    ]
    if not measured:
        return
    columns: Columns[tuple[ChannelResult, DutyReading]] = {
        "On time (ms)": lambda pair: figure(pair[1].on_time_s, 1000, 5),
        "Period (ms)": lambda pair: figure(pair[1].period_s, 1000, 5),
        "Window (ms)": lambda pair: figure(pair[1].window_s, 1000) if pair[1].basis == "window" else None,
        "Duty cycle (%)": lambda pair: figure(pair[1].duty, 100),
        "10 log(1/D) (dB)": lambda pair: decibels(-to_db(pair[1].duty)),
    }
    blocks: list[Block] = [
        Paragraph(
            "The duty cycle D is that of the test mode on one channel. It has no limit, and no test takes "
            "credit for the off time. A level averaged over on and off time is raised by 10 log(1/D)."
        ),
        channel_table(result, measured, lambda pair: pair[0], columns),
        *_notes(
            "Method", [Said(seen.method, c.mode, wording.channel_text(result, c)) for c, seen in measured]
        ),
    ]
    figures = [
        plot
        for channel, seen in greatest_duties(chosen)[: chosen.room.plotted]
        for plot in zero_span_plots(chosen, seen, wording.channel_text(result, channel), small=True)
    ]
    if figures:
        which = "Each mode is plotted on the channel with its greatest duty cycle."
        blocks += [Paragraph(f"{which} {_AT_THE_INPUT}"), Gallery(tuple(figures))]
    yield Section("Duty cycle", "Duty cycle", tuple(blocks))
