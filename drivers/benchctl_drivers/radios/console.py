"""A radio's text console: a line is sent, and what comes back is held to what was expected."""

import re
import time
from collections.abc import Sequence

from benchctl_drivers.errors import BadReply, NoReply
from benchctl_drivers.link import summary
from benchctl_drivers.radios.port import Port

_TERMINAL_CODE = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")  # colours, and moves of the cursor


class Console:
    def __init__(self, port: Port, line_end: str) -> None:
        self._port = port
        self._line_end = line_end

    def send(self, line: str, expected: str = "", refusals: Sequence[str] = ()) -> None:
        """Return once the radio has said `expected` and fallen quiet. Raises if it says any of `refusals`."""
        port = self._port
        self._log(port.waiting())
        port.options.log(f"> {line}")
        port.write((line + self._line_end).encode())
        heard, deadline_s = b"", time.monotonic() + port.options.timeout_s
        while True:
            late = time.monotonic() > deadline_s
            heard += self._log(port.listen())
            reply = _reply(heard, line)
            answered = f'The radio on {port.name} answered "{line}" with "{summary(reply)}"'
            if any(_says(reply, refusal) for refusal in refusals):
                raise BadReply(f"{answered}, which is a refusal. Try the line in a terminal.")
            if not expected or _says(reply, expected):
                return
            if late and reply:
                raise BadReply(f'{answered}, not "{expected}". Try the line in a terminal.')
            if late:
                raise NoReply(
                    f'The radio on {port.name} did not answer "{line}" with "{expected}" within '
                    f"{port.options.timeout_s:g} s. Check baud and line_end in the bench file."
                )

    def _log(self, heard: bytes) -> bytes:
        if heard:
            self._port.options.log(f"< {heard!r}")
        return heard


def _reply(heard: bytes, sent: str) -> str:
    """Return what was heard as one line of plain text, less the echo of what was sent."""
    lines = [line.strip() for line in _TERMINAL_CODE.sub("", heard.decode(errors="replace")).splitlines()]
    echo = next((line for line in lines if sent.strip() and line.endswith(sent.strip())), None)
    if echo is not None:
        lines.remove(echo)
    return " ".join(" ".join(lines).split())


def _says(reply: str, phrase: str) -> bool:
    """Match whole words and numbers: "channel 1" is not in "channel 11", nor "4 dBm" in "-4 dBm"."""
    phrase = " ".join(phrase.split())
    before = r"(?<![\d.-])" if phrase[:1].isdigit() else r"(?<![A-Za-z])" * phrase[:1].isalpha()
    after = r"(?!\.?\d)" if phrase[-1:].isdigit() else r"(?![A-Za-z])" * phrase[-1:].isalpha()
    return re.search(before + re.escape(phrase) + after, reply) is not None
