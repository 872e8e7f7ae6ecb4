"""The conducted test report."""

import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

from benchctl import InputError, replay, write_report
from benchctl.inputs.lab import Lab
from benchctl.report.conducted import build_conducted, figures
from benchctl.report.conducted.drawing import _thinned, at_port
from benchctl.report.document import Document, Figure, Gallery, Paragraph, Table, text_of
from benchctl.report.exhibit import ROOM
from benchctl.report.pdf import write_pdf
from benchctl.result import Measurement, Shortfall
from tests.measure.test_traces import Exports, lobe
from tests.report.making import SUFFIXES, declared, pdf_pages, text_in
from tests.report.test_filing import words
from tests.rules.test_conducted import radio

BOTH = "fcc-15.247 rss-247"
SHORT = Measurement(shortfalls=(Shortfall("spurious", "Nothing was swept above 3 GHz."),))


def document_of(result, **options):
    return build_conducted(result, Lab(), ROOM[".pdf"], **options)[0]


def blocks_in(document, tab, kind):
    (section,) = (each for each in document.sections if each.tab == tab)
    flat = (each for b in section.blocks for each in (b.figures if isinstance(b, Gallery) else [b]))
    return [block for block in flat if isinstance(block, kind)]


def records(table):
    return [dict(zip(table.headings, map(text_of, row), strict=True)) for row in table.rows]


def summary_of(document):
    (table,) = (block for block in document.front if isinstance(block, Table))
    return records(table)


@pytest.fixture
def plots(monkeypatch):
    """What each plot was to show. Drawing them would take most of the time."""
    asked = []
    monkeypatch.setattr(figures, "draw_plot", lambda plot, form: asked.append(plot) or b"")
    return asked


def test_one_command_writes_both_documents(cli, ble_run, tmp_path):
    outcome = cli(
        "report", ble_run.folder, "--out", tmp_path / "x.pdf", "--filing", "--rules", "fcc,fcc-15.247"
    )
    assert outcome.code == 0
    assert "x-conducted.pdf, the conducted test report: PASS (SIMULATED)" in outcome.out
    exhibit = text_in(tmp_path / "x.pdf")
    assert ("FCC RF Exposure Evaluation" in exhibit, "restricted band" in exhibit) == (True, False)
    pages = pdf_pages(tmp_path / "x-conducted.pdf")
    assert all("SIMULATED" in page and "FCC ID: not stated" in page for page in pages)
    assert "PASS: every limit" in pages[0]
    assert "are not covered" in pages[0]
    text = " ".join(pages)
    assert "RBW 3 kHz" in text
    assert "Path loss of 21.0 dB added" in text  # the scene's, at 2.4 GHz
    assert not any(word in text for word in ("RSS", "restricted-band", "declarations"))


def test_write_report_writes_one_file(tmp_path):
    both = radio(rules="fcc fcc-15.247")
    assert write_report(both, tmp_path / "a.xlsx") == ()
    write_report(both, tmp_path / "b.xlsx", conducted=True)
    write_report(radio(), tmp_path / "c.xlsx")
    titles = {path.name: openpyxl.load_workbook(path).properties.title for path in tmp_path.iterdir()}
    assert titles == {
        "a.xlsx": "RF Exposure Evaluation Report: d",
        "b.xlsx": "Conducted Test Report: d",
        "c.xlsx": "Conducted Test Report: d",
    }
    with pytest.raises(InputError, match="no antenna-port rule"):
        write_report(declared(), tmp_path / "d.pdf", conducted=True)
    with pytest.raises(InputError, match=r"--rules fcc,fcc-15\.247 or --rules rss-247"):
        write_report(radio(rules=f"fcc {BOTH}"), tmp_path / "d.pdf", filing=True)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_incomplete_test_gives_its_reason_and_never_reads_as_a_pass(tmp_path, suffix):
    result = radio("fhss", changed={"spurious": {"value": 47, "is_bound": True}}, extra=SHORT)
    write_report(result, tmp_path / f"x{suffix}")
    text = text_in(tmp_path / f"x{suffix}")
    assert "INCOMPLETE: the tests do not show" in text
    assert text.count("Nothing was swept above 3 GHz.") == 2  # on page one, and under its table
    assert "≥ 47.00" in text
    assert "27.00" not in text  # the margin that it would have had
    assert "pseudorandom" in text


def test_the_summary_leads_with_a_failure_and_shows_no_pass_for_that_test():
    result = radio(changed={"psd": 9.0})
    rows = tuple(
        replace(r, value=0, status="pass") if r.frequency_mhz > 2402 else r for r in result.conducted
    )
    summary = summary_of(document := document_of(replace(result, conducted=rows)))
    assert [row["Result"] for row in summary if row["Test"] == "Power spectral density"] == ["FAIL"]
    assert (summary[0]["Worst result"], summary[0]["Limit"]) == ("9.00 dBm", "max 8 dBm")
    assert document.sections[int(summary[0]["Section"]) - 1].title == "Power spectral density"
    assert [row["Result"] for row in summary[-2:]] == ["Not covered"] * 2


def test_sets_share_a_table_only_where_they_agree():
    document = document_of(radio(rules=BOTH, gain_dbi=9.0))
    assert len(blocks_in(document, "6 dB bandwidth", Table)) == 1
    limits = [records(table)[0]["Most allowed (dBm)"] for table in blocks_in(document, "Output power", Table)]
    assert limits == ["27", "30"]  # only the FCC cuts the power for gain


def test_a_limit_that_is_one_modes_alone_names_it():
    peak, average = radio(), radio(kind="burst-average")
    rows = (*peak.conducted, *(replace(row, mode="OFDM") for row in average.conducted))
    said = [p.text for p in blocks_in(document_of(replace(peak, conducted=rows)), "Band edge", Paragraph)]
    assert "Limit applied (OFDM): 30 dB, since the power is an average, or is only declared." in said


def test_warnings_on_exposure_are_left_to_the_exhibit(ble_run):
    (notes,) = blocks_in(document_of(replace(ble_run, captures={})), "Notes", Table)
    text = " ".join(note for _, note in notes.rows)
    assert "RSS-247" in text
    assert "restricted band" in text
    assert "RSS-102" not in text


def test_a_hybrid_is_plotted_at_the_port_with_its_markers_on_the_trace(hybrid_run, plots):
    document = document_of(hybrid_run)
    tests = {row.test for row in hybrid_run.conducted} - {"eirp"}
    assert all(blocks_in(document, figures.words.title_of(test), Figure) for test in tests)
    for plot in plots:
        traces = [trace for layer in plot.layers for trace in layer]
        for _, x, dbm in plot.markers if "bandwidth" not in plot.title else ():
            on = [np.interp(x, each.x, at_port(each), left=np.inf, right=np.inf) for each in traces]
            assert min(abs(level - dbm) for level in on) < 1, plot.title
        if plot.title.startswith("Band edge"):
            assert [dbm for _, dbm in plot.levels] == pytest.approx([plot.markers[0][2] - 20])


def test_a_plot_of_an_incomplete_test_says_so(ble_run, plots):
    rows = [
        replace(row, status="incomplete", reason="Too noisy.")
        for row in ble_run.conducted
        if row.test == "psd"
    ]
    shown = blocks_in(document_of(replace(ble_run, conducted=tuple(rows))), "Power spectral density", Figure)
    assert len(shown) == 3  # the two sets share each channel's
    assert all(figure.caption.endswith("INCOMPLETE. Too noisy.") for figure in shown)


def test_thinning_a_trace_loses_no_peak():
    levels = np.full(40001, -80.0)
    levels[12345] = -20.0
    x, thinned = _thinned(np.arange(40001.0), levels, 80.0)
    assert (len(x) < 1100, thinned.max()) == (True, -20.0)


def test_a_report_from_exports_says_what_was_declared_and_how_far_the_pre_scan_reached(tmp_path, plots):
    exports = (
        Exports(tmp_path).add("reference", 2401, 2403, lobe).add("spurious", 30, 3000, lobe, points=30001)
    )
    document = document_of(exports.judge())
    assert ("Declared.", "The output power of m was not measured.") in document.front[1].points
    reach = blocks_in(document, "Restricted bands", Paragraph)[1].text
    assert 960 <= float(reach.split()[-2]) <= 1000  # in MHz: above that, the RBW of 100 kHz is too narrow
    assert [plot.title for plot in plots] == ["Below the band", "Above the band", "Reference level"]


def test_a_filing_copy_speaks_only_of_its_regulator_and_its_system(ble_run, plots):
    text = words(document_of(replay(ble_run.folder, rules="fcc-15.247"), filing=True))
    assert [word for word in ("IC number", "hopper", "point-to-point") if word in text] == []
    assert not re.search(r"Span \d+\.\d{4}", text)
    assert re.search(r"Path loss to the spectrum analyzer: [\d.]+ dB at 30 MHz, .* dB at 2402 MHz", text)


def test_methods_that_differ_within_a_mode_name_their_channels():
    result = radio()
    rows = tuple(replace(row, method=f"at {row.frequency_mhz > 2402:d} dB") for row in result.conducted)
    document = document_of(replace(result, conducted=rows))
    low, others = (p.text for p in blocks_in(document, "Output power", Paragraph) if "Method" in p.text)
    assert re.fullmatch(r"Method \(\w+ at 2402 MHz\): at 0 dB\.", low)
    assert "2480 MHz" in others


def test_a_clause_is_not_given_as_the_source_of_another_bands_limit():
    limit = blocks_in(document_of(radio("fhss")), "Number of channels", Paragraph)[0].text
    assert limit.startswith("A hopper uses at least 50 channels at 902")
    assert limit.endswith("judged under 47 CFR 15.247(a)(1)(iii).")


def test_only_the_method_says_which_channels_are_counted(hybrid_run):
    said = blocks_in(document_of(replace(hybrid_run, captures={})), "Number of channels", Paragraph)
    assert re.findall(r"within (\d+) dB", " ".join(each.text for each in said)) == ["10"]


def test_the_stored_screens_are_shown_but_not_filed(ble_run, plots):
    document = document_of(ble_run)
    stored = list(ble_run.folder.glob("captures/*/screen-*"))
    assert len(blocks_in(document, "Screens", Figure)) == len(stored) > 0
    fcc = replace(ble_run, captures={}, verdicts={"fcc-15.247": "pass"})
    assert "Screens" not in [section.tab for section in document_of(fcc, filing=True).sections]

    for figure in blocks_in(document, "Power spectral density", Figure):
        assert set(re.findall(r"RBW (\d+ kHz)", figure.settings)) == {"3 kHz"}
        assert "wider RBW" not in figure.caption


def test_a_column_of_bounds_is_aligned_as_figures_are():
    result = radio(changed={"spurious": {"value": 47, "is_bound": True}})
    (table,) = blocks_in(document_of(result), "Spurious emissions", Table)
    assert table.is_numeric(table.headings.index("Under reference (dB)"))


def test_a_line_never_breaks_inside_a_clause_number():
    # Each line is a little longer than the last, so one of them puts the clause at the margin.
    lines = tuple(Paragraph("m" * 5 + " i" * count + " 15.247(a)(1)(iii)") for count in range(70, 95))
    pdf = PdfReader(io.BytesIO(write_pdf(Document("", "", lines, ()))))
    assert "".join(page.extract_text() for page in pdf.pages).count("15.247(a)(1)(iii)") == len(lines)
