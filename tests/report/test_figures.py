"""Plots, their captions, and the screenshots that a run stored."""

import shutil
from dataclasses import replace

from pypdf import PdfReader

from benchctl import replay
from benchctl.inputs.lab import Lab
from benchctl.report.document import Document, Figure, Gallery, Paragraph
from benchctl.report.exhibit import ROOM, build_exhibit
from benchctl.report.exhibit.figures import screenshots
from benchctl.report.pdf import write_pdf
from tests.report.making import EXAMPLES, blocks, measured


def test_no_line_ends_in_a_minus_sign(tmp_path):
    # The figure is moved along the line, a letter at a time, until it has crossed the margin.
    lines = (Paragraph(f"{'word ' * 18}{'i' * n} {sign}10.53 dBm.") for n in range(1, 40) for sign in "−-")
    (tmp_path / "r.pdf").write_bytes(write_pdf(Document("T", "S", tuple(lines), (), cover=False)))
    text = "\n".join(page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages)
    assert text.count("−10.53 dBm") == text.count("-10.53 dBm") == 39
    assert 0 < text.count("\n−10.53") < 39


def test_a_caption_says_when_the_power_is_the_meters():
    result = measured()
    (channel,) = result.channels
    by_meter = replace(channel.measurement.powers[0], method="peak power meter", analyzer_dbm=13.5)
    channel = replace(channel, measurement=replace(channel.measurement, powers=(by_meter,)))
    trace = blocks(replace(result, channels=(channel,)), Figure)[-1]
    assert "14.00 dBm, peak. That is the power meter's reading" in trace.caption
    assert "gave 13.50 dBm" in trace.caption and "RBW 3 MHz" in trace.settings
    assert "meter" not in blocks(result, Figure)[-1].caption


def test_the_stored_screenshots_are_shown_while_the_folder_is_whole(tmp_path):
    folder = shutil.copytree(EXAMPLES / "recorded-run-2", tmp_path / "run")
    stored = list(folder.glob("captures/*/screen-*"))
    result = replay(folder)
    document, _ = build_exhibit(result, Lab(), ROOM[".pdf"])
    (gallery,) = [b for section in document.sections for b in section.blocks if isinstance(b, Gallery)]
    assert len(gallery.figures) == len(stored) > 0
    stored[0].write_bytes(b"another picture")
    (note,) = screenshots(result, {})
    assert "not shown" in note.text
