"""Each file from `benchctl doctor` that lies under tests/ is replayed against the present drivers."""

from pathlib import Path

import pytest

from benchctl.inputs.text import read_text
from benchctl_drivers.proof.transcript import replay

TRANSCRIPTS = [
    path
    for path in sorted(Path(__file__).parent.rglob("*.txt"))
    if "== Transcript ==" in read_text(path, 50_000_000)
]


def differences(path):
    return replay(read_text(path, 50_000_000).splitlines())


@pytest.mark.parametrize("path", TRANSCRIPTS, ids=lambda path: path.name)
def test_the_drivers_still_suit_this_instrument(path):
    assert differences(path) == []
