"""The clause that describes each way of measuring, for each kind of system, in ANSI C63.10."""

from typing import Literal

from benchctl.measure.method import Request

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


# The antenna-port tests of a digital system, and those that differ for a hopper. All are as in 2013.
_TEST_CLAUSES = {
    "bandwidth-6db": "11.8.1",
    "bandwidth-20db": "7.8.7",
    "bandwidth-99": "6.9.3",
    "psd": "11.10.2",
    "psd-average": "11.10.3 and 11.10.5",
    "band-edge": "11.11 and 6.10.4",
    "spurious": "11.11",
    "hop-separation": "7.8.2",
    "hop-channels": "7.8.3",
    "dwell-time": "7.8.4",
}
_HOPPER_CLAUSES = {"band-edge": "7.8.6", "spurious": "7.8.8"}
# By edition, the clauses that have moved since. Those of 2020 are from memory.
_MOVED = {2013: {}, 2020: {"11.9.1.3": "11.9.1.2", "7.8.7": "7.8.6", "7.8.6": "7.8.7", "7.8.8": "7.8.7"}}


def clause(system: str, way: Way, edition: int = 2013) -> str:
    source, space, number = _CLAUSES[system].get(way, "").rpartition(" ")
    return source + space + _MOVED[edition].get(number, number)


def port_clause(test: str, request: Request) -> str:
    aims = request.aims
    number = (_TEST_CLAUSES | (_HOPPER_CLAUSES if aims.system != "dts" else {}))[test]
    return f"ANSI C63.10-{request.edition} {_MOVED[request.edition].get(number, number)}"


def citing(words: str, cited: str) -> str:
    return f"{words} ({cited})" if cited else words
