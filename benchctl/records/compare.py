"""How a derived result differs from a stored one."""

from collections.abc import Iterator
from math import isclose

# Wording may change between releases, and a later one may add keys. Neither changes the result.
_PROSE = {"reason", "message", "method", "working", "clause"}
# Far above what another machine's arithmetic changes, and far below what matters.
_TOLERANCE = 1e-6
_ESSENTIAL = ("schema", "simulated", "verdicts", "channels", "sums", "warnings")


def differences(stored: dict[str, object], derived: dict[str, object]) -> list[str]:
    found = [f"{key}: not in the stored result" for key in _ESSENTIAL if key not in stored]
    verdicts = stored.get("verdicts"), derived["verdicts"]
    if all(isinstance(each, dict) for each in verdicts) and verdicts[0] != verdicts[1]:
        found.append(f"verdicts: stored {verdicts[0]}, derived {verdicts[1]}")
        stored = {key: value for key, value in stored.items() if key != "verdicts"}
    return [*found, *_differences(stored, derived, "")]


def _differences(stored: object, derived: object, place: str) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(derived, dict):
        for key, value in stored.items():
            if key not in _PROSE:
                yield from _differences(value, derived.get(key, "nothing"), f"{place}.{key}".lstrip("."))
    elif isinstance(stored, list) and isinstance(derived, list):
        if len(stored) != len(derived):
            yield f"{place}: {len(stored)} stored, {len(derived)} derived"
        else:
            for index, pair in enumerate(zip(stored, derived, strict=True)):
                yield from _differences(*pair, f"{place}[{index}]")
    elif not _same(stored, derived):
        yield f"{place}: stored {str(stored)[:80]}, derived {str(derived)[:80]}"


def _same(stored: object, derived: object) -> bool:
    if isinstance(stored, float) and isinstance(derived, float):
        return isclose(stored, derived, rel_tol=_TOLERANCE, abs_tol=1e-12)
    return stored == derived
