import zipfile
from datetime import date

import openpyxl
import pytest

from benchctl.device import Channel, Mode
from benchctl.inputs.table import load_claims, load_table, workbook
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
    book.create_sheet("Cover", 0)["A1"] = "Report 7"
    device = load_table(path_of(book))
    assert [mode.name for mode in device.modes] == ["a", "b"]
    assert '"Cover", "Sheet Copy1"' in device.warnings[0].message


def test_a_workbook_that_unpacks_too_large_is_refused(book, path_of, refused, monkeypatch):
    monkeypatch.setattr(workbook, "UNPACKED_LIMIT_BYTES", 1_000_000)
    path = path_of(book)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(1_000_000))
    assert "size limit" in refused(load_table, path)
