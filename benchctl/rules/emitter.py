"""A channel as the rules see it: its powers, and the frequencies across which a limit must hold."""

from typing import NamedTuple

from benchctl.device import Channel, ChannelKey, Mode
from benchctl.quantities import Band, format_frequency, from_db
from benchctl.result import Measurement
from benchctl.rules.density import NEAR_FIELD
from benchctl.rules.levels import Levels, derive_levels
from benchctl.rules.rule import NotApplicable, Outcome, Rule, Source, tidy

UNNAMED_RADIO = "(unnamed)"
_DECLARED = Measurement()


class Emitter(NamedTuple):
    key: ChannelKey
    mode: Mode
    measurement: Measurement | None
    levels: Levels
    source: Source  # at the channel's own frequency, or at the bottom of its band
    low_mhz: float
    high_mhz: float

    @property
    def channel(self) -> Channel:
        return self.mode.channels[self.key.channel]

    @property
    def radio(self) -> str:
        return self.mode.radio or UNNAMED_RADIO

    @property
    def place(self) -> str:
        return _place(self.mode, self.channel)

    @property
    def lacks_gain(self) -> bool:
        """Only one of the conducted and the radiated power is known."""
        return self.source.conducted_mw is None or self.source.eirp_mw is None

    @property
    def rise(self) -> float:
        """The factor by which a supposed source exceeds the real one, in the power that has risen most."""
        pairs = (
            (self.source.conducted_mw, self.levels.conducted_mw),
            (self.source.eirp_mw, self.levels.eirp_mw),
        )
        return max(supposed / real for supposed, real in pairs if supposed and real)

    def as_if(self, source: Source) -> "Emitter":
        """The same channel with a supposed source. Its mode and levels remain the real ones."""
        return Emitter(
            self.key, self.mode, self.measurement, self.levels, source, self.low_mhz, self.high_mhz
        )

    def at_separation(self, distance_mm: float) -> "Emitter":
        return self.as_if(self.source.moved_to(distance_mm))

    def with_gain(self, gain_dbi: float) -> "Emitter":
        """The same conducted power, into antennas that each have this gain."""
        f, d, conducted_mw, _ = self.source[:4]
        antennas = self.mode.ports if self.mode.correlated else 1
        eirp_mw = conducted_mw and conducted_mw * antennas * from_db(gain_dbi)
        return self.as_if(Source(f, d, conducted_mw, eirp_mw, *self.source[4:]))

    def spread(self, rule: Rule, source: Source) -> list[Source]:
        """The source at each frequency that could be the worst under the rule."""
        if self.low_mhz == self.high_mhz:
            return [source]
        inside = (float(f) for f in rule.turning_points_mhz(source) if self.low_mhz < f < self.high_mhz)
        frequencies = dict.fromkeys((source.frequency_mhz, self.low_mhz, *sorted(inside), self.high_mhz))
        return [source._replace(frequency_mhz=f) for f in frequencies]

    def worst(self, rule: Rule, source: Source) -> tuple[Source, Outcome]:
        """A rule that does not cover the whole band does not apply."""
        if self.low_mhz == self.high_mhz:
            return source, rule.judge(source)
        compared = []
        for each in self.spread(rule, source):
            outcome = rule.judge(each)
            if isinstance(outcome, NotApplicable):
                return each, outcome
            compared.append((each, outcome))
        source, found = max(compared, key=lambda pair: pair[1].severity)
        # The near field reaches furthest at the bottom of a band, wherever the limit is least.
        notices = [notice for _, each in compared for notice in each.notices if notice is NEAR_FIELD]
        return source, found._replace(notices=tuple(dict.fromkeys([*found.notices, *notices])))


def make_emitter(key: ChannelKey, mode: Mode, measurement: Measurement | None = None) -> Emitter:
    channel = mode.channels[key.channel]
    levels = derive_levels(mode, channel, measurement or _DECLARED)
    own_mhz = edges_mhz(channel.frequency)
    span_mhz = own_mhz + edges_mhz(mode.band) if mode.band else own_mhz
    source = Source(
        own_mhz[0],
        tidy(mode.separation_mm),
        levels.conducted_mw,
        levels.eirp_mw,
        levels.duty.fraction,
        mode.body,
        mode.population,
        (mode.bandwidth_hz or max((p.bandwidth_hz or 0 for p in levels.readings), default=0)) / 1e6,
    )
    return Emitter(key, mode, measurement, levels, source, min(span_mhz), max(span_mhz))


def edges_mhz(frequency: float | Band) -> tuple[float, ...]:
    if isinstance(frequency, Band):
        return tidy(frequency.low_hz / 1e6), tidy(frequency.high_hz / 1e6)
    return (tidy(frequency / 1e6),)


def _place(mode: Mode, channel: Channel) -> str:
    if isinstance(band := channel.frequency, Band):
        return f"{mode.name} at {format_frequency(band.low_hz)} to {format_frequency(band.high_hz)}"
    return f"{mode.name} at {format_frequency(band)}"
