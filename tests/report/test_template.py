"""The lab's own Word template."""

import io
import zipfile

import docx
import pytest
from docx.enum.section import WD_SECTION
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from benchctl.api.report import check_report_request, write_report
from benchctl.errors import InputError
from benchctl.report.word_page import add_field
from tests.report.making import EXAMPLES, declared, measured

PRODUCT = {"applicant": "Maker", "fcc_id": "2AXYZ-T1"}


def letterhead():
    file = docx.Document()
    page = file.sections[0]
    page.page_width, page.left_margin, page.right_margin = Mm(200), Mm(30), Mm(20)
    page.header.paragraphs[0].text = "Own header"
    page.header.paragraphs[0].add_run().add_picture(str(EXAMPLES / "report/logo.png"), width=Mm(10))
    page.footer.paragraphs[0].text = "Form 7, sheet "
    add_field(page.footer.paragraphs[0], " PAGE \\* MERGEFORMAT", "1")
    file.styles["Normal"].font.name, file.styles["Heading 1"].font.size = "Arial", Pt(19)
    return file


def lab_with(folder, file, name="own.docx"):
    file.save(folder / name) if hasattr(file, "save") else (folder / name).write_bytes(file)
    (folder / "lab.toml").write_text(f'name = "L"\ntemplate = "{name}"', encoding="utf-8")
    return folder / "lab.toml"


def changed(file, *pairs):
    saved, copy = io.BytesIO(), io.BytesIO()
    file.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            for old, new in pairs:
                part = part.replace(old, new)
            target.writestr(name, part)
    return copy.getvalue()


def written(folder, file, name="own.docx", result=None):
    lab = lab_with(folder, file, name)
    notices = write_report(result or declared(product=PRODUCT), folder / "r.docx", lab=lab, filing=True)
    return docx.Document(folder / "r.docx"), [notice.code for notice in notices]


def lines(part):
    return " ".join(paragraph.text for paragraph in part.paragraphs)


def test_the_header_footer_styles_and_page_are_the_templates(tmp_path):
    report, warnings = written(tmp_path, letterhead())
    (page,) = report.sections
    assert warnings == []
    assert "Own header" in lines(page.header) and "FCC ID: 2AXYZ-T1" in lines(page.header)
    assert len(page.header.part.rels) == 1
    assert "Form 7" in lines(page.footer) and "Page" not in lines(page.footer)
    assert (report.styles["Heading 1"].font.size, report.styles["Cell"].base_style.font.name) == (
        Pt(19),
        "Arial",
    )
    for table in report.tables:
        assert sum(column.width.mm for column in table.columns) == pytest.approx(150, abs=0.5)


def test_a_first_or_even_page_is_stamped_too(tmp_path):
    file = letterhead()
    file.sections[0].different_first_page_header_footer = True
    file.settings.odd_and_even_pages_header_footer = True
    (page,) = written(tmp_path, file, result=measured())[0].sections
    for header in (page.header, page.first_page_header, page.even_page_header):
        assert lines(header).count("SIMULATED") == lines(header).count("FCC ID") == 1
    assert "Page" in lines(page.first_page_footer)


def test_nothing_is_left_of_an_earlier_report(tmp_path):
    file = letterhead()
    file.core_properties.subject = "Earlier client"
    file.add_comment(file.add_paragraph("Earlier client").runs, "Earlier client")
    file.add_picture(str(EXAMPLES.parent / "docs/pictures/report.png"))
    file.add_section(WD_SECTION.NEW_PAGE)  # which inherits its header
    report, warnings = written(tmp_path, file)
    assert warnings == ["template-text-unused"]
    assert "Own header" in lines(report.sections[0].header)
    with zipfile.ZipFile(tmp_path / "r.docx") as archive:
        assert not [name for name in archive.namelist() if b"Earlier client" in archive.read(name)]
        assert len([name for name in archive.namelist() if name.endswith((".png", ".jpeg"))]) == 1


def test_a_dotx_from_a_german_word(tmp_path):
    dotx = changed(
        letterhead(), (b"document.main+xml", b"template.main+xml"), (b'"Heading1"', b'"berschrift1"')
    )
    report, _ = written(tmp_path, dotx, "own.dotx")
    headings = [paragraph for paragraph in report.paragraphs if paragraph.text == "2  Power"]
    assert [heading.style.font.size for heading in headings] == [Pt(19)]


def test_margins_as_google_docs_writes_them(tmp_path):
    report, _ = written(tmp_path, changed(letterhead(), (b'w:left="1701"', b'w:left="1700.7874015748032"')))
    assert round(report.sections[0].left_margin.mm) == 30


def test_a_template_with_no_styles_and_no_page_set_up(tmp_path):
    file = docx.Document()
    file.styles.element.clear()
    file.element.body.clear()
    report, _ = written(tmp_path, file)
    used = {style.get(qn("w:val")) for style in report.element.iter(qn("w:pStyle"))}
    assert used <= {style.style_id for style in report.styles}
    assert round(report.sections[0].page_width.mm) == 210
    assert "•\t1 mW exemption" in lines(report)


@pytest.mark.parametrize(
    "content",
    [
        lambda: b"",
        lambda: b"\xd0\xcf\x11\xe0 as a .doc begins, or a file with a password",
        lambda: changed(letterhead())[:4000],
        lambda: changed(letterhead(), (b"</w:body>", b"")),
        lambda: changed(letterhead(), (b"wordprocessingml.document.main", b"spreadsheetml.sheet.main")),
    ],
)
def test_another_kind_of_file_is_refused_before_any_work(tmp_path, content):
    with pytest.raises(InputError, match=r"lab\.toml: template: .*own\.docx.*Save it as \.docx"):
        check_report_request(tmp_path / "r.docx", lab_with(tmp_path, content()))


def test_the_report_will_not_replace_the_template(tmp_path):
    lab = lab_with(tmp_path, letterhead())
    before = (tmp_path / "own.docx").read_bytes()
    with pytest.raises(InputError, match="would replace the lab's template"):
        write_report(declared(), tmp_path / "own.docx", lab=lab)
    assert (tmp_path / "own.docx").read_bytes() == before
