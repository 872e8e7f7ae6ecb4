"""What a device file and a table say in the same words: who is exposed, by what, under which rules."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from benchctl.device import ANTENNA_PORT_SETS, Body, Mode, Population
from benchctl.errors import Notice
from benchctl.inputs.problems import choose, suggestion
from benchctl.quantities.notation import quoted, tidy

T = TypeVar("T")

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
    "implanted": "implant",
    **dict.fromkeys(("head", "trunk", "torso"), "body"),
    **dict.fromkeys(("limbs", "extremity", "extremities", "hand", "hands", "wrist", "wrists"), "limb"),
    **dict.fromkeys(("ankle", "ankles", "foot", "feet"), "limb"),
}
_POPULATIONS: dict[str, Population] = {
    "general": "general",
    "occupational": "occupational",
    "general population": "general",
    "general public": "general",
    "public": "general",
    "uncontrolled": "general",
    "controlled": "occupational",
    "worker": "occupational",
    "workers": "occupational",
}
_FILLER = re.compile(r"\b(?:worn|exposure|environment|use|SAR|10?[ -]?g)\b", re.IGNORECASE)


def parse_body(text: str) -> Body:
    """Of "body and extremity", the stricter counts."""
    parts = {_one_meaning(part, _BODIES) for part in re.split(r"(?i) (?:and|&) ", text)}
    strictest_first: tuple[Body, ...] = ("implant", "body", "limb")
    return min(parts, key=strictest_first.index)


def parse_population(text: str) -> Population:
    return _one_meaning(text, _POPULATIONS)


def names_an_exposure(text: str) -> bool:
    """Whether it is a part of the body, or a population."""
    for parse in (parse_body, parse_population):
        with suppress(ValueError):
            return bool(parse(text))
    return False


def _one_meaning(text: str, meanings: Mapping[str, T]) -> T:
    """Of a name such as `Extremity (wrist-worn)` or `Occupational / Controlled Exposure`."""
    names = [name for name in re.split(r"[/()]", _FILLER.sub("", text)) if name.strip(" -")]
    first, *others = (choose(name.strip(" -"), meanings) for name in names or [text])
    if any(other != first for other in others):
        raise ValueError(f"{quoted(text)} names two kinds of exposure; give one, or each in its own row")
    return first


def parse_rule_id(text: str) -> str:
    """A rule set, or a single rule."""
    known = [*RULE_IDS, *ANTENNA_PORT_SETS, *(rule for rules in RULE_IDS.values() for rule in rules)]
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
