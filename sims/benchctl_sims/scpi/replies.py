"""What a command can come back with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Wait:
    """Holds up the client's later commands until `ready`, and then replies."""

    ready: Callable[[], bool]
    then: Callable[[], "Reply"] = lambda: None


Reply: TypeAlias = str | bytes | Wait | None


def block(data: bytes, digits: int = 0) -> bytes:
    """An IEEE 488.2 definite-length block, its length padded to `digits`."""
    length = str(len(data)).zfill(digits)
    return f"#{len(length)}{length}".encode() + data
