"""How a derived result differs from a stored one."""

from collections.abc import Iterator
from math import isclose

# Not compared: wording may change between releases.
_IGNORED = {"reason", "message", "method", "working", "clause"}
# Far above what another machine's arithmetic changes, and far below what matters.
_TOLERANCE = 1e-6


def differences(stored: dict[str, object], derived: dict[str, object], *, is_whole: bool) -> list[str]:
    """A key that a whole stored result lacks was added by a later release, and is no difference."""
    return list(_differences(stored, derived, "", is_whole))


def without_choices_of_format_1(
    stored: dict[str, object], derived: dict[str, object]
) -> tuple[dict[str, object], dict[str, object]]:
    """Both results, less what has changed since format 1 with no change to a figure or a verdict.

    That is which rule and which channel are named, and the warnings for figures that were since verified.
    """
    pair = [{key: value for key, value in result.items() if key != "worst"} for result in (stored, derived)]
    has_no_new_doubt = _unverified(derived) <= _unverified(stored)
    for result in pair:
        result["channels"] = [{**each, "decided_by": None} for each in _entries(result, "channels")]
        if has_no_new_doubt:
            result["warnings"] = [each for each in _entries(result, "warnings") if not _is_unverified(each)]
    return pair[0], pair[1]


def _entries(result: dict[str, object], key: str) -> list[dict[str, object]]:
    entries = result.get(key)
    return [each for each in entries if isinstance(each, dict)] if isinstance(entries, list) else []


def _is_unverified(warning: dict[str, object]) -> bool:
    return warning.get("code") == "unverified-figure"


def _unverified(result: dict[str, object]) -> int:
    return sum(map(_is_unverified, _entries(result, "warnings")))


def _differences(stored: object, derived: object, place: str, is_whole: bool) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(derived, dict):
        for key in stored if is_whole else derived | stored:
            if key not in _IGNORED:
                pair = stored.get(key, "nothing"), derived.get(key, "nothing")
                yield from _differences(*pair, f"{place}.{key}".lstrip("."), is_whole)
    elif isinstance(stored, list) and isinstance(derived, list):
        if len(stored) != len(derived):
            yield f"{place}: {len(stored)} stored, {len(derived)} derived"
        else:
            for index, pair in enumerate(zip(stored, derived, strict=True)):
                yield from _differences(*pair, f"{place}[{index}]", is_whole)
    elif not _same(stored, derived):
        yield f"{place}: stored {str(stored)[:80]}, derived {str(derived)[:80]}"


def _same(stored: object, derived: object) -> bool:
    if isinstance(stored, float) and isinstance(derived, float):
        return isclose(stored, derived, rel_tol=_TOLERANCE, abs_tol=1e-12)
    return stored == derived
