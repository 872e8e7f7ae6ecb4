"""A choice of rules must not hide a failure that the same regulator would want to know of."""

from collections.abc import Iterable
from dataclasses import replace

from benchctl.errors import Notice
from benchctl.report.filing.regulators import regulators_of
from benchctl.result import Result, port_wording, wording


def with_other_failures(chosen: Result, whole: Result, rule_sets: Iterable[str]) -> Result:
    """`chosen`, with a warning for each of these sets that it leaves out and that `whole` fails."""
    concerned = {
        name for regulator in regulators_of(chosen) for name in regulators_of(whole).get(regulator, ())
    }
    notices = []
    for name in rule_sets:
        if name in concerned and name not in chosen.verdicts and whole.verdicts[name] == "fail":
            sentence = (port_wording if name in whole.antenna_port_sets else wording).verdict_sentence
            message = (
                f"The product does not pass {wording.rule_set_title(name)}, which is left out here. "
                f"{sentence(whole, name)}"
            )
            notices.append(Notice("fails-other-rules", message))
    return replace(chosen, warnings=(*chosen.warnings, *notices))
