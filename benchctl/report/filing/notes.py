"""Warnings as a regulator reads them."""

from benchctl.errors import Notice
from benchctl.report.audience import on_the_port
from benchctl.report.exhibit.cells import with_minus_signs
from benchctl.result import Result
from benchctl.result.wording import IF_NEVER_TOGETHER

# Only these whole sentences go. Any other stays, so that a new warning can lose nothing.
_ADVICE = (
    "Declare it as max_power.",
    "Check the declared maximum.",
    "State the gain.",
    "Check the clause before filing.",
    "Name each mode's radio.",
    "Name each one's radio.",
    IF_NEVER_TOGETHER,
    "Add the unit to its heading.",
    "Where that is not so, name the radios, or add a column headed simultaneous.",
    "Save it as UTF-8.",
)


def on_what_is_cited(result: Result) -> tuple[Notice, ...]:
    """The warnings, less those on the figures of an exposure rule that the copy does not rely on."""
    of_the_port = on_the_port(result)

    def concerns(warning: Notice) -> bool:
        if warning.code != "unverified-figure" or result.cited_figures is None or warning in of_the_port:
            return True
        return any(f" rests on {figure}, " in warning.message for figure in result.cited_figures)

    return tuple(filter(concerns, result.warnings))


def as_note(warning: Notice) -> str:
    """The whole doubt, without its code or the advice on how to use benchctl."""
    text = warning.message
    while advice := next((sentence for sentence in _ADVICE if text.endswith(f". {sentence}")), None):
        text = text.removesuffix(f" {advice}")
    return with_minus_signs([text])[0]
