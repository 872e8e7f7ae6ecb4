"""A run folder must open even where its table would be refused today."""

from dataclasses import replace

from pydantic import BaseModel, ValidationError

from benchctl.api.declared import Declared
from benchctl.device import Body, Channel, Device, Mode, Population
from benchctl.errors import InputError, Notice
from benchctl.quantities import Duty, Power
from benchctl.records.folder import RunFolder
from benchctl.result import Finding, Headroom, Result
from benchctl.rules.judge import judge


def with_doubts_noted(declared: Declared) -> Declared:
    """Where the table can be read, a pass that is in doubt is a warning and not a refusal."""
    device = declared.device
    try:
        declared.check_table(judge(device))
    except InputError as error:
        notice = Notice("table-in-doubt", f"Do not rely on this pass. {error}")
        return replace(declared, device=replace(device, warnings=(notice, *device.warnings)))
    return declared


class _StoredChannel(BaseModel):
    mode: str
    radio: str | None
    frequency_mhz: float
    separation_mm: float
    body: Body
    population: Population
    power_dbm: float
    gain_dbi: float | None
    duty: float
    conducted_mw: float | None
    decided_by: dict[str, str | None]

    def as_mode(self) -> Mode:
        power = Power(self.power_dbm, radiated=self.conducted_mw is None)
        channels = (Channel(self.frequency_mhz * 1e6, max_power=power, duty=Duty(self.duty)),)
        return Mode(
            self.mode,
            channels,
            self.separation_mm,
            radio=self.radio,
            gain_dbi=self.gain_dbi,
            body=self.body,
            population=self.population,
            rules=tuple(self.decided_by),
        )


class _StoredResult(BaseModel):
    simulated: bool
    channels: list[_StoredChannel]


def unjudged(folder: RunFolder, refusal: InputError) -> Result:
    """Where the table cannot be read: the channels as they were stored, with no rule applied to them.

    Any of their figures may have been misread, so every rule set fails.
    """
    if not folder.result_is_as_written():
        raise refusal
    try:
        stored = _StoredResult.model_validate(folder.stored_result())
    except ValidationError:
        raise refusal from None
    shown = judge(Device(folder.input("device").stem, tuple(each.as_mode() for each in stored.channels)))
    channels = tuple(
        replace(
            each,
            results=tuple(
                Finding(found.rule, "not-applicable", "the table cannot be read", found.clause)
                for found in each.results
            ),
            decided_by=dict.fromkeys(each.decided_by),
        )
        for each in shown.channels
    )
    message = (
        "The stored table cannot be read with certainty, so no rule is applied. The figures are those that "
        f"were stored, and may have been misread. Mend a copy of the table, and evaluate that. {refusal}"
    )
    return Result(
        shown.device,
        verdicts=dict.fromkeys(shown.verdicts, "fail"),
        channels=channels,
        worst=shown.worst,
        warnings=(Notice("table-unreadable", message),),
        simulated=stored.simulated,
        folder=folder.path,
        headroom=dict.fromkeys(shown.verdicts, Headroom(None, None, None)),
    )
