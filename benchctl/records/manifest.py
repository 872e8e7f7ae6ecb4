"""manifest.json: what a run folder holds, and a hash of each file."""

import json
import re
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from benchctl.errors import InputError, Notice
from benchctl.inputs.table_options import TableOptions
from benchctl.inputs.text import read_text
from benchctl.result.amendment import Amendment, Retake
from benchctl.result.measured import DtmRecord

FORMAT = 2  # migrate.py says what is done for format 1
MANIFEST = "manifest.json"

Role = Literal["analyzer", "meter"]
InputKind = Literal["device", "bench", "scene", "sequence"]


def _inside(name: str) -> str:
    if any(part in ("", ".", "..") for part in name.split("/")) or re.search(r"[\\:\x00-\x1f]", name):
        raise ValueError("is not a path inside the run folder")
    return name


# Relative, with forward slashes, on every system.
Stored = Annotated[str, AfterValidator(_inside)]


def now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


class _Entry(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Identity(_Entry):
    maker: str
    model: str
    serial: str
    firmware: str


class Visit(_Entry):
    """One spell of the transmitter on one channel and port. Only a `done` one counts; all are kept."""

    mode: int  # -1 for a channel that was taken out of the device file before it was done
    channel: int
    port: int
    roles: tuple[Role, ...]
    date: AwareDatetime = Field(default_factory=now)
    state: Literal["open", "done", "void"] = "open"
    captures: list[Stored] = Field(default_factory=list)
    notes: list[Notice] = Field(default_factory=list)
    # What the analyzer said of its alignment and the like, by subject.
    analyzer_before: dict[str, str] = Field(default_factory=dict)
    analyzer_after: dict[str, str] = Field(default_factory=dict)
    dtm: DtmRecord | None = None
    test: str | None = None  # the antenna-port test that it took; None: the power and the duty cycle
    shortfall: str = ""  # why that test stopped short


class TypedOver(NamedTuple):
    """A figure that was measured, and that the device file has stated since."""

    mode: int
    channel: int
    figure: Literal["power", "duty"]


class Manifest(_Entry):
    format: int = FORMAT
    date: AwareDatetime
    finished: bool = False
    rules: tuple[str, ...] | None = None  # given on the command line, in place of the device's
    table: TableOptions | None = None  # given on the command line, beside a table
    entered: dict[str, str] = Field(
        default_factory=dict
    )  # in the console, in place of those keys under [test]
    inputs: dict[InputKind, Stored] = Field(default_factory=dict)
    # The files that an input names, by the path that it wrote.
    linked: dict[InputKind, dict[str, Stored]] = Field(default_factory=dict)
    instruments: dict[Role, Identity] = Field(default_factory=dict)
    versions: dict[str, str] = Field(default_factory=dict)
    visits: list[Visit] = Field(default_factory=list)
    amendments: list[Amendment] = Field(default_factory=list)
    retakes: list[Retake] = Field(default_factory=list)
    typed_over: list[TypedOver] = Field(default_factory=list)
    files: dict[Stored, str] = Field(default_factory=dict)  # SHA-256

    def last_date(self) -> datetime:
        """A resumed run may end days after it began."""
        return max([self.date, *(visit.date for visit in self.visits if visit.state == "done")])


def damaged(path: Path, problem: str) -> InputError:
    return InputError(
        f"{path}: {problem}. Restore the run folder from a copy, or measure again.", code="damaged-run"
    )


def read_json(path: Path, limit_bytes: int) -> dict[str, object]:
    try:
        document = json.loads(read_text(path, limit_bytes))
    except (ValueError, RecursionError) as error:
        raise damaged(path, f"it is not JSON ({error})") from None
    if not isinstance(document, dict):
        raise damaged(path, "it is not a JSON object")
    return document


def read_manifest(path: Path) -> Manifest:
    document = read_json(path, limit_bytes=50_000_000)
    version = document.get("format")
    if type(version) is not int or version < 1:
        raise damaged(path, "it has no format version")
    if version > FORMAT:
        raise InputError(
            f"{path}: format {version} is later than {FORMAT}, the last known here; update benchctl"
        )
    try:
        manifest = Manifest.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(path, f"{', '.join(map(str, first['loc']))}: {first['msg']}") from None
    used = [
        *manifest.inputs.values(),
        *(name for names in manifest.linked.values() for name in names.values()),
        *(name for visit in manifest.visits for name in visit.captures),
    ]
    if unhashed := [name for name in used if name not in manifest.files]:
        raise damaged(path, f"it has no hash for {unhashed[0]}")
    return manifest
