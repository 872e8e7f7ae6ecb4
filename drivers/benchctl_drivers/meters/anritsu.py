"""Anritsu ML2495A and ML2496A. They are not SCPI: a command names its channel or sensor first.

Sensor A is read on channel 1. Both the peak and the average are read in the pulsed mode, since there
the meter says how long it watched.

The commands follow National Instruments' auml24xx driver and public scripts; the programming manual was not
read. Unconfirmed: SNTYPE A, that 3 ms is sampled at the full rate, and the sensors' ranges.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from benchctl_drivers.errors import Unsupported
from benchctl_drivers.instrument import PRESET_S
from benchctl_drivers.link import summary
from benchctl_drivers.meters.driver import ZERO_ADVICE, Meter, MeterFamily, Sample, shares
from benchctl_drivers.roles import MeterLimits
from benchctl_drivers.scpi import NO_RESULT, QueuedError, agrees, parse_number, spell

_SENSOR_QUERY = "SNTYPE A"
_SENSORS = {
    "MA2411": MeterLimits(300e6, 40e9, -10, -3, 20, 23, 50e6),
    "MA2490": MeterLimits(50e6, 8e9, -10, -3, 20, 23, 20e6),
    "MA2491": MeterLimits(50e6, 18e9, -10, -3, 20, 23, 20e6),
}
_ANY_SENSOR = MeterLimits(300e6, 8e9, -10, None, 20, 23, None)  # what each of those can do for an average

_FIXED = {
    "CHCFG 1": "A",
    "CHMODE 1": "PMOD",
    "CHUNIT 1": "DBM",
    "PMDTYP 1": "RDO",
    "PMMEAS 1": "2",  # average and peak
    "PMAVGS 1": "OFF",
    "SNOFTYP A": "OFF",
    "SNCFSRC A": "FREQ",
}
_CAPTURE = "TRCAPT 1,PMOD"
_SOURCE = "TRSRC 1,PMOD"
_LONGEST_CAPTURE_S = 7.0
_FULL_RATE_S = 3e-3  # the longest capture that is sampled at 62.5 MS/s
_MOST_TRIGGER_MW = 10.0
_NOISE_SHARE = 0.05  # of a level, or of the least peak: twice the 0.1 dB that noise adds there
_ZERO_S = 50.0
# The error bits of *ESR?, each as the class of SCPI error that it stands for.
# The query error is left out: it tells of the bus, and a Prologix adapter causes one with each command.
_ERRORS = {
    32: QueuedError(-100, "a command error"),
    16: QueuedError(-200, "an execution error"),
    8: QueuedError(-300, "a device error"),
}


class _Readout(NamedTuple):
    mean: Sample
    peak: Sample


class AnritsuMeter(Meter):
    def _find_limits(self) -> MeterLimits:
        if not self._knows(_SENSOR_QUERY):
            return _ANY_SENSOR
        reply = self._link.query(_SENSOR_QUERY)
        limits = next((limits for model, limits in _SENSORS.items() if model in reply.upper()), None)
        if limits is None:
            raise Unsupported(
                f"{self._link.name} gives its sensor as '{summary(reply)}', which is not known to follow a "
                "modulated signal. Connect an MA2411B, MA2490A or MA2491A to input A."
            )
        return limits

    def _errors(self) -> list[QueuedError]:
        """It has no queue."""
        bits = int(self._number("*ESR?"))
        return [error for bit, error in _ERRORS.items() if bits & bit]

    def _stop(self) -> None:
        self._write(f"{_SOURCE},CONT")

    def _prepare(self) -> None:
        self._forget()
        self._errors()  # so that a mute meter is not given a preset's time
        self._write("*RST")
        self._link.query("*OPC?", takes_s=PRESET_S)
        self._write("CHACTIV 1", "TR0")  # hold, so that each reading is a new one
        self._put(_FIXED)
        self._prepared = True

    def _zero(self) -> None:
        self._write("SNZERO A")
        self._link.query("*OPC?", takes_s=_ZERO_S)
        self._raise_for(self._errors(), "SNZERO A", ZERO_ADVICE)

    def _tune(self, frequency_hz: float) -> None:
        self._check_tuning("SNCFRQ? A", self._put_number("SNCFRQ A", frequency_hz), frequency_hz)
        self._read_back(_FIXED)

    def _averages(self, integration_s: float) -> list[Sample]:
        return [readout.mean for readout in self._watch(integration_s)]

    def _peaks(self, watch_s: float, least_dbm: float, *, bursts: bool) -> list[Sample]:
        """A long capture finds the signal, but samples it slowly. A short one, triggered, finds its peak."""
        readouts = self._watch(watch_s)
        peaks = [readout.peak for readout in readouts]
        mean, peak = max(readouts, key=lambda readout: readout.peak.power_mw)
        noise_mw = _NOISE_SHARE * max(mean.power_mw, 10 ** (least_dbm / 10))
        # Only a level between the mean and the peak is sure to be crossed, and only if they really differ.
        # It keeps near the mean, since noise has raised the peak; and above the noise itself.
        level_mw = mean.power_mw + (peak.power_mw - mean.power_mw) / 10
        level_mw = min(max(level_mw, noise_mw / 2), _MOST_TRIGGER_MW)
        # Sent even where it is not needed, so that a check with no signal tries it.
        self._put_number("TRINLEV 1,PMOD", round(10 * math.log10(level_mw), 2))
        if peak.power_mw - mean.power_mw < noise_mw or level_mw <= mean.power_mw:
            return [*peaks, self._capture(_FULL_RATE_S, "CONT", 0.0).peak]
        return [*peaks, self._capture(_FULL_RATE_S, "INTA", watch_s).peak]

    def _watch(self, total_s: float) -> list[_Readout]:
        count = shares(total_s, _LONGEST_CAPTURE_S)
        return [self._capture(max(total_s / count, _FULL_RATE_S), "CONT", 0.0) for _ in range(count)]

    def _capture(self, length_s: float, source: str, wait_s: float) -> _Readout:
        length_s = self._put_number(_CAPTURE, length_s)
        self._put({_SOURCE: source})
        self._running = True
        self._link.query("*TRG", takes_s=2 * length_s + wait_s)  # its reading must be fetched first
        self._running = False
        # *TRG gives a line for each channel on the screen. The readout has two leading fields, then values.
        reply = self._link.query_until("PMRDO 1", lambda line: line.count(",") >= 3)
        levels = map(parse_number, re.sub("PA|PK", "", reply).split(",")[2:])  # they may be tagged
        levels_dbm = [level for level in levels if level is not None]
        if len(levels_dbm) != 2 or any(100 < level < NO_RESULT for level in levels_dbm):
            raise self._bad_reply("PMRDO 1", f"'{summary(reply)}', which is not an average and a peak")
        self._check_errors("PMRDO 1")
        mean, peak = (10 ** (level / 10) if level < NO_RESULT else 0.0 for level in levels_dbm)
        overloaded = peak > 10 ** (self.limits.max_dbm / 10)
        return _Readout(Sample(mean, length_s, overloaded), Sample(peak, length_s, overloaded))

    def _put(self, settings: Mapping[str, str]) -> None:
        self._write(*(f"{setting},{value}" for setting, value in settings.items()))
        self._check_errors(", ".join(settings))
        self._read_back(settings)

    def _read_back(self, settings: Mapping[str, str]) -> None:
        for setting, value in settings.items():
            if not agrees(value, reply := self._get(setting)):
                raise self._bad_reply(_query(setting), f"'{summary(reply)}', not {value}")

    def _put_number(self, setting: str, value: float) -> float:
        self._write(f"{setting},{spell(value)}")
        self._check_errors(setting)
        number = parse_number(reply := self._get(setting))
        if number is None:
            raise self._bad_reply(_query(setting), f"'{summary(reply)}', which is not a number")
        return number

    def _get(self, setting: str) -> str:
        """The reply repeats the command, so the value is its last field."""
        return self._link.query(_query(setting)).rpartition(",")[2].strip()


def _query(setting: str) -> str:
    return setting.replace(" ", "? ", 1)


ML2490 = MeterFamily(name="anritsu-ml2490", models=r"ML249[56]A", driver=AnritsuMeter)
