"""The commands that every analyzer family shares, and the delivery of traces."""

import math
import time
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from benchctl_sims.analyzers import screen
from benchctl_sims.analyzers.model import Model
from benchctl_sims.analyzers.sweeper import Sweeper
from benchctl_sims.levels import Floats
from benchctl_sims.rig import Rig
from benchctl_sims.scpi.commands import Call
from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply, Wait, block
from benchctl_sims.scpi.values import DB, DBM, HERTZ, SECONDS, SWITCH, TEXT, Choice, Integer, Number

NOT_A_NUMBER = 9.91e37
_LATE_S = 15.0
_VISA_CHUNK_BYTES = 20480
_SWEEPS_BEFORE_EXPIRY = 2
_DTYPES = {"REAL,32": "f4", "REAL,64": "f8", "INT,32": "i4"}
_DB_OVER_DBM = {"DBM": 0.0, "DBMV": 46.99, "DBUV": 106.99}  # into 50 Ω

# How the last user left any analyzer.
_DIRT = {
    "center_hz": 98e6,
    "span_hz": 2e5,
    "frequency_offset_hz": 10.7e6,
    "ref_offset_db": -7.5,
    "ref_level_dbm": -40.0,
    "attenuation_db": 0.0,
    "attenuation_auto": False,
    "preamp": True,
    "vbw_hz": 100.0,
    "vbw_auto": False,
    "unit": "DBUV",
    "detector": "sample",
    "detector_auto": False,
    "trace_mode": "VIEW",
    "count": 50,
    "trigger_source": "EXT",
    "trigger_rising": False,
    "corrections": True,
    "correction_table": True,
}


class Analyzer(Sweeper):
    _sweeps_until_expiry = math.inf
    dirt: ClassVar[Mapping[str, object]] = {}  # what else the last user of this family left
    bandwidth = "[:SENSe]:BANDwidth|BWIDth"
    y_scale = ":DISPlay:WINDow<1>:TRACe:Y[:SCALe]"
    ascii_value = "%.5E"
    ascii_separator = ","
    block_digits = 0
    traces = 3

    def __init__(self, rig: Rig, model: Model, top_hz: float, identity: str) -> None:
        super().__init__(rig, model, top_hz)
        self.identity = identity
        self.files: dict[str, bytes] = {}
        self._markers: dict[int, int] = {}  # the point that each marker that is on sits at
        self._declare_sweep()
        self._declare_level()
        if "analyzer-goes-mute" in self.quirks:
            self.mute_after = 100
        if "left-dirty" in self.quirks:
            vars(self.settings).update({**_DIRT, **self.dirt})
            self.changed("center_hz")
            self.report(ScpiError(-113))

    def preset(self) -> None:
        super().preset()
        self._markers.clear()

    def initiate(self, *, resume: bool = False) -> None:
        self._sweeps_until_expiry -= 1
        if self._sweeps_until_expiry == -1:
            self.set_aligned(False)
        super().initiate(resume=resume)

    def set_aligned(self, aligned: bool) -> None:
        """A family that can tell extends this, to say so in its own way."""
        self.aligned = aligned

    def declare_alignment(self) -> None:
        def align() -> str:
            self.set_aligned(True)
            return "0"

        self.command("*CAL?", align)
        self.command(":CALibration[:ALL]?", align)
        if "alignment-due" in self.quirks:
            self.set_aligned(False)
        if "alignment-expires" in self.quirks:
            self._sweeps_until_expiry = _SWEEPS_BEFORE_EXPIRY

    def _declare_sweep(self) -> None:
        frequency = Number(0, self.top_hz, HERTZ)
        for keyword, name in {"CENTer": "center", "SPAN": "span", "STARt": "start", "STOP": "stop"}.items():
            self.setting(f"[:SENSe]:FREQuency:{keyword}", f"{name}_hz", frequency)
        self.command("[:SENSe]:FREQuency:SPAN:FULL", lambda: self.put("span_hz", self.top_hz))
        self.setting("[:SENSe]:FREQuency:OFFSet", "frequency_offset_hz", Number(-1e11, 1e11, HERTZ))
        self.setting(f"{self.bandwidth}[:RESolution]", "rbw_hz", self.rbw_range, rbw_auto=False)
        self.setting(f"{self.bandwidth}[:RESolution]:AUTO", "rbw_auto", SWITCH)
        self.setting(f"{self.bandwidth}:VIDeo", "vbw_hz", self.model.vbw, vbw_auto=False)
        self.setting(f"{self.bandwidth}:VIDeo:AUTO", "vbw_auto", SWITCH)
        self.setting("[:SENSe]:SWEep:TIME", "sweep_time_s", self.sweep_time_range, sweep_time_auto=False)
        self.setting("[:SENSe]:SWEep:TIME:AUTO", "sweep_time_auto", SWITCH)
        self.setting(":INITiate:CONTinuous", "continuous", SWITCH)
        self.command(":INITiate[:IMMediate]", self.initiate)
        self.command(":ABORt", self.abort)

    def _declare_level(self) -> None:
        def ref_level() -> Number:
            offset_db = self.settings.ref_offset_db
            return Number(-130 + offset_db, self.model.max_ref_level_dbm + offset_db, DBM)

        def shown(_: int) -> float:
            return float(self.in_unit(np.array(self.settings.shown_ref_level_dbm)))

        def write(call: Call) -> None:
            # A bare number is in the display unit, which is how a unit left behind does harm.
            bare = bool(call.arguments) and call.arguments[0][-1:].isdigit()
            shift_db = _DB_OVER_DBM.get(self.settings.unit, 0.0) if bare else 0.0
            allowed = ref_level()
            (level,) = self.read(call, Number(allowed.low + shift_db, allowed.high + shift_db, DBM))
            self.put("shown_ref_level_dbm", level - shift_db)

        self.value(f"{self.y_scale}:RLEVel", ref_level, shown, lambda *_: None)
        self.handle(f"{self.y_scale}:RLEVel", write)
        self.setting(f"{self.y_scale}:RLEVel:OFFSet", "ref_offset_db", Number(-200, 200, DB))
        self.kept(f"{self.y_scale}:SPACing", Choice("LINear", "LOGarithmic"), "LOG")
        self.setting(":UNIT:POWer", "unit", Choice("DBM", "DBMV", "DBUV", "V", "W"))

    def declare_rf_input(self) -> None:
        """The level commands of all but R&S."""
        attenuation = "[:SENSe]:POWer[:RF]:ATTenuation"
        self.setting(attenuation, "attenuation_db", self.model.attenuation, attenuation_auto=False)
        self.setting(f"{attenuation}:AUTO", "attenuation_auto", SWITCH)
        self.setting("[:SENSe]:POWer[:RF]:GAIN[:STATe]", "preamp", SWITCH)
        self.setting(f"{self.y_scale}:PDIVision", "division_db", Number(0.1, 20, DB))
        self.setting("[:SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]", "impedance_ohm", IMPEDANCE)
        self.setting("[:SENSe]:CORRection:CSET:ALL[:STATe]", "corrections", SWITCH)
        self.kept("[:SENSe]:CORRection:CSET<2-4>[:STATe]", SWITCH, False)
        self.setting("[:SENSe]:CORRection:CSET<1>[:STATe]", "correction_table", SWITCH)
        self.command("[:SENSe]:CORRection:CSET:ALL:DELete", lambda: self.put("correction_table", False))
        self.command("[:SENSe]:FREQuency:SPAN:ZERO", lambda: self.put("span_hz", 0.0))
        self.setting(":TRIGger[:SEQuence]:VIDeo:LEVel", "trigger_level", Number(-170, 30, DBM))

    def declare_trace_mode(self, pattern: str, modes: Choice) -> None:
        """`pattern` has {} for the trace's number. Only trace 1 is swept."""
        self.kept(pattern.format(f"<2-{self.traces}>"), modes, "BLAN")
        self.setting(pattern.format("<1>"), "trace_mode", modes)

    def declare_format(self, pattern: str, *binary: str) -> None:
        def write(call: Call) -> None:
            if not call.arguments:
                raise ScpiError(-109)
            kind = Choice("ASCii", "REAL", "INTeger").parse(call.arguments[0], self.out_of_range)
            chosen = "ASC" if kind == "ASC" else ",".join([kind, *(call.arguments[1:] or ["32"])])
            if chosen not in ("ASC", *binary):
                raise ScpiError(-224)
            self.settings.data_format = chosen

        self.handle(pattern, write)
        self.command(f"{pattern}?", lambda: self.settings.data_format)

    def declare_byte_order(self) -> None:
        self.setting(":FORMat:BORDer", "big_endian", Choice(NORMal=True, SWAPped=False))

    def declare_markers(self, marker: str, to_peak: str, *, switches_itself_on: bool) -> None:
        def switch(number: int, on: bool) -> None:
            if on:
                self._markers.setdefault(number, self.settings.points // 2)
            else:
                self._markers.pop(number, None)

        def peak(call: Call) -> None:
            self.read(call)
            if switches_itself_on or call.suffix in self._markers:
                self._markers[call.suffix] = int(self.current_trace_dbm().argmax())

        def reading(number: int, values: Floats) -> float:
            return (
                float(values[min(self._markers[number], len(values) - 1)])
                if number in self._markers
                else NOT_A_NUMBER
            )

        def move(number: int, x: float) -> None:
            self._markers[number] = int(np.abs(self.x_axis() - x).argmin())

        def level(call: Call) -> str:
            return self.style.real(reading(call.suffix, self.in_unit(self.current_trace_dbm())))

        position = Number(0, self.top_hz, HERTZ | SECONDS)
        self.value(f"{marker}[:STATe]", SWITCH, lambda number: number in self._markers, switch)
        self.value(f"{marker}:X", position, lambda number: reading(number, self.x_axis()), move)
        self.handle(f"{marker}:Y?", level)
        self.handle(f"{marker}:{to_peak}", peak)
        self.command(f"{marker}:AOFF", self._markers.clear)

    def declare_files(self) -> None:
        def find(name: str) -> str:
            if name.upper() not in self.files:
                raise ScpiError(-256)
            return name.upper()

        self.command(":MMEMory:DATA?", lambda name: block(self.files[find(name)]), TEXT)
        self.command(":MMEMory:DELete", lambda name: self.files.__delitem__(find(name)), TEXT)

    def put(self, name: str, value: object) -> None:
        setattr(self.settings, name, value)
        self.changed(name)

    def x_axis(self) -> Floats:
        settings = self.settings
        ends = (settings.start_hz, settings.stop_hz) if settings.span_hz else (0.0, settings.sweep_time_s)
        return np.linspace(*ends, settings.points, dtype=np.float64)

    def in_unit(self, levels_dbm: Floats) -> Floats:
        unit = self.settings.unit
        if unit in _DB_OVER_DBM:
            return levels_dbm + _DB_OVER_DBM[unit]
        watts = 10 ** (levels_dbm / 10 - 3)
        return watts if unit == "W" else np.sqrt(watts * 50)

    def picture(self, width: int, height: int) -> screen.Pixels:
        settings = self.settings
        return screen.draw(
            (settings.shown_ref_level_dbm - self.current_trace_dbm()) / settings.range_db, width, height
        )

    def send_trace(self, number: int) -> Reply:
        if self.settings.application != "SA":
            raise ScpiError(-113)
        swept = number == 1 and self.settings.measurement == "SAN"
        cleared_dbm = np.full(self.settings.points, self.model.cleared_dbm)
        return self.send(self.in_unit(self.current_trace_dbm() if swept else cleared_dbm))

    def trace_names(self) -> Choice:
        return Choice(**{f"TRACE{number}": number for number in range(1, self.traces + 1)})

    def send(self, values: Floats) -> Reply:
        """Encode a trace, and let any fault that is due strike it."""
        data, schedule = self._encode(values), self.schedule
        if schedule.strikes("late-reply"):
            heard, until_s = self.messages_received, time.monotonic() + _LATE_S
            return Wait(lambda: self.messages_received > heard or time.monotonic() > until_s, lambda: data)
        if schedule.strikes("dropped-connection"):
            raise ConnectionResetError
        if schedule.strikes("short-block"):
            return data[: len(data) // 2]
        if schedule.strikes("hang"):
            self.mute_after = 0
            return None
        return schedule.deliver(data)

    def _encode(self, values: Floats) -> bytes:
        settings = self.settings
        if settings.data_format not in _DTYPES:
            text = self.ascii_trace(
                self.ascii_separator.join(self.ascii_value % value for value in values.tolist())
            )
            padding = -(len(text) + 1) % _VISA_CHUNK_BYTES if "padded-traces" in self.quirks else 0
            return text + b" " * padding
        if settings.data_format == "INT,32":
            values = np.clip(np.round(values * 1000), -(2**31), 2**31 - 1)
        dtype = (">" if settings.big_endian else "<") + _DTYPES[settings.data_format]
        return block(values.astype(dtype).tobytes(), self.block_digits)

    def ascii_trace(self, text: str) -> bytes:
        return text.encode()


IMPEDANCE = Integer(50, 75, {"OHM": 1.0}, steps=(50, 75))
