"""The antenna-port tests: which a system takes, and the path from their captures to a Measurement."""

from dataclasses import dataclass, replace

from benchctl.measure import dwell, emissions, hopping, occupied, psd, spurious_sweeps
from benchctl.measure.method import Captures, Incomplete, Method, Request
from benchctl.result import Measurement, Shortfall

_DIGITAL, _HOPPERS, _ALL = ("dts", "hybrid"), ("fhss", "hybrid"), ("dts", "fhss", "hybrid")


@dataclass(frozen=True)
class PortTest:
    method: Method
    systems: tuple[str, ...]
    gives: tuple[str, ...]  # the rows of a result
    hopping: bool = False
    each_port: bool = True


# By their names in a sequence file.
TESTS = {
    "bandwidth-6db": PortTest(occupied.SIX_DB, ("dts",), ("bandwidth-6db",)),
    "bandwidth-20db": PortTest(occupied.TWENTY_DB, _HOPPERS, ("bandwidth-20db",)),
    "bandwidth-99": PortTest(occupied.NINETY_NINE, _ALL, ("bandwidth-99",)),
    "psd": PortTest(psd.METHOD, _DIGITAL, ("psd",)),
    "band-edge": PortTest(emissions.FIXED, _ALL, ("band-edge",)),
    "spurious": PortTest(spurious_sweeps.METHOD, _ALL, ("spurious",)),
    "hop-channels": PortTest(hopping.METHOD, _HOPPERS, ("hop-channels", "hop-separation"), True, False),
    "hopping-edge": PortTest(emissions.HOPPING, _HOPPERS, ("band-edge",), True),
    "dwell-time": PortTest(dwell.METHOD, _HOPPERS, ("dwell-time",), True, False),
}


def applies(name: str, request: Request, port: int) -> bool:
    test = TESTS[name]
    return (
        request.aims.system in test.systems
        and test.method.is_needed(request)
        and (test.each_port or port == 1)
    )


def read_test(name: str, captures: Captures, request: Request, port: int, shortfall: str = "") -> Measurement:
    """One test's figures. `shortfall` is why the bench stopped short, and comes before any other reason."""
    test = TESTS[name]
    try:
        found = test.method.read(captures, request)
    except Incomplete as reason:
        found, shortfall = Measurement(), shortfall or str(reason)
    shortfalls = (*(Shortfall(row, shortfall) for row in test.gives if shortfall), *found.shortfalls)
    return replace(
        found,
        readings=tuple(replace(each, port=port, hopping=test.hopping) for each in found.readings),
        shortfalls=tuple(replace(each, port=port, hopping=test.hopping) for each in shortfalls),
    )
