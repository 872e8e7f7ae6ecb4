"""`benchctl rules`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from benchctl.cli.output import JsonFlag, print_json
from benchctl.device import ANTENNA_PORT_SETS
from benchctl.errors import InputError

if TYPE_CHECKING:
    from benchctl.api.thresholds import Threshold


def rules(
    rule: str | None = None,
    /,
    *,
    frequency: str | None = None,
    distance: str | None = None,
    body: str = "body",
    population: str = "general",
    as_json: JsonFlag = False,
) -> int:
    """List the rules, or print a rule's threshold at a frequency and a distance.

    Example: `benchctl rules fcc-sar-based --frequency "2480 MHz" --distance "5 mm"`

    Parameters
    ----------
    rule
        A rule id or a rule set. Left out: all of them.
    frequency
        With its unit. A band is taken at its worst frequency.
    distance
        The separation, with its unit.
    body
        body, limb or implant.
    population
        general or occupational.
    """
    from benchctl.api.thresholds import thresholds
    from benchctl.rules.catalog import RULE_SETS

    names = list(RULE_SETS) if rule is None else [rule]
    if frequency is None and distance is None:
        _list([*names, *ANTENNA_PORT_SETS] if rule is None else names, as_json=as_json)
        return 0
    if frequency is None or distance is None:
        raise InputError('a threshold needs both, as in: --frequency "2480 MHz" --distance "5 mm"')

    found = {
        each.rule: each
        for name in names
        for each in thresholds(name, frequency, distance, body=body, population=population)
    }
    if as_json:
        print_json({"thresholds": [asdict(each) for each in found.values()]})
    else:
        _show(list(found.values()))
    return 0


def _list(names: list[str], *, as_json: bool) -> None:
    from benchctl.cli.page import Page
    from benchctl.result.wording import NOT_COVERED, rule_set_title
    from benchctl.rules.catalog import find_set
    from benchctl.rules.conducted_text import requirements

    port_sets = {
        key: requirements(key) for name in names if (key := name.strip().lower()) in ANTENNA_PORT_SETS
    }
    rule_sets = [find_set(name) for name in names if name.strip().lower() not in port_sets]
    if as_json:
        listed = {rule.id: rule for rule_set in rule_sets for rule in rule_set.rules}
        print_json(
            {
                "sets": {rule_set.id: [rule.id for rule in rule_set.rules] for rule_set in rule_sets},
                "rules": [
                    {"rule": rule.id, "clause": rule.clause, "scope": rule.scope, "evidence": rule.evidence}
                    for rule in listed.values()
                ],
                "antenna_port_sets": {
                    name: [each._asdict() for each in tests] for name, tests in port_sets.items()
                },
            }
        )
        return
    page = Page()
    for rule_set in rule_sets:
        page.line(f"{rule_set.id}: {rule_set_title(rule_set.id)}", style="bold")
        for rule in rule_set.rules:
            page.line(f"{rule.id}, {rule.clause}", indent=2, style="cyan")
            page.line(f"{rule.scope}.", indent=4)
            page.line(f"Figures: {rule.evidence[0].lower()}{rule.evidence[1:]}.", indent=4)
        page.line(f"Radios together: {rule_set.sum_clause}", indent=2)
        page.line()
    for name, tests in port_sets.items():
        page.line(f"{name}: {rule_set_title(name)}", style="bold")
        for each in tests:
            page.line(f"{each.test}, {', '.join(each.clauses)}", indent=2, style="cyan")
            page.line(each.limit, indent=4)
        page.line(f"Every test must pass. {NOT_COVERED}", indent=2)
        page.line()
    page.show()


def _show(found: "list[Threshold]") -> None:
    from benchctl.cli.page import Page
    from benchctl.result.notation import format_number, format_unit

    page = Page()
    for each in found:
        place = f"{each.rule} at {each.frequency_mhz:.10g} MHz and {each.distance_mm:.10g} mm"
        if each.limit is None or each.threshold_mw is None:
            page.line(f"{place}: not applicable ({each.reason})")
            continue
        allowed = f"{format_number(each.threshold_mw)} mW"
        if each.unit:
            limit = f"{format_number(each.limit)} {format_unit(each.unit)}"
            allowed = allowed if each.unit == "mW" else f"{limit}, which is {allowed} EIRP"
        else:
            allowed = f"{each.limit:.1f}, which is {allowed} before rounding"
        page.line(f"{place}: {allowed}", style="bold")
        page.line(f"{each.clause}; {each.reason}" if each.reason else each.clause, indent=2)
        page.steps(each.working, indent=2)
        for notice in each.warnings:
            page.warning(notice, indent=2)
    page.show()
