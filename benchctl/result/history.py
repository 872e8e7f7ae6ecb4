"""The warnings that amendments and retakes leave, so that no failure can go without a word."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from benchctl.errors import Notice
from benchctl.inputs.exposure import RULE_IDS
from benchctl.result.amendment import Amendment, Failures, Retake
from benchctl.result.findings import Verdict
from benchctl.result.wording import listed, rule_set_title

# A reader who sees only the conclusion must still see these.
BESIDE_THE_CONCLUSION = {
    "failed-before-amendment": "Amended.",
    "measurement-lowered": "Amended.",
    "retaken": "Measured again.",
    "fails-other-rules": "Other rules.",
}


def amendment_notices(amendments: Sequence[Amendment], verdicts: Mapping[str, Verdict]) -> Iterator[Notice]:
    """Their own warnings, and one for each failure that has gone, however many amendments ago."""
    last_failed: dict[str, Amendment] = {}
    for amendment in amendments:
        yield from amendment.warnings
        failed = [name for name, verdict in amendment.verdicts_before.items() if verdict == "fail"]
        failures = replace(amendment.failures_before, named=(*failed, *amendment.failures_before.named))
        last_failed |= dict.fromkeys(_relevant(failures, verdicts), amendment)
    for name, amendment in last_failed.items():
        if outcome := _outcome(name, verdicts):
            when = f"before the amendment of {amendment.day}"
            message = f"The run failed under {rule_set_title(name)} {when}, and {outcome}."
            yield Notice("failed-before-amendment", message)


def retake_notices(retakes: Sequence[Retake], verdicts: Mapping[str, Verdict]) -> Iterator[Notice]:
    """One for each, whatever it did to the verdict."""
    for retake in retakes:
        message = (
            f"The operator discarded a measurement of {retake.channel} on {retake.date[:10]} at "
            f"{retake.date[11:16]}, and took it again. It had given {'; '.join(retake.figures)}."
        )
        for name in _relevant(retake.failures_before, verdicts):
            if outcome := _outcome(name, verdicts):
                message += f" The run failed under {rule_set_title(name)} until then, and {outcome}."
        yield Notice("retaken", message)


def _relevant(failures: Failures, verdicts: Mapping[str, Verdict]) -> list[str]:
    """Those that the run was judged by then, or is judged by now. A set speaks for its rules."""
    covered = {rule for name in failures.named for rule in RULE_IDS.get(name, ())}
    return [*failures.named, *(name for name in failures.others if name in verdicts and name not in covered)]


def _outcome(name: str, verdicts: Mapping[str, Verdict]) -> str:
    """What has become of a failure. Empty if it stands."""
    if name in verdicts:
        return "passes now" if verdicts[name] == "pass" else ""
    if not (rules := [rule for rule in RULE_IDS.get(name, ()) if rule in verdicts]):
        return "is not judged under it here"
    passed = [f"the {rule_set_title(rule)}" for rule in rules if verdicts[rule] == "pass"]
    return f"passes now by {listed(passed)}" if passed else ""
