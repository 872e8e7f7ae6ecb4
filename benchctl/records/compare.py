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
