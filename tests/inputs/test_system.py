"""A mode's `system` sets the clauses that its measurements cite."""

import pytest

import benchctl
from benchctl.bench.plan import make_plan
from benchctl.inputs.bench import load_bench
from benchctl.inputs.device import load_device
from benchctl.inputs.sequence import load_sequence, sequence_path
from tests.captures.test_exports import held, spectrum
from tests.records.conftest import RECORDED


def device(system, more=""):
    mode = 'name = "GFSK"\nchannels = ["2440 MHz"]\n' + (f'system = "{system}"\n' if system else "")
    return f'[device]\nname = "Radio"\nseparation = "5 mm"\n[[mode]]\n{mode}{more}'


@pytest.mark.parametrize(
    ("system", "clause"), [(None, "11.9.1.1"), ("dts", "11.9.1.1"), ("FHSS", "7.8.5"), ("hybrid", "7.8.5")]
)
def test_an_export_cites_the_clause_of_its_mode(saved, system, clause):
    saved(held(spectrum()), "peak.dat")
    result = benchctl.evaluate(saved(device(system, 'power = { capture = "peak.dat", loss = "20 dB" }')))
    assert result.channels[0].measurement.readings[0].clause == f"ANSI C63.10 {clause}"


@pytest.mark.parametrize(
    ("system", "sequence", "cited"),
    [(None, "fhss", "fhss"), ("dts", "fhss", "dts"), ("hybrid", "dts", "fhss")],
)
def test_in_a_run_it_overrules_the_sequence(saved, system, sequence, cited):
    bench, steps = load_bench(RECORDED / "inputs/bench.toml"), load_sequence(sequence_path(sequence))
    plan = make_plan(load_device(saved(device(system))), bench, steps, RECORDED.joinpath)
    assert [request.system for request in plan.requests.values()] == [cited]


def test_another_is_refused(saved, refused):
    assert 'did you mean "fhss"' in refused(load_device, saved(device("fhs")))
