"""Keysight and Agilent power meters and USB sensors. Channel A is read, on the first display line.

The N1911A user's guide (p. 66) calls free run invalid for a modulated signal. The gate and the trigger level
follow its programming guide (p. 432), and the offset table follows Agilent's own E441x driver. The N1913A is
assumed to keep the E4418B's commands. The U2060 series rests on the data sheet that it shares with the U2040
series and on a public driver of the U2044XA; its ranges are unconfirmed.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from benchctl_drivers.errors import NoReply, Unsupported
from benchctl_drivers.link import summary
from benchctl_drivers.meters.driver import MeterFamily, Sample
from benchctl_drivers.meters.keysight_sensors import WITHOUT_MEMORY, sensor_limits
from benchctl_drivers.meters.scpi_meter import ScpiMeter
from benchctl_drivers.roles import MeterLimits
from benchctl_drivers.scpi import NO_RESULT, QueuedError

_READING_S = 0.05  # at the preset rate
_LONGEST_FILTER = 1024
_LONGEST_GATE_S = 1.0
_ARMING_S = 0.3
_TRIGGER_MARGIN_DB = 5.0  # under the least peak that can be measured, and still clear of the noise
_QUESTIONABLE = -231


class KeysightMeter(ScpiMeter):
    """A meter that takes a separate sensor."""

    fixed: ClassVar[Mapping[str, str]] = {
        "INIT:CONT": "OFF",
        "UNIT:POW": "DBM",
        "SENS:CORR:GAIN2:STAT": "OFF",
        "SENS:CORR:DCYC:STAT": "OFF",
        "SENS:AVER:COUN:AUTO": "OFF",
    }
    optional: ClassVar[tuple[str, ...]] = ("SENS:CORR:CSET2:STAT OFF",)  # an offset table survives a preset
    zero_command = "CAL1:ZERO:AUTO ONCE"
    for_peak: ClassVar[Mapping[str, str]] = {"CALC1:FEED1": '"POW:PEAK"'}
    for_average: ClassVar[Mapping[str, str]] = {"CALC1:FEED1": '"POW:AVER"'}  # with a peak sensor

    def _find_sensor(self) -> str:
        return self._link.query("SERV:SENS:TYPE?").strip("\"' ").upper()

    def _find_limits(self) -> MeterLimits:
        self._sensor = self._find_sensor()
        limits = sensor_limits(self._sensor)
        if limits is None:
            raise Unsupported(
                f"{self._link.name} gives its sensor as '{summary(self._sensor)}', whose safe level is not "
                "known. Connect an N192xA, E93xx, N848x or 848x sensor to channel A."
            )
        if re.fullmatch(r"E441[89]\w|EPM-\w+|N191[34]\w", self.identity.model.upper()):  # average-only meters
            return replace(limits, min_peak_dbm=None, video_bandwidth_hz=None)
        return limits

    def _tune(self, frequency_hz: float) -> None:
        super()._tune(frequency_hz)
        if re.fullmatch(WITHOUT_MEMORY, self._sensor) and self._number("SENS:CORR:CFAC?") == 100:
            raise Unsupported(
                f"{self._link.name} has an 8480-series sensor and a calibration factor of 100 % at "
                f"{frequency_hz / 1e6:g} MHz, so it would read low. Enter the factors from the sensor's "
                "label in a calibration table, and select that table on the meter."
            )

    def _set_up_average(self, integration_s: float) -> float:
        readings = max(math.ceil(integration_s / _READING_S - 1e-6), 1)
        shares = math.ceil(readings / _LONGEST_FILTER)
        has_peak = self.limits.min_peak_dbm is not None
        return self._set_up(self.for_average if has_peak else {}, math.ceil(readings / shares))

    def _set_up(self, settings: Mapping[str, str], filter_length: int) -> float:
        """Run free, and return how long one measurement lasts."""
        self._set("TRIG:SOUR", "IMM")
        self._set_all(settings)
        self._set("SENS:AVER:COUN", filter_length)
        self._check_errors("the set-up of a reading")
        self._verify("TRIG:SOUR", *settings)
        return self._positive("SENS:AVER:COUN?") * _READING_S

    def _peaks(self, watch_s: float, least_dbm: float, *, bursts: bool) -> list[Sample]:
        """By the user's guide, free run is not valid for a modulated signal. Yet a steady one never triggers.

        Each sample is a level that the envelope reached, so the highest of both kinds counts.
        """
        floor_dbm = least_dbm - _TRIGGER_MARGIN_DB
        floor_mw = 10 ** (floor_dbm / 10)
        samples = self._cover(watch_s, self._set_up(self.for_peak, 1))
        is_heard = max(sample.power_mw for sample in samples) > floor_mw
        if bursts:
            samples.append(self._triggered_peak(watch_s, floor_dbm, is_due=is_heard))
        if is_heard and not (bursts and samples[-1].power_mw):
            # It never falls to the floor. But any envelope that varies at all crosses its own mean.
            mean_mw = self._measure(self._set_up(self.for_average, 1)).power_mw
            self._set_up(self.for_peak, 1)
            level_dbm = min(10 * math.log10(max(mean_mw, floor_mw)), self.limits.max_dbm)
            samples.append(self._triggered_peak(watch_s, round(level_dbm, 2), is_due=False))
        return samples

    def _triggered_peak(self, watch_s: float, level_dbm: float, *, is_due: bool) -> Sample:
        """It has no power if no trigger came. `is_due` says that one should."""
        gate_s = min(max(watch_s, _READING_S), _LONGEST_GATE_S)
        self._set("TRIG:SOUR", "INT")
        self._check_errors("TRIG:SOUR INT")
        # The preset gate sees only a burst's first 100 µs, and the automatic level may settle on noise.
        self._offer(f"SENS:SWE:TIME {gate_s:g}", f"TRIG:LEV {level_dbm:g}")
        self._verify("TRIG:SOUR")
        limit_s = watch_s + gate_s + _ARMING_S
        try:
            if self._run("INIT:IMM", gate_s, limit_s):
                return self._fetch(gate_s, limit_s)
        except NoReply:
            if is_due:
                raise
            self._running = True
            self.recover()  # it said that it had finished, and was still waiting for the trigger
        return Sample(0.0, limit_s)

    def _stop(self) -> None:
        super()._stop()
        self._sent.pop("TRIG:SOUR", None)
        self._set("TRIG:SOUR", "IMM")

    def _fetch(self, duration_s: float, left_s: float) -> Sample:
        dbm = self._number("FETC1?", takes_s=left_s)
        errors = self._errors()
        self._raise_for([error for error in errors if not self._is_harmless(error)], "FETC1?")
        overloaded = any(_says(error, "overload") and not _says(error, "chb") for error in errors)
        if dbm == NO_RESULT:
            return Sample(math.inf, duration_s, overloaded=True)
        if abs(dbm) >= NO_RESULT:  # the logarithm of no power, or of less
            return Sample(math.inf if overloaded else 0.0, duration_s, overloaded)
        if dbm > 100:
            raise self._bad_reply("FETC1?", f"{dbm:g} dBm, which cannot be")
        return Sample(10 ** (dbm / 10), duration_s, overloaded)

    def _is_harmless(self, error: QueuedError) -> bool:
        return super()._is_harmless(error) or _says(error, "overload", "log error", "chb")

    def _zero_errors(self) -> list[QueuedError]:
        return [error for error in self._errors() if not _says(error, "log error", "chb")]


def _says(error: QueuedError, *phrases: str) -> bool:
    return error.code == _QUESTIONABLE and any(phrase in error.entry.lower() for phrase in phrases)


class PSeriesMeter(KeysightMeter):
    for_peak: ClassVar[Mapping[str, str]] = {**KeysightMeter.for_peak, "SENS:BAND:VID": "OFF"}  # unfiltered


class UsbSensor(KeysightMeter):
    optional = ()
    for_peak: ClassVar[Mapping[str, str]] = {"DET:FUNC": "NORM", "CALC1:FEED": '"POW:PEAK"'}
    for_average: ClassVar[Mapping[str, str]] = {"CALC1:FEED": '"POW:AVER"', "DET:FUNC": "AVER"}

    def _find_sensor(self) -> str:
        model = self.identity.model.upper()
        # A model that the bench file puts in this family is taken for the family's most limited one.
        lesser = {U2020.name: "U2021XA", U2060.name: "U2053XA"}.get(self.family_name, "U2001A")
        return model if sensor_limits(model) else lesser


N191X = MeterFamily(name="keysight-n191x", models=r"N191[12]A", driver=PSeriesMeter)
N1913 = MeterFamily(name="keysight-n1913", models=r"N191[34]A", driver=KeysightMeter)
E441X = MeterFamily(name="keysight-e441x", models=r"E441[6-9][AB]|EPM-44[12]A", driver=KeysightMeter)
U2000 = MeterFamily(name="keysight-u2000", models=r"U200[0-4][ABH]", driver=UsbSensor)
U2020 = MeterFamily(name="keysight-u2020", models=r"U202[12]XA|U204[1-4]XA", driver=UsbSensor)
U2060 = MeterFamily(name="keysight-u2060", models=r"U20(49|53|63)XA", driver=UsbSensor)
