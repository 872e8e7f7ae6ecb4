"""The files that the console works with, read and checked before any instrument is opened."""

import os
import shlex
import subprocess
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from benchctl.api.declared import beside, declare
from benchctl.bench.plan import Plan, make_plan
from benchctl.bench.simulated import served_bench_file
from benchctl.device import Device
from benchctl.errors import InputError, naming
from benchctl.inputs.bench import load_bench
from benchctl.inputs.lab import load_lab
from benchctl.inputs.sequence import load_sequence, sequence_path
from benchctl.records.folder import open_folder
from benchctl.records.manifest import MANIFEST

# What the operator may type for a run, by its key under [test].
DETAILS = {"operator": "Operator", "sample": "Sample", "report_number": "Report no."}


@dataclass(frozen=True)
class Files:
    """As on the command line."""

    device: Path | None = None
    bench: Path | None = None
    sim: Path | None = None
    sequence: str = "dts"
    out: Path | None = None
    resume: bool = False
    lab: Path | None = None

    def resume_command(self, folder: Path) -> str:
        options = {"--bench": self.bench, "--sim": self.sim, "--lab": self.lab, "--out": folder}
        words = ["benchctl", "console", str(self.device)]
        words += ["--sequence", self.sequence] * (self.sequence != Files.sequence)
        words += [str(word) for option in options.items() if option[1] for word in option]
        return (subprocess.list2cmdline if os.name == "nt" else shlex.join)([*words, "--resume"])


@dataclass(frozen=True)
class Opened:
    """What the files say. There is a plan once there are a device and a bench."""

    files: Files = Files()
    device: Device | None = None
    plan: Plan | None = None
    simulated: bool = False


def open_files(files: Files) -> Opened:
    """Raises InputError for the first that is bad."""
    if files.bench and files.sim:
        raise InputError("Give either a bench file or a scene file, not both.", code="usage")
    _check_out(files)
    if files.lab:
        load_lab(files.lab)
    device = declare(files.device).device if files.device else None
    sequence = load_sequence(sequence_path(files.sequence))
    source = files.bench or files.sim
    if source is None:
        return Opened(files, device)
    with nullcontext(source) if files.bench else served_bench_file(source) as bench_path:
        bench = load_bench(bench_path)
        with naming(files.device):
            plan = make_plan(device, bench, sequence, beside(bench_path)) if device else None
    return Opened(files, device, plan, simulated=bench.simulation is not None)


def _check_out(files: Files) -> None:
    out = files.out
    if out is None:
        if files.resume:
            raise InputError("--resume needs --out, with the folder of the run to go on with.", code="usage")
        return
    try:
        if files.resume and (out / MANIFEST).exists():
            open_folder(out)
        elif not files.resume and out.exists() and (not out.is_dir() or any(out.iterdir())):
            mend = "name another, or resume its run"
            raise InputError(f"{out} is in use, and no run overwrites another; {mend}", code="exists")
    except OSError as error:
        raise InputError(f"{out} cannot be read: {error.strerror}; name another folder") from None
