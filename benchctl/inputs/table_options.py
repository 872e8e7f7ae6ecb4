"""What the user says about a table, beside the file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TableOptions:
    """As they were typed, so that a run folder can store them."""

    separation: str | None = None
    frequency: str | None = None
    ignore_columns: tuple[str, ...] = ()


NO_OPTIONS = TableOptions()
