"""The clause that describes each way of measuring, for each kind of system. From ANSI C63.10-2013."""

from typing import Literal

Way = Literal["duty", "analyzer-peak", "meter-peak", "analyzer-average", "meter-average"]

# Where a system has no entry, the standard gives it no such method, and nothing is cited.
_CLAUSES: dict[str, dict[Way, str]] = {
    "dts": {
        "duty": "ANSI C63.10 11.6",
        "analyzer-peak": "ANSI C63.10 11.9.1.1",
        "meter-peak": "ANSI C63.10 11.9.1.3",
        "analyzer-average": "ANSI C63.10 11.9.2.2",
        "meter-average": "ANSI C63.10 11.9.2.3.1",
    },
    "fhss": {
        "duty": "47 CFR 15.35(c)",
        "analyzer-peak": "ANSI C63.10 7.8.5",
        "meter-peak": "ANSI C63.10 7.8.5",
    },
    "periodic": {"duty": "47 CFR 15.35(c)"},
}


def clause(system: str, way: Way) -> str:
    return _CLAUSES[system].get(way, "")


def citing(words: str, cited: str) -> str:
    return f"{words} ({cited})" if cited else words
