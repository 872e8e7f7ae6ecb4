import json

import pytest

import benchctl

TABLE = "Mode,Power (dBm),Gain (dBi),Booster (dB),Power density (mW/cm2)\nOFDM,29,6,6,0.629\n"
AROUND = ("--separation", "20 cm", "--frequency", "2437 MHz")
IGNORED = ("--ignore-column", "booster")
WHOLE = "Frequency (MHz),Power (dBm),Gain (dBi),Distance (cm)\n2437,29,6,20\n"


@pytest.fixture
def table(tmp_path):
    def save(text=TABLE):
        (tmp_path / "radio.csv").write_text(text, encoding="utf-8")
        return tmp_path / "radio.csv"

    return save


@pytest.mark.parametrize("command", ["evaluate", "audit"])
def test_a_column_in_doubt_stops_a_table_until_it_is_named(cli, table, command):
    refused = cli(command, table(), "--rules", "fcc-mpe", *AROUND, "--json")
    assert (refused.code, refused.json["error"]["code"]) == (2, "table-in-doubt")
    assert '--ignore-column "Booster (dB)"' in refused.err

    outcome = cli(command, table(), "--rules", "fcc-mpe", *AROUND, *IGNORED)
    assert outcome.code == 0
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert "Gain (dBi) column C antenna gain" in lines
    assert "Booster (dB) column D not used: as asked" in lines
    assert "20 cm --separation separation" in lines


def test_a_report_takes_the_options(cli, table, tmp_path):
    text = TABLE.replace("29,6,6,0.629", "20,6,16,")
    assert cli("report", table(text), "--out", tmp_path / "r.xlsx", *AROUND).code == 2
    assert cli("report", table(text), "--out", tmp_path / "r.xlsx", *AROUND, *IGNORED).code == 0


def test_a_run_folder_keeps_the_options(cli, table, tmp_path):
    options = {"separation": "20 cm", "frequency": "2437 MHz", "ignore_columns": "Booster (dB)"}
    result = benchctl.evaluate(table(), rules="fcc", out=tmp_path / "run", **options)
    again = benchctl.check(tmp_path / "run")
    assert (again.differences, again.result.to_dict()) == ((), result.to_dict())
    assert "only for a table" in cli("report", tmp_path / "run", "--out", tmp_path / "r.pdf", *AROUND).err


def test_a_folder_from_before_tables_were_checked_opens_with_a_warning(table, tmp_path):
    text = WHOLE.replace(")\n", "),Booster (dB)\n").replace("20\n", "20,6\n")
    benchctl.evaluate(table(text), rules="fcc", out=tmp_path / "run", ignore_columns=["Booster"])
    manifest = tmp_path / "run/manifest.json"
    manifest.write_text(
        json.dumps({k: v for k, v in json.loads(manifest.read_text()).items() if k != "table"})
    )
    assert benchctl.replay(tmp_path / "run").warnings[0].code == "table-in-doubt"


def test_an_option_fills_only_empty_cells(table):
    result = benchctl.evaluate(table(WHOLE + "2462,29,6,\n"), separation="30 cm")
    assert [channel.separation_mm for channel in result.channels] == [200, 300]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("evaluate", "--separation", "5 mm"), "--separation differs from column D"),
        (("evaluate", "--separation", "20"), '--separation: "20": it has no unit'),
        (("evaluate", "--ignore-column", "Gian (dBi)"), 'did you mean "Gain (dBi)"'),
        (("audit", "--rules", "fcc"), "is a rule set"),
        (("audit",), "give --rules"),
    ],
)
def test_options_that_are_refused(cli, table, arguments, reason):
    outcome = cli(arguments[0], table(WHOLE), *arguments[1:])
    assert (outcome.code, reason in outcome.err) == (2, True), outcome.err


def test_a_device_file_takes_no_table_options(cli, tmp_path):
    (tmp_path / "device.toml").touch()
    assert "only for a table" in cli("evaluate", tmp_path / "device.toml", *AROUND).err


@pytest.mark.parametrize(("filed", "agrees"), [("5.3", True), ("20", True), ("4.1", False)])
def test_audit_checks_a_safe_distance(table, filed, agrees):
    """100 mW into a dipole meets the 0.465 mW/cm² of 698 MHz at 5.3 cm."""
    text = f"Frequency,Power,Gain,Safe distance (cm)\n698 MHz,100 mW,2.15 dBi,{filed}\n"
    assert benchctl.audit(table(text), rules="fcc-mpe").agrees == agrees


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        (WHOLE.replace(")\n", "),Booster (dB)\n").replace("20\n", "20,6\n"), "remove it"),
        (WHOLE.replace(")\n", "),Verdict\n").replace("20\n", "20,Fail\n"), "remove its column"),
        (TABLE, "add one headed separation"),
    ],
)
def test_run_advises_no_option_that_it_lacks(cli, table, tmp_path, text, mend):
    outcome = cli("run", table(text), "--sim", tmp_path / "scene.toml")
    assert (outcome.code, mend in outcome.err, " --" in outcome.err) == (2, True, False), outcome.err


@pytest.mark.parametrize(("factor", "code"), [("3.01", 2), ("-3.01", 0)])
def test_a_positive_duty_factor_shows_that_the_power_is_an_average(cli, tmp_path, factor, code):
    path = tmp_path / "wifi.csv"
    headings = "Frequency (MHz),Measured Power (dBm),Duty Cycle (%),Duty Factor (dB),Gain (dBi),Distance (mm)"
    path.write_text(f"{headings}\n2437,6.0,50,{factor},0,5\n", encoding="utf-8")
    assert cli("evaluate", path, "--rules", "fcc").code == code
