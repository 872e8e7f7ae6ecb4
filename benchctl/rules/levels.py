"""From power however it is known to the time-averaged conducted power, EIRP and ERP."""

from math import log10
from typing import NamedTuple

from benchctl.device import Channel, Export, Mode
from benchctl.errors import InputError
from benchctl.quantities import DIPOLE_GAIN_DBI, Duty, Power, dbm_to_mw, from_db, mw_to_dbm, to_db
from benchctl.result import Measurement, PowerReading, Step
from benchctl.rules.rule import DIPOLE_GAIN, tidy


class Levels(NamedTuple):
    """Totals over the ports. A level in dBm is conducted where that is known, and otherwise EIRP."""

    readings: tuple[PowerReading, ...]
    measured_dbm: float | None
    power_dbm: float
    gain_dbi: float | None  # directional
    duty: Duty
    conducted_mw: float | None
    eirp_mw: float | None
    above_declared_db: float  # the most by which a port exceeds `max_power`
    tune_up: bool  # a maximum or a range was declared
    stated_radiated: bool
    kinds_differ: bool  # a conducted and a radiated figure, with no gain to compare them by
    working: tuple[Step, ...]


def derive_levels(mode: Mode, channel: Channel, measurement: Measurement) -> Levels:
    """Each port is judged at the greatest of what was measured and declared. The ports add in mW."""
    stated = [power for power in (channel.power, channel.max_power) if isinstance(power, Power)]
    readings = _readings(mode, channel, measurement)
    if not stated and not readings:
        raise InputError(
            f"mode {mode.name!r} has no power. Give its `power` or `max_power`, "
            "or measure it with `benchctl run`."
        )

    def level_dbm(power: Power) -> float:
        return power.dbm - mode.gain_dbi if power.radiated and mode.gain_dbi is not None else power.dbm

    measured = [reading.dbm for reading in readings]
    if not measured and isinstance(channel.power, Power):
        measured = [level_dbm(channel.power)] * mode.ports
    floors = [level_dbm(power) for power in stated]
    ports_dbm = [max([dbm, *floors]) for dbm in measured] or [max(floors)] * mode.ports

    radiated = any(power.radiated for power in stated)
    conducted = bool(readings) or not all(power.radiated for power in stated)
    duty = _duty(mode, channel, measurement)
    power_dbm = _total_dbm(ports_dbm)
    average_mw = tidy(dbm_to_mw(power_dbm) * duty.fraction)
    array_db = to_db(mode.ports) if mode.correlated else 0.0
    gain_dbi = None if mode.gain_dbi is None else mode.gain_dbi + array_db
    unequal = _unequal_gain_steps(mode, ports_dbm, power_dbm, gain_dbi) if gain_dbi is not None else []
    gain_dbi = unequal[-1].value if unequal else gain_dbi
    eirp_mw = None
    if radiated or gain_dbi is not None:
        eirp_mw = tidy(average_mw * from_db(array_db if gain_dbi is None else gain_dbi))
    conducted_mw = average_mw if conducted or gain_dbi is not None else None

    above_db = max(measured) - level_dbm(channel.max_power) if measured and channel.max_power else 0.0
    return Levels(
        readings=readings,
        measured_dbm=_total_dbm(measured) if measured else None,
        power_dbm=power_dbm,
        gain_dbi=gain_dbi,
        duty=duty,
        conducted_mw=conducted_mw,
        eirp_mw=eirp_mw,
        above_declared_db=round(above_db, 9),
        tune_up=channel.max_power is not None or any(power.tune_up for power in stated),
        stated_radiated=radiated,
        kinds_differ=radiated and conducted and gain_dbi is None,
        working=(
            *_burst_steps(mode, stated, ports_dbm, power_dbm),
            *_duty_steps(duty, measurement),
            *unequal,
            *_average_steps(mode, power_dbm, duty.fraction, gain_dbi, conducted_mw, eirp_mw),
        ),
    )


def _readings(mode: Mode, channel: Channel, measurement: Measurement) -> tuple[PowerReading, ...]:
    """One for each port, or none. A single reading stands for every port, as a declared power does."""
    readings = measurement.powers
    if isinstance(channel.power, Export) and not readings:
        raise InputError(f"mode {mode.name!r}: the power in {channel.power.path} has not been read.")
    if len(readings) not in (0, 1, mode.ports):
        raise InputError(f"mode {mode.name!r} has {mode.ports} port(s), but {len(readings)} were measured.")
    return readings * mode.ports if len(readings) == 1 else readings


def _duty(mode: Mode, channel: Channel, measurement: Measurement) -> Duty:
    declared, seen = channel.duty, measurement.duty
    if seen and not (isinstance(declared, Duty) and declared.fraction > seen.duty):
        return Duty(seen.duty, seen.on_time_s, seen.period_s)
    if isinstance(declared, Export):
        raise InputError(f"mode {mode.name!r}: the duty cycle in {declared.path} has not been read.")
    return declared or Duty(1.0)


def _total_dbm(ports_dbm: list[float]) -> float:
    return ports_dbm[0] if len(ports_dbm) == 1 else mw_to_dbm(sum(map(dbm_to_mw, ports_dbm)))


def _burst_steps(mode: Mode, stated: list[Power], ports_dbm: list[float], power_dbm: float) -> list[Step]:
    steps = []
    if mode.gain_dbi is not None and (eirps := [power.dbm for power in stated if power.radiated]):
        inputs = {"EIRP_stated": max(eirps), "G_ant": mode.gain_dbi}
        steps.append(Step("P_port", "EIRP_stated - G_ant", max(eirps) - mode.gain_dbi, "dBm", inputs))
    if mode.ports > 1:
        inputs = {f"P_{number}": dbm for number, dbm in enumerate(ports_dbm, 1)}
        total = " + ".join(f"10**({name} / 10)" for name in inputs)
        steps.append(Step("P_max", f"10 * log10({total})", power_dbm, "dBm", inputs, "the ports add in mW"))
    return steps


def _unequal_gain_steps(mode: Mode, ports_dbm: list[float], power_dbm: float, gain_dbi: float) -> list[Step]:
    """The directional gain of antennas that differ. The last step holds the gain to judge.

    KDB 662911 D01 takes the ports' powers as equal. Where the better antenna has more, that reads too low.
    """
    if not mode.port_gains_dbi:
        return []
    numbers, scale = range(1, mode.ports + 1), 20 if mode.correlated else 10
    gains = {f"G_{n}": gain for n, gain in zip(numbers, mode.port_gains_dbi, strict=True)}
    total = " + ".join(f"10**({name} / {scale})" for name in gains)
    formula = f"10 * log10(({total}){'**2' * mode.correlated} / {mode.ports})"
    kind = "correlated" if mode.correlated else "uncorrelated"
    steps = [Step("G", formula, gain_dbi, "dBi", gains, f"{kind} antennas")]

    eirps_dbm = (dbm + gain for dbm, gain in zip(ports_dbm, mode.port_gains_dbi, strict=True))
    weighted_dbi = scale * log10(sum(10 ** (dbm / scale) for dbm in eirps_dbm)) - power_dbm
    if round(weighted_dbi - gain_dbi, 9) > 0:
        powers = {f"P_{n}": dbm for n, dbm in zip(numbers, ports_dbm, strict=True)} | {"P_max": power_dbm}
        total = " + ".join(f"10**((P_{n} + G_{n}) / {scale})" for n in numbers)
        note = "greater, since the ports' powers differ, and so judged"
        steps.append(
            Step("G", f"{scale} * log10({total}) - P_max", weighted_dbi, "dBi", powers | gains, note)
        )
    return steps


def _duty_steps(duty: Duty, measurement: Measurement) -> list[Step]:
    steps = []
    seen = measurement.duty
    windowed = seen is not None and seen.basis == "window" and seen.duty == duty.fraction
    name, over_s = ("T_window", seen.window_s) if seen and windowed else ("T", duty.period_s)
    if duty.on_time_s and over_s and abs(duty.on_time_s / over_s / duty.fraction - 1) < 1e-9:
        inputs = {"t_on": duty.on_time_s * 1000, name: over_s * 1000}
        steps.append(Step("D", f"t_on / {name}", duty.fraction, "", inputs, "times in ms"))
    factor = Step("DF", "10 * log10(D)", to_db(duty.fraction), "dB", {"D": duty.fraction}, "the duty factor")
    return [*steps, factor]


def _average_steps(
    mode: Mode,
    power_dbm: float,
    duty: float,
    gain_dbi: float | None,
    conducted_mw: float | None,
    eirp_mw: float | None,
) -> list[Step]:
    steps = []
    burst, average = {"P_max": power_dbm, "D": duty}, "10**(P_max / 10) * D"
    array = {"N_ant": float(mode.ports)} if mode.ports > 1 and mode.correlated else {}
    if conducted_mw is not None:
        steps.append(Step("P", average, conducted_mw, "mW", burst, "time-averaged; P_max in dBm"))
    if eirp_mw is None:
        return steps
    if gain_dbi is None or conducted_mw is None or mode.gain_dbi is None:
        formula = f"N_ant * {average}" if array else average
        steps.append(Step("EIRP", formula, eirp_mw, "mW", burst | array, "time-averaged; P_max in dBm EIRP"))
    else:
        if array and not mode.port_gains_dbi:
            inputs = {"G_ant": mode.gain_dbi} | array
            steps.append(
                Step("G", "G_ant + 10 * log10(N_ant)", gain_dbi, "dBi", inputs, "correlated antennas")
            )
        inputs = {"P": conducted_mw, "G": gain_dbi}
        steps.append(Step("EIRP", "P * 10**(G / 10)", eirp_mw, "mW", inputs, "G in dBi"))
    erp = Step("ERP", f"EIRP / 10**({DIPOLE_GAIN_DBI} / 10)", eirp_mw / DIPOLE_GAIN, "mW", {"EIRP": eirp_mw})
    return [*steps, erp]
