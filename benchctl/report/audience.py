"""Which of a result's warnings belong in the exposure exhibit, and which in the conducted test report."""

from collections.abc import Collection, Iterable

from benchctl.errors import Notice
from benchctl.result import Result
from benchctl.result.wording import rule_set_title

# A warning goes in both unless it is listed here, so that a new warning can lose nothing.
_OF_EXPOSURE_ALONE = frozenset(
    {
        "simultaneous-not-stated",
        "radio-not-stated",
        "radio-not-grouped",
        "duty-of-test-mode",
        "duty-beyond-window",
        "near-field",
        "density-only",
        "nerve-stimulation",
        "table-extended",
        "passes-by-rounding",
    }
)
_OF_THE_PORT_ALONE = frozenset(
    {"conducted-only", "hopping-declared", "restricted-band", "restricted-noise", "dts-at-5725", "not-tested"}
)
_HAVE_A_SECTION = frozenset({"conducted-only", "hopping-declared"})  # of the conducted test report
_NAME_THEIR_SET = frozenset({"unverified-figure", "marginal"})


def on_exposure(result: Result) -> tuple[Notice, ...]:
    """The warnings for the exposure exhibit."""
    of_the_port = _naming(result.warnings, result.antenna_port_sets)
    return tuple(
        each for each in result.warnings if each.code not in _OF_THE_PORT_ALONE and each not in of_the_port
    )


def on_the_port(result: Result) -> tuple[Notice, ...]:
    """The warnings for the notes of the conducted test report."""
    of_the_port = _naming(result.warnings, result.antenna_port_sets)
    left_out = _OF_EXPOSURE_ALONE | _HAVE_A_SECTION | _NAME_THEIR_SET
    return tuple(each for each in result.warnings if each.code not in left_out or each in of_the_port)


def _naming(warnings: Iterable[Notice], rule_sets: Collection[str]) -> list[Notice]:
    """Those that are about the verdict under one of these sets."""
    titles = [f"under {rule_set_title(rule_set)}" for rule_set in rule_sets]
    return [
        each
        for each in warnings
        if each.code in _NAME_THEIR_SET and any(title in each.message for title in titles)
    ]
