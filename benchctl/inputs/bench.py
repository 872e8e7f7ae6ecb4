"""The bench file: the instruments, their paths, and how the transmitter is controlled."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, PlainValidator, StrictBool, StrictInt, model_validator

from benchctl.inputs.fields import ONE_OR_MORE, Dbm, Delay, Name, PathLoss, Time, TimeScale, one_of, quantity
from benchctl.inputs.problems import suggestion
from benchctl.inputs.toml_file import Problems, Strict, load
from benchctl.quantities import parse_db
from benchctl.quantities.notation import quoted

PLACEHOLDERS = (
    *("mode", "frequency_hz", "frequency_mhz", "channel", "port"),
    *("le_channel", "ieee802154_channel", "wifi_channel", "mhz_above_2400"),
)
# Other braces, as in a JSON argument, are plain text.
PLACEHOLDER = re.compile(r"\{( *[A-Za-z_][^{}\"']*)\}")

_RESOURCE_EXAMPLE = 'resource = "TCPIP::192.0.2.10::5025::SOCKET"'
_LINE_ENDS = {"\n": "\n", "\r": "\r", "\r\n": "\r\n", "lf": "\n", "cr": "\r", "crlf": "\r\n"}

Control = Literal["prompt", "command", "serial", "scpi", "dtm", "hci", "none"]
Distribution = Literal["normal", "rectangular", "u-shaped"]

_SCRIPTS = ("start", "stop", "hop")
_NEEDED: dict[Control, tuple[str, ...]] = {
    "command": ("start", "stop"),
    "serial": ("start", "stop", "port"),
    "scpi": ("start", "stop", "resource"),
    "dtm": ("port",),
    "hci": ("port",),
}


def _resource(text: str) -> str:
    text = text.strip()
    if not text:
        raise ValueError(f"holds no address yet; write the instrument's VISA resource: {_RESOURCE_EXAMPLE}")
    if re.fullmatch(r"\d+(\.\d+){3}(:\d+)?", text):
        host, _, port = text.partition(":")
        resource = f"TCPIP::{host}::{port}::SOCKET" if port else f"TCPIP::{host}::INSTR"
        raise ValueError(f'{quoted(text)} is not a VISA resource; write "{resource}"')
    return text


def _date(value: object) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value.strip() if isinstance(value, str) else "")
    except ValueError:
        raise ValueError("must be a date, year first, as in 2027-03-01") from None


def _line_end(value: object) -> str:
    if str(value).lower() not in _LINE_ENDS:
        raise ValueError(r'must be "\n", "\r" or "\r\n"')
    return _LINE_ENDS[str(value).lower()]


def _template(text: str) -> str:
    for name in PLACEHOLDER.findall(text):
        if name not in PLACEHOLDERS:
            raise ValueError(f"{{{name[:60]}}} is not a placeholder; {suggestion(name, PLACEHOLDERS)}")
    if "\0" in text:
        raise ValueError("holds a NUL character; remove it")
    return text


def _parse_limit_db(text: str) -> float:
    limit_db = parse_db(text.strip().removeprefix("±").removeprefix("+/-"))
    if limit_db < 0:
        raise ValueError(f"{quoted(text)}: a limit is half the width of the error's range, so not negative")
    return limit_db


_Resource = Annotated[str, AfterValidator(_resource)]
_Template = Annotated[str, AfterValidator(_template)]


class Line(NamedTuple):
    """An argument of a command, or a line to send and the reply to wait for."""

    send: str
    expect: str = ""


class _LineTable(Strict):
    send: _Template = Field(examples=['send = "tx {frequency_mhz}"'])
    expect: Annotated[Name, AfterValidator(_template)] = ""


def _line(value: object) -> Line:
    if isinstance(value, dict):
        table = _LineTable.model_validate(value)
        return Line(table.send, table.expect)
    if not isinstance(value, str):
        raise ValueError("must be text in quotes")
    return Line(_template(value))


_Lines = tuple[Annotated[Line, PlainValidator(_line)], ...]


class InstrumentEntry(Strict):
    resource: _Resource = Field(examples=[f"the instrument's VISA address: {_RESOURCE_EXAMPLE}"])
    loss: PathLoss = Field(examples=['the loss from the antenna port to this input: loss = "20.6 dB"'])
    cal_due: Annotated[date, PlainValidator(_date)] | None = None
    timeout_s: Time = Field(10.0, alias="timeout")
    family: Name | None = None
    max_input_dbm: Dbm | None = Field(None, alias="max_input")


class MeterEntry(InstrumentEntry):
    shares_cable: StrictBool = False


class DutEntry(Strict):
    """`start`, `stop` and `hop` are an argument list for `command`, and lines for `serial` and `scpi`."""

    control: Annotated[Control, one_of(*get_args(Control))] = "prompt"
    start: _Lines = ()
    stop: _Lines = ()
    hop: _Lines = ()
    refuse: Annotated[tuple[Name, ...], ONE_OR_MORE] = ()
    resource: _Resource | None = None
    port: Name | None = None
    stated_baud: Annotated[StrictInt, Field(ge=50, le=20_000_000)] | None = Field(None, alias="baud")
    rtscts: StrictBool = False
    line_end: Annotated[str, PlainValidator(_line_end)] = "\n"
    settle_s: Delay = Field(0.0, alias="settle")
    timeout_s: Time = Field(10.0, alias="timeout")
    switches_ports: StrictBool = False

    @property
    def baud(self) -> int:
        return self.stated_baud or (19_200 if self.control == "dtm" else 115_200)

    @model_validator(mode="before")
    @classmethod
    def _text_as_lines(cls, data: object) -> object:
        """Not for a command: splitting one into arguments would be a shell's guess."""
        if not isinstance(data, dict) or str(data.get("control")).lower().strip() == "command":
            return data
        texts = {key: data[key] for key in _SCRIPTS if isinstance(data.get(key), str)}
        tables = {key: [data[key]] for key in _SCRIPTS if isinstance(data.get(key), dict)}
        return data | tables | {key: text.strip().splitlines() for key, text in texts.items()}

    @model_validator(mode="after")
    def _suits_its_control(self) -> Self:
        if problems := list(self._problems()):
            raise Problems(*problems)
        return self

    def _problems(self) -> Iterator[str]:
        for key in _NEEDED.get(self.control, ()):
            if not getattr(self, key):
                yield f'{key}: missing; control = "{self.control}" needs it'
        for key, lines in (("start", self.start), ("stop", self.stop), ("hop", self.hop)):
            if lines and "control" not in self.model_fields_set:
                yield f'{key}: say how it is sent, with control = "command", "serial" or "scpi"'
            first = lines[0].send if lines else ""
            if self.control == "command" and lines and not (first.strip() and first.isprintable()):
                yield f"{key}: the program comes first; write a Windows path in single quotes"
            if self.control in ("dtm", "hci") and lines and key == "hop":
                yield "hop: Direct Test Mode cannot hop; remove it, and the operator is asked"
            elif self.control in ("dtm", "hci") and lines:
                yield f'{key}: control = "{self.control}" has its own commands; remove it'
            elif self.control != "serial" and any(line.expect for line in lines):
                yield f'{key}: only control = "serial" can expect a reply; remove expect'
        if self.refuse and self.control != "serial":
            yield 'refuse: only control = "serial" reads replies; remove it'
        if self.switches_ports and self.control in ("dtm", "hci"):
            yield "switches_ports: Direct Test Mode cannot select an antenna port; remove it"


class UncertaintyEntry(Strict):
    name: Name = Field(examples=['name = "Cable loss"'])
    limit_db: Annotated[float, quantity(_parse_limit_db, "0.5 dB")] = Field(
        alias="limit", examples=['limit = "0.5 dB"']
    )
    distribution: Annotated[Distribution, one_of("normal", "rectangular", "u-shaped")] = "rectangular"


class SimulationEntry(Strict):
    time_scale: TimeScale = 1.0


class BenchFile(Strict):
    analyzer: InstrumentEntry = Field(examples=["an [analyzer] table, with its resource and loss"])
    meter: MeterEntry | None = None
    dut: DutEntry = Field(default_factory=lambda: DutEntry.model_validate({}))
    uncertainty: tuple[UncertaintyEntry, ...] = ()
    simulation: SimulationEntry | None = None  # its presence marks the bench as simulated
    visa_library: str = "@py"


def load_bench(path: Path | str) -> BenchFile:
    """Read a bench file. No instrument and no loss file is opened."""
    return load(BenchFile, path)
