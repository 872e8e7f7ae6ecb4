"""The verdict under 47 CFR 15.247 or RSS-247: a set passes only when every test passes.

A test passes if the worse bound of its figure meets the limit, with the limit itself worked from the
worse bounds of the figures that it depends on. It fails if the figure as read does not meet the limit
as read. Between the two, the bench has not shown it, and it is incomplete.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import inf, isfinite
from typing import NamedTuple

from benchctl.device import Device, Mode
from benchctl.errors import InputError
from benchctl.quantities import Band, to_db
from benchctl.result import ConductedTest, RestrictedBand, Verdict
from benchctl.result.conducted import TestStatus
from benchctl.result.notation import format_number
from benchctl.rules import conducted_limits as limits
from benchctl.rules.conducted_limits import FCC, LIMITS, Limit, Radio, band_of
from benchctl.rules.conducted_notices import note_mode, note_restricted, note_set
from benchctl.rules.emitter import Emitter
from benchctl.rules.notices import Notices
from benchctl.rules.port_figures import Figure, figure_of, is_average, with_gain_known, with_power_agreeing
from benchctl.rules.restricted import prescan

UNITS = {
    **dict.fromkeys(("bandwidth-6db", "bandwidth-20db", "bandwidth-99", "hop-separation"), "kHz"),
    **dict.fromkeys(("output-power", "eirp", "psd"), "dBm"),
    **dict.fromkeys(("band-edge", "spurious"), "dB"),
    "hop-channels": "",
    "dwell-time": "s",
}
_OF_THE_SEQUENCE = ("hop-separation", "hop-channels", "dwell-time")  # the ports hop together
_MORE_THAN_ANY_TIER = 75  # channels
_DIGITS = 9  # a figure that equals its limit passes, whatever the arithmetic has left in the last places
_TOO_NEAR = (
    "The figure is too near its limit for these traces to decide. Measure it again, or give it more margin."
)
_ONLY_A_BOUND = (
    "The traces give only a bound, through the analyzer's noise or too coarse a setting. Use an analyzer "
    "with less noise or, for a weak radio, less loss in the path. Or export traces with a narrower RBW and "
    "more points, through a high-pass filter."
)
_TOO_FEW_POINTS = (
    "The trace's points are too long for its bursts. Use more points, and add a trace of one burst that "
    "shows its start, and the silence after it for as long as two of those points."
)
_MAY_PASS_BY_AVERAGE = (
    'The rule also allows the average method, with 30 dB outside the band: method = "average".'
)


class PortTests(NamedTuple):
    verdicts: dict[str, Verdict]
    rows: tuple[ConductedTest, ...]
    restricted: tuple[RestrictedBand, ...]


def check_modes(device: Device) -> None:
    """Refuse a device that cannot be judged under the antenna-port sets that it names."""
    under = [mode for mode in device.modes if device.antenna_port_sets(mode)]
    if under and all(mode.system == "other" for mode in under):
        named = device.antenna_port_sets(under[0])[0]
        raise InputError(f'every mode has system = "other", so {named} has nothing to judge. Leave it out.')
    for mode in under:
        if mode.by_average and mode.system == "fhss":
            raise InputError(f"mode {mode.name!r}: a hopper is judged by its peak. Leave out its method.")
        bands = {band_of(channel.low_hz) for channel in mode.channels} - {None}
        if len(bands) > 1 and mode.system != "other":
            raise InputError(
                f"mode {mode.name!r} has channels in two bands. Give each band its own [[mode]]."
            )


def judge_ports(
    device: Device, emitters: Sequence[Emitter], notices: Notices, uncertainty_db: float | None
) -> PortTests:
    rows: dict[str, list[ConductedTest]] = {}
    restricted: list[RestrictedBand] = []
    for _, of_mode in groupby(emitters, lambda emitter: emitter.key.mode):
        channels = list(of_mode)
        for rules in device.antenna_port_sets(mode := channels[0].mode):
            note_mode(notices, rules, mode)
            if mode.system != "other":
                rows.setdefault(rules, []).extend(_mode_rows(rules, channels))
                restricted += (row for channel in channels for row in _prescan(rules, channel))
    verdicts: dict[str, Verdict] = {
        rules: "pass" if all(row.status in ("pass", "not-applicable") for row in its_rows) else "fail"
        for rules, its_rows in rows.items()
    }
    for rules, its_rows in rows.items():
        note_set(notices, device, rules, verdicts[rules], its_rows, uncertainty_db)
    note_restricted(notices, restricted)
    return PortTests(
        verdicts, tuple(row for its_rows in rows.values() for row in its_rows), tuple(restricted)
    )


def _prescan(rules: str, channel: Emitter) -> Iterator[RestrictedBand]:
    readings = channel.measurement.readings if channel.measurement else ()
    ports = [reading for reading in readings if reading.quantity == "restricted"]
    return prescan(rules, channel.mode.name, _mhz(channel), channel.levels.gain_dbi or 0.0, ports)


def _mhz(channel: Emitter) -> float:
    return channel.source.frequency_mhz


def _mode_rows(rules: str, channels: Sequence[Emitter]) -> Iterator[ConductedTest]:
    mode = channels[0].mode
    for test in limits.tests_of(rules, mode.system or "dts"):
        for channel in channels:
            if (band := band_of(channel.channel.low_hz)) is None:
                yield from [_outside(rules, channel)] if test == "band-edge" else []
                continue
            for port, hopping in _states(mode, channel.key.channel, test):
                if row := _test_row(rules, band, channels, channel, test, port, hopping):
                    yield row


def _states(mode: Mode, channel: int, test: str) -> list[tuple[int, bool]]:
    """The ports that a test is taken at on this channel, and whether with the hopping on."""
    if test in _OF_THE_SEQUENCE:
        return [] if test == "hop-channels" and channel else [(1, True)]
    ports = range(1, mode.ports + 1)
    if test != "band-edge":
        return [(port, False) for port in ports]
    hopping = (False, True) if mode.system in ("fhss", "hybrid") else (False,)
    return [(port, state) for port in ports for state in hopping if any(mode.is_outermost(channel))]


def _outside(rules: str, channel: Emitter) -> ConductedTest:
    reason = (
        "The channel lies outside 902 to 928, 2400 to 2483.5 and 5725 to 5850 MHz. If the mode is "
        'certified under another rule, give it system = "other".'
    )
    clause = limits.clause(Radio(rules, "dts", limits.BAND_2400), "band-edge")
    name = channel.mode.name
    return ConductedTest(
        rules,
        "band-edge",
        name,
        _mhz(channel),
        1,
        None,
        None,
        "dB",
        None,
        "fail",
        clause,
        "min",
        reason=reason,
    )


def _test_row(
    rules: str, band: Band, channels: Sequence[Emitter], channel: Emitter, test: str, port: int, hopping: bool
) -> ConductedTest | None:
    # The whole band is swept once, and its figures are kept with the first channel.
    figure = figure_of(channels[0] if test == "hop-separation" else channel, test, port, hopping)
    if test in ("output-power", "eirp", "spurious"):
        figure = with_power_agreeing(figure, channel, channels)
    if rules == FCC and test in ("output-power", "psd"):
        figure = with_gain_known(figure, channel)
    if rules == FCC and test == "bandwidth-99" and (figure.value is None or figure.doubt):
        return None  # only Canada asks for it
    own = [channel] if test in ("hop-separation", "dwell-time") else channels
    as_read, at_worst, is_known = _radios(rules, band, channel, channels[0], own)
    limit, strictest = LIMITS[test](as_read), LIMITS[test](at_worst)
    figure = _or_declared(figure, strictest)
    status, doubt = status_of(figure, limit, strictest, UNITS[test])
    if (test, status) == ("psd", "fail") and not as_read.is_average:
        figure = replace(figure, note=_MAY_PASS_BY_AVERAGE)
    if (test, status) == ("dwell-time", "incomplete"):
        doubt = doubt.replace(_ONLY_A_BOUND, _TOO_FEW_POINTS)
    shown = limit if is_known or status == "fail" else strictest
    value = shown.value if shown.value is not None and isfinite(shown.value) else None
    said = [f"Limit: {shown.reason}." if shown.reason else "", figure.note, doubt]
    return ConductedTest(
        rules,
        test,
        channel.mode.name,
        _mhz(channel),
        port,
        figure.value,
        value,
        UNITS[test],
        _margin_db(figure.value, value, shown.sense, UNITS[test]),
        status,
        limits.clause(as_read, test),
        shown.sense,
        hopping,
        figure.is_bound,
        " ".join(filter(None, said)),
        figure.method,
        figure.figures,
        figure.readings,
    )


def _radios(
    rules: str, band: Band, channel: Emitter, first: Emitter, alike: Sequence[Emitter]
) -> tuple[Radio, Radio, bool]:
    """The radio as read, and at its worst; and whether a hopper's figures are all known.

    As read, a figure that is not known is given the benefit of the doubt, so that nothing fails by it.
    """
    mode, levels = channel.mode, channel.levels
    radio = Radio(
        rules,
        mode.system or "dts",
        band,
        levels.gain_dbi or 0.0,
        mode.point_to_point,
        levels.power_dbm,
        is_average(channel),
    )
    if radio.system == "dts":
        return radio, radio, True
    as_read = radio._replace(
        channels=_MORE_THAN_ANY_TIER, separation_khz=inf, narrowest_khz=inf, widest_khz=0.0
    )
    at_worst = radio._replace(power_dbm=max(levels.power_dbm, figure_of(channel, "output-power").upper))
    count, apart = (figure_of(first, test, hopping=True) for test in ("hop-channels", "hop-separation"))
    widths = [figure_of(each, "bandwidth-20db", port) for each in alike for port in range(1, mode.ports + 1)]
    is_known = [each.value is not None and not each.doubt for each in (count, apart, *widths)]
    if is_known[0]:
        as_read, at_worst = (each._replace(channels=round(count.lower)) for each in (as_read, at_worst))
    if is_known[1]:
        as_read = as_read._replace(separation_khz=apart.value or 0.0)
        at_worst = at_worst._replace(separation_khz=apart.lower)
    if all(is_known[2:]):
        read_khz = [each.value or 0.0 for each in widths]
        as_read = as_read._replace(narrowest_khz=min(read_khz), widest_khz=max(read_khz))
        at_worst = at_worst._replace(
            narrowest_khz=min(each.lower for each in widths), widest_khz=max(each.upper for each in widths)
        )
    return as_read, at_worst, all(is_known)


def _or_declared(figure: Figure, limit: Limit) -> Figure:
    """A sample may be under a limit that the declared tune-up maximum is over. Then that is judged."""
    declared_dbm = figure.figures.get("declared_dbm")
    if declared_dbm is None or limit.value is None or _meets(declared_dbm, limit):
        return figure
    note = f"The declared maximum is judged, since units may reach it; this one gave {figure.value:.2f} dBm."
    return replace(figure, value=declared_dbm, upper=max(figure.upper, declared_dbm), note=note)


def status_of(figure: Figure, limit: Limit, strictest: Limit, unit: str) -> tuple[TestStatus, str]:
    """The status and, where it is incomplete, why."""
    if figure.value is None:
        return "incomplete", figure.doubt
    best, worst = (figure.lower, figure.upper) if limit.sense == "max" else (figure.upper, figure.lower)
    if not _meets(best if figure.is_bound else figure.value, limit):
        return "fail", figure.doubt
    if figure.doubt:
        return "incomplete", figure.doubt
    if limit.value is None or strictest.value is None:
        return "not-applicable", ""
    if _meets(worst, strictest):
        return "pass", ""
    if not _meets(worst, limit):
        as_far = f"as {'high' if limit.sense == 'max' else 'low'} as {format_number(worst)} {unit}".rstrip()
        return "incomplete", f"The truth may be {as_far}. {_ONLY_A_BOUND if figure.is_bound else _TOO_NEAR}"
    stricter = (
        f"{format_number(strictest.value)} {unit}".rstrip() if isfinite(strictest.value) else "any figure"
    )
    return "incomplete", (
        f"The limit may be {stricter}, since the 20 dB bandwidth or the hopping is not known closely enough."
    )


def _meets(value: float, limit: Limit) -> bool:
    if limit.value is None:
        return True
    return round(limit.value - value if limit.sense == "max" else value - limit.value, _DIGITS) >= 0


def _margin_db(value: float | None, limit: float | None, sense: str, unit: str) -> float | None:
    if value is None or limit is None or not (unit.startswith("dB") or value > 0):
        return None
    under_db = limit - value if unit.startswith("dB") else to_db(limit / value)
    return round(under_db if sense == "max" else -under_db, _DIGITS) + 0.0
