"""Mappings in place of files, and wrong arguments."""

import inspect
import tomllib
from pathlib import Path
from types import MappingProxyType

import pytest

import benchctl
from benchctl import InputError
from benchmarks.transmitters import Radio, write_device, write_scene

EXAMPLES = Path(__file__).parents[2] / "examples"
REMOTE = EXAMPLES / "devices" / "remote.toml"


def mapping_of(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def test_a_mapping_is_judged_as_its_file_is_and_is_stored(tmp_path):
    device = mapping_of(REMOTE)
    device["device"] = MappingProxyType(device["device"] | {"duty_window": None})
    device["mode"] = tuple(device["mode"])
    result = benchctl.evaluate(device, out=tmp_path / "run")
    assert result.to_dict() == benchctl.evaluate(REMOTE).to_dict()
    assert mapping_of(tmp_path / "run/inputs/device.toml") == mapping_of(REMOTE)
    assert benchctl.check(tmp_path / "run").differences == ()


def test_paths_in_a_mapping_are_relative_to_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{n / 1e4},{-10 if n % 100 < 25 else -70}\n" for n in range(2001))
    Path("trace.csv").write_text(f"Time (s),Level (dBm)\n{rows}", encoding="utf-8")
    device = mapping_of(REMOTE)
    device["mode"][0]["duty"] = {"capture": Path("trace.csv"), "detector": "peak"}
    assert benchctl.evaluate(device).channels[0].duty == pytest.approx(0.25, rel=0.05)


def test_a_run_takes_mappings_and_resumes_with_them(tmp_path):
    device, scene = (mapping_of(write(tmp_path, Radio())) for write in (write_device, write_scene))
    steps = {"name": "mine", "steps": ["find", "survey", "bandwidth", "power"]}
    result = benchctl.run(device, sim=scene, sequence=steps, out=tmp_path / "run")
    assert result.channels[0].measured_dbm == pytest.approx(Radio().power_dbm, abs=0.2)
    assert result.bench.sequence == "mine"
    assert benchctl.run(device, sim=scene, sequence=steps, out=tmp_path / "run", resume=True) == result
    assert benchctl.check(tmp_path / "run").differences == ()


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (5, r"^device: device, separation: .*unit"),
        ({5}, r"^device, device, separation takes .* not a set"),
        ("\ud800", "cannot be stored"),
    ],
)
def test_a_bad_mapping_is_refused_by_its_key(value, message):
    device = mapping_of(REMOTE)
    device["device"]["separation"] = value
    with pytest.raises(InputError, match=message):
        benchctl.evaluate(device)


RIGHT = {
    "evaluate": {"device": REMOTE},
    "run": {"device": REMOTE, "sim": "scene.toml"},
    "demo": {},
    "replay": {"run": EXAMPLES / "recorded-run"},
    "amend": {
        "run": EXAMPLES / "recorded-run",
        "device": EXAMPLES / "recorded-run/inputs/device.toml",
        "out": "new",
    },
    "check": {"run": EXAMPLES / "recorded-run"},
    "audit": {"path": EXAMPLES / "devices" / "claims.csv"},
    "analyze": {"path": "trace.csv"},
    "write_report": {"result": EXAMPLES / "recorded-run", "path": "exhibit.pdf"},
}
FUNCTIONS = [name for name in benchctl.__all__ if name.islower()]


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    "value", [object(), b"fcc", [None], -1.5j, "\0"], ids=lambda value: type(value).__name__
)
def test_a_wrong_argument_is_an_input_error_and_nothing_is_written(name, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scene(tmp_path, Radio())
    rows = "".join(f"{2400 + n},{-abs(n - 25)}\n" for n in range(51))
    Path("trace.csv").write_text(f"Frequency (MHz),Level (dBm)\n{rows}", encoding="utf-8")
    function = getattr(benchctl, name)
    for argument in inspect.signature(function).parameters:
        with pytest.raises(InputError):
            function(**RIGHT[name] | {argument: value})
            pytest.fail(f"{argument} was accepted")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["scene.toml", "trace.csv"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_names_each_argument_and_what_is_raised(name):
    function = getattr(benchctl, name)
    wanted = [f"`{argument}`" for argument in inspect.signature(function).parameters]
    assert [words for words in (*wanted, "Raises") if words not in function.__doc__] == []
