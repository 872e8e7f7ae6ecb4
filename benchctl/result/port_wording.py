"""The sentences on the antenna-port tests that the terminal, the console, JUnit and the report share."""

from collections.abc import Iterable, Sequence
from math import inf

from benchctl.result.conducted import ConductedTest, RestrictedBand
from benchctl.result.measured import Measurement
from benchctl.result.result import Result
from benchctl.result.wording import UNKNOWN, listed

# In the order of a report.
TEST_NAMES = {
    "bandwidth-6db": "6 dB bandwidth",
    "bandwidth-20db": "20 dB bandwidth",
    "bandwidth-99": "99 % bandwidth",
    "hop-separation": "carrier separation",
    "hop-channels": "number of channels",
    "dwell-time": "dwell time",
    "output-power": "output power",
    "eirp": "EIRP",
    "psd": "power spectral density",
    "band-edge": "band edge",
    "spurious": "spurious emissions",
}
# Worst first. A figure that has no limit is only reported.
STATUS_WORDS = {"fail": "FAIL", "incomplete": "INCOMPLETE", "pass": "PASS", "not-applicable": "Reported"}
NOT_COVERED_BRIEFLY = "Radiated and mains tests are not covered."
BOUND = (
    "A figure after ≥ or ≤ is a bound: the truth is that or better, as when an emission is under the noise."
)
PRESCAN_WORDS = {"over": "Over", "noise": "Noise is over", "under": "Under"}

_DECIMALS = {"kHz": 1, "dBm": 2, "dB": 2, "s": 4, "": 0}
_MOST_DECIMALS = 9
_MOST_PLACES = 3


def title_of(test: str) -> str:
    return sentence_case(TEST_NAMES[test])


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def rows_under(result: Result, rule_set: str) -> list[ConductedTest]:
    return [row for row in result.conducted if row.rules == rule_set]


def is_unmet(row: ConductedTest) -> bool:
    """Whether the row keeps its set from passing."""
    return row.status in ("fail", "incomplete")


def standing(row: ConductedTest) -> tuple[int, float, float]:
    """Sorts by status, and then by margin. Of figures with no limit, the greatest comes first."""
    margin_db = inf if row.margin_db is None else row.margin_db
    return list(STATUS_WORDS).index(row.status), margin_db, -(row.value or 0.0)


def worst_first(rows: Iterable[ConductedTest]) -> list[ConductedTest]:
    return sorted(rows, key=standing)


def overall_status(rows: Iterable[ConductedTest]) -> str:
    """`fail`, `incomplete` or `pass`."""
    statuses = {row.status for row in rows}
    return next((status for status in ("fail", "incomplete") if status in statuses), "pass")


def by_status_and_test(rows: Sequence[ConductedTest]) -> list[list[ConductedTest]]:
    """What fails, what is incomplete and then the rest, test by test. Each group has its worst row first."""
    kinds = (("fail",), ("incomplete",), ("pass", "not-applicable"))
    groups = (
        worst_first(row for row in rows if row.test == test and row.status in statuses)
        for statuses in kinds
        for test in TEST_NAMES
    )
    return [group for group in groups if group]


def worst_cases(rows: Sequence[ConductedTest]) -> list[list[ConductedTest]]:
    """`by_status_and_test`, less the passes of a test that is unmet elsewhere: it has not passed."""
    unmet = {(row.rules, row.test) for row in rows if is_unmet(row)}
    return by_status_and_test([row for row in rows if is_unmet(row) or (row.rules, row.test) not in unmet])


def value_text(row: ConductedTest, *, unit: bool = True) -> str:
    """`-11.10 dBm`, or `≥ 52.31 dB` for a bound."""
    if row.value is None:
        return UNKNOWN
    sign = ("≥ " if row.sense == "min" else "≤ ") * row.is_bound
    return f"{sign}{row.value:z.{_decimals(row)}f} {row.unit * unit}".rstrip()


def limit_text(row: ConductedTest) -> str:
    """`max 8 dBm`. Words, and not signs, keep a limit apart from a bound."""
    if row.limit is None:
        return "none" if row.status == "not-applicable" else UNKNOWN
    return f"{row.sense} {limit_figure(row)} {row.unit}".rstrip()


def limit_figure(row: ConductedTest) -> str:
    """Of a row that has a limit."""
    number = f"{row.limit:z.{_decimals(row)}f}"
    return number.rstrip("0").rstrip(".") if "." in number else number


def margin_text(row: ConductedTest) -> str:
    """In dB. An incomplete test has none, since a margin would read as a pass."""
    if row.margin_db is None or row.status == "incomplete":
        return UNKNOWN
    return f"{'≥ ' * row.is_bound}{row.margin_db:.2f}"


def _decimals(row: ConductedTest) -> int:
    """As many as it takes to tell a failing value from its limit."""
    usual = _DECIMALS[row.unit]
    if row.status != "fail" or row.value is None or row.limit is None:
        return usual
    enough = (at for at in range(usual, _MOST_DECIMALS) if round(row.value, at) != round(row.limit, at))
    return next(enough, usual)


def has_ports(result: Result, row: ConductedTest) -> bool:
    return any(mode.name == row.mode and mode.ports > 1 for mode in result.device.modes)


def place_text(result: Result, row: ConductedTest) -> str:
    """`DH5 at 2402 MHz, port 2, hopping`. The number of channels is that of the whole band."""
    if row.test == "hop-channels":
        return f"{row.mode}, hopping"
    port = f", port {row.port}" * has_ports(result, row)
    return f"{row.mode} at {row.frequency_mhz:.10g} MHz{port}{', hopping' * row.hopping}"


def row_sentence(result: Result, row: ConductedTest) -> str:
    """The figure against its limit, with the clause and the reason."""
    figure = "no figure" if row.value is None else value_text(row)
    limit = "" if row.limit is None or row.value is None else f" against {limit_text(row)}"
    subject = f"{title_of(row.test)} ({place_text(result, row)})"
    return f"{subject}: {figure}{limit}, under {row.clause}. {row.reason}".rstrip()


def unmet_sentences(result: Result, rule_set: str) -> list[str]:
    """Each failure, and then each reason for which tests are incomplete."""
    rows = rows_under(result, rule_set)
    failures = [f"Fails: {row_sentence(result, row)}" for row in rows if row.status == "fail"]
    return [*failures, *(f"Incomplete: {sentence}" for sentence in incomplete_sentences(result, rows))]


def incomplete_sentences(result: Result, rows: Iterable[ConductedTest]) -> list[str]:
    """For each reason, the tests that it leaves incomplete, and where."""
    sentences = []
    by_reason: dict[str, list[ConductedTest]] = {}
    for row in rows:
        if row.status == "incomplete":
            by_reason.setdefault(doubt_of(row), []).append(row)
    for reason, alike in by_reason.items():
        places = list(dict.fromkeys(place_text(result, row) for row in alike))
        if len(places) > _MOST_PLACES:
            places[_MOST_PLACES:] = [f"{len(places) - _MOST_PLACES} more"]
        sentences.append(f"{sentence_case(_tests_text(alike))} ({'; '.join(places)}). {reason}")
    return sentences


def doubt_of(row: ConductedTest) -> str:
    """The row's reason, less the sentence on how its limit follows from the rule."""
    return row.reason.removeprefix(limit_reason(row)).strip()


def limit_reason(row: ConductedTest) -> str:
    """The sentence on how the limit follows from the rule, where the row has one."""
    return f"{row.reason.split('. ')[0].removesuffix('.')}." if row.reason.startswith("Limit: ") else ""


def _tests_text(rows: Iterable[ConductedTest]) -> str:
    return listed(list(dict.fromkeys(TEST_NAMES[row.test] for row in rows)), most=len(TEST_NAMES))


def verdict_sentence(result: Result, rule_set: str) -> str:
    """The conclusion under one set. It does not repeat the set's title."""
    rows = [row for row in rows_under(result, rule_set) if row.status != "not-applicable"]
    if result.verdicts[rule_set] == "pass":
        return f"All {len(rows)} results at the antenna port are within their limits."
    causes = []
    for status, verbs in (("fail", ("fails", "fail")), ("incomplete", ("is incomplete", "are incomplete"))):
        if these := [row for row in rows if row.status == status]:
            causes.append(f"{len(these)} {verbs[len(these) > 1]} ({_tests_text(these)})")
    return f"Of {len(rows)} results at the antenna port, {' and '.join(causes)}."


def least_margin_sentence(result: Result, rule_set: str) -> str:
    """For a set that passes."""
    row = worst_first(rows_under(result, rule_set))[0]
    return (
        f"Least margin: {margin_text(row)} dB, in {TEST_NAMES[row.test]} ({place_text(result, row)}): "
        f"{value_text(row)} against {limit_text(row)}."
    )


def conclusion_sentences(result: Result, rule_set: str) -> list[str]:
    """What follows the verdict: what is unmet or else the least margin, and what is not covered."""
    found = unmet_sentences(result, rule_set) or [least_margin_sentence(result, rule_set)]
    return [*found, NOT_COVERED_BRIEFLY]


def measured_text(measurement: Measurement) -> str:
    """One test's figures as they come from the bench, before any limit is known."""
    figures = []
    for reading in measurement.readings:
        if reading.quantity in TEST_NAMES:
            sign = ("≥ " if reading.unit == "dB" else "≤ ") * reading.is_bound
            unit = {"": "channels", "dB": "dB under the reference"}.get(reading.unit, reading.unit)
            apart = " apart" * (reading.quantity == "hop-separation")
            figures.append(f"{sign}{reading.value:z.{_DECIMALS[reading.unit]}f} {unit}{apart}")
    if reasons := " ".join(dict.fromkeys(each.reason for each in measurement.shortfalls)):
        so_far = f" ({', '.join(figures)})" if figures else ""
        return f"INCOMPLETE{so_far}. {reasons}"
    return ", ".join(figures)


def band_text(row: RestrictedBand) -> str:
    """In MHz."""
    return f"{row.low_mhz:.10g} to {row.high_mhz:.10g}"
