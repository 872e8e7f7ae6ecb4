"""SCPI values, written strictly and read liberally."""

import re
from typing import NamedTuple

from benchctl_drivers.roles import Identity

NO_RESULT = 9.9e37  # this and above stand for infinity or not-a-number
OUT_OF_RANGE = -222
QUEUE_OVERFLOW = -350
NOTHING_TO_SAY = -420  # it was addressed to talk when no reply was due

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Zµ%]*)", re.IGNORECASE | re.ASCII)
_SCALES = {"GHZ": 1e9, "MHZ": 1e6, "KHZ": 1e3, "MS": 1e-3, "US": 1e-6, "ΜS": 1e-6, "NS": 1e-9}
_SWITCH = {"OFF": "0", "ON": "1"}


class QueuedError(NamedTuple):
    code: int
    entry: str  # whole, as the instrument gave it

    @property
    def is_refusal(self) -> bool:
        """Whether it says that the instrument has no such command or value."""
        return -200 < self.code <= -100 or self.code in (-221, -224, -241)


def spell(value: str | float) -> str:
    """Numbers go in base units with no suffix, which every instrument takes."""
    return value if isinstance(value, str) else f"{value + 0.0:.12g}"


def parse_number(reply: str) -> float | None:
    match = _NUMBER.fullmatch(reply.strip("\"'; "))
    return float(match[1]) * _SCALES.get(match[2].upper(), 1.0) if match else None


def parse_error(reply: str) -> QueuedError | None:
    code = parse_number(reply.partition(",")[0])  # the text may quote a command, commas and all
    return None if code is None else QueuedError(int(code), reply)


def parse_identity(reply: str) -> Identity | None:
    fields = [field.strip('" ') for field in reply.rpartition(">")[2].split(",", 3)]  # past any prompt
    if len(fields) < 3 or not fields[1] or parse_number(fields[0]) is not None or not reply.isprintable():
        return None
    return Identity(*fields) if len(fields) == 4 else Identity(fields[0], fields[1], fields[2], "")


def agrees(sent: str, reply: str) -> bool:
    """Whether a read-back means what was sent: `POSitive` for `POS`, `+0` for `OFF`, `0.00 dB` for `0`."""
    sent, reply = (_SWITCH.get(word, word) for word in (_bare(sent), _bare(reply)))
    number = parse_number(sent)
    if number is not None:
        return parse_number(reply) == number
    wanted, found = (re.split("[: ]", word) for word in (sent, reply))
    return len(found) >= len(wanted) and all(map(_same_keyword, wanted, found))


def _bare(word: str) -> str:
    return word.strip("\"'; ").upper()


def _same_keyword(short: str, found: str) -> bool:
    # A unit has no long form: DBMV is not DBM.
    return found == short if short in ("DBM", "W") else found.startswith(short)
