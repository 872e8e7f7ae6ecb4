"""What the user says about a table, beside the file."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class TableOptions:
    """As they were typed, so that a run folder can store them."""

    separation: str | None = None
    frequency: str | None = None
    ignore_columns: tuple[str, ...] = ()

    @classmethod
    def of(cls, separation: str | None, frequency: str | None, ignore: str | Iterable[str]) -> "TableOptions":
        """From a caller's arguments, where one heading need not come in a list."""
        separation, frequency = (None if text is None else str(text) for text in (separation, frequency))
        return cls(separation, frequency, (ignore,) if isinstance(ignore, str) else tuple(ignore))


NO_OPTIONS = TableOptions()
