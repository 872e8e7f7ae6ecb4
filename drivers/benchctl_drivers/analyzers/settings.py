"""Putting an analyzer into a known state, setting up a sweep, and reading it back."""

import math
import time
from dataclasses import replace

from benchctl_drivers.analyzers.conditions import AnalyzerConditions
from benchctl_drivers.analyzers.dialect import Dialect, Flag, Ranges
from benchctl_drivers.errors import BadReply, NoReply, Unsupported
from benchctl_drivers.instrument import PRESET_S, Family
from benchctl_drivers.link import Link, summary
from benchctl_drivers.roles import Identity, Sweep
from benchctl_drivers.scpi import agrees, spell

_SAFE_ATTENUATION_DB = 30.0
_LEVEL_ROUNDING_DB = 0.5
_MODE_POLL_S = 0.1
_CENTER_TOLERANCE = 1e-5  # some give only six digits
# A filter settles in k / RBW for each RBW swept. Analogue ones, the slowest, need a k of about 2.5.
_SETTLING = 5.0


class AnalyzerSettings(AnalyzerConditions):
    def __init__(
        self, link: Link, identity: Identity, family: Family, dialect: Dialect, ranges: Ranges
    ) -> None:
        super().__init__(link, identity, family, dialect)
        self._model_ranges = ranges
        self._adopt(ranges)
        self._center_hz: float | None = None  # as last read back
        self._preset_in_doubt = False  # one was begun, and the settings after it were not read back
        self._levels: tuple[float, float] | None = None  # attenuation and reference level, as last asked for
        self._display_range_db = 0.0
        # Those of the dialect's status queries that this unit answers.
        self._overload: list[Flag] = []
        self._invalid: dict[str, Flag] = {}
        self._duration: str | None = None
        link.advice = dialect.advice or link.advice

    def reset(self) -> None:
        self._center_hz = None
        with self._operation():
            self._prepare()

    def _stop(self) -> None:
        if self._dialect.abort:
            self._write(self._dialect.abort)
        self._sent.pop(self._free_run[0], None)
        self._set(*self._free_run)

    @property
    def _free_run(self) -> tuple[str, str]:
        switch = self._dialect.trigger_switch
        return (switch, "OFF") if switch else (self._dialect.trigger_source, "IMM")

    def _adopt(self, ranges: Ranges) -> None:
        self._ranges = ranges
        self.limits = replace(ranges.limits, counts_holds=self._dialect.hold_count is not None)

    def _prepare(self) -> None:
        dialect = self._dialect
        self._forget()
        self._levels = None
        self._write(*dialect.language)
        # A preset drops the attenuator for a moment, perhaps with the transmitter on.
        # So after a fault there is none, unless the analyzer has lost its tuning too.
        presetting = self._center_hz is None or self._number(f"{dialect.center}?") != self._center_hz
        if presetting:
            self._center_hz = None
            self._preset()
        self._protect_input()
        self._set(dialect.continuous, "OFF")
        self._link.query("*OPC?", takes_s=PRESET_S if presetting else 0.0)
        rf_input = (dialect.calibrator.off,) if dialect.calibrator else ()  # a preset may leave it on
        self._offer(*dialect.optional, *rf_input)  # also discards the errors that the last user left
        if presetting:
            self._clear_leftovers()
        self._write(*dialect.setup)
        self._set_all(dialect.fixed)
        self._check_errors("the preset")
        self._verify(dialect.attenuation, dialect.continuous, *dialect.fixed)
        self._verify_mode()
        self._preset_in_doubt = False
        self._overload = [flag for flag in dialect.overload if self._knows(flag.query)]
        self._invalid = {says: flag for says, flag in dialect.invalid.items() if self._knows(flag.query)}
        self._duration = dialect.duration if dialect.duration and self._knows(dialect.duration) else None
        if dialect.display_range:
            self._display_range_db = self._positive(dialect.display_range)
        if self._model_ranges.points_if_fixed:
            self._probe_points(self._model_ranges.points_if_fixed)
        self._prepared = True

    def _preset(self) -> None:
        """Some units drop commands while they change mode. So a second try waits after each step."""
        preset = self._dialect.preset
        in_doubt, self._preset_in_doubt = self._preset_in_doubt, True
        start = preset.index("*RST") if "*RST" in preset else 0
        self._write(*preset[:start])  # these choose the mode
        if start and in_doubt:
            self._await_settable()
        elif start:  # no read-back would show a dropped *RST, if the last user left the same settings
            self._link.query("*OPC?", takes_s=PRESET_S)
            self._prove_settable()
        for command in preset[start:]:
            self._write(command)
            if in_doubt:
                self._await_settable()
        self._forget()

    def _prove_settable(self) -> None:
        """Turn a harmless switch both ways, since *OPC? may be answered while settings are dropped."""
        for state in ("ON", "OFF"):
            self._set(self._dialect.continuous, state)
            self._verify(self._dialect.continuous)

    def _await_settable(self) -> None:
        deadline_s = time.monotonic() + PRESET_S
        while True:
            self._forget()
            self._protect_input()
            try:
                return self._prove_settable()
            except (BadReply, NoReply) as error:
                error.passing &= time.monotonic() < deadline_s
                if not error.passing:
                    raise
            self._link.options.sleep(_MODE_POLL_S)

    def _protect_input(self) -> None:
        self._set(self._dialect.attenuation, min(_SAFE_ATTENUATION_DB, self._ranges.max_attenuation_db))

    def _probe_points(self, if_fixed: int) -> None:
        ranges = self._model_ranges
        if self._offer(f"{self._dialect.points} {ranges.points[-1]}"):
            self._adopt(ranges)
            self._read_points(ranges.points[-1])
        else:
            self._adopt(replace(ranges, points=(if_fixed,)))

    def _verify_mode(self) -> None:
        for query, wanted in self._dialect.mode.items():
            if not agrees(wanted, reply := self._link.query(query)):
                self._center_hz = None
                advice = "Select its spectrum analyzer mode by hand."
                raise self._bad_reply(query, f"'{summary(reply)}', not {wanted}", advice)

    def _set_up(self, wanted: Sweep) -> Sweep:
        """Send what has changed, in an order that no family's couplings upset, and read everything back."""
        dialect = self._dialect
        if not self._prepared:
            self._prepare()
        sweep = self._ranges.fit(wanted)
        self._set_levels(sweep)
        if not sweep.pretrigger_s or self._sent.get(dialect.sweep_time) != spell(sweep.sweep_time_s):
            self._set_pretrigger(0.0)  # it would conflict with a span, or with a shorter sweep
        if sweep.trigger_level_dbm is None:
            self._set(*self._free_run)
        self._set_detector(sweep)
        self._set(dialect.trace_mode, dialect.write_mode)
        self._set_axis(sweep)
        self._check_errors("the set-up of a sweep")
        self._verify(dialect.continuous, *dialect.fixed, dialect.detector)
        if dialect.reads_trace_mode:
            self._verify(dialect.trace_mode)
        actual = self._read_back(sweep)
        if sweep.trigger_level_dbm is not None:
            actual = self._set_trigger(actual, sweep.trigger_level_dbm)
        self._verify(self._free_run[0])
        return actual

    def _set_levels(self, sweep: Sweep) -> None:
        """The attenuator limits the reference level, so it goes first, and is raised if that falls short."""
        if self._levels == (sweep.attenuation_db, sweep.ref_level_dbm):
            return
        self._levels = sweep.attenuation_db, sweep.ref_level_dbm
        self._send_levels(sweep)
        short_db = sweep.ref_level_dbm - self._number(f"{self._dialect.ref_level}?")
        if short_db > _LEVEL_ROUNDING_DB:
            self._send_levels(
                self._ranges.fit(replace(sweep, attenuation_db=sweep.attenuation_db + short_db))
            )

    def _send_levels(self, sweep: Sweep) -> None:
        dialect = self._dialect
        if self._set(dialect.attenuation, sweep.attenuation_db):
            self._sent.pop(dialect.ref_level, None)
            if self._number(f"{dialect.attenuation}?") < sweep.attenuation_db:  # a coarser attenuator
                coarse_db = 10 * math.ceil(sweep.attenuation_db / 10)
                self._set(dialect.attenuation, min(coarse_db, self._ranges.max_attenuation_db))
        self._set(dialect.ref_level, sweep.ref_level_dbm)

    def _set_detector(self, sweep: Sweep) -> None:
        dialect = self._dialect
        if sweep.detector == "rms" and dialect.power_averaging:
            self._require_power_averaging(*dialect.power_averaging)
        if self._set(dialect.detector, dialect.rms_detector if sweep.detector == "rms" else "POS"):
            self._sent.pop(dialect.sweep_time, None)  # the auto time follows the detector

    def _require_power_averaging(self, header: str, value: str) -> None:
        """An average of decibels reads low, by 2.5 dB on a noise-like signal and far more on bursts."""
        if header not in self._sent and self._known.get(f"{header}?", True):
            self._check_errors("the set-up of a sweep")
            self._write(f"{header} {value}")
            errors = self._errors()
            self._raise_for([error for error in errors if not error.is_refusal], f"{header} {value}")
            if errors:
                self._known[f"{header}?"] = False
        if self._knows(f"{header}?"):
            confirmed = agrees(value, self._link.query(f"{header}?"))
        else:
            confirmed = self._dialect.averages_power
        if not confirmed:
            raise Unsupported(
                f"{self._link.name} did not confirm {header} {value}, so its average detector may not "
                "average power. Update its firmware, or measure this signal with a power meter."
            )
        self._sent[header] = value

    def _set_axis(self, sweep: Sweep) -> None:
        dialect = self._dialect
        # Narrow before moving, and move before widening, so that the span stays within the range.
        if dialect.span not in self._sent:
            self._set(dialect.span, 0)
        tuning = [(dialect.span, sweep.span_hz), (dialect.center, sweep.center_hz)]
        if sweep.span_hz > float(self._sent[dialect.span]):
            tuning.reverse()
        settings = [*tuning, (dialect.rbw, sweep.rbw_hz), (dialect.vbw, sweep.vbw_hz)]
        if len(self._ranges.points) > 1:
            settings.append((dialect.points, sweep.points))
        if sum(self._set(header, value) for header, value in settings):
            self._sent.pop(dialect.sweep_time, None)
        if not sweep.span_hz:
            self._set(dialect.sweep_time, sweep.sweep_time_s)
        elif dialect.auto_sweep_time is None:
            settled_s = _SETTLING * sweep.span_hz / (sweep.rbw_hz * min(sweep.rbw_hz, sweep.vbw_hz))
            self._set(dialect.sweep_time, max(sweep.sweep_time_s, settled_s))
        elif self._sent.get(dialect.sweep_time) != spell(sweep.sweep_time_s):
            self._write(dialect.auto_sweep_time)
            if self._number(f"{dialect.sweep_time}?") < sweep.sweep_time_s:
                self._write(f"{dialect.sweep_time} {spell(sweep.sweep_time_s)}")
            self._sent[dialect.sweep_time] = spell(sweep.sweep_time_s)

    def _read_back(self, sweep: Sweep) -> Sweep:
        dialect = self._dialect
        self._center_hz = center_hz = self._number(f"{dialect.center}?")
        if not math.isclose(center_hz, sweep.center_hz, rel_tol=_CENTER_TOLERANCE):
            found = f"{center_hz / 1e6:.9g} MHz, not {sweep.center_hz / 1e6:.9g} MHz"
            raise self._bad_reply(f"{dialect.center}?", found, "Check that its range covers the channel.")
        span_hz = self._number(f"{dialect.span}?")
        if bool(span_hz) != bool(sweep.span_hz):
            raise self._bad_reply(f"{dialect.span}?", f"{span_hz:g} Hz, not {sweep.span_hz:g} Hz")
        return replace(
            sweep,
            center_hz=center_hz,
            span_hz=span_hz,
            rbw_hz=self._positive(f"{dialect.rbw}?"),
            vbw_hz=self._positive(f"{dialect.vbw}?"),
            sweep_time_s=self._positive(f"{dialect.sweep_time}?"),
            points=self._read_points(sweep.points),
            attenuation_db=self._number(f"{dialect.attenuation}?"),
            ref_level_dbm=self._number(f"{dialect.ref_level}?"),
        )

    def _read_points(self, asked: int) -> int:
        offered = self._ranges.points
        if len(offered) == 1:
            return offered[0]
        points = round(self._positive(f"{self._dialect.points}?"))
        if points < asked and isinstance(offered, range):  # this firmware stops sooner
            self._adopt(replace(self._ranges, points=range(min(offered.start, points), points + 1)))
        return points

    def _set_trigger(self, sweep: Sweep, level_dbm: float) -> Sweep:
        """Arm the video trigger of a sweep that has been read back, and add the trigger's read-back."""
        dialect = self._dialect
        range_db = self._display_range_db
        self._set(dialect.trigger_source, "VID")
        if dialect.trigger_switch:
            self._set(dialect.trigger_switch, "ON")
        if dialect.display_range:
            percent = 100 * (1 - (sweep.ref_level_dbm - level_dbm) / range_db)
            self._set(dialect.trigger_level, f"{min(max(percent, 0), 100):.2f} PCT")
        else:
            self._set(dialect.trigger_level, round(level_dbm, 2))
        self._set_pretrigger(sweep.pretrigger_s)
        self._check_errors("the set-up of the video trigger")
        level = self._number(f"{dialect.trigger_level}?")
        if dialect.display_range:
            level = sweep.ref_level_dbm - range_db * (1 - level / 100)
        pretrigger_s = 0.0
        if dialect.trigger_offset and sweep.pretrigger_s:
            pretrigger_s = 0.0 - self._number(f"{dialect.trigger_offset}?")
        return replace(sweep, trigger_level_dbm=level, pretrigger_s=pretrigger_s)

    def _set_pretrigger(self, pretrigger_s: float) -> None:
        dialect = self._dialect
        if dialect.trigger_offset:
            self._set(dialect.trigger_offset, -pretrigger_s)
        if dialect.trigger_offset_switch:
            self._set(dialect.trigger_offset_switch, "ON" if pretrigger_s else "OFF")
