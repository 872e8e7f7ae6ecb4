"""The regulators, and how each identifies a product."""

from collections.abc import Iterator
from typing import NamedTuple

from benchctl.errors import InputError, Notice
from benchctl.inputs.exposure import RULE_IDS
from benchctl.result import Result
from benchctl.result.wording import listed


class Regulator(NamedTuple):
    name: str
    rule_sets: tuple[str, ...]
    identifier: str  # the product's key that heads every page
    required: tuple[str, ...] = ()  # the other keys that it asks for
    optional: tuple[str, ...] = ()


_REGULATORS = (
    Regulator("FCC", ("fcc", "fcc-v06", "fcc-15.247"), "fcc_id"),
    Regulator("ISED", ("ised", "ised-5", "rss-247"), "ic", required=("pmn", "hvin"), optional=("fvin",)),
    Regulator("EU", ("eu",), "model"),
)
_BY_ID = {
    name: regulator
    for regulator in _REGULATORS
    for rule_set in regulator.rule_sets
    for name in (rule_set, *RULE_IDS.get(rule_set, ()))
}


def regulators_of(result: Result) -> dict[Regulator, list[str]]:
    """Each regulator that the result concerns, with its rule sets there."""
    found: dict[Regulator, list[str]] = {}
    for rule_set in result.verdicts:
        found.setdefault(_BY_ID[rule_set], []).append(rule_set)
    return found


def sole_regulator(result: Result) -> Regulator:
    """Raises InputError for a result that concerns several, since their warnings cannot be told apart."""
    found = regulators_of(result)
    if len(found) > 1:
        choices = " or ".join(f"--rules {','.join(rule_sets)}" for rule_sets in found.values())
        raise InputError(
            f"a filing copy is for one regulator, and the device is judged for "
            f"{listed([regulator.name for regulator in found])}. Write each copy in turn, with {choices}.",
            code="usage",
        )
    return next(iter(found))


def unidentified(result: Result, regulator: Regulator) -> Iterator[Notice]:
    keys = ("applicant", regulator.identifier, *regulator.required)
    if missing := [key for key in keys if key not in result.device.product]:
        yield Notice(
            "identity-not-stated",
            f'The {regulator.name} copy says "not stated" for {listed(missing, most=4)}. '
            "Give each under [device] in the device file, or under [product] in the lab file.",
        )
