"""Judge a result again with one or more figures changed."""

from dataclasses import replace

from benchctl.device import Channel, Export
from benchctl.errors import InputError
from benchctl.quantities import Duty, Power
from benchctl.result import ChannelResult, Result
from benchctl.rules.judge import judge


def what_if(
    result: Result,
    *,
    separation_mm: float | None = None,
    gain_dbi: float | None = None,
    power_dbm: float | None = None,
    duty: float | None = None,
) -> Result:
    """A new result with the given figures on every channel. It belongs to no run folder.

    The figures are in the terms of a finding's "would pass" answers: the gain of one antenna, and the
    burst power of one port, conducted wherever that is known. A new antenna keeps the conducted power.
    """
    _check("separation", separation_mm, 0, 1e9, "0 mm or more")
    _check("gain", gain_dbi, -200, 200, "within ±200 dBi")
    _check("power", power_dbm, -200, 200, "within ±200 dBm")
    _check("duty cycle", duty, 1e-15, 1, "above 0 and at most 100 %")

    modes = list(result.device.modes)
    channels: list[list[Channel]] = [[] for _ in modes]
    measurements = {}
    for was in result.channels:
        mode = modes[was.key.mode]
        channel, measurement = mode.channels[was.key.channel], was.measurement
        if power_dbm is not None:
            channel = _at_power(channel, was, power_dbm)
            measurement = measurement and replace(measurement, powers=())
        elif gain_dbi is not None and mode.gain_dbi is not None:
            channel = _as_conducted(channel, mode.gain_dbi)
        if duty is not None:
            channel = replace(channel, duty=Duty(duty))
            measurement = measurement and replace(measurement, duty=None)
        channels[was.key.mode].append(channel)
        if measurement:
            measurements[was.key] = measurement

    changed = tuple(
        replace(
            mode,
            channels=tuple(its_channels),
            separation_mm=mode.separation_mm if separation_mm is None else separation_mm,
            gain_dbi=mode.gain_dbi if gain_dbi is None else gain_dbi,
            port_gains_dbi=mode.port_gains_dbi if gain_dbi is None else (),
        )
        for mode, its_channels in zip(modes, channels, strict=True)
    )
    uncertainty = result.bench and result.bench.uncertainty
    again = judge(
        replace(result.device, modes=changed),
        measurements,
        uncertainty_db=uncertainty.expanded_db if uncertainty else None,
    )
    return replace(again, simulated=result.simulated, bench=result.bench, captures=result.captures)


def _check(name: str, value: float | None, low: float, high: float, wanted: str) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"the {name} must be {wanted}.")


def _at_power(channel: Channel, was: ChannelResult, power_dbm: float) -> Channel:
    """With no gain, whichever of conducted power and EIRP was known stays known."""
    return replace(
        channel,
        power=Power(power_dbm, radiated=was.conducted_mw is None),
        max_power=Power(power_dbm, radiated=was.gain_dbi is None and was.eirp_mw is not None),
    )


def _as_conducted(channel: Channel, gain_dbi: float) -> Channel:
    def conducted(power: Power) -> Power:
        return replace(power, dbm=power.dbm - gain_dbi, radiated=False) if power.radiated else power

    power: Power | Export | None = channel.power
    return replace(
        channel,
        power=conducted(power) if isinstance(power, Power) else power,
        max_power=channel.max_power and conducted(channel.max_power),
    )
