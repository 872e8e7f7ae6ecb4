import io
import zipfile
from datetime import date

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from benchctl.device import Channel, Mode
from benchctl.inputs.table import load_claims, load_table, workbook
from benchctl.inputs.table.shown import with_runs_as_shown
from benchctl.quantities import Duty, Power

HEADER = ["Mode", "Frequency (MHz)", "Power (dBm)", "Distance (mm)", "Duty cycle (%)"]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in (HEADER, ["a", 2402, 3.5, 5, 25]):
        book.active.append(row)
    return book


@pytest.fixture
def path_of(tmp_path):
    def save(book, name="radio.xlsx"):
        book.save(tmp_path / name)
        return tmp_path / name

    return save


def test_a_workbook_is_known_by_its_content(book, path_of):
    modes = load_table(path_of(book, "radio.csv")).modes
    assert modes == (Mode("a", (Channel(2402e6, Power(3.5), duty=Duty(0.25)),), 5),)


def test_a_percent_format_holds_a_fraction(book, path_of):
    book.active["E2"] = 0.07
    book.active["E2"].number_format = "0.0%"
    assert load_table(path_of(book)).modes[0].channels[0].duty == Duty(0.07)


def test_a_stored_number_is_not_in_doubt_beside_typed_commas(book, path_of):
    book.active["B2"], book.active["C2"] = 27.145, "3,5"
    assert load_table(path_of(book)).modes[0].channels[0].frequency == 27.145e6


def test_a_format_may_give_the_unit_but_never_rounds(book, path_of):
    book.active["D2"] = 2.49
    book.active["D2"].number_format = '0.0 "cm"'
    assert load_table(path_of(book)).modes[0].separation_mm == 24.9


def test_a_format_gives_a_filed_figure_its_digits(book, path_of):
    sheet = book.active
    sheet["F1"], sheet["G1"], sheet["F2"], sheet["G2"] = "rules", "filed_limit", "kdb447498-v06", 3
    sheet["G2"].number_format = "0.0"
    assert load_claims(path_of(book))[0].filed_limit.resolution == 0.1


def test_a_merged_cell_holds_for_each_of_its_rows(book, path_of):
    book.active.append(["b", 2480, 4, None, None])
    book.active.merge_cells("D2:D3")
    second = load_table(path_of(book)).modes[1]
    assert (second.separation_mm, second.channels[0].duty) == (5, None)


@pytest.mark.parametrize(("value", "expected"), [("=1/4", "no stored result"), (date(2026, 1, 4), "a date")])
def test_cells_that_hold_no_figure(book, path_of, refused, value, expected):
    book.active["E2"] = value
    message = refused(load_table, path_of(book))
    assert "row 2, column E" in message
    assert expected in message


def test_every_visible_sheet_with_a_table_is_read(book, path_of):
    book.copy_worksheet(book.active)["A2"] = "b"
    book.copy_worksheet(book.active).sheet_state = "hidden"
    cover = book.create_sheet("Cover", 0)
    cover["A1"], cover["A2"] = "Frequency: 2402 MHz", "Output power: 3.5 dBm"
    device = load_table(path_of(book))
    assert [mode.name for mode in device.modes] == ["a", "b"]
    assert '"Cover", "Sheet Copy1"' in device.warnings[0].message


def test_a_workbook_that_unpacks_too_large_is_refused(book, path_of, refused, monkeypatch):
    monkeypatch.setattr(workbook, "UNPACKED_LIMIT_BYTES", 1_000_000)
    path = path_of(book)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(1_000_000))
    assert "size limit" in refused(load_table, path)


RAISED, STRUCK = InlineFont(vertAlign="superscript"), InlineFont(strike=True)


@pytest.mark.parametrize(
    "runs",
    [
        ("5", TextBlock(RAISED, "1")),
        ("5", TextBlock(RAISED, "1,2")),
        ("5", TextBlock(RAISED, "(a)")),
        (TextBlock(STRUCK, "10"), "5"),
        ("5", TextBlock(STRUCK, "00")),
    ],
)
def test_a_note_mark_or_an_old_value_is_no_part_of_the_figure(book, path_of, runs):
    book.active["D2"] = CellRichText(*runs)
    assert load_table(path_of(book)).modes[0].separation_mm == 5


def test_runs_are_read_from_shared_strings_too():
    """Excel keeps a workbook's text in one part, and openpyxl writes it into each sheet."""
    xml = '<sst><si><r><t>5</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r></si></sst>'
    with zipfile.ZipFile(io.BytesIO(), "w") as archive:
        archive.writestr("xl/sharedStrings.xml", xml)
        with zipfile.ZipFile(io.BytesIO(with_runs_as_shown(archive))) as shown:
            assert shown.read("xl/sharedStrings.xml").decode() == xml.replace(">1<", ">¹<")


def test_a_cell_that_is_struck_out_whole_is_refused(book, path_of, refused):
    book.active["D2"].font = Font(strike=True)
    assert "struck out" in refused(load_table, path_of(book))


@pytest.mark.parametrize(
    ("value", "number_format", "duty"),
    [
        (0.25, "# ?/?", 0.25),
        (8, '"1:"0', 0.125),
        (25, '0" %"', 0.25),
        (25_000, "0,", 0.25),
        (25, "[Red]0_)", 0.25),
    ],
)
def test_a_number_is_what_its_format_shows(book, path_of, value, number_format, duty):
    book.active["E2"], book.active["E2"].number_format = value, number_format
    assert load_table(path_of(book)).modes[0].channels[0].duty == Duty(duty)


def test_a_cell_merged_across_holds_for_each_channel(path_of):
    book = openpyxl.Workbook()
    for row in (["Frequency (MHz)", 2402, 2480], ["Power (dBm)", 3, 4], ["Distance (mm)", 5]):
        book.active.append(row)
    book.active.merge_cells("B3:C3")
    assert [mode.separation_mm for mode in load_table(path_of(book)).modes] == [5, 5]
