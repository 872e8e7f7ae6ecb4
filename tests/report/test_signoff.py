"""What the lab file adds: checked clauses, signers, and the identity of a product given as a table."""

import pytest

from benchctl import evaluate
from benchctl.api.report import write_report
from benchctl.errors import InputError
from benchctl.inputs.clauses import CLAUSES
from benchctl.inputs.lab import load_lab
from benchctl.report.exhibit.signoff import signed_off
from tests.report.making import SUFFIXES, declared, mode, text_in

TABLE_11, FACTORS = "RSS-102 Issue 6 Table 11", "RSS-102 Issue 6 6.3"


def lab_file(folder, *clauses, more=""):
    checks = (f'[[checked]]\nclause = "{clause}"\nby = "Checker 1"\ndate = 2024-03-01' for clause in clauses)
    (folder / "lab.toml").write_text("\n".join(['name = "L"', more, *checks]), encoding="utf-8")
    return folder / "lab.toml"


def one(rules, mhz, dbm, mm, **more):
    return declared(mode(mhz=(mhz,), dbm=dbm, mm=mm, gain_dbi=0.0, **more), rules=(rules,))


def two(rules):
    return declared(*(mode(radio, (2450,), -3.0, 10.0, radio=radio) for radio in "ab"), rules=(rules,))


RESTING_ON = {
    "KDB 447498 D04": lambda: one("fcc", 2450, 7, 5, body="limb"),
    "KDB 447498 D01 v06 4.3.1 c) 2)": lambda: one("fcc-v06", 10, 25, 5),
    "KDB 447498 D01 v06 4.3.2 and 7.2": lambda: two("fcc-v06"),
    "RSS-102 Issue 5 2.5.1": lambda: one("ised-5", 2450, 8, 5, body="limb"),
    "RSS-102 Issue 5 Table 1": lambda: one("ised-5", 2450, 20, 50),
    FACTORS: lambda: one("ised", 2450, 7, 5, body="limb"),
    TABLE_11: lambda: one("ised", 915, 0, 5),
    "RSS-102 Issue 6 Table 12": lambda: one("ised", 8000, 3, 5),
    "RSS-102 Issue 6 6.6": lambda: one("rss102-6-frl", 2450, 20, 300),
    "RSS-102 Issue 6 Tables 7 and 8": lambda: one("rss102-6-density", 2450, 20, 300),
    "RSS-102 Issue 6 7.1.8 and 8.2": lambda: two("ised"),
    "EN 62479 and EN 62311": lambda: two("eu"),
}


@pytest.mark.parametrize("clause", RESTING_ON)
def test_a_warning_gives_way_to_its_own_clause_and_to_no_other(tmp_path, clause):
    warnings = [notice for notice in RESTING_ON[clause]().warnings if notice.code == "unverified-figure"]
    assert warnings
    assert not signed_off(warnings, load_lab(lab_file(tmp_path, clause))).warnings
    others = load_lab(lab_file(tmp_path, *CLAUSES.keys() - {clause}))
    assert signed_off(warnings, others) == (tuple(warnings), ())


@pytest.mark.parametrize(
    ("mhz", "table", "factors"),
    [(915, TABLE_11, FACTORS), (8000, "RSS-102 Issue 6 Table 12", "RSS-102 Issue 6 6.4")],
)
def test_checking_a_table_does_not_clear_its_factor(tmp_path, mhz, table, factors):
    warnings = one("ised", mhz, 10, 5, population="occupational").warnings
    assert signed_off(warnings, load_lab(lab_file(tmp_path, table))).warnings == warnings
    assert not signed_off(warnings, load_lab(lab_file(tmp_path, table, factors))).warnings


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_report_names_the_checker_and_the_signers(tmp_path, suffix):
    signer = '[[signer]]\nrole = "Released by"\nname = "Signer <2>"\ntitle = "Manager"'
    lab = lab_file(tmp_path, "rss-102 issue 6, table 11", "KDB 447498 D04", more=signer)
    write_report(RESTING_ON[TABLE_11](), tmp_path / f"r{suffix}", lab=lab)
    text = text_in(tmp_path / f"r{suffix}")
    assert f"{TABLE_11} were checked against the official text by Checker 1 on 2024-03-01" in text
    assert "Released by Signer <2>" in text
    assert "unverified-figure" not in text and "D04" not in text


@pytest.mark.parametrize(
    ("check", "said"),
    [
        ('clause = "RSS-102"\nby = "x"\ndate = 2024-03-01', f"use one of: .*{TABLE_11}"),
        (f'clause = "{TABLE_11}"\ndate = 2024-03-01', "by: missing"),
        (f'clause = "{TABLE_11}"\nby = "x"\ndate = "March"', "must be a date"),
        (f'clause = "{TABLE_11}"\nby = "x"\ndate = 2999-03-01', "still to come"),
    ],
)
def test_a_vague_check_is_refused(tmp_path, check, said):
    with pytest.raises(InputError, match=said):
        load_lab(lab_file(tmp_path, more=f"[[checked]]\n{check}"))


def test_the_command_does_not_ask_again_for_a_check(cli, tmp_path):
    (tmp_path / "t.csv").write_text("frequency,power,gain,separation\n915 MHz,0 dBm,0 dBi,5 mm\n")
    command = ("report", tmp_path / "t.csv", "--out", tmp_path / "r.docx", "--lab")
    assert "unverified-figure" in cli(*command, lab_file(tmp_path)).err
    assert "unverified-figure" not in cli(*command, lab_file(tmp_path, TABLE_11)).err


def test_a_table_takes_its_identity_from_the_lab_file(tmp_path):
    (tmp_path / "t.csv").write_text("frequency,power,gain,separation\n2450 MHz,0 dBm,0 dBi,5 mm\n")
    lab = lab_file(tmp_path, more='[product]\nname = "Key fob"\nfcc_id = "2AXYZ-K1"\nhvin = "K1-B"')
    write_report(evaluate(tmp_path / "t.csv"), tmp_path / "r.docx", lab=lab)
    text = text_in(tmp_path / "r.docx")
    assert all(said in text for said in ("Product Key fob", "FCC ID 2AXYZ-K1", "HVIN K1-B"))


def test_another_jobs_identity_is_refused(tmp_path):
    lab = lab_file(tmp_path, more='[product]\nfcc_id = "2AXYZ-K1"')
    with pytest.raises(InputError, match=r"lab\.toml.*fcc_id.*2AXYZ-K1.*2AXYZ-K2"):
        write_report(declared(product={"fcc_id": "2AXYZ-K2"}), tmp_path / "r.docx", lab=lab)
