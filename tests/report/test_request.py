"""The destination, the lab file and the command."""

import os
import zipfile
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

from benchctl.api.report import check_report_request, write_report
from benchctl.errors import InputError
from tests.report.making import EXAMPLES, SUFFIXES, declared, pdf_pages, text_in

TABLE = "Mode,Frequency (MHz),Power (dBm),Gain (dBi),Separation (mm),Rules\nLoRa,927,20,1,{},fcc\n"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_letterhead_comes_from_the_lab_file(tmp_path, suffix):
    path = tmp_path / "new" / f"r{suffix}"
    write_report(declared(), path, lab=EXAMPLES / "report/lab.toml")
    text = text_in(path, 1)
    for said in ("Example Test Laboratory", "Example Town", "ISO/IEC 17025", "RF-0001"):
        assert said in text
    if suffix == ".pdf":
        assert len(PdfReader(path).pages[0].images) == 1
    else:
        assert any("media/" in name for name in zipfile.ZipFile(path).namelist())


def test_letter_paper_and_a_cmyk_logo_in_another_folder(tmp_path):
    (tmp_path / "art").mkdir()
    Image.new("CMYK", (3000, 40)).save(tmp_path / "art/logo.jpg")
    (tmp_path / "lab.toml").write_text(
        "name = 'L'\npaper = 'Letter'\nlogo = 'art\\logo.jpg'", encoding="utf-16"
    )
    write_report(declared(), tmp_path / "r.PDF", lab=tmp_path / "lab.toml")
    page = PdfReader(tmp_path / "r.PDF").pages[0]
    assert (page.mediabox.width, page.mediabox.height, len(page.images)) == (612, 792, 1)


@pytest.mark.parametrize(
    ("lab", "said"),
    [
        ('address = "x"', "name: missing"),
        ('name = "L"\nadress = "x"', "address"),
        ('name = "L"\nlogo = "gone.png"', "logo: .*gone.png: no such file"),
        ('name = "L"\nlogo = "lab.toml"', "logo: .*PNG or JPEG"),
        ('name = "L"\nlogo = "cut.png"', "logo: .*PNG or JPEG"),
        ('name = "L"\npaper = "A3"', "paper"),
    ],
)
def test_a_bad_lab_file_is_refused_before_any_work(tmp_path, lab, said):
    (tmp_path / "cut.png").write_bytes((EXAMPLES / "report/logo.png").read_bytes()[:300])
    (tmp_path / "lab.toml").write_text(lab, encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s)lab.toml.*{said}"):
        check_report_request(tmp_path / "r.pdf", tmp_path / "lab.toml")


@pytest.mark.parametrize(
    ("name", "said"),
    [("r.doc", ".pdf, .docx or .xlsx"), ("folder.pdf", "not a file"), ("file/r.pdf", "cannot be written")],
)
def test_a_bad_destination_is_refused_before_any_work(tmp_path, name, said):
    (tmp_path / "folder.pdf").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=said):
        check_report_request(tmp_path / name, None)


def test_checking_a_request_leaves_nothing_behind(tmp_path):
    check_report_request(tmp_path / "run" / "r.pdf", None)
    assert not list(tmp_path.iterdir())


def test_a_failed_write_keeps_the_earlier_report(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.docx").write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_report(declared(), tmp_path / "r.docx")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"r.docx": b"earlier"}


def test_a_full_disk_for_temporary_files_is_named(tmp_path, monkeypatch):
    def full(path, content):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match=r"temporary files \(No space left"):
        write_report(declared(), tmp_path / "r.pdf")


@pytest.mark.parametrize(("mm", "code", "said"), [(24, 1, "FURTHER EVALUATION"), (28, 0, "PASS")])
def test_the_command_writes_the_report_and_exits_with_the_verdict(cli, tmp_path, mm, code, said):
    (tmp_path / "t.csv").write_text(TABLE.format(mm), encoding="utf-8")
    done = cli("report", tmp_path / "t.csv", "--out", tmp_path / "r.pdf")
    assert done.code == code
    assert said in done.out and said in pdf_pages(tmp_path / "r.pdf", 1)[0]
    assert "no-tune-up" in done.err


def test_the_command_will_not_replace_its_own_table(cli, tmp_path):
    (tmp_path / "t.xlsx").write_bytes(b"the only copy")
    done = cli("report", tmp_path / "t.xlsx", "--out", tmp_path / "t.xlsx")
    assert (done.code, (tmp_path / "t.xlsx").read_bytes()) == (2, b"the only copy")
    assert "would replace" in done.err
