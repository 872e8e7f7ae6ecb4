"""Rohde & Schwarz NRP sensors, and the NRP, NRP2 and NRX base units.

The status registers follow the NRPxxS user manual (p. 160) and the NRX user manual (p. 468).
"""

import math
import re
from collections.abc import Mapping
from typing import ClassVar

from benchctl_drivers.meters.driver import MeterFamily, Sample
from benchctl_drivers.meters.scpi_meter import ScpiMeter
from benchctl_drivers.roles import MeterLimits
from benchctl_drivers.scpi import NO_RESULT, QueuedError, parse_number

_SENSOR = r"NRP-?(\d+)([STAP])N?(-\d+)?"  # top frequency in GHz, kind, attenuator
_APERTURE = "SENS:POW:AVG:APER"
_AVERAGE_APERTURE_S = (1e-3, 0.1)  # within the range of every sensor
_PEAK_APERTURE_S = 1.0
_CORRUPT, _PLEASE_ZERO = 2, 32  # in STAT:QUES:POW; on a base unit the second stands for another sensor
_LEAST_DUTY = 1e-3  # bursts that overload the sensor leave a mean of at least this share of its range


class NrpMeter(ScpiMeter):
    preset = ("ABOR", "*RST")  # a base unit refuses settings until its sensor is idle
    fixed: ClassVar[Mapping[str, str]] = {
        "INIT:CONT": "OFF",
        "SENS:FUNC": '"POW:AVG"',
        "UNIT:POW": "W",
        "SENS:CORR:OFFS:STAT": "OFF",
        "SENS:AVER:COUN:AUTO": "OFF",
        "SENS:AVER:TCON": "REP",
        "TRIG:SOUR": "IMM",
    }

    def _find_limits(self) -> MeterLimits:
        sensor = re.fullmatch(_SENSOR, self.identity.model.upper())
        self._is_sensor = sensor is not None
        if sensor is None:  # a base unit: only what any of its sensors can do
            return MeterLimits(50e6, 8e9, -15, None, 20, 20, None)
        top_hz, pad_db = int(sensor[1]) * 1e9, -int(sensor[3] or 0)
        # Every kind accepts the peak feed, but only a P sensor follows the envelope.
        return {
            "S": MeterLimits(
                10e6, top_hz, -50 + pad_db, None, 23 + min(pad_db, 22), 23 + min(pad_db, 22), None
            ),
            "A": MeterLimits(8e3, top_hz, -50, None, 23, 23, None),
            "T": MeterLimits(0, top_hz, -18, None, 20, 23, None),
            "P": MeterLimits(50e6, top_hz, -40, -7.5, 20, 23, 30e6),
        }[sensor[2]]

    def _agrees(self, sent: str, reply: str) -> bool:
        # Some give a keyword's number in a list of their own. Then the empty error queue must do.
        numbered = sent != "OFF" and parse_number(reply) is not None
        return numbered or super()._agrees(sent, reply)

    def _set_up_average(self, integration_s: float) -> float:
        least_s, most_s = _AVERAGE_APERTURE_S
        count = 2 ** math.ceil(math.log2(max(integration_s / (2 * most_s), 1)))  # it rounds to these
        aperture_s = max(math.ceil(integration_s / (2 * count) * 1e6) / 1e6, least_s)
        return self._set_up("POW:AVER", count, aperture_s)

    def _peaks(self, watch_s: float, least_dbm: float, *, bursts: bool) -> list[Sample]:
        # Twice as long, since a burst may fall between two apertures.
        aperture_s = min(max(watch_s, _AVERAGE_APERTURE_S[0]), _PEAK_APERTURE_S)
        return self._cover(2 * watch_s, self._set_up("POW:PEAK", 1, aperture_s))

    def _set_up(self, feed: str, count: int, aperture_s: float) -> float:
        """Returns how long one measurement lasts: two apertures for each count."""
        feeds = {} if self.limits.min_peak_dbm is None else {"CALC:FEED": f'"{feed}"'}
        self._set_all(feeds)
        self._set("SENS:AVER:COUN", count)
        self._set(_APERTURE, aperture_s)
        self._check_errors("the set-up of a reading")
        self._verify(*feeds)
        return 2 * self._positive("SENS:AVER:COUN?") * self._positive(f"{_APERTURE}?")

    def _fetch(self, duration_s: float, left_s: float) -> Sample:
        power_w = self._number("FETC?", takes_s=left_s)
        errors = self._errors()
        self._raise_for([error for error in errors if not self._is_harmless(error)], "FETC?")
        query = "STAT:QUES:POW:COND?"
        status = self._status(query)
        if power_w == NO_RESULT:
            return Sample(math.inf, duration_s, overloaded=True)
        # It has no overload bit of its own, and calls an overloaded reading corrupt.
        overloaded = bool(status & _CORRUPT) or any(map(_tells_of_overload, errors))
        if overloaded and not _LEAST_DUTY * 10 ** (self.limits.max_dbm / 10) <= power_w * 1e3:
            advice = "If short bursts have overloaded the sensor, add attenuation. If not, have it checked."
            raise self._bad_reply(query, f"{status}: the reading is corrupt", advice)
        if status & _PLEASE_ZERO and self._is_sensor:
            advice = "Switch the transmitter off, and zero the sensor."
            raise self._bad_reply(query, f"{status}: the sensor needs zeroing", advice)
        if abs(power_w) >= NO_RESULT:
            return Sample(math.inf if overloaded else 0.0, duration_s, overloaded)
        if not -1e-4 < power_w < 1e3:
            raise self._bad_reply("FETC?", f"{power_w:g} W, which cannot be")
        return Sample(power_w * 1e3, duration_s, overloaded)

    def _is_harmless(self, error: QueuedError) -> bool:
        return super()._is_harmless(error) or _tells_of_overload(error)

    def _status(self, query: str) -> int:
        return int(self._number(query)) if self._knows(query) else 0

    def _zero_errors(self) -> list[QueuedError]:
        errors = self._errors()
        if self._is_sensor and (status := self._status("STAT:QUES:CAL:COND?")):
            errors.append(QueuedError(status, f"a failed zero (STAT:QUES:CAL:COND? is {status})"))
        return errors


def _tells_of_overload(error: QueuedError) -> bool:
    return "overload" in error.entry.lower()


NRP = MeterFamily(name="rs-nrp", models=rf"{_SENSOR}|NRP2?|NRX", driver=NrpMeter)
