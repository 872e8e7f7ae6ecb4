import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import benchctl
from benchctl.cli import output
from benchctl.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party files beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the third-party files are not beside this checkout")
    return SHARED


def _antenna_port_run(name, tmp_path_factory):
    examples = Path(__file__).parents[1] / "examples" / "conducted"
    folder = tmp_path_factory.mktemp(name) / "run"
    return benchctl.run(examples / f"{name}.toml", sim=examples / f"{name}-scene.toml", out=folder)


@pytest.fixture(scope="session")
def ble_run(tmp_path_factory):
    """The Result of the Bluetooth LE example's antenna-port tests. Leave its folder as it is."""
    return _antenna_port_run("ble", tmp_path_factory)


@pytest.fixture(scope="session")
def hybrid_run(tmp_path_factory):
    """The same for the hybrid, which takes every test of a hopper."""
    return _antenna_port_run("hybrid", tmp_path_factory)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run `benchctl` in this process."""

    def call(*arguments):
        output.terminal.cache_clear()
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call
