"""TOML text to a dictionary, with the mend for the slips that people make in typing it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from benchctl.errors import InputError
from benchctl.inputs.problems import refusal
from benchctl.inputs.text import MEGABYTE, decode, in_another_code_page, read_bytes

LIMIT_BYTES = MEGABYTE
_MOST_SLIPS = 20
_MOST_REREAD_BYTES = 50_000  # each further slip costs a reading of the whole file

_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")
_LONG_DOTTED_KEY = re.compile(
    r"""(?:^|[{,\[])[ \t]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){20}""", re.MULTILINE
)
_ASSIGNMENT = re.compile(r"\s*[\w.-]+\s*=[^\[]*(\[.*\])?[^\[]*")
_MENDS = (
    (r"[“”„‘’]", 'use straight quotes ("), not the curly ones of a word processor'),
    (
        r'"[^"]*\\',
        "write a Windows path in single quotes, as in 'C:\\lab\\cable.s2p', or with forward slashes",
    ),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in lower case"),
    (r"=\s*(#|$)", "give the key a value, or remove the line"),
    (r"=\s*\[?\s*[-+−]?[\d.]", 'put a quantity in quotes, with its unit, as in "5 mm"; a date is 2027-03-01'),
    (r"=\s*\[?\s*\w", "put text in quotes"),
    (r"^\s*[\w-]+\s*:", "write key = value, not key: value"),
    (r'=\s*"[^"]*"\s*,\s*"', "put a list in square brackets"),
    (r'^[^"]*("[^"]*"[^"]*)*"[^"]*$', "close the quotes"),
    (r'"\s+"', "put a comma between the items of a list"),
)


def read_toml(path: Path | str) -> dict[str, Any]:
    data = read_bytes(path, LIMIT_BYTES)
    text = _ODD_SPACE.sub(" ", decode(data))  # as pasted from a web page or a PDF
    if "\0" in text:
        raise InputError(f"{path} is not a text file; a TOML file is needed here")
    if in_another_code_page(re.sub(rb"#.*", b"", data)):  # a garbled name would go into the exhibit
        raise InputError(f"{path} is in a code page that cannot be told from its content; save it as UTF-8")
    lines = text.split("\n")
    problems: list[str] = []
    while len(problems) < _MOST_SLIPS:
        try:
            if _LONG_DOTTED_KEY.search(text):  # the parser's memory grows with the square of its parts
                raise RecursionError
            document = tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            place = _PLACE.search(str(error))
            number = int(place[1]) if place and place[1] else len(text.rstrip().split("\n"))
            line = lines[number - 1][:200]
            problems.append(f"line {number}: {line.strip()[:80]}: {_mend(_PLACE.sub('', str(error)), line)}")
            if len(data) > _MOST_REREAD_BYTES or not _ASSIGNMENT.fullmatch(line):
                break
            lines[number - 1] = ""  # a whole statement, so the rest can be read without it
        except (RecursionError, ValueError):
            raise InputError(f"{path} holds a value too long or too deeply nested to be meant") from None
        else:
            if not problems:
                return document
            break
    raise refusal(path, problems)


def _mend(complaint: str, line: str) -> str:
    if "twice" in complaint or "overwrite" in complaint:
        if line.lstrip().startswith("["):
            return "this table is given twice; one that repeats takes double brackets, as in [[mode]]"
        return "this key is given twice; keep one"
    mend = next((mend for pattern, mend in _MENDS if re.search(pattern, line)), None)
    return mend or f"not valid TOML ({complaint[:1].lower()}{complaint[1:100]})"
