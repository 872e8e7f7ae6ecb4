"""The Analyzer role for any family: sweeping, fetching, and judging whether to believe the trace."""

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from typing import NamedTuple

import numpy as np

from benchctl_drivers.analyzers import traces
from benchctl_drivers.analyzers.dialect import Dialect, Flag, Ranges
from benchctl_drivers.analyzers.settings import AnalyzerSettings
from benchctl_drivers.errors import BadReply, DamagedTrace, NoTrigger, Unsupported
from benchctl_drivers.instrument import Family
from benchctl_drivers.link import Link
from benchctl_drivers.roles import Analyzer, Condition, Identity, Screenshot, Sweep, Trace

_RETRACE_S = 0.3  # arming, retrace and processing, on top of the sweep time
_FIRST_LOOK_S = 0.02
_MOST_COUNTED, _LONGEST_COUNT_S = 999, 10.0  # from one start; some cannot be stopped in the middle
_TRIGGER_SLACK_DB = 3.0
_SCREENSHOT_S = 10.0
_MAGIC = {".png": b"\x89PNG", ".gif": b"GIF8", ".bmp": b"BM"}


class _Swept(NamedTuple):
    levels: traces.Levels
    overloaded: bool | None  # at any time in the sweeps that made them


@dataclass(frozen=True, kw_only=True)
class AnalyzerFamily(Family):
    role = "analyzer"
    dialect: Dialect
    ranges: Callable[[str], Ranges]  # from the model's name, in capitals

    def connect(self, link: Link, identity: Identity) -> Analyzer:
        return ScpiAnalyzer(link, identity, self, self.dialect, self.ranges(identity.model.upper()))


class ScpiAnalyzer(AnalyzerSettings, Analyzer):
    _last_levels: traces.Levels | None = None
    _answers_early = False
    _repeats_itself = False
    _obeys_count = _keeps_hold = True  # until it is seen not to

    def acquire(self, sweep: Sweep, *, trigger_wait_s: float = 0.0) -> Trace:
        self._refuse_impossible(sweep)
        with self._operation():
            if sweep.trigger_level_dbm is not None and self._dialect.completion != "polled":
                self._look_for_edge(sweep, sweep.trigger_level_dbm, trigger_wait_s)
            actual, before = self._set_up(sweep), self._last_levels
            levels, overloaded = self._sweep(actual, trigger_wait_s)
            if not self._repeats_itself and traces.is_repeat(levels, before):
                self._prove_live(actual, levels)
                actual, before = self._set_up(sweep), levels
                levels, overloaded = self._sweep(actual, trigger_wait_s)
                self._repeats_itself = np.array_equal(levels, before)
            # Families differ in what starts and clears a hold. Taking the maximum here, of holds that
            # follow one clear-write sweep, gives the same trace on them all.
            left = sweep.max_hold_sweeps - 1
            while left > 0:
                made, held = self._hold(actual, left, trigger_wait_s)
                levels, overloaded = np.maximum(levels, held.levels), overloaded or held.overloaded
                left -= made
            return Trace(levels, replace(actual, points=levels.size), overloaded)

    def _hold(self, sweep: Sweep, wanted: int, wait_s: float) -> tuple[int, _Swept]:
        """Some of the sweeps of a hold, with as few fetches as may be, and how many they surely were."""
        dialect = self._dialect
        count = min(wanted, _MOST_COUNTED, int(_LONGEST_COUNT_S / (sweep.sweep_time_s + _RETRACE_S / 30)))
        is_free = sweep.trigger_level_dbm is None
        if is_free and count > 1 and dialect.hold_count and self._obeys_count:
            return self._counted_hold(sweep, count, *dialect.hold_count)
        if dialect.hold_count and dialect.hold_count[1] > 1:  # its hold cannot make a single sweep
            self._set(dialect.trace_mode, dialect.write_mode)
            return 1, self._sweep(sweep, wait_s)
        self._set(dialect.trace_mode, dialect.hold_mode)
        if is_free and count > 2 and self._keeps_hold:
            return self._kept_hold(sweep, count)
        return 1, self._sweep(sweep, wait_s)

    def _counted_hold(self, sweep: Sweep, count: int, header: str, usual: int) -> tuple[int, _Swept]:
        """One start for them all. In a compatibility mode, some make one sweep whatever the count."""
        self._set(self._dialect.trace_mode, self._dialect.hold_mode)
        self._set(header, count)
        self._verify(header)
        began_s, all_s = time.monotonic(), count * sweep.sweep_time_s
        self._start(replace(sweep, sweep_time_s=all_s), 0.0, sweeps=count)
        # Timed before the fetch, which on a slow link may take as long as the sweeps should have.
        self._obeys_count = time.monotonic() - began_s >= 0.9 * all_s * self._link.options.time_scale
        held = self._collect(sweep)
        self._set(header, usual)
        return count if self._obeys_count else 1, held

    def _kept_hold(self, sweep: Sweep, count: int) -> tuple[int, _Swept]:
        """A start for each, fetching only the first and the last. If a start cleared the hold, some fell."""
        first = self._sweep(sweep, 0.0)
        overloads = [first.overloaded]
        for _ in range(count - 2):
            self._start(sweep, 0.0)
            overloads.append(self._judge_status())
        last = self._sweep(sweep, 0.0)
        self._keeps_hold = bool(np.all(last.levels >= first.levels))
        held = _Swept(np.maximum(first.levels, last.levels), any(overloads) or last.overloaded)
        return count if self._keeps_hold else 2, held

    def find_top_frequency(self) -> None:
        """A preset leaves the whole range on the screen."""
        if self._center_hz is not None:
            self.reset()
        with self._operation():
            if not self._prepared:
                self._prepare()
            center_hz, span_hz = (
                self._number(f"{name}?") for name in (self._dialect.center, self._dialect.span)
            )
        top_hz = min(center_hz + span_hz / 2, self.limits.max_frequency_hz)
        if span_hz > 0.9 * top_hz:
            self._model_ranges = replace(self._model_ranges, max_frequency_hz=top_hz)
            self._adopt(replace(self._ranges, max_frequency_hz=top_hz))

    def conditions(self) -> tuple[Condition, ...]:
        with self._operation():
            if not self._prepared:
                self._prepare()
            return self._read_conditions()

    def screenshot(self) -> Screenshot | None:
        screen = self._dialect.screen
        if screen is None:
            return None
        name = f"B{secrets.token_hex(3).upper()}"  # some will not overwrite a file
        query = screen.query.format(name=name)
        with self._operation():
            if screen.store:
                self._write(*(command.format(name=name) for command in screen.store))
                self._link.query("*OPC?", takes_s=_SCREENSHOT_S)
                self._check_errors("storing a screenshot")
            read = self._link.query_block if screen.in_block else self._link.query_bitmap
            data = bytes(read(query, takes_s=_SCREENSHOT_S))
            self._offer(*(command.format(name=name) for command in screen.delete))
            if not data.startswith(_MAGIC[screen.suffix]):
                raise self._bad_reply(query, f"{len(data)} bytes that are not a {screen.suffix} picture")
        return Screenshot(data, screen.suffix)

    def _refuse_impossible(self, sweep: Sweep) -> None:
        name, top_hz = self._link.name, self.limits.max_frequency_hz
        if not all(math.isfinite(value) for value in astuple(sweep) if isinstance(value, float)):
            raise Unsupported(f"{name} cannot be set to {sweep}.")
        if not 0 < sweep.center_hz <= top_hz:
            raise Unsupported(
                f"{name} reaches {top_hz / 1e6:g} MHz, so it cannot tune to {sweep.center_hz / 1e6:g} MHz. "
                "Use an analyzer that covers the channel."
            )
        plain = not sweep.span_hz and sweep.detector == "peak"
        if sweep.trigger_level_dbm is not None and not (plain or self._dialect.triggers_anywhere):
            raise Unsupported(f"{name} has a video trigger only in zero span, with the peak detector.")

    def _look_for_edge(self, sweep: Sweep, level_dbm: float, wait_s: float) -> None:
        """One that cannot be polled or aborted is armed only once it has seen what will trigger it."""
        look = replace(sweep, trigger_level_dbm=None, sweep_time_s=max(sweep.sweep_time_s, _FIRST_LOOK_S))
        while not traces.rises_through(self._sweep(self._set_up(look), 0.0).levels, level_dbm):
            if look.sweep_time_s >= wait_s:
                raise self._no_trigger(level_dbm, wait_s)
            look = replace(look, sweep_time_s=min(8 * look.sweep_time_s, wait_s))

    def _prove_live(self, sweep: Sweep, repeated: traces.Levels) -> None:
        """The same trace twice is stale, or free of noise. Only a stale one stays when the tuning changes."""
        self._answers_early = True
        rbws_hz = self.limits.rbws_hz
        elsewhere = replace(
            sweep,
            center_hz=round(0.9 * sweep.center_hz),
            span_hz=0.0,
            rbw_hz=rbws_hz[-1] if sweep.rbw_hz < rbws_hz[-1] else rbws_hz[len(rbws_hz) // 2],
            sweep_time_s=_FIRST_LOOK_S,
            trigger_level_dbm=None,
        )
        if np.array_equal(self._sweep(self._set_up(elsewhere), 0.0).levels, repeated):
            raise self._bad_reply(self._dialect.trace, "the trace of the sweep before")

    def _no_trigger(self, level_dbm: float, wait_s: float) -> NoTrigger:
        return NoTrigger(
            f"{self._link.name} saw no signal rise through {level_dbm:.1f} dBm in {wait_s:.3g} s. "
            "Check that the transmitter is sending bursts on this channel."
        )

    def _sweep(self, sweep: Sweep, wait_s: float) -> _Swept:
        self._start(sweep, wait_s)
        return self._collect(sweep)

    def _start(self, sweep: Sweep, wait_s: float, sweeps: int = 1) -> None:
        """Start it as it is set up, and wait for the end."""
        dialect = self._dialect
        level_dbm = sweep.trigger_level_dbm
        own_s = (
            self._duration_s(sweep) + (sweeps - 1) * _RETRACE_S / 3 + (0.0 if level_dbm is None else wait_s)
        )
        if dialect.completion != "polled":
            self._block(sweep, own_s)
        elif level_dbm is None:
            self._complete(dialect.start, sweep.sweep_time_s, own_s)
        elif not self._run(dialect.start, sweep.sweep_time_s, own_s):
            raise self._no_trigger(level_dbm, wait_s)

    def _collect(self, sweep: Sweep) -> _Swept:
        dialect, level_dbm = self._dialect, sweep.trigger_level_dbm
        overloaded = self._judge_status()
        levels = self._fetch(sweep)
        if (
            level_dbm is not None
            and sweep.detector == "peak"
            and levels.max() < level_dbm - _TRIGGER_SLACK_DB
        ):
            raise self._bad_reply(
                dialect.trace, f"a trace that never reaches its trigger, {level_dbm:.1f} dBm"
            )
        self._last_levels = levels
        return _Swept(levels, overloaded)

    def _duration_s(self, sweep: Sweep) -> float:
        """The longest that a sweep should take."""
        if not sweep.span_hz:
            return 1.1 * sweep.sweep_time_s + _RETRACE_S
        estimate_s = self._number(self._duration) if self._duration else 0.0
        return self._dialect.span_slack * max(sweep.sweep_time_s, estimate_s) + _RETRACE_S

    def _block(self, sweep: Sweep, own_s: float) -> None:
        dialect = self._dialect
        scale = self._link.options.time_scale
        self._running = True
        began_s = time.monotonic()
        if dialect.completion == "blocking":
            self._link.query(f"{dialect.start};*OPC?", takes_s=own_s)
        else:
            self._write(dialect.start)
            self._link.query("*OPC?", takes_s=own_s)
            took_s = time.monotonic() - began_s
            # After one early *OPC? reply none is trusted, since a short sweep would not show the fault.
            self._answers_early |= took_s < 0.9 * sweep.sweep_time_s * scale
            if self._answers_early:
                self._wait(own_s * scale - took_s)
        self._running = False

    def _judge_status(self) -> bool | None:
        """Raise if the analyzer disowns the trace. Else say whether it was overloaded, if it can tell."""
        self._check_errors(self._dialect.start)
        flags = (*self._overload, *self._invalid.values())
        # Each register is read once, since reading an event register clears it.
        registers = {query: int(self._number(query)) for query in dict.fromkeys(f.query for f in flags)}

        def is_set(flag: Flag) -> bool:
            return bool(registers[flag.query] & flag.mask)

        for meaning, flag in self._invalid.items():
            if is_set(flag):
                raise BadReply(
                    f"{self._link.name} says in {flag.query} that the trace is {meaning}. "
                    "Check that nobody else is operating it, and run its alignment."
                )
        return any(map(is_set, self._overload)) if self._overload else None

    def _fetch(self, sweep: Sweep) -> traces.Levels:
        query = self._dialect.trace
        reply = self._link.query_block(query) if self._dialect.binary else self._link.query(query)
        try:
            levels = traces.decode(reply, self._points_due(sweep, traces.count_points(reply)))
            if self._dialect.binary:
                traces.refuse_empty_bytes(levels, sweep.ref_level_dbm)
        except traces.Damage as damage:
            raise DamagedTrace(f"{self._link.name} answered {query} with {damage}") from None
        except ValueError as error:
            raise self._bad_reply(query, str(error)) from None
        return levels

    def _points_due(self, sweep: Sweep, sent: int) -> int:
        """Where the driver cannot set the points, a unit may have been left at another count."""
        dialect = self._dialect
        if len(self._ranges.points) > 1:
            return sweep.points
        if sent != self._ranges.points[0] and not dialect.binary:
            if sent > self._ranges.points[0]:  # two lists that ran together would not do so again
                confirmed = traces.count_points(self._link.query(dialect.trace)) == sent
            else:  # a list that is cut short may be so every time
                query = dialect.points_query
                confirmed = query is not None and self._knows(query) and self._number(query) == sent
            if confirmed:
                self._adopt(replace(self._ranges, points=(sent,)))
        return self._ranges.points[0]
