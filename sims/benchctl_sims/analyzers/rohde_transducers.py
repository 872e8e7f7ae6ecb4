"""The transducer factors and sets of an R&S analyzer. They shift the trace, and outlast a preset."""

from dataclasses import dataclass, field

from benchctl_sims.scpi.commands import CommandSet
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.values import SWITCH, TEXT


@dataclass
class _Store:
    """The switch acts only on the entry that is selected."""

    offsets_db: dict[str, float]
    selected: str = ""
    active: list[str] = field(default_factory=list)

    def switch(self, _: int, on: bool) -> None:
        if self.selected not in self.offsets_db:
            raise ScpiError(-221)
        self.active = [name for name in self.active if name != self.selected] + [self.selected] * on

    def declare(self, analyzer: CommandSet, pattern: str) -> None:
        analyzer.setting(f"{pattern}:SELect", "selected", TEXT, of=lambda _: self)
        analyzer.value(f"{pattern}[:STATe]", SWITCH, lambda _: self.selected in self.active, self.switch)


class Transducers:
    def __init__(self, analyzer: CommandSet, *, has_sets: bool) -> None:
        self._factors = factors = _Store({"PREAMP 1-18G": -3.0, "CABLE_2": 0.9, "LISN": 10.0})
        self._sets = sets = _Store({"CHAMBER": -5.0})
        quirks = analyzer.quirks
        factors.declare(analyzer, "[:SENSe]:CORRection:TRANsducer")
        if "rs-transducer" in quirks:
            factors.active, factors.selected = ["PREAMP 1-18G", "CABLE_2"], "LISN"
        if "rs-no-transducer-list" not in quirks:
            analyzer.command(
                "[:SENSe]:CORRection:TRANsducer:ACTive?",
                lambda: ",".join(TEXT.show(name, analyzer.style) for name in factors.active or [""]),
            )
        elif factors.active:
            factors.active, factors.selected = ["PREAMP 1-18G"], "PREAMP 1-18G"
        if has_sets:
            sets.declare(analyzer, "[:SENSe]:CORRection:TSET")
            if "rs-transducer-set" in quirks:
                sets.active, sets.selected = ["CHAMBER"], "CHAMBER"

    @property
    def total_db(self) -> float:
        return sum(store.offsets_db[name] for store in (self._factors, self._sets) for name in store.active)
