"""A formula means the same when typeset, and in a spreadsheet."""

import math
import re
import shutil
import subprocess

import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from benchctl.api.report import write_report
from benchctl.report.cell_formula import cell_formula
from benchctl.report.equation import Atom, typeset
from benchctl.result import Step
from tests.report.making import declared, docx_part, mode

M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
INPUTS = {"a": 1.5, "b_x": -2.25, "ERP": 3.5e-7}
FORMS = ("({} + {})", "({} - {})", "({} * {})", "({} / {})", "({} ** {})", "max({}, {})", "(-{} * {})")
formulas = st.recursive(
    st.sampled_from([*INPUTS, "2", "0.5"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=6,
)


def as_read(math):
    """Python for the mathematics as a person reads it: only what is drawn groups its terms."""
    if isinstance(math, Atom):
        return math.text.replace("×", "*").replace("−", "-")
    parts = [as_read(part) for part in math.parts]
    forms = {"fraction": "(({})/({}))", "power": "{}**({})", "subscript": "{}_{}", "brackets": "({})"}
    return "".join(parts) if math.kind == "row" else forms[math.kind].format(*parts)


@given(formulas)
def test_typeset_mathematics_reads_as_its_formula(formula):
    try:
        value = eval(formula, dict(INPUTS))
    except (ArithmeticError, TypeError):
        value = None
    assume(isinstance(value, float) and 1e-30 < abs(value) < 1e30)
    _, lines = typeset(Step("y", formula, value, inputs=INPUTS))
    *stages, printed = "".join(map(as_read, lines)).split("=")[1:]
    assert [eval(stage, dict(INPUTS)) for stage in stages] == pytest.approx([value] * len(stages), rel=1e-6)
    assert eval(printed) == pytest.approx(value, rel=1e-3)


def test_symbols_come_first_then_the_numbers_then_the_result():
    symbol, (line,) = typeset(Step("P_th", "k * R_m**2", 0.768, "W", {"k": 19.2, "R_m": 0.2}))
    assert as_read(symbol) + as_read(line) == "P_th=k*R_m**(2)=19.2*0.2**(2)=0.768\u00a0W"


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        ("-x**2", "=-(B1^2)"),
        ("2**x**3", "=2^(B1^3)"),
        ("1 - (x - 1)", "=1-(B1-1)"),
        ("round(x) / (4 * pi)", "=ROUND(B1,0)/(4*PI())"),
        ("max(log10(x), sqrt(x), 1e-07)", "=MAX(LOG10(B1),SQRT(B1),1E-07)"),
    ],
)
def test_a_cell_formula_keeps_pythons_order_of_operations(formula, written):
    assert cell_formula(formula, {"x": "B1"}) == written


def test_the_docx_holds_mathematics_that_word_can_edit(tmp_path):
    write_report(declared(), tmp_path / "r.docx")
    body = docx_part(tmp_path / "r.docx")
    (exponent,) = [line for line in body.iter(f"{M}oMath") if line.find(f".//{M}rad") is not None]
    assert ["".join(root.itertext()) for root in exponent.iter(f"{M}rad")] == ["fGHz", "0.927"]


def every_rule():
    modes = [
        mode(f"{mhz} at {mm}", [mhz], 10, mm, 0.3, radio=f"r{mm}", ports=2, body=body)
        for mhz, mm, body in (
            (13.56, 5, "body"),
            (433, 80, "limb"),
            (2480, 5, "body"),
            (9000, 12, "body"),
            (915, 300, "body"),
        )
    ]
    return declared(*modes, rules=("fcc", "fcc-v06", "ised", "ised-5", "eu"), simultaneous=(("r80", "r300"),))


def test_live_formulas_give_the_reported_values(tmp_path):
    write_report(every_rule(), tmp_path / "r.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx")["Working"]
    functions = {"PI": lambda: math.pi, "SQRT": math.sqrt, "LOG10": math.log10, "MAX": max, "MIN": min}
    functions["ROUND"] = lambda value, places: math.floor(value + 0.5)

    def value_of(address):
        content = sheet[address].value
        if not isinstance(content, str):
            return content
        python = re.sub(r"\b[A-Z]\d+\b", lambda cell: f"({value_of(cell[0])})", content[1:])
        return eval(python.replace("^", "**"), functions)

    live = [cell for cell in sheet["C"] if cell.data_type == "f"]
    assert len(live) > 100
    for cell in live:
        assert value_of(cell.coordinate) == pytest.approx(sheet[f"D{cell.row}"].value, rel=1e-9)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_spreadsheet_agrees_until_an_input_is_changed(tmp_path):
    write_report(declared(mode(mhz=[927])), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    name = next(cell for row in book["Working"] for cell in row if cell.value == "G" and cell.column > 1)
    name.offset(column=1).value = 6  # dBi, so that the ERP becomes the greater power
    book.save(tmp_path / "r.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", "r.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    sheet = openpyxl.load_workbook(tmp_path / "out/r.xlsx", data_only=True)["Working"]
    steps = [row for row in sheet.values if row[5] in ("yes", "NO")]
    assert [row[0] for row in steps if row[5] == "NO"] == ["EIRP", "ERP", "P_ex"]
    assert next(row[2] for row in steps if row[0] == "P_th") == pytest.approx(81.652, abs=1e-3)
