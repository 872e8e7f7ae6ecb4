"""The one Result that every output is a view of."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

from benchctl.collector import collector_paused
from benchctl.device import ANTENNA_PORT_SETS, Body, ChannelKey, Device, Population
from benchctl.errors import Notice
from benchctl.result.amendment import Amendment
from benchctl.result.conducted import ConductedTest, RestrictedBand
from benchctl.result.findings import Finding, Headroom, Solved, Step, Sum, Verdict
from benchctl.result.measured import BenchRecord, Measurement

if TYPE_CHECKING:
    from pathlib import Path

    import pandas

    from benchctl.captures.capture import Capture

SCHEMA = 1


@dataclass(frozen=True)
class ChannelResult:
    """Powers are totals over the antenna ports. The three `_mw` figures are time-averaged."""

    key: ChannelKey
    mode: str
    radio: str | None
    frequency_mhz: float
    separation_mm: float
    body: Body
    population: Population
    measured_dbm: float | None
    measured_as: Literal["peak", "burst-average"] | None
    power_dbm: float  # as judged
    gain_dbi: float | None  # directional, where there are several ports
    on_time_s: float | None
    period_s: float | None
    duty: float
    duty_factor_db: float
    conducted_mw: float | None
    eirp_mw: float | None
    erp_mw: float | None
    working: tuple[Step, ...]  # from the stated or measured figures to the three powers
    results: tuple[Finding, ...]
    decided_by: Mapping[str, str | None]  # for each rule set, its best rule here; None where none applies
    measurement: Measurement | None = None  # None where the figures were declared

    def deciding(self, rule_set: str) -> Finding | None:
        """The finding that the channel passes by, an exemption first; or else the one that fails by least."""
        return next((found for found in self.results if found.rule == self.decided_by.get(rule_set)), None)


@dataclass(frozen=True)
class Result:
    """The verdict on a device, with every figure behind it."""

    device: Device
    verdicts: Mapping[str, Verdict]
    channels: tuple[ChannelResult, ...]
    worst: Mapping[str, int]  # for each exposure set, the index in `channels` of its worst case
    sums: tuple[Sum, ...] = ()
    warnings: tuple[Notice, ...] = ()
    simulated: bool = False
    bench: BenchRecord | None = None  # None unless instruments were driven
    captures: Mapping[str, Capture] = field(default_factory=dict, compare=False, repr=False)
    folder: Path | None = field(default=None, compare=False)  # the run folder, where there is one
    headroom: Mapping[str, Headroom] = field(default_factory=dict)  # for each exposure set
    # Sums over the technologies that the modes' names show. One that fails is in `sums` instead.
    presumed_sums: tuple[Sum, ...] = ()
    solved: tuple[Solved, ...] = ()  # empty unless a figure was solved for
    conducted: tuple[ConductedTest, ...] = ()  # empty unless an antenna-port set is named
    restricted: tuple[RestrictedBand, ...] = ()
    amendments: tuple[Amendment, ...] = ()  # oldest first
    # The unverified figures in the exposure conclusions. The warnings also name those of other ways to pass.
    cited_figures: frozenset[str] | None = field(default=None, repr=False)

    @property
    def exposure_sets(self) -> list[str]:
        """Those of `verdicts` that judge RF exposure."""
        return [name for name in self.verdicts if name not in ANTENNA_PORT_SETS]

    @property
    def antenna_port_sets(self) -> list[str]:
        """Those of `verdicts` whose tests are in `conducted`."""
        return [name for name in self.verdicts if name in ANTENNA_PORT_SETS]

    @property
    def passed(self) -> bool:
        """Whether every rule set that was asked for passes."""
        return bool(self.verdicts) and all(verdict == "pass" for verdict in self.verdicts.values())

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        plain: dict[str, Any] = json.loads(self.to_json())
        return plain

    @collector_paused()
    def to_json(self, *, indent: int | None = None) -> str:
        """Return the text that `--json` prints: one line, unless `indent` gives the spaces of a level."""
        document: dict[str, object] = {
            "schema": SCHEMA,
            "simulated": self.simulated,
            "device": {"name": self.device.name, **self.device.product},
            "test": self.device.test,
            "verdicts": self.verdicts,
            "worst": self.worst,
            "channels": [{k: v for k, v in vars(channel).items() if k != "key"} for channel in self.channels],
            "sums": self.sums,
            "presumed_sums": self.presumed_sums,
            "headroom": self.headroom,
            **({"solved": self.solved} if self.solved else {}),
            **({"amendments": self.amendments} if self.amendments else {}),
            "warnings": self.warnings,
            "bench": self.bench and asdict(self.bench),
        }
        if self.antenna_port_sets:
            rows = ({k: v for k, v in vars(row).items() if k != "readings"} for row in self.conducted)
            document |= {"conducted": list(rows), "restricted": self.restricted}
        if self.device.columns:
            document["columns"] = [column._asdict() for column in self.device.columns]
        return json.dumps(document, default=vars, allow_nan=False, check_circular=False, indent=indent)

    def to_dataframe(self) -> pandas.DataFrame:
        """One row for each channel and exposure rule."""
        import pandas

        def scalars(item: ChannelResult | Finding) -> dict[str, object]:
            nested = ("key", "working", "results", "decided_by", "measurement")
            return {name: value for name, value in vars(item).items() if name not in nested}

        return pandas.DataFrame(
            scalars(channel)
            | scalars(found)
            | {"frequency_mhz": channel.frequency_mhz, "simulated": self.simulated}
            for channel in self.channels
            for found in channel.results
        )

    def conducted_dataframe(self) -> pandas.DataFrame:
        """One row for each of `conducted`, with its `figures` as further columns.

        Radiated and mains tests are not covered, as `attrs["not_covered"]` says.
        """
        import pandas

        from benchctl.result.wording import NOT_COVERED

        own = [each.name for each in fields(ConductedTest) if each.name not in ("figures", "readings")]
        figures = dict.fromkeys(name for row in self.conducted for name in row.figures)
        frame = pandas.DataFrame(
            [{**vars(row), "simulated": self.simulated, **row.figures} for row in self.conducted],
            columns=[*own, "simulated", *figures],
        )
        frame.attrs["not_covered"] = NOT_COVERED
        return frame
