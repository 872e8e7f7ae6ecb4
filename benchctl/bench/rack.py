"""The open instruments, and the retries that ride out their passing faults."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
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
    NoTrigger,
    PowerMeter,
    Unsupported,
    families,
    open_analyzer,
    open_meter,
)

T = TypeVar("T")

_MOST_TRIES = 6
# No try begins later than this after the first failure, so a hang ends within 30 s of its deadline.
_RETRY_FOR_S = 9.0
_FIRST_PAUSE_S = 0.05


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
        self.operator.checkpoint()
        time.sleep(seconds)

    def options(self, source: str, timeout_s: float, *, abortable: bool = True) -> LinkOptions:
        return LinkOptions(
            timeout_s=timeout_s,
            visa_library=self.bench.visa_library,
            log=lambda line: self.log(source, line),
            sleep=self.sleep if abortable else time.sleep,
            time_scale=self.bench.simulation.time_scale if self.bench.simulation else 1.0,
        )


def _naming(role: str, error: InstrumentError) -> str:
    """A driver names the role itself, once it knows what it is talking to."""
    return str(error) if str(error).startswith(f"The {role}") else f"The {role}: {error}"


def as_fault(role: str, error: InstrumentError) -> BenchFault | InputError:
    if isinstance(error, BadResource):
        return InputError(f"The bench file's {role} resource: {error}", code=error.code)
    return BenchFault(_naming(role, error), code=error.code)


def connect(role: Role, entry: InstrumentEntry, wiring: Wiring, opener: Callable[..., T]) -> T:
    if entry.family and families().get(entry.family) != role:
        known = ", ".join(name for name, its_role in families().items() if its_role == role)
        raise InputError(f'The bench file, {role}, family: "{entry.family}" is unknown; use one of {known}')
    wiring.operator.notify(InstrumentState(role, entry.resource, "connecting"))
    options = wiring.options(role, entry.timeout_s)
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


class Rack:
    def __init__(self, analyzer: Analyzer, meter: PowerMeter | None, wiring: Wiring) -> None:
        self.analyzer = analyzer
        self.meter = meter
        self.wiring = wiring
        self.instruments: dict[Role, Instrument] = {"analyzer": analyzer}
        if meter:
            self.instruments["meter"] = meter

    def show(self, role: Role, state: str) -> None:
        self.wiring.operator.notify(InstrumentState(role, self.instruments[role].identity.model, state))

    def attempt(self, role: Role, operation: Callable[[], T], state: str = "measuring") -> T:
        """Raises a BenchFault for a lasting fault. NoTrigger and Unsupported are the caller's to handle."""
        self.wiring.operator.checkpoint()
        self.show(role, state)
        outcome = retried(role, self.instruments[role], operation, self.wiring)
        self.show(role, "ready")
        return outcome


def retried(role: Role, instrument: Instrument, operation: Callable[[], T], wiring: Wiring) -> T:
    first: InstrumentError | None = None
    give_up_s = 0.0
    tries = 0
    while True:
        tries += 1
        try:
            if first:
                instrument.recover()
            return operation()
        except (NoTrigger, Unsupported):
            raise
        except InstrumentError as error:
            wiring.log(role, f"! {error}")
            if first is None:
                first, give_up_s = error, time.monotonic() + _RETRY_FOR_S
            if not error.passing or tries == _MOST_TRIES or time.monotonic() > give_up_s:
                then = "" if str(error) == str(first) else f"\nTried {tries} times. The last time: {error}"
                raise BenchFault(_naming(role, first) + then, code=first.code) from None
            wiring.log(role, f"! retry {tries}")
            wiring.operator.notify(InstrumentState(role, instrument.identity.model, "retrying"))
            wiring.operator.notify(Message(f"Trying the {role} again: {error}"))
            wiring.sleep(_FIRST_PAUSE_S * 2 ** (tries - 1))


@contextmanager
def open_rack(wiring: Wiring) -> Iterator[Rack]:
    """Each instrument connected and cleared of what its last user left."""
    bench = wiring.bench
    with ExitStack() as stack:
        analyzer = connect("analyzer", bench.analyzer, wiring, open_analyzer)
        stack.callback(analyzer.close)
        meter = connect("meter", bench.meter, wiring, open_meter) if bench.meter else None
        if meter:
            stack.callback(meter.close)
        rack = Rack(analyzer, meter, wiring)
        for role, instrument in rack.instruments.items():
            stack.callback(rack.show, role, "closed")
            try:
                rack.attempt(role, instrument.reset, "resetting")
            except InstrumentError as error:
                raise as_fault(role, error) from None
        yield rack
