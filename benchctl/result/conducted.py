"""What 47 CFR 15.247 and RSS-247 say of the tests at an antenna port."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from benchctl.result.measured import Reading

TestStatus = Literal["pass", "fail", "not-applicable", "incomplete"]


@dataclass(frozen=True)
class ConductedTest:
    """One test of one mode, channel and antenna port, under one rule set.

    Power, EIRP and PSD add over the ports, so each port's row holds their sum.
    """

    rules: str
    test: str
    mode: str
    frequency_mhz: float
    port: int
    value: float | None  # None where nothing was measured
    limit: float | None  # None where the rule sets none
    unit: str
    margin_db: float | None  # for a figure that is not in decibels, 10·log10 of its ratio to the limit
    status: TestStatus
    clause: str
    sense: Literal["max", "min"] = "max"  # of the limit
    hopping: bool = False
    is_bound: bool = False  # the truth is this value or better, as when an emission is under the noise
    reason: str = ""  # how the limit follows from the rule and, if it is incomplete, why and the mend
    method: str = ""  # in words, with its clause
    figures: Mapping[str, float] = field(default_factory=dict, hash=False)  # the table's other columns
    readings: tuple[Reading, ...] = field(default=(), repr=False)  # this port's; not in the JSON


@dataclass(frozen=True)
class RestrictedBand:
    """The pre-scan of one restricted band, from the peak at the antenna ports. It sets no verdict."""

    rules: str
    mode: str
    frequency_mhz: float  # of the channel
    low_mhz: float
    high_mhz: float
    emission_mhz: float
    port_dbm: float  # the sum over the ports
    field_dbuv_m: float  # at 3 m
    limit_dbuv_m: float  # quasi-peak up to 1 GHz, and average above
    peak_limit_dbuv_m: float | None  # above 1 GHz
    status: Literal["under", "over", "noise"]  # `noise`: the analyzer's own is over the limit
