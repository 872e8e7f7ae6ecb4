"""Checks that keep the transmitter from burning an input, or from being started for nothing."""

from benchctl.bench.instruments import Instruments
from benchctl.bench.plan import Plan
from benchctl.captures.capture import Capture
from benchctl.device import ChannelKey, Device
from benchctl.errors import BenchFault
from benchctl.measure.method import Request
from benchctl.quantities import Power, format_frequency, mw_to_dbm
from benchctl.records.manifest import Role

UNDECLARED = "No power is declared, so the inputs' safe levels cannot be checked beforehand. Add max_power."


def declared_dbm(device: Device, key: ChannelKey) -> float | None:
    """The most that the device file says one port gives."""
    mode = device.modes[key.mode]
    channel = mode.channels[key.channel]
    stated = [power for power in (channel.power, channel.max_power) if isinstance(power, Power)]
    return max(
        (power.dbm - ((mode.gain_dbi or 0.0) if power.radiated else 0.0) for power in stated), default=None
    )


def safe_inputs_dbm(instruments: Instruments) -> dict[Role, float]:
    """The bench file's figure, which is from the connector's label, or else the driver's."""
    bench = instruments.wiring.bench
    stated = bench.analyzer.max_input_dbm
    levels: dict[Role, float] = {
        "analyzer": instruments.analyzer.limits.max_input_dbm if stated is None else stated
    }
    if instruments.meter and bench.meter:
        stated = bench.meter.max_input_dbm
        levels["meter"] = instruments.meter.limits.max_input_dbm if stated is None else stated
    return levels


def check_plan(instruments: Instruments, plan: Plan) -> None:
    """Before the transmitter starts."""
    top_hz = instruments.analyzer.limits.max_frequency_hz
    for key, request in plan.requests.items():
        if request.frequency_hz >= top_hz:
            raise BenchFault(
                f"{plan.title(key)}: the {instruments.analyzer.identity.model} ends at "
                f"{format_frequency(top_hz)}. Use an analyzer that covers the channel.",
                code="out-of-range",
            )
        if (port_dbm := declared_dbm(plan.device, key)) is not None:
            _check(instruments, request, port_dbm, f"{plan.title(key)}: the declared")


def check_measured(instruments: Instruments, request: Request, watch: Capture) -> None:
    """At first sight of the signal, which may be stronger than declared. Inputs are rated for mean power."""
    _check(
        instruments, request, mw_to_dbm(float(watch.powers.mean())) + request.analyzer_loss_db, "The measured"
    )


def _check(instruments: Instruments, request: Request, port_dbm: float, whose: str) -> None:
    for role, safe_dbm in safe_inputs_dbm(instruments).items():
        input_dbm = port_dbm - (
            request.analyzer_loss_db if role == "analyzer" else request.meter_loss_db or 0.0
        )
        if input_dbm > safe_dbm:
            raise BenchFault(
                f"{whose} {port_dbm:.1f} dBm puts {input_dbm:.1f} dBm on the {role}, whose safe input level "
                f"is {safe_dbm:g} dBm. Put at least {input_dbm - safe_dbm + 3:.0f} dB more attenuation in "
                "its path, and add that to its loss in the bench file.",
                code="unsafe-level",
            )
