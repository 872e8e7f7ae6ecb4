"""The short copy for a regulator."""

import re
from dataclasses import replace
from math import log10, pi, sqrt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchctl import evaluate
from benchctl.api.report import write_report
from benchctl.errors import Notice
from benchctl.inputs.lab import Lab, load_lab
from benchctl.report.document import Callout, Gallery, Table, Working, map_text, text_of
from benchctl.report.equation import typeset
from benchctl.report.exhibit import ROOM
from benchctl.report.filing import build_filing
from benchctl.report.filing.limits import STATEMENTS
from benchctl.rules.catalog import RULE_SETS, RULES
from benchctl.rules.judge import judge
from tests.report.making import EXAMPLES, SUFFIXES, declared, measured, mode, pdf_pages, text_in
from tests.report.test_any_device import modes
from tests.report.test_signoff import TABLE_11, lab_file

IDENTITY = {"applicant": "Maker", "fcc_id": "2AXYZ-T1", "ic": "12345-T1", "pmn": "Tag", "hvin": "T1-B"}
FUNCTIONS = {"sqrt": sqrt, "log10": log10, "pi": pi}


def filing(result, lab=None):
    return build_filing(result, lab or Lab(), ROOM[".pdf"])[0]


def parts(document, kind):
    return [block for section in document.sections for block in section.blocks if isinstance(block, kind)]


def words(document):
    found = []
    map_text(document, lambda text: found.append(text) or text)
    return " ".join(found)


def two_radios(rules, mm=25.0, **more):
    bluetooth = mode("LE", (2402, 2480), 8.0, mm, radio="Bluetooth", **more)
    wifi = mode("802.11b", (2412, 2462), 12.0, mm, radio="Wi-Fi", **more)
    return declared(bluetooth, wifi, rules=(rules,), product=IDENTITY)


@pytest.mark.parametrize(
    ("device", "rules", "said"),
    [
        ("remote", "fcc-v06", ["§4.3.1", "0.3 ≤ 3.0"]),
        ("remote", "ised-5", ["§2.5.1", "1.308 ≤ 3.943 mW", "up to 25 mm", "2450 4 7 15 30 52"]),
        ("handheld", "fcc", ["FURTHER EVALUATION", "100 > 81.65 mW", "closer than λ/2π"]),
        ("receiver", "fcc-v06", ["Pairing at 927 MHz", "0.8 ≤ 3.0"]),
        ("sensor", "fcc-mpe", ["1.1310(e)(1)", "0.01044 ≤ 0.6015 mW/cm²", "300 to 1500 f / 1500"]),
        ("uhf", "ised-5", ["0.04897 ≤ 1.625 W/m²", "no tune-up tolerance is declared"]),
    ],
)
def test_a_filed_device_takes_two_pages(tmp_path, device, rules, said):
    write_report(evaluate(EXAMPLES / f"devices/{device}.toml", rules=rules), tmp_path / "r.pdf", filing=True)
    text = text_in(tmp_path / "r.pdf")
    assert [each for each in said if each not in text] == []
    assert len(pdf_pages(tmp_path / "r.pdf")) == 2
    assert not re.search(rf"\[|not met|max_power|{'|'.join(RULES)}", text)


@pytest.mark.parametrize(
    ("rules", "own", "other"), [("fcc", "FCC ID: 2AXYZ-T1", "12345"), ("ised", "IC: 12345-T1", "FCC")]
)
def test_every_page_names_the_product_to_its_own_regulator(tmp_path, rules, own, other):
    assert write_report(two_radios(rules), tmp_path / "r.pdf", filing=True) == ()
    pages = pdf_pages(tmp_path / "r.pdf")
    assert 2 <= len(pages) <= 4
    assert all(own in page and other not in page for page in pages)


def test_a_missing_identifier_is_shown_and_warned_of(tmp_path):
    (notice,) = write_report(declared(product={"applicant": "Maker"}), tmp_path / "r.pdf", filing=True)
    assert (notice.code, "for fcc_id." in notice.message) == ("identity-not-stated", True)
    assert "FCC ID: not stated" in pdf_pages(tmp_path / "r.pdf")[-1]


def test_the_command_asks_which_regulator(cli, tmp_path):
    command = ("report", EXAMPLES / "devices/remote.toml", "--filing", "--out", tmp_path / "r.docx")
    done = cli(*command)
    assert (done.code, list(tmp_path.iterdir())) == (2, [])
    assert "--rules fcc-v06 or --rules ised-5" in " ".join(done.err.split())
    assert cli(*command, "--rules", "ised-5").code == 0
    assert "ISED RF Exposure Evaluation" in text_in(tmp_path / "r.docx")


def test_a_warning_loses_only_its_advice():
    unknown = Notice("new", "The level may be -3 dB low. Do not rely on it.")
    result = declared(mode(mhz=(2450,), dbm=7, mm=5, gain_dbi=0.0, body="limb"))
    text = words(filing(replace(result, warnings=(*result.warnings, unknown))))
    assert "The level may be −3 dB low. Do not rely on it." in text
    assert "the factor of 2.5 for limbs" in text and "has not verified" in text
    assert "subject to the notes in section 4" in text
    assert "before filing" not in text and "unverified-figure" not in text


def test_an_unverified_table_says_so_until_it_is_checked(tmp_path):
    result = declared(mode(mhz=(2450,), dbm=0, mm=5), rules=("ised",))
    assert not result.warnings  # the cell that it uses is confirmed, but the others are printed too
    assert "Not every figure" in words(filing(result))
    assert "Not every figure" not in words(filing(result, load_lab(lab_file(tmp_path, TABLE_11))))


def test_an_implant_is_not_shown_a_table_that_it_may_not_use():
    text = words(filing(declared(mode(mhz=(403,), dbm=-5, mm=5, body="implant"), rules=("ised-5",))))
    assert "a medical implant" in text and "interpolated" not in text


def test_a_workers_sum_is_worked_against_the_publics_limit():
    document = filing(two_radios("fcc-mpe", 300.0, population="occupational"))
    first_term = parts(document, Working)[-1].steps[0]
    assert first_term.inputs == {"value": pytest.approx(10**0.9 / (4 * pi * 30**2)), "limit": 1.0}
    limits = [
        table.rows[-1][-1] for table in parts(document, Table) if table.headings[-1] == "Limit (mW/cm²)"
    ]
    assert limits == ["1", "5"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_measured_run_has_its_equipment_and_plots(tmp_path, suffix):
    write_report(measured(), tmp_path / f"r{suffix}", filing=True)
    text = text_in(tmp_path / f"r{suffix}")
    for said in (
        "MY123",
        "2027-03-01",
        "±0.42 dB",
        "On time, GFSK",
        "Period, GFSK",
        "RBW 3 MHz",
        "Not for filing",
    ):
        assert said in text


@pytest.mark.parametrize("short", [False, True])
def test_antenna_port_tests_are_kept_apart_from_the_verdict_on_exposure(tmp_path, short):
    only_ports = mode("B", (2440,), 0.0, rules=("fcc-15.247",))
    result = declared(mode(dbm=10), only_ports, rules=("fcc", "fcc-15.247"))
    assert result.verdicts == {"fcc": "pass", "fcc-15.247": "fail"}  # nothing was measured
    write_report(result, tmp_path / "r.docx", filing=short)
    text = text_in(tmp_path / "r.docx")
    assert "PASS: no further evaluation" in text
    assert "15.247. The antenna-port tests are not part of this report, and the product does not pass" in text


def test_every_rule_has_a_statement():
    assert STATEMENTS.keys() == RULES.keys()


@settings(max_examples=80)
@given(st.lists(modes, min_size=1, max_size=3), st.sampled_from([*RULE_SETS, "fcc-1mw"]), st.booleans())
def test_any_device_is_shown_as_its_result_has_it(some, rules, first_is_not_judged):
    some = [replace(each, rules=None) for each in some]
    if first_is_not_judged and rules == "fcc":  # yet it has a term in the sum
        some = [replace(some[0], rules=("fcc-v06",)), *some[1:]]
    result = judge(replace(declared().device, modes=tuple(some), rules=(rules,)))
    document = filing(result)
    (conclusion,) = [block for block in document.front if isinstance(block, Callout)]
    assert conclusion.headline.startswith("PASS") == result.passed
    assert not parts(document, Gallery)

    results = [
        row[-1] for table in parts(document, Table) if table.headings[-1] == "Result" for row in table.rows
    ]
    deciding = [channel.deciding(name) for channel in result.channels for name in channel.decided_by]
    assert sorted(map(text_of, results)) == sorted(found.status.upper() for found in deciding if found)
    assert ("No rule covers" in words(document)) == (None in deciding)
    assert not re.search("|".join(RULES), words(document))
    for step in (step for working in parts(document, Working) for step in working.steps):
        assert typeset(step)[1]
        if step.symbol.startswith("r_"):
            assert eval(step.formula, FUNCTIONS, dict(step.inputs)) == pytest.approx(step.value)


@pytest.mark.parametrize("rules", ["fcc", "fcc-v06", "ised"])
def test_a_claim_of_exemption_works_the_sum_of_the_exemptions(rules):
    """At 20 cm a power density gives the lesser terms, but meeting it is an evaluation."""
    result = two_radios(rules, mm=200.0)
    document = filing(result)
    (total,) = (each for each in parts(document, Working) if each.title.startswith("The sum of"))
    assert "Exempt from routine" in words(document)
    assert "power density S" not in words(document)
    assert total.steps[-1].value > result.sums[0].value
    if rules == "fcc":  # each ERP, or the power where that is greater, over 3060 mW
        assert total.steps[-1].value == pytest.approx((10**0.8 + 10**1.2) / 3060)
    if rules == "fcc-v06":  # beyond 50 mm, each is estimated at 0.4 W/kg
        assert total.steps[-1].value == pytest.approx(2 * 0.4 / 1.6)


@pytest.mark.parametrize("rules", [*RULE_SETS, *RULES])
def test_no_formula_is_left_as_typed(rules):
    document = filing(two_radios(rules, mm=300.0))
    texts = [text_of(cell) for table in parts(document, Table) for row in table.rows for cell in row]
    texts += [each.outcome for each in parts(document, Working)]
    assert [text for text in texts if "^" in text or "_" in text] == []


def test_methods_that_differ_name_their_channels_and_the_date_is_in_words():
    result = replace(measured(), captures={})
    (first,) = result.channels
    by_meter = replace(first.measurement.powers[0], method="peak power meter")
    second = replace(first, mode="LE", measurement=replace(first.measurement, powers=(by_meter,)))
    text = words(filing(replace(result, channels=(first, second))))
    assert "GFSK: ANSI C63.10 11.9.1.1\nLE: peak power meter" in text
    assert "2026-03-04 at 10:15 (UTC)" in text


def test_a_copy_doubts_only_the_figures_that_it_relies_on():
    """At 20 cm, 12 dBm meets both Table 11 and the density limits, and 27 dBm only the second."""
    exempt = two_radios("ised", mm=200.0)
    assert any("Tables 7 and 8" in each.message for each in exempt.warnings)
    said = words(filing(exempt))
    assert "rests on the limits of RSS-102 Issue 6 Table 11" in said
    assert "rests on the total exposure ratio" in said
    assert "Tables 7 and 8" not in said

    weak, strong = mode("LE", (2480,), 8.0, 200.0, radio="a"), mode("OFDM", (2412,), 27.0, 200.0, radio="b")
    said = words(filing(declared(weak, strong, rules=("ised",))))
    assert all(f"rests on the limits of RSS-102 Issue 6 {t}" in said for t in ("Table 11", "Tables 7 and 8"))


def test_an_exempt_sum_that_needs_the_factor_for_limbs_says_so():
    """2 W is under 3060 mW, but two such radios need the 2.5. By density, at -5 dBi, they need nothing."""
    radios = (mode(name, (2450,), 33.0, 200.0, radio=name, body="limb", gain_dbi=-5.0) for name in "ab")
    result = declared(*radios)
    (warning,) = (each for each in result.warnings if each.code == "unverified-figure")
    assert warning.message.startswith("The sum of a + b: ")
    said = words(filing(result))
    assert "Exempt from routine" in said
    assert "rests on the factor of 2.5 for limbs" in said


def test_credit_for_a_declared_duty_cycle_asks_for_its_reason():
    def codes(result):
        return [notice.code for notice in build_filing(result, Lab(), ROOM[".pdf"])[1]]

    assert codes(declared(mode(duty=0.06), product=IDENTITY)) == ["duty-not-justified"]
    assert codes(declared(mode(duty=0.06), product=IDENTITY | {"duty_justification": "A timer."})) == []
    assert codes(declared(product=IDENTITY)) == []
    assert "duty-not-justified" not in codes(replace(measured(), captures={}))


def test_the_rows_of_one_mode_in_a_table_are_described_once(tmp_path):
    rows = ("LE,2402 MHz,1 dBi", "LE,2480 MHz,1 dBi", "LE,2440 MHz,2 dBi")
    text = "mode,frequency,gain,max_power,separation\n" + "".join(f"{row},1 mW,5 mm\n" for row in rows)
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    described = parts(filing(evaluate(tmp_path / "t.csv", rules="fcc")), Table)[0]
    assert [(row[1], text_of(row[2])) for row in described.rows] == [("2402, 2480", "1.00"), ("2440", "2.00")]


def test_the_signatures_are_never_alone_on_a_page(tmp_path):
    write_report(two_radios("fcc", mm=200.0), tmp_path / "x.pdf", filing=True)
    last = pdf_pages(tmp_path / "x.pdf")[-1]
    assert last.index("The sum of Bluetooth + Wi-Fi") < last.index("Approval")
