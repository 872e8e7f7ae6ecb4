"""A trace written as each maker's analyzer writes it. The zero-span forms follow the swept ones."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Sweep:
    levels: np.ndarray
    center_hz: float = 2440e6
    span_hz: float = 0.0
    sweep_s: float = 0.1
    rbw_hz: float = 3e6
    vbw_hz: float = 10e6
    unit: str = "dBm"

    @property
    def start_hz(self):
        return self.center_hz - self.span_hz / 2

    @property
    def stop_hz(self):
        return self.center_hz + self.span_hz / 2

    @property
    def x_unit(self):
        return "Hz" if self.span_hz else "s"

    def rows(self, pattern, *, timeless=False):
        ends = (self.start_hz, self.stop_hz) if self.span_hz or timeless else (0, self.sweep_s)
        pairs = zip(np.linspace(*ends, len(self.levels)).tolist(), self.levels.tolist(), strict=True)
        return "".join(pattern.format(n=n, x=x, y=y) + "\n" for n, (x, y) in enumerate(pairs, 1))


def rs_ascii(s, detector="MAXPEAK", mode="CLR/WRITE", extra=""):
    return (
        f"Type;FSV-7;\nVersion;3.40;\nMode;ANALYZER;\nCenter Freq;{s.center_hz:f};Hz\nSpan;{s.span_hz:f};Hz\n"
        f"RBW;{s.rbw_hz:f};Hz\nVBW;{s.vbw_hz:f};Hz\nSWT;{s.sweep_s:f};s\nRf Att;10.0;dB\n{extra}"
        f"x-Unit;{s.x_unit};\ny-Unit;{s.unit};\nTrace;1;\nTrace Mode;{mode};\nDetector;{detector};\n"
        f"Values;{len(s.levels)};\n" + s.rows("{x:.12g};{y:.9g};")
    )


def rs_handheld(s):
    return (
        f"Name,Sweep,\nInstrument,FSH4 - 100001/004,\nInstrument Mode,Spectrum,\nUplink,- - -,\n"
        f"Center Frequency,{s.center_hz:.0f},Hz\nSpan,{s.span_hz:.0f},Hz\nRBW,{s.rbw_hz:.0f},Hz\n"
        f"SWT,{s.sweep_s},s\nTrace Detector,Max Peak,\n\n"
        f"{'Freq.' if s.span_hz else 'Time'} [{s.x_unit}],Magnitude [dBm], \n" + s.rows("{x:.12g},{y:.3f}, ")
    )


def x_series(s):
    return (
        f"Trace\nSwept SA\nA.33.03,N9020B\n503 ,01\nNumber of Points,{len(s.levels)}\n"
        f"Sweep Time,{s.sweep_s}\n"
        f"Start Frequency,{s.start_hz:.0f}\nStop Frequency,{s.stop_hz:.0f}\n"
        f"RBW Filter BW,3dB\nRBW,{s.rbw_hz:.0f}\n"
        f"RBW Filter,Gaussian\nTrace Type,Clearwrite\nDetector,Peak\nTrace Name,Trace1\n"
        f"X Axis Units,{s.x_unit}\nY Axis Units,dBm\nDATA\n" + s.rows("{x:.14E},{y:.6f}")
    )


def _colon_keys(s, model):
    return (
        f"Title:   ,\nModel:   ,{model}\nSerial Number:,US1\0\nCenter Frequency: ,{s.center_hz:.0f},Hz\n"
        f"Span:   ,{s.span_hz:.0f},Hz\nResolution Bandwidth: ,{s.rbw_hz:.0f},Hz\n"
        f"Sweep Time: ,{s.sweep_s:.5e},Sec\nNum Points: ,{len(s.levels):04}\n\n\n"
    )


def esa(s):
    titles = f",Trace 1,Trace 2\n{'Hz' if s.span_hz else 'Sec'},dBm,dBm\n"
    return (
        " 01/02/25  10:00:00,A:\\T.CSV\n"
        + _colon_keys(s, "E4407B")
        + titles
        + s.rows("{x:.9f}, {y:.5e}, -2.14748e+03")
    )


def n9320(s):
    rows = s.rows("{n},{x:.6f}" + s.x_unit + ",{y:.9e}dBm")
    return _colon_keys(s, "N9320B") + "No.,Frequency,Amplitude\n" + rows.rstrip()


def n9340(s):
    text = (
        f"File:,/bd0/N9340DATA/A.CSV\nSystem Parameter:,Default Unit:dBm/Hz/s\n"
        f"Start Freq,{s.start_hz:f},Stop Freq,{s.stop_hz:f}\n"
        f"Center Freq,{s.center_hz:f},Span Freq,{s.span_hz:f}\n"
        f"VBW,{s.vbw_hz:f},AUTO,RBW,{s.rbw_hz:f},MAN\nVBW/RBW,1.00,AUTO,Sweep Time,{s.sweep_s:f},AUTO\n"
        "Trace Data:(Unit:dBm)\nFrequency(Hz),Trace1(VIEW),\n" + s.rows("{x:.6f},{y:.2f},")
    )
    return text.replace(",", "\0,").replace("\n", "\0\n")


def siglent(s):
    return (
        f"Machine Module,SSA3021X\nY Axis Unit,dBm\nNumber of Points,{len(s.levels)}\n"
        f"Sweep Time(s),{s.sweep_s:f},Manual\n"
        f"Start Frequency,{s.start_hz:+.9e}\nStop Frequency,{s.stop_hz:+.9e}\n"
        f"RBW,{s.rbw_hz:f},Auto\nTrace Name,Trace A\nTrace Detector,Pos Peak\nTrace Data\n"
        + s.rows("{x:.6e},{y:.6e}", timeless=True)
    )


def fieldfox(s):
    return (
        f"! FILETYPE CSV\n! MODEL N9917A\n! Application SA\n"
        f"! DATA {'Freq' if s.span_hz else 'Time'},SA Clear-Write\n"
        f"! FREQ UNIT {s.x_unit}\n! DATA UNIT dBm\nBEGIN\n" + s.rows("{x:.12g},{y:.5f}") + "END\n"
    )


def rigol(s):
    return f"Trace1,\n{'Freq' if s.span_hz else 'Time'},,Amp,,\n" + s.rows(
        "{x:20.10g}," + s.x_unit + ",{y:20.2f}, dBm,"
    )


def tektronix(s):
    first, last = (s.start_hz, s.stop_hz) if s.span_hz else (0, s.sweep_s)
    return (
        f"{'Spectrum' if s.span_hz else 'Amplitude vs Time'},1/2/2025 1:00:00 PM\n[Global Parameters]\n"
        f"Frequency,{s.center_hz:.0f},Hz\n,40000000,Hz\n"
        "[Markers]\n[Marker M0]\nFrequency,30,,MHz\n[Parameters]\n"
        f"Resolution Bandwidth,{s.rbw_hz:.0f},Hz\n[Traces]\n[Trace]\nTrace 1,,dBm,-1,-1\n"
        f"NumberPoints,{len(s.levels)}\nXStart,{first},{s.x_unit}\nXStop,{last},{s.x_unit}\n"
        + s.rows("{y:.6f},{x:.12g}")
    )


def columns(s):
    return f"{'frequency_hz' if s.span_hz else 'time_s'},level_dbm\n" + s.rows("{x:.12g},{y:.2f}")


LAYOUTS = (rs_ascii, rs_handheld, x_series, esa, n9320, n9340, siglent, fieldfox, rigol, tektronix, columns)
