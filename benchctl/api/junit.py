"""Replays as a JUnit XML file, which CI servers show as tests."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from benchctl.api.batch import Outcome
from benchctl.disk import write_whole
from benchctl.errors import InputError
from benchctl.text import printable


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    errors = sum(outcome.error is not None for outcome in outcomes)
    failures = sum(outcome.exit_code == 1 for outcome in outcomes)
    counts = {"tests": str(len(outcomes)), "failures": str(failures), "errors": str(errors)}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="benchctl replay")
    for outcome in outcomes:
        name, text = printable(str(outcome.run)), printable(outcome.message, keep_lines=True)
        case = ElementTree.SubElement(
            suite, "testcase", classname="replay", name=name, time=f"{outcome.time_s:.3f}"
        )
        if outcome.exit_code:
            ElementTree.SubElement(
                case, "error" if outcome.error else "failure", message=text.split("\n")[0]
            ).text = text
        else:
            ElementTree.SubElement(case, "system-out").text = text
    ElementTree.indent(root)
    try:
        write_whole(path, ElementTree.tostring(root, "utf-8", xml_declaration=True))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be written ({error}); name another file") from None
