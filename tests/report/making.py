"""Results to report on, and readers for what is written."""

import io
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
from pypdf import PdfReader

from benchctl.captures.capture import Capture, Settings
from benchctl.device import Channel, ChannelKey, Device, Mode
from benchctl.inputs.lab import Lab
from benchctl.quantities import Duty, Power
from benchctl.report.document import Figure
from benchctl.report.exhibit import ROOM, build_exhibit
from benchctl.result import (
    BenchRecord,
    DutyReading,
    Instrument,
    Markers,
    Measurement,
    PowerReading,
    Uncertainty,
    UncertaintyTerm,
)
from benchctl.rules.judge import judge

EXAMPLES = Path(__file__).parents[2] / "examples"
SUFFIXES = (".pdf", ".docx", ".xlsx")
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def mode(name="LoRa", mhz=(903, 915, 927), dbm=20.0, mm=24.0, duty=1.0, **more):
    channels = tuple(Channel(f * 1e6, max_power=Power(dbm), duty=duty and Duty(duty)) for f in mhz)
    return Mode(name, channels, mm, **{"gain_dbi": 1.0} | more)


def declared(*modes, name="Handheld", rules=("fcc",), **more):
    """With no modes: 100 mW against a threshold of 81.65 mW at 927 MHz, which is met from 27.52 mm."""
    return judge(Device(name, modes or (mode(),), rules, **more))


def measured(*, simulated=True, duty=None):
    """14 dBm at 2480 MHz, on for 0.77475 ms in every 14.88 ms: a duty factor of −12.83 dB."""
    on_s, period_s = 0.77475e-3, 14.88e-3
    times = np.linspace(0, 0.04, 801)
    bursts = np.where((times - 0.002) % period_s < on_s, -6.6, -70.0)
    settings = Settings(center_hz=2480e6, rbw_hz=3e6, vbw_hz=8e6, detector="peak")
    captures = {
        "timing": Capture("zero-span", bursts, 0, 0.04, settings=settings),
        "power": Capture("spectrum", -6.6 - np.linspace(-7, 7, 201) ** 2, 2475e6, 2485e6, settings=settings),
    }
    markers = (Markers("timing", 0.002, 0.002 + span_s, -30) for span_s in (on_s, period_s))
    measurement = Measurement(
        (PowerReading(14.0, "peak", "ANSI C63.10 11.9.1.1", 14.0, 13.9, 20.6, 1e6, "power"),),
        duty or DutyReading(on_s / period_s, "period", on_s, period_s, 0.1, 2.0, "zero span", *markers),
    )
    device = Device(
        "Remote",
        (Mode("GFSK", (Channel(2480e6),), 5.0, gain_dbi=0.0),),
        ("fcc-v06",),
        test={"operator": "Bench 2", "sample": "SN 0042"},
    )
    bench = BenchRecord(
        "2026-03-04T10:15:00+00:00",
        "dts",
        "Peak power and duty cycle",
        (Instrument("analyzer", "Keysight", "N9020B", "MY123", "A.25", "20.6 dB", "2027-03-01"),),
        uncertainty=Uncertainty((UncertaintyTerm("Mismatch", 0.3, "u-shaped", 0.212),), 0.42),
    )
    result = judge(device, {ChannelKey(0, 0): measurement})
    return replace(result, simulated=simulated, bench=bench, captures=captures)


def blocks(result, kind, room=ROOM[".pdf"]):
    if kind is not Figure:  # plots take most of the time
        result = replace(result, captures={})
    document, _ = build_exhibit(result, Lab(), room)
    return [block for section in document.sections for block in section.blocks if isinstance(block, kind)]


@cache
def pdf_pages(path, first=None):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages[:first]]


def docx_part(path, name="word/document.xml"):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.parse(io.BytesIO(archive.read(name))).getroot()


def text_in(path, first_pages=None):
    """All that a reader sees, with white space evened out."""
    if path.suffix == ".pdf":
        pieces = pdf_pages(path, first_pages)
    elif path.suffix == ".docx":
        pieces = ["".join(paragraph.itertext()) for paragraph in docx_part(path).iter(f"{W}p")]
    else:
        sheets = openpyxl.load_workbook(path)
        pieces = [
            str(value) for sheet in sheets for row in sheet.values for value in row if value is not None
        ]
    return " ".join(" ".join(pieces).split())
