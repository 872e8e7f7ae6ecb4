"""The four display lines of a Keysight meter, through which every reading passes."""

import re
import struct

from benchctl_sims.levels import to_linear
from benchctl_sims.meters.keysight_models import Line, Model, Settings
from benchctl_sims.meters.meter import NOT_A_NUMBER, Meter, in_unit
from benchctl_sims.scpi.commands import Call
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply, block
from benchctl_sims.scpi.values import (
    DB,
    SWITCH,
    TEXT,
    Choice,
    Number,
)

_FEED = re.compile(r"POW(?:ER)?:(AVER(?:AGE)?|PEAK|PTAV(?:ERAGE)?|MIN(?:IMUM)?)(?: ON SWE(?:EP)?([1-4]))?")


class DisplayLines(Meter):
    model: Model
    settings: Settings
    table_db = 0.0  # in the frequency-dependent offset table

    def declare_lines(self) -> None:
        def line(number: int) -> Line:
            return self.settings.lines[number - 1]

        self.setting(":UNIT<1-4>:POWer", "unit", Choice("DBM", "W"), of=line)
        self.setting(
            ":CALCulate<1-4>:GAIN[:MAGNitude]", "gain_db", Number(-100, 100, DB), of=line, gain_on=True
        )
        self.setting(":CALCulate<1-4>:GAIN:STATe", "gain_on", SWITCH, of=line)
        self.setting(":CALCulate<1-4>:RELative:STATe", "relative", SWITCH, of=line)
        self.kept(":CALCulate<1-4>:LIMit:STATe", SWITCH, False)
        self.value(
            ":CALCulate<1-4>:MATH[:EXPRession]", TEXT, lambda n: f"(SENS{line(n).channel})", self._math
        )
        for verb, handler in {
            "CONFigure<1-4>{}": self._configure,
            "FETCh<1-4>{}?": self._fetch,
            "READ<1-4>{}?": self._read,
            "MEASure<1-4>{}?": self._configure_and_read,
        }.items():
            self.handle(verb.format("[:SCALar][:POWer][:AC]"), handler)

    def declare_feed(self) -> None:
        def feed(number: int) -> str:
            line = self.settings.lines[number - 1]
            return f"POW:{line.feed}" + f" ON SWEEP{line.gate}" * (
                self.settings.trigger_source in ("INT", "EXT")
            )

        self.value(":CALCulate<1-4>:FEED<1>", TEXT, feed, self._feed)

    def _feed(self, number: int, text: str) -> None:
        if not (match := _FEED.fullmatch(" ".join(text.upper().split()))):
            raise ScpiError(-224)
        feed = match[1][:4].replace("MINI", "MIN")
        if feed != "AVER" and not self.window().video_bandwidth_hz:
            raise ScpiError(-221)
        line = self.settings.lines[number - 1]
        line.feed, line.gate = feed, int(match[2] or line.gate)

    def _math(self, number: int, text: str) -> None:
        match = re.fullmatch(r"\(SENSE?([12])?\)", text.upper())
        if not match or int(match[1] or 1) > self.model.channels:
            raise ScpiError(-224)
        self.settings.lines[number - 1].channel = int(match[1] or 1)

    def _line(self, call: Call) -> Line:
        """The display line, set to the channel that the third argument names."""
        line = self.settings.lines[call.suffix - 1]
        if len(call.arguments) > 3:
            raise ScpiError(-108)
        for text in call.arguments[2:]:
            line.channel = Choice(**{f"(@{n + 1})": n + 1 for n in range(self.model.channels)}).parse(
                text, self.out_of_range
            )
        if line.channel != 1:
            raise ScpiError(-241)
        return line

    def _configure(self, call: Call) -> None:
        self._line(call).feed = "AVER"
        self.abort()
        settings = self.settings
        settings.continuous, settings.trigger_source, settings.averaging, settings.count_auto = (
            False,
            "IMM",
            True,
            True,
        )
        self.result = None

    def _configure_and_read(self, call: Call) -> Reply:
        self._configure(call)
        return self._read(call)

    def _read(self, call: Call) -> Reply:
        if self.settings.continuous:
            raise ScpiError(-213)
        if self.settings.trigger_source in ("BUS", "HOLD"):
            raise ScpiError(-214)
        if self.measuring:
            self.abort()
        return self.when_done(lambda: self.initiate() or self._fetch(call))

    def _fetch(self, call: Call) -> Reply:
        line = self._line(call)
        return self.fetch(lambda: self._encode(self._displayed(line)))

    def _displayed(self, line: Line) -> float:
        average_mw, peak_mw = self.corrected_mw(peak=False), self.corrected_mw(peak=True)
        if line.feed == "PTAV":
            ratio = peak_mw / average_mw
            return 100 * ratio if line.unit == "W" else in_unit(ratio, "DBM")
        power_mw = {"AVER": average_mw, "PEAK": peak_mw, "MIN": 0.0}[line.feed]
        gain_db = line.gain_db * line.gain_on + self.table_db * self.settings.table_on
        value = in_unit(power_mw * to_linear(gain_db - 4.0 * line.relative), line.unit)  # relative to +4 dBm
        if value == NOT_A_NUMBER:
            self.power_status.set(2)
            self.report(ScpiError(-231, "Upper window log error"))
        return value

    def _encode(self, value: float) -> str | bytes:
        if not self.settings.binary:
            return self.style.real(value)
        data = struct.pack(">d" if self.settings.big_endian else "<d", value)
        return data if self.model.usb and self.model.peak_commands else block(data)
