"""What is known of each antenna-port test on one channel: the figure, its bounds, and any doubt."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from benchctl.quantities import dbm_to_mw, mw_to_dbm
from benchctl.result import Measurement, Reading
from benchctl.rules.emitter import Emitter

_NOT_MEASURED = "It was not measured. Use `benchctl run`, or name an export of it in a [[mode.trace]]."
_HELD_TO_A_MINIMUM = ("bandwidth-6db", "band-edge", "spurious", "hop-channels", "hop-separation")
# By how much a trace's peak may stand over a peak power, and over an average, before the two disagree.
_OVER_PEAK_DB, _OVER_AVERAGE_DB = 2.0, 6.0
_NO_GAIN = "The antenna gain is not stated. Add the mode's gain."


@dataclass(frozen=True)
class Figure:
    value: float | None = None
    lower: float = 0.0
    upper: float = 0.0
    doubt: str = ""  # why it cannot pass, and the mend
    is_bound: bool = False
    note: str = ""
    method: str = ""
    figures: Mapping[str, float] = field(default_factory=dict)
    readings: tuple[Reading, ...] = ()

    def doubted(self, doubt: str) -> "Figure":
        return replace(self, doubt=f"{self.doubt} {doubt}".strip())


def figure_of(emitter: Emitter, test: str, port: int = 1, hopping: bool = False) -> Figure:
    if test == "output-power":
        return _power(emitter, port)
    if test == "eirp":
        return _eirp(emitter, port)
    if test == "psd":
        return _psd(emitter, port)
    return _measured(emitter, test, port, hopping)


def _measured(emitter: Emitter, test: str, port: int, hopping: bool = False) -> Figure:
    """Of several readings, the worst: a mode's only channel has two band edges, and exports may repeat."""
    found, place = emitter.measurement or Measurement(), (test, port, hopping)
    readings = tuple(each for each in found.readings if (each.quantity, each.port, each.hopping) == place)
    doubts = (each.reason for each in found.shortfalls if (each.test, each.port, each.hopping) == place)
    doubt = " ".join(dict.fromkeys(doubts))
    if not readings:
        return Figure(doubt=doubt or _NOT_MEASURED)
    worst = (min if test in _HELD_TO_A_MINIMUM else max)(readings, key=lambda each: each.value)
    # A bound on the good side is that of the worst reading. A 20 dB bandwidth has no good side.
    lowers = readings if test in (*_HELD_TO_A_MINIMUM, "bandwidth-20db") else (worst,)
    uppers = (worst,) if test in _HELD_TO_A_MINIMUM else readings
    return Figure(
        worst.value,
        min(each.lower for each in lowers),
        max(each.upper for each in uppers),
        doubt,
        worst.is_bound,
        method=f"{worst.method} ({worst.clause})" if worst.clause else worst.method,
        figures=worst.figures,
        readings=readings,
    )


def _total_dbm(ports_dbm: Iterable[float]) -> float:
    return mw_to_dbm(sum(map(dbm_to_mw, ports_dbm)))


def is_average(emitter: Emitter) -> bool:
    """A power that is only declared may be either kind, so it is held to the limits of an average."""
    readings = emitter.levels.readings
    return emitter.mode.by_average or not readings or any(each.measured_as != "peak" for each in readings)


def _power(emitter: Emitter, port: int) -> Figure:
    """The figure that the exposure rules start from too."""
    levels, mode = emitter.levels, emitter.mode
    if levels.conducted_mw is None:
        return Figure(doubt="Only a radiated power is stated. Add the mode's gain, or its conducted power.")
    dbm = levels.power_dbm if levels.measured_dbm is None else levels.measured_dbm
    figures = {"declared_dbm": levels.power_dbm} if levels.power_dbm > dbm else {}
    if not levels.readings:
        return Figure(dbm, dbm, dbm, method="as declared", figures=figures)
    bounded = [each for each in (emitter.measurement or Measurement()).readings if each.quantity == "power"]
    own = levels.readings[port - 1]
    power = Figure(
        dbm,
        dbm + min(each.lower - each.value for each in bounded),
        dbm + max(each.upper - each.value for each in bounded),
        method=own.method,
        figures=figures | ({"port_dbm": own.dbm} if mode.ports > 1 else {}),
        readings=tuple(each for each in bounded if each.port == port),
    )
    if mode.by_average and own.measured_as == "peak":
        power = replace(power, note="The method is the average, for which this peak is an upper bound.")
    if mode.system == "fhss" and is_average(emitter):
        return power.doubted(
            "A hopper is judged by its peak power, and only an average could be measured. Use an analyzer "
            "whose RBW exceeds the 20 dB bandwidth, or a peak power meter."
        )
    return power


def _eirp(emitter: Emitter, port: int) -> Figure:
    power, gain_dbi = _power(emitter, port), emitter.levels.gain_dbi
    if power.value is None or gain_dbi is None:
        return Figure(doubt=_NO_GAIN)
    declared = (
        {"declared_dbm": emitter.levels.power_dbm + gain_dbi} if "declared_dbm" in power.figures else {}
    )
    return Figure(
        power.value + gain_dbi,
        power.lower + gain_dbi,
        power.upper + gain_dbi,
        power.doubt,
        method="the output power, plus the directional gain",
        figures={"power_dbm": power.value, "gain_dbi": gain_dbi} | declared,
    )


def _psd(emitter: Emitter, port: int) -> Figure:
    """The highest slices of the ports add in mW, wherever in the channel each lies (KDB 662911 D01)."""
    ports = [_measured(emitter, "psd", each) for each in range(1, emitter.mode.ports + 1)]
    own, known = ports[port - 1], [each for each in ports if each.value is not None]
    if own.value is None:
        return own
    total = replace(
        own,
        value=_total_dbm(each.value or 0.0 for each in known),
        lower=_total_dbm(each.lower for each in known),
        upper=_total_dbm(each.upper for each in known),
        doubt=" ".join(
            each.doubt if each is own else f"At port {number}: {each.doubt}"
            for number, each in enumerate(ports, start=1)
            if each.doubt and (each is own or each.doubt != own.doubt)
        ),
        is_bound=any(each.is_bound for each in ports),
        figures={**own.figures, **({"port_dbm": own.value} if len(ports) > 1 else {})},
    )
    if any("off_time_db" in each.figures for each in ports) and not is_average(emitter):
        return total.doubted(
            "An average PSD cannot stand beside a peak power. Take it with the peak detector."
        )
    return total


def with_power_agreeing(figure: Figure, channel: Emitter, channels: Sequence[Emitter]) -> Figure:
    """No trace of a mode can show more than its power. One that does puts both in doubt."""
    most_dbm = max(each.levels.power_dbm for each in channels)
    most_dbm += _OVER_AVERAGE_DB if any(map(is_average, channels)) else _OVER_PEAK_DB
    readings = channel.measurement.readings if channel.measurement else ()
    marks = [
        mark for each in readings for mark in each.marks if mark.label in ("peak", "reference", "channel")
    ]
    top = max(marks, key=lambda mark: mark.dbm, default=None)
    if top is None or top.dbm <= most_dbm or figure.value is None:
        return figure
    return figure.doubted(
        f"A trace shows {top.dbm:.1f} dBm at {top.hz / 1e6:.1f} MHz, which is more than the mode's power. "
        "Check the power, each trace's loss and offset, and that the strongest channel is listed."
    )


def with_gain_known(figure: Figure, emitter: Emitter) -> Figure:
    """For a limit that falls with the gain."""
    return (
        figure.doubted(_NO_GAIN) if emitter.levels.gain_dbi is None and figure.value is not None else figure
    )
