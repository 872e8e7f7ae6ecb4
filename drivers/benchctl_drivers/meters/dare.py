"""DARE (Raditeq) RadiPower RPR3006W. It is not SCPI: each command ends in CR, and each is answered.

Its manual gives no video bandwidth, so it counts as an average meter. One plain reading lasts 5 ms at
most, so the mean of a signal with bursts comes from its burst mode, which watches without a gap.

The commands follow the RPR3006 operating manual 2.0, chapters 6 and 7. That replies end in LF comes from a
public driver of older models. That bursts are timed in microseconds is unconfirmed: a time beyond the period
is refused, and any other unit would show as a disagreement with the analyzer.
"""

import math
import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from benchctl_drivers.errors import InstrumentError, NoReply, Unsupported
from benchctl_drivers.link import CONNECT_S, summary
from benchctl_drivers.meters.driver import Meter, MeterFamily, Sample, shares
from benchctl_drivers.roles import MeterLimits
from benchctl_drivers.scpi import parse_number

_TRIGGER_DBM = -45
# What stays under the trigger level is left out of a mean. From -28 dBm up, that is under 0.1 dB.
_LIMITS = MeterLimits(10e6, 6e9, -28, None, 10, 20, None)
_LONGEST_LOG_S = 60.0
_SAMPLE_S = 1e-6
_READING_S = 5e-3  # with FILTER 7
_MOST_READINGS = 200
_ON_RATIO = 10.0  # of a reading that holds a burst, to one that holds none
_LINE_S = 3e-3  # of a burst's entry, at 115200 baud
_OVER_RANGE, _UNDER_RANGE = "602", "603"
_ERRORS = {
    "1": "it does not know that command",
    "50": "the argument is wrong",
    "51": "the argument is out of range",
    "52": "the argument is out of range",
    "601": "it has no frequency",
    "604": "it has no calibration data",
}


class _Burst(NamedTuple):
    start_s: float
    end_s: float
    power_mw: float


class RadiPower(Meter):
    def _find_limits(self) -> MeterLimits:
        # Its *IDN? has no serial number, so the third field is the firmware.
        self.identity = replace(self.identity, serial=self._serial(), firmware=self.identity.serial)
        return _LIMITS

    def _serial(self) -> str:
        # What went before may have spoilt this line, or have left an error unread.
        self._link.query_until("ID_NUMBER?", lambda line: not _error_code(line))
        return summary(self._ask("ID_NUMBER?"))

    def recover(self) -> None:
        self._forget()
        with self._link.hurried(CONNECT_S):
            self._link.reopen()
            serial = self._serial()
        if serial != self.identity.serial:
            self._link.close()
            raise Unsupported(
                f"{self._link.name} (serial {self.identity.serial}) now gives its serial as {serial}. "
                "Connect the first sensor to that port, and start again."
            )

    def _stop(self) -> None:
        """It waits for no trigger, and a log of bursts ends by itself."""

    def _prepare(self) -> None:
        self._forget()
        self._order("RESET", "POWER_UNIT 0", "POWER_OFFSET 0", "FILTER 7")
        self._prepared = True

    def _zero(self) -> None:
        """It needs none."""

    def _tune(self, frequency_hz: float) -> None:
        self._order(f"FREQUENCY {round(frequency_hz / 1e3)}")
        self._check_tuning("FREQUENCY?", 1e3 * self._figure("FREQUENCY?", "kHz"), frequency_hz)

    def _peaks(self, watch_s: float, least_dbm: float, *, bursts: bool) -> list[Sample]:
        raise Unsupported(f"{self._link.name} measures average power only.")

    def _averages(self, integration_s: float) -> list[Sample]:
        count = shares(integration_s, _LONGEST_LOG_S)
        return [self._mean(max(math.ceil(integration_s / count * 1e3 - 1e-6), 1)) for _ in range(count)]

    def _mean(self, period_ms: int) -> Sample:
        period_s = period_ms / 1e3
        bursts, leak_mw = self._log_bursts(period_ms, _TRIGGER_DBM), 0.0
        if not bursts:  # it never crossed the trigger level: a carrier, nothing, or bursts that leak
            powers_mw = self._readings_mw(period_s)
            if _shows_bursts(powers_mw):
                leak_mw = min(powers_mw)
                bursts = self._log_bursts(period_ms, round(10 * math.log10(leak_mw * _ON_RATIO / 2)))
            if not bursts:
                return Sample(sum(powers_mw) / len(powers_mw), period_s)
        # A burst that either end cuts off may not be listed, so the time that it took must not count.
        gaps_s = [after.start_s - before.end_s for before, after in pairwise(bursts)]
        counted_s = min(bursts[-1].end_s - bursts[0].start_s + max(gaps_s, default=period_s), period_s)
        energy = sum((burst.power_mw - leak_mw) * (burst.end_s - burst.start_s) for burst in bursts)
        overloaded = max(burst.power_mw for burst in bursts) > 10 ** (self.limits.max_dbm / 10)
        return Sample(energy / counted_s + leak_mw, period_s, overloaded)

    def _readings_mw(self, period_s: float) -> list[float]:
        """Plain readings, until they show bursts. There is dead time between them, so they miss some."""
        self._order("MODE 0")
        powers_mw = [self._power_mw()]
        while len(powers_mw) < min(period_s / _READING_S, _MOST_READINGS) and not _shows_bursts(powers_mw):
            powers_mw.append(self._power_mw())
        return powers_mw

    def _log_bursts(self, period_ms: int, trigger_dbm: int) -> list[_Burst]:
        period_s = period_ms / 1e3
        self._order("MODE 3", f"BM_MEASURE_PERIOD {period_ms}", f"BM_TRIG_LEVEL {trigger_dbm}", "BM_GO")
        limit_s = period_s + self._link.options.timeout_s
        if not self._poll(period_s, limit_s):
            raise NoReply(
                f"{self._link.name} did not finish BM_GO within {limit_s:.3g} s. {self._link.advice}"
            )
        count = int(self._figure("BM_BURST_COUNT?"))
        lines = self._link.query_lines("BM_BURST_DATA_DUMP", count, takes_s=count * _LINE_S) if count else []
        return [self._burst(line, period_s) for line in lines]

    def _is_complete(self, takes_s: float = 0.0) -> bool:
        return self._figure("BM_STAT?") == 1

    def _burst(self, line: str, period_s: float) -> _Burst:
        last = period_s / _SAMPLE_S + 1
        match [_number(field, "dBm") for field in line.split(";")]:
            case [float(start), float(end), float(dbm)] if 0 <= start <= end <= last and dbm < 100:
                return _Burst(start * _SAMPLE_S, max(end, start + 1) * _SAMPLE_S, 10 ** (dbm / 10))
        what = f"'{summary(line)}', which is not a burst timed in microseconds"
        raise self._bad_reply("BM_BURST_DATA_DUMP", what)

    def _power_mw(self) -> float:
        reply = self._ask("POWER?", _OVER_RANGE, _UNDER_RANGE)
        if code := _error_code(reply):
            return math.inf if code == _OVER_RANGE else 0.0
        dbm = _number(reply, "dBm")
        if dbm is None or dbm > 100:
            raise self._bad_reply("POWER?", f"'{summary(reply)}', which is not a level in dBm")
        return 10 ** (dbm / 10)

    def _order(self, *commands: str) -> None:
        for command in commands:
            if (reply := self._ask(command)).upper() != "OK":
                raise self._bad_reply(command, f"'{summary(reply)}', not OK")

    def _figure(self, query: str, unit: str = "") -> float:
        number = _number(reply := self._ask(query), unit)
        if number is None:
            raise self._bad_reply(query, f"'{summary(reply)}', which is not a number")
        return number

    def _ask(self, command: str, *expected_errors: str) -> str:
        reply = self._link.query(command)
        code = _error_code(reply)
        if code and code not in expected_errors:
            meaning = _ERRORS.get(code, "its manual lists no such error")
            raise InstrumentError(
                f"{self._link.name} answered {command} with {summary(reply)}: {meaning}. Check that it is "
                "connected straight to the PC, since in a RadiCentre it has no burst mode."
            )
        return reply


def _shows_bursts(powers_mw: list[float]) -> bool:
    """Whether they stand clear of a leak that is above the usual trigger level, and within its range."""
    least_mw = min(powers_mw)
    return 10 ** (_TRIGGER_DBM / 10) / 2 < least_mw < min(max(powers_mw) / _ON_RATIO, 1.0)


def _error_code(reply: str) -> str | None:
    match = re.match(r"ERROR[ _](\d+)", reply)
    return match[1] if match else None


def _number(text: str, unit: str) -> float | None:
    """It may have a decimal comma. Any other unit than this one makes it no number."""
    bare = text.strip().replace(",", ".").removesuffix(unit).strip()
    return parse_number(bare) if bare[-1:].isdigit() else None


RPR3006 = MeterFamily(name="dare-rpr3006", models=r"RPR3006W", driver=RadiPower, line_end="\r", baud=115200)
