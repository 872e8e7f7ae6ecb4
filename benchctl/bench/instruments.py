"""The open instruments, and the retries that ride out their passing faults."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import count
from math import ceil
from typing import TypeVar

from benchctl.bench.events import Exchange, InstrumentState, Message, Operator
from benchctl.errors import BenchFault, InputError
from benchctl.inputs.bench import BenchFile, InstrumentEntry
from benchctl.records.manifest import Role
from benchctl_drivers import (
    Analyzer,
    BadResource,
    Instrument,
    InstrumentError,
    LinkOptions,
    NoReply,
    NoTrigger,
    PowerMeter,
    Unsupported,
    families,
    open_analyzer,
    open_meter,
)

T = TypeVar("T")

_MOST_TRIES = 6
# How long past its deadline a silent instrument is waited for. With any timeout over 2 s that outlasts an
# alignment of 30 s, and a dead instrument still ends the run within 30 s of the deadline.
_PATIENCE_S = 28.0
_FIRST_PAUSE_S = 0.05
_PAUSE_S = 0.5  # between tries at a silent instrument
_SLICE_S = 0.1


@dataclass(frozen=True)
class Wiring:
    """How links report to the log and to the operator."""

    bench: BenchFile
    operator: Operator
    write_log: Callable[[str], None]

    def log(self, source: str, line: str) -> None:
        self.write_log(entry := f"{source} {line}")
        self.operator.notify(Exchange(entry))

    def sleep(self, seconds: float) -> None:
        """The operator can stop it at any time."""
        slices = max(ceil(seconds / _SLICE_S), 1)
        for _ in range(slices):
            self.operator.checkpoint()
            time.sleep(seconds / slices)

    def options(self, source: str, timeout_s: float, *, abortable: bool = True) -> LinkOptions:
        return LinkOptions(
            timeout_s=timeout_s,
            visa_library=self.bench.visa_library,
            log=lambda line: self.log(source, line),
            sleep=self.sleep if abortable else time.sleep,
            time_scale=self.bench.simulation.time_scale if self.bench.simulation else 1.0,
            busy_s=_PATIENCE_S,
        )


def _naming(role: str, error: InstrumentError) -> str:
    """A driver names the role itself, once it is connected."""
    text = str(error).replace("The instrument at", f"The {role} at", 1)
    return text if text.startswith(f"The {role}") else f"The {role}: {text}"


def _waiting(role: Role) -> str:
    return f"Waiting up to {_PATIENCE_S:g} s for the {role}, in case it is busy or aligning."


def as_fault(role: str, error: InstrumentError) -> BenchFault | InputError:
    if isinstance(error, BadResource):
        return InputError(f"The bench file's {role} resource: {error}", code=error.code)
    return BenchFault(_naming(role, error), code=error.code)


def connect(role: Role, entry: InstrumentEntry, wiring: Wiring, opener: Callable[..., T]) -> T:
    if entry.family and families().get(entry.family) != role:
        known = ", ".join(name for name, its_role in families().items() if its_role == role)
        raise InputError(f'The bench file, {role}, family: "{entry.family}" is unknown; use one of {known}')
    wiring.operator.notify(InstrumentState(role, entry.resource, "connecting"))

    def log(line: str) -> None:
        wiring.log(role, line)
        if line.startswith("! "):  # a driver logs a fault only where it waits on, at its first contact
            wiring.operator.notify(Message(f"{line[2:]} {_waiting(role)}"))

    options = replace(wiring.options(role, entry.timeout_s), log=log)
    try:
        try:
            return opener(entry.resource, options, entry.family)
        except InstrumentError as error:
            if not error.passing:
                raise
            wiring.log(role, f"! {error}")
            return opener(entry.resource, options, entry.family)
    except InstrumentError as error:
        raise as_fault(role, error) from None


class Instruments:
    def __init__(self, analyzer: Analyzer, meter: PowerMeter | None, wiring: Wiring) -> None:
        self.analyzer = analyzer
        self.meter = meter
        self.wiring = wiring
        self.by_role: dict[Role, Instrument] = {"analyzer": analyzer}
        if meter:
            self.by_role["meter"] = meter

    def show(self, role: Role, state: str) -> None:
        self.wiring.operator.notify(InstrumentState(role, self.by_role[role].identity.model, state))

    def attempt(self, role: Role, operation: Callable[[], T], state: str = "measuring") -> T:
        """Raises a BenchFault for a lasting fault. NoTrigger and Unsupported are the caller's to handle."""
        self.wiring.operator.checkpoint()
        self.show(role, state)
        outcome = retried(role, self.by_role[role], operation, self.wiring)
        self.show(role, "ready")
        return outcome


class _Patience:
    """The time that one fault is given to pass, from when it was first seen."""

    def __init__(self) -> None:
        self._until_s = time.monotonic() + _PATIENCE_S
        self._is_spent = False

    def pause_s(self, began_s: float) -> float | None:
        """How long to wait before another try like the one begun then; None if there is no time for it."""
        now_s = time.monotonic()
        took_s = now_s - began_s
        spare_s = self._until_s - now_s - took_s
        if self._is_spent or spare_s < 0:
            return None
        self._is_spent = spare_s < took_s + _PAUSE_S  # the last try is put off, to end as the time does
        return spare_s if self._is_spent else _PAUSE_S


def retried(role: Role, instrument: Instrument, operation: Callable[[], T], wiring: Wiring) -> T:
    """A fault gets a few more tries, while its time lasts. A silence that repeats gets all of that time."""
    faults: list[InstrumentError] = []
    patience: dict[str, _Patience] = {}  # by the fault's message
    while True:
        began_s = time.monotonic()
        try:
            return operation()
        except (NoTrigger, Unsupported):
            raise
        except InstrumentError as error:
            wiring.log(role, f"! {error}")
            if not error.passing:
                raise as_fault(role, error) from None
            faults.append(error)
            is_repeat = str(error) in patience
            its_patience = patience.setdefault(str(error), _Patience())
            pause_s = its_patience.pause_s(began_s) if is_repeat else 0.0
            if pause_s is not None and not (is_repeat and isinstance(error, NoReply)):
                pause_s = _FIRST_PAUSE_S * len(faults) if len(faults) < _MOST_TRIES else None
            if pause_s is None:
                said = [str(fault) for fault in faults]
                cause = max(reversed(faults), key=lambda fault: said.count(str(fault)))  # the others passed
                first = "" if str(cause) == said[0] else f" The first time: {said[0]}"
                raise _lasting(role, cause, f"Tried {len(faults)} times.{first}") from None
            wiring.log(role, f"! retry {len(faults)}")
            wiring.operator.notify(InstrumentState(role, instrument.identity.model, "retrying"))
            if not is_repeat:
                wiring.operator.notify(Message(f"Trying the {role} again: {error}"))
            wiring.sleep(pause_s)
            _await_recovery(role, instrument, error, its_patience, wiring)


def _await_recovery(
    role: Role, instrument: Instrument, cause: InstrumentError, patience: _Patience, wiring: Wiring
) -> None:
    """Wait for an instrument that is aligning, or for a link that is down, to answer again."""
    for tries in count():
        began_s = time.monotonic()
        try:
            instrument.recover()
            return
        except Unsupported:
            raise
        except InstrumentError as error:
            wiring.log(role, f"! {error}")
            pause_s = patience.pause_s(began_s) if error.passing else None
            if pause_s is None:
                last = str(error).removesuffix(" " + str(cause).partition(". ")[2])  # its advice, once
                raise _lasting(role, cause, f"It did not come back. The last time: {last}") from None
            if not tries:
                wiring.operator.notify(Message(_waiting(role)))
            wiring.sleep(pause_s)


def _lasting(role: Role, cause: InstrumentError, then: str) -> BenchFault:
    return BenchFault(f"{_naming(role, cause)}\n{then}", code=cause.code)


@contextmanager
def open_instruments(wiring: Wiring) -> Iterator[Instruments]:
    """Each instrument connected and cleared of what its last user left."""
    bench = wiring.bench
    with ExitStack() as stack:
        analyzer = connect("analyzer", bench.analyzer, wiring, open_analyzer)
        stack.callback(analyzer.close)
        meter = connect("meter", bench.meter, wiring, open_meter) if bench.meter else None
        if meter:
            stack.callback(meter.close)
        instruments = Instruments(analyzer, meter, wiring)
        for role, instrument in instruments.by_role.items():
            stack.callback(instruments.show, role, "closed")
            try:
                instruments.attempt(role, instrument.reset, "resetting")
            except InstrumentError as error:
                raise as_fault(role, error) from None
        yield instruments
