"""An export's `key, value, unit` rows, under the names that each maker gives its settings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from benchctl.captures.capture import Detector, Settings, TraceMode
from benchctl.captures.sheet import Row, plain, quantity
from benchctl.errors import Notice

T = TypeVar("T")

CENTER = ("centerfreq", "centerfrequency", "centrefrequency", "center", "centre")
START = ("start", "startfreq", "startfrequency", "xstart")
STOP = ("stop", "stopfreq", "stopfrequency", "xstop")
POINTS = ("values", "numberofpoints", "numberpoints", "numpoints", "points")
X_UNIT = ("xunit", "xunits", "xaxisunit", "xaxisunits", "timeunit", "frequnit")
Y_UNIT = ("yunit", "yaxisunit", "yaxisunits", "dataunit")

# Patterns for a value without its case and punctuation. The first that fits is taken.
_DETECTORS: dict[str, Detector] = {
    "quasi|qp": "quasi-peak",
    "neg|min": "negative-peak",
    "rms": "rms",
    "av": "average",
    "sam?p": "sample",
    "norm": "normal",
    "peak|pk|pos": "peak",  # of an auto-peak trace, only the maxima are read
}
_TRACE_MODES: dict[str, TraceMode] = {
    "max": "max-hold",
    "min": "min-hold",
    "av": "average",
    "writ|clr|clear|normal": "write",
    "view|freeze|hold": "view",
}
_OFF = re.compile("|0|off|none|no|false")


@dataclass(frozen=True)
class Header:
    fields: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the cells after each key

    def plus(self, rows: Iterable[Row]) -> "Header":
        """With more rows, of which the last of a name counts."""
        return Header({**self.fields, **{row.key: row.cells[1:] for row in rows}})

    def of_column(self, column: int) -> "Header":
        """Where several traces stand side by side, some rows hold a value for each."""
        each = ("tracetype", "tracemode", "detector", "tracedetector", "tracemath", "tracename")
        own = {key: cells[column:] for key in each if len(cells := self.fields.get(key, ())) > 1}
        return Header({**self.fields, **own})

    def text(self, *keys: str) -> str:
        return next((self.fields[key][0] for key in keys if self.fields.get(key)), "")

    def number(self, *keys: str, unit: str | None = None) -> float | None:
        """None where the value is missing, or is in another unit."""
        for key in keys:
            cells = self.fields.get(key, ())
            found = quantity(" ".join(cells[:2])) or quantity(" ".join(cells[:1]))
            if found and found[1] in (None, unit):
                return found[0]
        return None

    def settings(self, level_unit: str) -> Settings:
        offset_db = self.number(
            "leveloffset", "refoffset", "refleveloffset", "referenceleveloffset", unit="dB"
        )
        if gain_db := self.number("externalgain", "extgain", unit="dB"):
            offset_db = (offset_db or 0.0) - gain_db
        sweeps = self._positive("sweepcount", "averagecount")
        ref_level_dbm = self.number("reflevel", "referencelevel", "ref", unit="dBm")
        return Settings(
            center_hz=self._positive(*CENTER, unit="Hz"),
            span_hz=self.number("span", "spanfreq", "spanfrequency", unit="Hz"),
            rbw_hz=self._positive("rbw", "resolutionbandwidth", "resbw", "actualrbw", unit="Hz"),
            vbw_hz=self._positive("vbw", "videobandwidth", "videobw", unit="Hz"),
            sweep_time_s=self._positive("swt", "sweeptime", "sweeptimes", unit="s"),
            detector=self._detector(),
            trace_mode=self._choice(_TRACE_MODES, "tracemode", "tracetype", "function"),
            sweeps=None if sweeps is None else round(sweeps),
            ref_level_dbm=ref_level_dbm if level_unit == "dBm" else None,
            attenuation_db=self.number("rfatt", "attenuation", "rfattenuator", "rfattenuation", unit="dB"),
            offset_db=offset_db,
        )

    def alterations(self) -> tuple[Notice, ...]:
        """Whatever the analyzer did to the levels by an amount that the file does not give."""
        notices = []
        if self._any_on(
            "transducer", "primarytransducer", "secondarytransducer", "applycorrections", "correction"
        ):
            message = "A transducer or correction table was on, and the levels include it."
            notices.append(Notice("levels-altered", message))
        if self._any_on("tracemath", "normalize"):
            message = "Trace math or normalisation was on, so the levels are not those at the input."
            notices.append(Notice("levels-altered", message))
        return tuple(notices)

    def _detector(self) -> Detector | None:
        """Across a span, an averaging detector gives a power only if its average is one of power."""
        detector = self._choice(_DETECTORS, "detector", "tracedetector", "detection")
        scale = plain(self.text("averagetype"))
        if detector in ("rms", "average") and scale and self.number("span", unit="Hz") != 0:
            return "rms" if re.search("rms|^p", scale) else "average"
        return detector

    def _positive(self, *keys: str, unit: str | None = None) -> float | None:
        value = self.number(*keys, unit=unit)
        return value if value is not None and 1e-12 < value < 1e15 else None

    def _choice(self, patterns: Mapping[str, T], *keys: str) -> T | None:
        value = plain(self.text(*keys))
        return next((name for pattern, name in patterns.items() if re.search(pattern, value)), None)

    def _any_on(self, *keys: str) -> bool:
        return any(not _OFF.fullmatch(plain(self.text(key))) for key in keys)
