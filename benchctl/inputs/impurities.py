"""The keys of a scene for what a radio emits beside its modulation. [[signal]] and [dut] both take them."""

from typing import Annotated

from pydantic import Field, PlainValidator, StrictBool

from benchctl.inputs.fields import ONE_OR_MORE, Dbm, Frequency, quantity
from benchctl.inputs.toml_file import Strict
from benchctl.quantities import parse_db


def decibels(least: float, most: float, meaning: str, example: str) -> PlainValidator:
    def parse(text: str) -> float:
        figure_db = parse_db(text)
        if not least <= figure_db <= most:
            raise ValueError(f"must be from {least} to {most} dB: {meaning}")
        return figure_db

    return quantity(parse, example)


_Skirts = Annotated[float, decibels(10, 200, "how far the shoulders lie under the signal", "25 dB")]
_Leak = Annotated[float, decibels(1, 200, "how far under the peak the bare carrier lies", "15 dB")]
_Harmonic = Annotated[float, decibels(0, 200, "how far under the carrier it lies", "45 dB")]


class SpurEntry(Strict):
    frequency_hz: Frequency = Field(alias="frequency", examples=['frequency = "1.6 GHz"'])
    power_dbm: Dbm = Field(alias="power", examples=['power = "-40 dBm"'])
    steady: StrictBool = False


class Impurities(Strict):
    skirts_db: _Skirts | None = Field(None, alias="skirts")
    carrier_leak_db: _Leak | None = Field(None, alias="carrier_leak")
    harmonics_db: Annotated[tuple[_Harmonic, ...], Field(max_length=19), ONE_OR_MORE] = Field(
        (), alias="harmonics"
    )
    spurs: Annotated[tuple[SpurEntry, ...], Field(max_length=100), ONE_OR_MORE] = ()
