import runpy
import shutil
from pathlib import Path

import pytest


def test_the_example_goes_from_exports_to_a_verdict_that_replays(cli, tmp_path, capsys):
    example = Path(shutil.copytree(Path(__file__).parents[2] / "examples/exports", tmp_path / "example"))
    runpy.run_path(str(example / "make_exports.py"), run_name="__main__")
    capsys.readouterr()
    result = cli("evaluate", example / "device.toml", "--out", tmp_path / "run", "--json").json
    assert result["verdicts"] == {"fcc": "pass"}
    assert [each["measured_dbm"] for each in result["channels"][:3]] == pytest.approx(
        [14.11] * 3, abs=0.01
    )  # 1 MHz through an RBW of 3 MHz
    duties = [each["duty"] for each in result["channels"]]
    assert duties == pytest.approx([0.775 / 14.88] * 3 + [0.06], rel=0.02)

    shutil.rmtree(example)
    assert cli("replay", tmp_path / "run", "--check").code == 0
