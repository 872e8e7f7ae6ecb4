"""Replays as a JUnit XML file, which CI servers show as tests."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from benchctl.api.batch import Outcome
from benchctl.disk import write_whole
from benchctl.errors import InputError
from benchctl.result import Headroom
from benchctl.result.margins import limited_by
from benchctl.text import printable


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    errors = sum(outcome.error is not None for outcome in outcomes)
    failures = sum(outcome.exit_code == 1 for outcome in outcomes)
    counts = {"tests": str(len(outcomes)), "failures": str(failures), "errors": str(errors)}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="benchctl replay")
    for outcome in outcomes:
        margins = (
            f"{rule_set}: a margin of {room.margin_db:.2f} dB, set by {limited_by(room)}"
            for rule_set, room in outcome.headroom.items()
            if room.margin_db is not None
        )
        name = printable(str(outcome.run))
        text = printable("\n".join([outcome.message, *margins]), keep_lines=True)
        case = ElementTree.SubElement(
            suite, "testcase", classname="replay", name=name, time=f"{outcome.time_s:.3f}"
        )
        if outcome.exit_code:
            ElementTree.SubElement(
                case, "error" if outcome.error else "failure", message=text.split("\n")[0]
            ).text = text
        else:
            ElementTree.SubElement(case, "system-out").text = text
        _add_headroom(case, outcome.headroom)
    ElementTree.indent(root)
    try:
        write_whole(path, ElementTree.tostring(root, "utf-8", xml_declaration=True))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be written ({error}); name another file") from None


def _add_headroom(case: ElementTree.Element, headroom: Mapping[str, Headroom]) -> None:
    """As properties such as `fcc.margin_db`, which a CI server can follow from build to build."""
    figures = {
        f"{rule_set}.{name}": value
        for rule_set, room in headroom.items()
        for name in ("margin_db", "min_separation_mm", "max_gain_dbi")
        if (value := getattr(room, name)) is not None
    }
    if figures:
        properties = ElementTree.SubElement(case, "properties")
        for name, value in figures.items():
            ElementTree.SubElement(properties, "property", name=name, value=f"{value:.10g}")
