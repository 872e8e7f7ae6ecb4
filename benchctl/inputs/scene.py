"""The scene file: the truth behind a simulated bench."""

from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import AfterValidator, Field, StrictInt

from benchctl.inputs.fields import (
    ONE_OR_MORE,
    Dbm,
    Frequency,
    Name,
    Time,
    TimeScale,
    one_of,
    parse_loss_db,
    quantity,
)
from benchctl.inputs.toml_file import Strict, load
from benchctl.quantities import parse_db

ANALYZERS = (
    *("keysight-x", "keysight-psa", "keysight-esa"),
    *("rs-fsv", "rs-fsw", "rs-fpl", "rs-fsl", "rs-fsp", "rs-fsu"),
    *("rigol-dsa800", "siglent-ssa3000x"),
)
METERS = ("keysight-n191x", "keysight-e441x", "keysight-u2000", "keysight-u2020", "rs-nrp", "none")
TRANSPORTS = ("socket", "vxi11", "hislip")
FAULTS = (
    *("late-reply", "dropped-connection", "short-block", "scpi-error", "hang"),
    *("overload", "loose-cable", "dut-dies", "still-hopping"),
)


def _on_off_pairs(times_s: tuple[float, ...]) -> tuple[float, ...]:
    if len(times_s) % 2:
        raise ValueError('each on time needs its off time, as in ["1 ms", "9 ms"]')
    return times_s


def _parse_crest_factor_db(text: str) -> float:
    crest_factor_db = parse_db(text)
    if not 0 <= crest_factor_db <= 40:
        raise ValueError("must be from 0 to 40 dB: how far the average lies under the peak")
    return crest_factor_db


class SignalEntry(Strict):
    mends: ClassVar = dict.fromkeys(
        ("analyzer", "meter", "loss", "seed", "time_scale", "faults", "transport"),
        "it belongs at the top, before the first [[signal]]",
    )

    frequency_hz: Frequency = Field(alias="frequency", examples=['frequency = "2480 MHz"'])
    power_dbm: Dbm = Field(alias="power", examples=['power = "14 dBm"'])
    bandwidth_hz: Frequency = Field(1e6, alias="bandwidth")
    bursts_s: Annotated[tuple[Time, ...], AfterValidator(_on_off_pairs)] = Field((), alias="bursts")
    crest_factor_db: Annotated[float, quantity(_parse_crest_factor_db, "8 dB")] = Field(
        0.0, alias="crest_factor"
    )
    mode: Name | None = None  # None: in every mode
    port: Annotated[StrictInt, Field(ge=1, le=64)] | None = None  # None: at every port


class SceneFile(Strict):
    analyzer: Annotated[str, one_of(*ANALYZERS)] = "keysight-x"
    meter: Annotated[str, one_of(*METERS)] = "keysight-n191x"
    loss_db: Annotated[float, quantity(parse_loss_db, "20.6 dB")] = Field(20.0, alias="loss")
    seed: Annotated[StrictInt, Field(ge=0, lt=2**63)] = 1
    time_scale: TimeScale = 1.0
    faults: Annotated[tuple[Annotated[str, one_of(*FAULTS)], ...], ONE_OR_MORE] = ()
    transport: Annotated[str, one_of(*TRANSPORTS)] = "socket"
    signals: tuple[SignalEntry, ...] = Field((), alias="signal")


def load_scene(path: Path | str) -> SceneFile:
    return load(SceneFile, path)
