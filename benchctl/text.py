"""Users' text, made safe to show."""

import re

# Control characters, and the marks that reverse the direction of the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str, *, keep_lines: bool = False) -> str:
    """Spell out each character that a terminal would obey or an XML file cannot hold."""

    def spelt(match: re.Match[str]) -> str:
        character = match.group()
        return character if keep_lines and character == "\n" else ascii(character)[1:-1]

    return _UNPRINTABLE.sub(spelt, text)
