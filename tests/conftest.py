import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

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
