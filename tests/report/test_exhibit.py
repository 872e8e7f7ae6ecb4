"""What the exhibit says, and where."""

from dataclasses import replace

import openpyxl
import pytest
from pypdf import PdfReader

from benchctl.api.report import write_report
from benchctl.device import Channel, ChannelKey, Evaluated, Mode
from benchctl.errors import Notice
from benchctl.inputs.lab import Lab
from benchctl.quantities import Band, Power, dbm_to_mw
from benchctl.report.document import Bullets, Facts, Figure, Paragraph, Table, Working, text_of
from benchctl.report.exhibit import ROOM, build_exhibit
from benchctl.result import DutyReading, Markers
from benchctl.rules.judge import judge
from tests.report.making import (
    EXAMPLES,
    SUFFIXES,
    blocks,
    declared,
    docx_part,
    measured,
    mode,
    pdf_pages,
    text_in,
)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    for suffix in SUFFIXES:
        assert write_report(measured(), folder / f"run{suffix}") == ()
    return lambda suffix: folder / f"run{suffix}"


def rows(result, heading, room=ROOM[".pdf"]):
    """The rows of the first table that has this heading."""
    table = next(table for table in blocks(result, Table, room) if heading in table.headings)
    return [dict(zip(table.headings, map(text_of, row), strict=True)) for row in table.rows]


def test_page_one_of_a_failing_device_gives_the_worst_case_and_what_would_pass(tmp_path):
    write_report(declared(), tmp_path / "r.pdf")
    first, *rest = pdf_pages(tmp_path / "r.pdf")
    for said in ("FURTHER EVALUATION REQUIRED", "927 MHz", "100 > 81.65 mW", "27.52 mm", "was declared"):
        assert said in first
    assert not any(word in page for page in (first, *rest) for word in ("PASS", "SIMULATED", "Exempt from"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_run_is_traceable_in_every_format(simulated, suffix):
    text = text_in(simulated(suffix))
    for said in ("PASS", "2026-03-04", "Bench 2", "SN 0042", "N9020B", "MY123", "2027-03-01", "20.6 dB"):
        assert said in text
    for said in (
        "±0.42 dB",
        "Mismatch",
        "12.83",
        "11.9.1.1",
        "were measured on a simulated bench",
        "Approved by",
    ):
        assert said in text


def test_the_pdf_is_pdf_a_with_its_plots_and_page_numbers(simulated):
    reader = PdfReader(simulated(".pdf"))
    assert b"<pdfaid:part>2</pdfaid:part>" in reader.root_object["/Metadata"].get_data()
    pages = pdf_pages(simulated(".pdf"))
    for caption in ("1: On time", "774.75 µs apart.", "2: Period", "14.88 ms apart.", "3: Conducted power"):
        assert caption in " ".join(pages)
    assert "Reported at the antenna port: 14.00 dBm, peak" in " ".join(pages)
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1))


def test_simulated_is_on_every_page_and_sheet(simulated):
    assert all("SIMULATED" in page for page in pdf_pages(simulated(".pdf")))
    assert "SIMULATED" in "".join(docx_part(simulated(".docx"), "word/header1.xml").itertext())
    for sheet in openpyxl.load_workbook(simulated(".xlsx")):
        assert (sheet["A1"].value, sheet.freeze_panes) == ("SIMULATED", "A2")
        assert "SIMULATED" in sheet.oddHeader.center.text


@pytest.mark.parametrize(("count", "kinds"), [(60, 4), (9, 9), (45, 45)])
def test_page_one_names_every_kind_of_warning_however_many(tmp_path, count, kinds):
    warnings = tuple(Notice(f"kind{n % kinds}x", f"Doubt {n}: " + "take care. " * 25) for n in range(count))
    radios = [mode("A long mode " * 16 + radio, mhz=[915], radio=radio) for radio in "ab"]
    result = declared(*radios, name="A long name " * 16, rules=("fcc", "ised", "eu"))
    write_report(
        replace(result, warnings=warnings, simulated=True),
        tmp_path / "r.pdf",
        lab=EXAMPLES / "report/lab.toml",
    )
    first, second = pdf_pages(tmp_path / "r.pdf", 2)
    assert all(notice.code in first for notice in warnings)
    assert "1 Product and exposure conditions" in second
    in_full = rows(replace(result, warnings=warnings), "Warning")
    assert [row["Warning"] for row in in_full] == [notice.message for notice in warnings]


def test_what_was_not_given_is_not_stated():
    facts = dict(blocks(declared(product={"fcc_id": "2AB-X"}), Facts)[0].rows)
    assert facts["FCC ID"] == "2AB-X"
    assert {facts[label] for label in ("Applicant", "IC number", "Justification of the duty cycle")} == {
        "not stated"
    }


def test_an_assumed_duty_cycle_is_not_called_declared():
    assert rows(declared(mode(duty=None)), "Duty cycle (%)")[0]["Source"] == "assumed"


def test_a_partly_measured_device_says_how_much_was_measured():
    result = measured(simulated=False)
    unmeasured = replace(result.channels[0], measurement=None)
    said = " ".join(
        each.text for each in blocks(replace(result, channels=(*result.channels, unmeasured)), Paragraph)
    )
    assert "Power was measured for 1 of 2 channels, and declared on the rest" in said


def test_a_continuous_carrier_is_plotted_without_markers():
    duty = DutyReading(1.0, "continuous", None, None, 0.1, 2.0, period_markers=Markers("timing", 0, 0, None))
    assert blocks(measured(duty=duty), Figure)[0].caption == "Continuous transmission, GFSK at 2480 MHz."


def test_markers_round_a_train_are_not_passed_off_as_its_on_time():
    duty = DutyReading(0.1, "period", 0.001, 0.01, 0.1, 2.0, "", Markers("timing", 0, 0.004, None))
    assert blocks(measured(duty=duty), Figure)[0].caption.endswith(
        "4 ms apart; by the method above, the on time is 1 ms."
    )


def test_a_burst_that_outlasts_the_window_is_said_to_earn_no_credit():
    result = measured(duty=DutyReading(1.0, "window", 0.3, 0.9, 0.1, 4.0))
    assert blocks(result, Working)[0].outcome == "A burst fills the window of 100 ms, so no credit is taken."


def test_a_value_just_over_its_limit_is_not_printed_as_equal():
    (row,) = rows(declared(mode(mhz=[915], dbm=0.00001), rules=("fcc-1mw",)), "Limit")
    assert row["Result"] == "FAIL"
    assert float(row["Value"]) > float(row["Limit"]) == 1


def test_a_channel_that_no_rule_covers_fails_with_the_reason():
    result = declared(mode(mhz=[13.56], dbm=10), rules=("fcc-sar-based",))
    assert rows(result, "Result")[0]["Result"] == "FAIL"
    assert "outside 300 to 6000 MHz" in blocks(result, Bullets)[0].items[0]


def test_a_rule_that_the_pass_does_not_rest_on_is_not_shown_as_a_failure():
    outcomes = {each.title.split(":")[0]: each.outcome for each in blocks(declared(mode(mm=30)), Working)}
    assert outcomes["fcc-sar-based"].startswith("PASS")
    assert outcomes["fcc-1mw"].startswith("Not met")


def test_each_mode_is_worked_at_its_worst_channel():
    titles = [each.title for each in blocks(declared(mode("A"), mode("B", mhz=(2480, 2402))), Working)]
    worked = [title for title in titles if title.startswith("fcc-sar-based")]
    assert worked == ["fcc-sar-based: A at 927 MHz, 24 mm", "fcc-sar-based: B at 2480 MHz, 24 mm"]


def test_a_sum_shows_each_term_and_a_radio_with_none():
    lte = {"lte": Evaluated(sar_w_kg=0.8)}
    result = declared(mode("A", dbm=10, radio="lora"), mode("B", radio="lte"), evaluated=lte)
    assert [row["Term"] for row in rows(result, "Term")] == ["0.1225", "0.5"]  # 10 / 81.65 and 0.8 / 1.6
    assert blocks(result, Working)[-1].steps[-1].value == pytest.approx(0.6225, abs=1e-4)
    result = declared(mode("A", dbm=10, radio="lora"), mode("NFC", mhz=[13.56], dbm=-10, radio="nfc"))
    assert rows(result, "Term")[1]["Term"] == "none"


def test_a_sum_that_fails_alone_says_what_would_pass():
    result = declared(mode("A", dbm=18, radio="lora"), mode("B", dbm=17, radio="lte"))
    document, _ = build_exhibit(result, Lab(), ROOM[".pdf"])
    (section,) = [each for each in document.sections if each.tab == "fcc"]
    for part in (document.front, section):  # 63.1 mW of 81.65 mW
        assert "would pass if it were under 1. Its greatest term is that of lora, 0.7727" in repr(part)


def test_no_line_ends_between_a_minus_sign_and_its_figure():
    result = declared(mode(mhz=[2450], gain_dbi=15, dbm=0, mm=5), rules=("fcc-sar-based",))
    (remedy,) = blocks(result, Bullets)[0].items  # 2.744 mW is 4.38 dBm, less 12.85 dBd
    assert "a conducted power of −8.47 dBm" in remedy


def test_the_channel_that_page_one_names_is_the_one_worked():
    result = declared(mode(mhz=(2412, 2462), dbm=5, mm=10), rules=("eu", "fcc"))  # a tie under eu
    named = result.channels[result.worst["eu"]].frequency_mhz
    worked = [each.title for each in blocks(result, Working) if each.title.startswith("en62479")]
    assert worked == [f"en62479: LoRa at {named:g} MHz, 10 mm"]


def test_a_trace_that_serves_several_channels_is_captioned_with_its_own():
    result = measured()
    (taken,) = result.channels
    channels = tuple(Channel(mhz * 1e6) for mhz in (2402, 2480, 2483))
    device = replace(result.device, modes=(replace(result.device.modes[0], channels=channels),))
    shared = replace(taken.measurement, powers=(replace(taken.measurement.powers[0], capture=None),))
    judged = judge(device, {ChannelKey(0, index): shared for index in range(3)})
    captions = [each.caption for each in blocks(replace(judged, captures=result.captures), Figure)]
    assert [caption.split(".")[0] for caption in captions] == [
        "On time, GFSK at 2480 MHz",
        "Period, GFSK at 2480 MHz",
    ]


def test_a_band_and_a_radiated_power_are_shown_as_given():
    band = Mode("BLE", (Channel(Band(2402e6, 2480e6), Power(3.0, radiated=True)),), 250.0)
    (row,) = rows(declared(band), "Judged (dBm)")
    assert (row["Frequency (MHz)"], row["Judged (dBm)"]) == ("2402 to 2480", "3.00 EIRP")
    assert float(row["EIRP (mW)"]) == pytest.approx(dbm_to_mw(3), rel=1e-3)


def test_an_abridged_report_says_so_and_keeps_the_failures():
    modes = [mode(f"M{n}", mhz=[915], dbm=25 if n in (7, 28) else n / 10) for n in range(30)]
    result, room = declared(*modes), replace(ROOM[".pdf"], listed=5)
    document, (notice,) = build_exhibit(result, Lab(), room)
    assert "5 of the 30 channels" in notice.message
    assert any(notice.message in item for item in document.front[-1].items)
    assert [row["Mode"] for row in rows(result, "Limit", room)] == ["M7", "M26", "M27", "M28", "M29"]


def test_an_issue_number_does_not_run_into_a_section_number():
    cells = [cell for table in blocks(declared(rules=("ised",)), Table) for row in table.rows for cell in row]
    assert "RSS-102 Issue 6 §6.3" in cells
