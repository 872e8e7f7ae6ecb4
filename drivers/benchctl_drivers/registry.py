"""From a resource string to the driver for whatever answers there."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import cast

from benchctl_drivers.errors import BadReply, NoReply, Unsupported
from benchctl_drivers.instrument import Family, first_contact, identify
from benchctl_drivers.link import Link, LinkOptions
from benchctl_drivers.roles import Analyzer, Identity, Instrument, PowerMeter

ENTRY_POINTS = "benchctl.drivers"

_ROLES = {"analyzer": "a spectrum analyzer", "meter": "a power meter"}
_NRP_Z = (
    "NRP-Z sensors speak a USB protocol of their own, which only R&S VISA on Windows carries, and are "
    "not supported. Connect the sensor through an NRP2 or NRX base unit, or use an NRPxxS, A, T or P."
)
_REFUSED = {
    r"NRP-?Z.*": _NRP_Z,
    r"RPR(?!3006W)\w+": "Of the RadiPower sensors, only the RPR3006W can watch bursts without a gap.",
    r"(HP ?)?43[78][AB]": "If it is a newer meter that emulates this one, set its remote language to SCPI.",
}


def open_analyzer(resource: str, options: LinkOptions, family: str | None = None) -> Analyzer:
    """Connect, and choose the driver from *IDN? unless `family` names one. Changes no setting."""
    return cast(Analyzer, open_role("analyzer", resource, options, family))


def open_meter(resource: str, options: LinkOptions, family: str | None = None) -> PowerMeter:
    """Connect, and choose the driver from *IDN? unless `family` names one. Changes no setting."""
    return cast(PowerMeter, open_role("meter", resource, options, family))


def families() -> dict[str, str]:
    """The role, "analyzer" or "meter", of each family by name, with those that other packages add."""
    return {family.name: family.role for family in _all([])}


def open_role(
    role: str,
    resource: str,
    options: LinkOptions,
    name: str | None,
    make_link: Callable[[str, LinkOptions], Link] = Link,
) -> Instrument:
    if resource.upper().startswith("RSNRP"):
        raise Unsupported(f"{resource}: {_NRP_Z}")
    named = None if name is None else _named(role, name)
    link = make_link(resource, options)
    try:
        link.name = f"The {role} at {resource}"
        identity = _identify_meter(link, named) if role == "meter" else first_contact(link)
        return _choose(role, resource, identity, named).connect(link, identity)
    except BaseException:
        link.close()
        raise


def _identify_meter(link: Link, named: Family | None) -> Identity:
    """Meters differ in what ends a command, and on a serial port in their speed."""
    from benchctl_drivers.meters import FAMILIES, MeterFamily

    link.line_end = "\r\n"  # some listen for the CR; to the rest it is white space
    bauds: list[int | None] = [None]
    if link.resource.upper().startswith(("ASRL", "COM")):
        candidates = [named] if isinstance(named, MeterFamily) else FAMILIES
        bauds = list(dict.fromkeys(family.baud for family in candidates))
        bauds += bauds[1:][-1:]  # twice, since what was sent at the wrong speed may spoil the next line
    for baud in bauds[:-1]:
        with suppress(NoReply, BadReply):
            return identify(_at(link, baud))
    return first_contact(_at(link, bauds[-1]))


def _at(link: Link, baud: int | None) -> Link:
    if baud != link.baud:
        link.baud = baud
        link.reopen()
    return link


def _named(role: str, name: str) -> Family:
    broken: list[str] = []
    for family in _all(broken):
        if (family.name, family.role) == (name, role):
            return family
    raise Unsupported(f"There is no {role} family {name!r}. {_choices(role)}{''.join(broken)}")


def _choose(role: str, resource: str, identity: Identity, named: Family | None) -> Family:
    found = f"{resource} is a {identity.maker} {identity.model}"
    for models, reason in _REFUSED.items():
        if re.fullmatch(models, identity.model, re.IGNORECASE):
            raise Unsupported(f"{found}. {reason}")
    broken: list[str] = []
    for family in _built_in() if named else _all(broken):
        if re.fullmatch(family.models, identity.model, re.IGNORECASE):
            if family.role != role:
                raise Unsupported(
                    f"{found}, which is {_ROLES[family.role]}, not {_ROLES[role]}. Are the addresses swapped?"
                )
            return named if named and named.name != family.name else family
    if named:
        return named
    raise Unsupported(
        f"{found}, for which there is no driver. If it is {_ROLES[role]} that speaks the dialect of a "
        f"known family, name that family in the bench file. {_choices(role)}{''.join(broken)}"
    )


def _choices(role: str) -> str:
    return f"The families are: {', '.join(name for name, its in families().items() if its == role)}."


def _built_in() -> tuple[Family, ...]:
    from benchctl_drivers import analyzers, meters  # they need numpy

    return analyzers.FAMILIES + meters.FAMILIES


def _all(broken: list[str]) -> Iterator[Family]:
    """Ours, and only then the entry points, which are slow to scan. Notes in `broken` any that fail."""
    yield from _built_in()
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINTS):
        try:
            family = entry.load()
        except Exception as error:
            broken.append(f" The added driver {entry.value} failed to load: {error!r}.")
            continue
        if isinstance(family, Family):
            yield family
        else:
            broken.append(f" The added driver {entry.value} is not an AnalyzerFamily or a MeterFamily.")
