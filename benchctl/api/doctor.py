"""Check each instrument and the set-up, and write it all down for a bug report."""

import os
import platform
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from benchctl.api.declared import beside, declare
from benchctl.bench.doctor import Check, Proof, examine
from benchctl.bench.events import Operator
from benchctl.bench.instruments import Wiring
from benchctl.bench.plan import make_plan
from benchctl.bench.traceability import library_versions
from benchctl.disk import unused, write_whole
from benchctl.errors import InputError, naming
from benchctl.inputs.bench import load_bench
from benchctl.inputs.sequence import load_sequence, sequence_path
from benchctl.inputs.text import read_text
from benchctl.records.manifest import Role
from benchctl.result.result import SCHEMA
from benchctl.text import printable
from benchctl.version import __version__


@dataclass(frozen=True)
class Diagnosis:
    checks: tuple[Check, ...]
    simulated: bool
    file: Path
    commands: tuple[dict[str, str], ...] = ()  # each with its instrument, command, status and detail

    @property
    def ok(self) -> bool:
        return all(check.status != "fault" for check in self.checks)

    def to_dict(self) -> dict[str, Any]:
        checks = [
            {key: getattr(check, key) for key in ("subject", "status", "message")} for check in self.checks
        ]
        return {
            "schema": SCHEMA,
            "simulated": self.simulated,
            "ok": self.ok,
            "checks": checks,
            "commands": list(self.commands),
            "file": str(self.file),
        }


def doctor(
    bench: Path, *, device: Path | None = None, out: Path | None = None, operator: Operator | None = None
) -> Diagnosis:
    """With `device`, its channels and declared power are checked against the bench too."""
    setup, plan = load_bench(bench), None
    if device:
        declared = declare(device)
        with naming(device):
            plan = make_plan(declared.device, setup, load_sequence(sequence_path("dts")), beside(bench))
    if out and os.path.lexists(out):
        raise InputError(f"{out} exists, and would be lost; name another file")
    log: list[str] = []
    proofs: dict[Role, Proof] = {}
    wiring = Wiring(setup, operator or Operator(), log.append)
    checks = tuple(examine(wiring, beside(bench), bench.parent, plan, proofs))
    commands = tuple(
        {"instrument": role, "command": command.text, "status": command.status, "detail": command.detail}
        for role, proof in proofs.items()
        for command in proof.commands
    )

    versions = {"benchctl": __version__, "system": platform.platform()} | library_versions()
    sections = {
        "Versions": [f"{name} {version}" for name, version in versions.items()],
        "Checks": [f"{check.status.upper()} {check.subject}: {check.message}" for check in checks],
        "Commands": [
            "{instrument:9}{status:12}{command}  {detail}".format(**each).strip() for each in commands
        ],
        "Bench file": read_text(bench).splitlines(),
        "SCPI log": log,
        "Transcript": [line for proof in proofs.values() for line in proof.recorder.lines()],
    }
    text = "\n".join(
        f"== {title} ==\n" + "".join(f"{line}\n" for line in lines) for title, lines in sections.items()
    )
    path = out or unused(Path(f"benchctl-doctor-{datetime.now():%Y%m%d-%H%M%S}.txt"))
    try:
        write_whole(path, printable(text, keep_lines=True).encode())
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}; name another file with --out"
        ) from None
    return Diagnosis(checks, setup.simulation is not None, path, commands)
