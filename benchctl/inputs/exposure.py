"""What a device file and a table say in the same words: who is exposed, by what, under which rules."""

from collections.abc import Sequence
from dataclasses import replace

from benchctl.device import Body, Mode, Population
from benchctl.errors import Notice
from benchctl.inputs.problems import choose, suggestion
from benchctl.quantities.notation import quoted, tidy

RULE_IDS = {
    "fcc": ("fcc-1mw", "fcc-sar-based", "fcc-mpe-based", "fcc-mpe"),
    "fcc-v06": ("kdb447498-v06", "fcc-mpe"),
    "ised": ("rss102-6-sar", "rss102-6-apd", "rss102-6-frl", "rss102-6-density"),
    "ised-5": ("rss102-5-sar", "rss102-5-frl", "rss102-5-density"),
    "eu": ("en62479", "en62311"),
}

_BODIES: dict[str, Body] = {
    "body": "body",
    "limb": "limb",
    "implant": "implant",
    "head": "body",
    "head and body": "body",
    "head/body": "body",
    "body-worn": "body",
    "limbs": "limb",
    "limb-worn": "limb",
    "extremity": "limb",
    "extremities": "limb",
    "hand": "limb",
    "wrist": "limb",
    "trunk": "body",
    "implanted": "implant",
}
_POPULATIONS: dict[str, Population] = {
    "general": "general",
    "occupational": "occupational",
    "general population": "general",
    "general public": "general",
    "general population/uncontrolled": "general",
    "public": "general",
    "uncontrolled": "general",
    "controlled": "occupational",
    "occupational/controlled": "occupational",
}


def parse_body(text: str) -> Body:
    return choose(text, _BODIES)


def parse_population(text: str) -> Population:
    return choose(text, _POPULATIONS)


def parse_rule_id(text: str) -> str:
    """A rule set, or a single rule."""
    known = [*RULE_IDS, *(rule for rules in RULE_IDS.values() for rule in rules)]
    if (name := tidy(text).lower()) not in known:
        raise ValueError(f"unknown rule {quoted(text)}; {suggestion(name, known)}")
    return name


def name_every_radio(modes: Sequence[Mode]) -> tuple[tuple[Mode, ...], tuple[Notice, ...]]:
    """Where only some modes name their radio, each of the others might transmit with any mode at all."""
    named = {mode.radio for mode in modes if mode.radio}
    unnamed = dict.fromkeys(mode.name for mode in modes if not mode.radio)
    if not (named and unnamed):
        return tuple(modes), ()
    radios = {name: f"{name} (no radio named)" if name in named else name for name in unnamed}
    notice = Notice(
        "radio-not-stated",
        f"No radio is named for {', '.join(list(unnamed)[:10])}{' and more' if len(unnamed) > 10 else ''}, "
        "so each is treated as a radio of its own that transmits with all the others. Name each one's radio.",
    )
    return tuple(mode if mode.radio else replace(mode, radio=radios[mode.name]) for mode in modes), (notice,)
