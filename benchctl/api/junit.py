"""Replays as a JUnit XML file, which CI servers show as tests."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from benchctl.api.batch import Outcome
from benchctl.disk import write_whole
from benchctl.errors import InputError
from benchctl.result import Headroom
from benchctl.result.margins import limited_by
from benchctl.result.wording import NOT_COVERED
from benchctl.text import printable


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    """Write a case for each run and, in a suite of its own, one for each of its antenna-port tests."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name="benchctl replay")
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
        if outcome.port_cases:
            _add_port_tests(ElementTree.SubElement(root, "testsuite", name=name), outcome)
    for parent in (root, *root):
        for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            parent.set(count, str(len(parent.findall(f".//{tag}"))))
    ElementTree.indent(root)
    try:
        write_whole(path, ElementTree.tostring(root, "utf-8", xml_declaration=True))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be written ({error}); name another file") from None


def _add_port_tests(suite: ElementTree.Element, outcome: Outcome) -> None:
    """An incomplete test is a failure. Under --check no verdict is one, so what is unmet is skipped."""
    for each in outcome.port_cases:
        case = ElementTree.SubElement(suite, "testcase", classname=each.rules, name=printable(each.name))
        text = printable(each.text)
        if each.status not in ("fail", "incomplete"):
            ElementTree.SubElement(case, "system-out").text = text
        elif outcome.checked:
            ElementTree.SubElement(case, "skipped", message=text)
        else:
            ElementTree.SubElement(case, "failure", message=text, type=each.status).text = text
        _add_properties(case, each.figures)
    ElementTree.SubElement(suite, "system-out").text = NOT_COVERED


def _add_headroom(case: ElementTree.Element, headroom: Mapping[str, Headroom]) -> None:
    """As properties such as `fcc.margin_db`, which a CI server can follow from build to build."""
    figures = {
        f"{rule_set}.{name}": value
        for rule_set, room in headroom.items()
        for name in ("margin_db", "min_separation_mm", "max_gain_dbi")
        if (value := getattr(room, name)) is not None
    }
    _add_properties(case, figures)


def _add_properties(case: ElementTree.Element, figures: Mapping[str, float]) -> None:
    if figures:
        properties = ElementTree.SubElement(case, "properties")
        for name, value in figures.items():
            ElementTree.SubElement(properties, "property", name=name, value=f"{value:.10g}")
