"""Sweeps that cover a range, and that last until a transmitter which comes and goes has shown everywhere.

Two equal sweeps prove nothing of a signal that is seldom on. So the length of a hold is worked out
beforehand, from how much of the time the transmitter was seen to be on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, inf, log

from benchctl.captures.capture import Capture, Purpose
from benchctl.measure import droop, timing
from benchctl.measure.bursts import strong_bursts
from benchctl.measure.method import Captures, Incomplete, Limits, Request, Sweep
from benchctl.measure.scan import gaps, range_text
from benchctl.measure.watch import LOOK_POINTS, dwell_s, is_heard, watches
from benchctl.quantities import Band, format_time

_MISS = 1e-6  # the chance that every one of many sweeps passes a frequency while the transmitter is off
_BURSTS_IN_RBW = 4  # that one slow sweep meets
MISSED_DB = 3.01 / _BURSTS_IN_RBW**2  # by which a line midway between two of those reads low
_SETTLING = 2.5  # a sweep takes about this many times span / RBW²
_SELDOM = 0.5  # of the time; a hold is stretched for the off time by no more than this allows
_LONGEST_BURST_S, _LONGEST_FOR_BURSTS_S = 0.025, 10.0  # spent on one RBW, and on one trace
_LEAST_RBWS = 10  # in one piece


@dataclass(frozen=True)
class Hold:
    """What it takes to meet the transmitter at every frequency: one slow sweep, or many fast ones."""

    gap_s: float  # its longest silence
    sweeps: float
    least_s: float
    share: float = 1.0  # of the time that it is on
    retrace_s: float = 0.0
    burst_s: float = 0.0  # to spend on each RBW, since one part of a packet may be stronger than the rest

    def lasting(self, on_s: float) -> "Hold":
        """Long enough to see this much on time, unless the transmitter is seldom on."""
        return replace(self, least_s=max(self.least_s, on_s / max(self.share, _SELDOM)))

    @property
    def brief(self) -> "Hold":
        """For a pass that only shows where to look."""
        return replace(self, least_s=0.0, burst_s=0.0)

    def slow_s(self, span_hz: float, rbw_hz: float) -> float:
        return max(self.gap_s * _BURSTS_IN_RBW * span_hz / rbw_hz, self.least_s)

    def fast_s(self, span_hz: float, rbw_hz: float) -> float:
        return max(self.sweeps * (_SETTLING * span_hz / rbw_hz**2 + self.retrace_s), self.fast_least_s)

    @property
    def fast_least_s(self) -> float:
        """Sweeps that all fall in one silence would show nothing, however many."""
        return max(self.least_s, 3 * self.gap_s if self.gap_s < inf else 0.0)

    def time_s(self, span_hz: float, rbw_hz: float) -> float:
        return min(self.slow_s(span_hz, rbw_hz), self.fast_s(span_hz, rbw_hz))


def hold_for(captures: Captures, request: Request, limits: Limits) -> Hold:
    """For a transmitter that stays on its channel."""
    share = timing.on_fraction(captures, request.window_s)[0]
    sweeps = inf if share <= 0 else 1 if share > 1 - _MISS else ceil(log(_MISS) / log(1 - share))
    longest_s = float(strong_bursts(timing.closest(captures)).lengths_s.max(initial=0.0))
    hold = Hold(dwell_s(captures), sweeps, 0.0, share, limits.retrace_s, min(2 * longest_s, _LONGEST_BURST_S))
    return hold.lasting(request.sequence.conducted.hold_s)


def next_piece(
    purpose: Purpose, wanted: Band, taken: Sequence[Capture], rbw_hz: float, step_hz: float, limits: Limits
) -> Sweep | None:
    """The first part of a range that `taken` lacks, as far as the points reach. It has no length yet."""
    if not (missing := gaps(taken, wanted)):
        return None
    whole_hz = missing[0].high_hz - missing[0].low_hz
    span_hz = max(whole_hz / ceil(whole_hz / (step_hz * (limits.max_points - 1))), _LEAST_RBWS * rbw_hz)
    low_hz = min(missing[0].low_hz, limits.max_frequency_hz - span_hz)
    points = max(ceil(span_hz / step_hz) + 1, 501)
    return Sweep(purpose, 0.0, rbw_hz, points, center_hz=low_hz + span_hz / 2, span_hz=span_hz)


def cover(
    purpose: Purpose,
    wanted: Band,
    taken: Sequence[Capture],
    rbw_hz: float,
    step_hz: float,
    hold: Hold,
    request: Request,
    limits: Limits,
) -> Sweep | None:
    """The next held sweep towards covering a range. Raises Incomplete if the rest would take too long."""
    if (piece := next_piece(purpose, wanted, taken, rbw_hz, step_hz, limits)) is None:
        return None
    left_hz = sum(gap.high_hz - gap.low_hz for gap in gaps(taken, wanted))
    check_time(hold.time_s(piece.span_hz, rbw_hz) * max(left_hz / piece.span_hz, 1), wanted, request)
    least_s = max(hold.least_s, min(hold.burst_s * piece.span_hz / rbw_hz, _LONGEST_FOR_BURSTS_S))
    hold = replace(hold, least_s=min(least_s, limits.longest_sweep_s))
    while hold.gap_s < inf and hold.time_s(piece.span_hz, rbw_hz) > limits.longest_sweep_s:
        piece = lower_half(piece)
    if (slow_s := hold.slow_s(piece.span_hz, rbw_hz)) <= hold.fast_s(piece.span_hz, rbw_hz):
        return replace(piece, duration_s=slow_s)
    return replace(piece, duration_s=hold.fast_least_s, holds=int(hold.sweeps))


def lower_half(piece: Sweep) -> Sweep:
    """For a transmitter that times out before a sweep would end."""
    if piece.span_hz < piece.rbw_hz:
        raise Incomplete("The transmitter times out too soon for this sweep. Use a test mode that lasts.")
    return replace(piece, center_hz=(piece.center_hz or 0.0) - piece.span_hz / 4, span_hz=piece.span_hz / 2)


def droop_sweep(purpose: Purpose, captures: Captures) -> Sweep | None:
    """A part of the first clear watch again, to be taken at the end of an antenna-port test."""
    watch = watches(captures)[0]
    duration_s = min(max(watch.x_stop / 4, 3 * dwell_s(captures)), watch.x_stop)
    points = max(round(duration_s / watch.x_step) + 1, LOOK_POINTS)
    return (
        None
        if captures.of(purpose)
        else replace(droop.like(watch, purpose, duration_s, "peak"), points=points)
    )


def droop_db(purpose: Purpose, captures: Captures) -> float:
    """How far the transmitter had fallen by that sweep: nothing for exports, or where it may be chance."""
    looks = [look for look in captures.of(purpose) if is_heard(look, captures)]
    found_db = droop.fall_between_db(watches(captures)[0], looks[-1]) if looks else 0.0
    return found_db if found_db > droop.SAME_DB else 0.0


def check_time(needs_s: float, wanted: Band, request: Request) -> None:
    if needs_s > request.sequence.conducted.longest_s:
        raise Incomplete(
            f"The transmitter is on so seldom that {range_text(wanted)} would take "
            f"{format_time(needs_s, digits=2)} to sweep. Use a test mode that sends more of the time, or "
            "raise longest under [conducted] in the sequence."
        )
