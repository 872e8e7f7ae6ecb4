"""Users' text stays text, and stays on the page."""

from dataclasses import replace

import openpyxl
import pytest
from pypdf import PdfReader

from benchctl.api.report import write_report
from benchctl.errors import Notice
from tests.report.making import SUFFIXES, declared, mode, pdf_pages, text_in

LOOKALIKES = ("=1+2", "@SUM(A1)", "#N/A", "#panic()", "$x^2$ *b* _i_", "</w:t>&amp;", "{0} \\ ]", "&P -- '")


def saying(text):
    product = dict.fromkeys(("applicant", "model", "fcc_id", "duty_justification"), text)
    modes = mode(text, radio=text), mode(radio="other")
    result = declared(*modes, name=text, product=product, test={"operator": text})
    return replace(result, warnings=(Notice("doubt", text),))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_markup_and_control_characters_are_shown_as_typed(tmp_path, suffix):
    modes = [mode(name, mhz=[915]) for name in (*LOOKALIKES, "bell\x07\x00\u202e")]
    path = tmp_path / f"r{suffix}"
    assert write_report(declared(*modes, name="\x1b[2J &A", product={"model": "a\r\nb\tc"}), path) == ()
    text = text_in(path, 2)
    for said in (*LOOKALIKES, r"bell\x07\x00\u202e", r"\x1b[2J &A", "a b c"):
        assert said in text


def test_users_text_is_never_a_spreadsheet_formula(tmp_path):
    write_report(saying("=1+2 &D"), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row if str(cell.value).startswith("=1+2")]
    assert len(cells) > 10
    assert {(cell.data_type, cell.quotePrefix) for cell in cells} == {("s", True)}
    assert book["Summary"].oddHeader.left.text == "=1+2 &&D"


def test_a_long_word_is_broken_at_the_margin_and_loses_nothing(tmp_path):
    write_report(saying("Q" * 200), tmp_path / "r.pdf")
    starts_pt = []

    def note(text, page, line, font, size):
        if "Q" in text:
            starts_pt.append(page[4] + line[4])

    for page in PdfReader(tmp_path / "r.pdf").pages[:3]:
        page.extract_text(visitor_text=note)
    assert max(starts_pt) < 190 / 25.4 * 72
    assert "Applicant" + "Q" * 200 + "FCC" in pdf_pages(tmp_path / "r.pdf", 2)[1].replace(" ", "")


def test_a_justification_longer_than_a_page_is_all_there(tmp_path):
    words = [f"w{n}" for n in range(1400)]
    write_report(declared(product={"duty_justification": " ".join(words)}), tmp_path / "r.pdf")
    assert set(words) <= set(text_in(tmp_path / "r.pdf").split())


def test_a_character_with_no_glyph_gives_a_warning_and_its_code(tmp_path):
    unassigned = "\u0378"  # so no font on any computer has it
    (notice,) = write_report(declared(name=f"Größe {unassigned} Ж"), tmp_path / "r.pdf")
    assert notice.code == "missing-glyphs"
    assert 'pip install ".[cjk]"' in notice.message
    assert "Größe [U+0378] Ж" in pdf_pages(tmp_path / "r.pdf", 1)[0]


def test_the_extra_draws_a_chinese_name(tmp_path):
    pytest.importorskip("noto_cjk_sans_otc", reason="the extra `cjk` is not installed")
    assert write_report(declared(name="深圳遥控器"), tmp_path / "r.pdf") == ()
    assert "深圳遥控器" in pdf_pages(tmp_path / "r.pdf", 1)[0]


@pytest.mark.parametrize("suffix", [".docx", ".xlsx"])
def test_other_scripts_are_kept_for_the_readers_fonts(tmp_path, suffix):
    (notice,) = write_report(declared(name="遥控器\u0378"), tmp_path / f"r{suffix}")
    assert notice.code == "missing-glyphs"
    assert "遥控器\u0378" in text_in(tmp_path / f"r{suffix}")
