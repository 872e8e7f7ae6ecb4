"""The scene file: the truth behind a simulated bench."""

from pathlib import Path
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, Field, PlainValidator, StrictBool, StrictInt, model_validator

from benchctl.inputs.dtm import SimulatedDut
from benchctl.inputs.export import SampleRate
from benchctl.inputs.fields import (
    ONE_OR_MORE,
    Dbm,
    Delay,
    Frequency,
    Name,
    Time,
    TimeScale,
    file_name,
    from_text,
    one_of,
    parse_loss_db,
    quantity,
)
from benchctl.inputs.impurities import Impurities, decibels
from benchctl.inputs.toml_file import Problems, Strict, load
from benchctl.quantities import parse_frequency_hz
from benchctl.quantities.notation import parser
from benchctl.quantities.scalars import FREQUENCY

ANALYZERS = (
    *("keysight-x", "keysight-psa", "keysight-esa", "keysight-e7400"),
    *("rs-fsv", "rs-fsw", "rs-fpl", "rs-fsl", "rs-fsp", "rs-fsu", "rs-fsq"),
    *("rs-esu", "rs-esci", "rs-espi", "rs-esr", "rs-esrp", "rs-esw"),
    *("anritsu-ms2830", "rigol-dsa800", "siglent-ssa3000x"),
)
METERS = (
    *("keysight-n191x", "keysight-n1913", "keysight-e441x"),
    *("keysight-u2000", "keysight-u2020", "keysight-u2060"),
    *("rs-nrp", "anritsu-ml2490", "dare-rpr3006", "none"),
)
TRANSPORTS = ("socket", "vxi11", "hislip")
FAULTS = (
    *("late-reply", "dropped-connection", "short-block", "scpi-error", "hang"),
    *("overload", "loose-cable", "dut-dies", "still-hopping"),
)
RADIOS = (
    *("ble-1m", "ble-1m-long", "ble-2m", "ble-coded-s2", "ble-coded-s8", "ble-advertising"),
    *("bt-dh1", "bt-dh5", "bt-2dh5", "bt-3dh5", "wifi-b", "wifi-ofdm-20", "wifi-ofdm-40", "wifi-paced"),
    *("802.15.4", "802.15.4-back-to-back", "lora-125", "lora-500", "lora-slow"),
    *("fsk-wide", "ook-fixed", "ook-rolling", "gsm", "gsm-2-slots"),
    *("fsk-50k", "fsk-150k", "lora-500-sf12", "bt-dh3"),
)
_AT_THE_TOP = dict.fromkeys(
    ("analyzer", "analyzer_top", "meter", "loss", "seed", "time_scale", "faults", "quirks", "transport"),
    "it belongs at the top, before the first [[signal]]",
)
_FREQUENCY_ERROR = FREQUENCY._replace(least=-1e9, most=1e9, extent="-1 to 1 GHz")


def _on_off_pairs(times_s: tuple[float, ...]) -> tuple[float, ...]:
    if len(times_s) % 2:
        raise ValueError('each on time needs its off time, as in ["1 ms", "9 ms"]')
    return times_s


def _loss(value: object) -> float | tuple[tuple[float, float], ...]:
    to_hz, to_db = from_text(parse_frequency_hz, "30 MHz"), from_text(parse_loss_db, "20.6 dB")
    if not isinstance(value, list):
        return to_db(value)
    if len(value) < 2 or not all(isinstance(row, list) and len(row) == 2 for row in value):
        raise ValueError('a table has two rows or more, as in [["30 MHz", "20 dB"], ["26.5 GHz", "26 dB"]]')
    return tuple(sorted((to_hz(frequency), to_db(loss)) for frequency, loss in value))


@parser("a frequency error", "-75 kHz")
def _parse_frequency_error_hz(text: str, unit: str) -> float:
    return _FREQUENCY_ERROR.read(text, unit)


_CrestFactor = Annotated[float, decibels(0, 40, "how far the average lies under the peak", "8 dB")]
_Leakage = Annotated[float, decibels(1, 200, "how far under the peak the carrier stays", "40 dB")]
_Droop = Annotated[float, decibels(0, 40, "how much the radio loses as it warms", "0.5 dB")]
_FrequencyError = Annotated[float, quantity(_parse_frequency_error_hz, "-75 kHz")]


class SignalEntry(Impurities):
    mends: ClassVar = _AT_THE_TOP

    frequency_hz: Frequency = Field(alias="frequency", examples=['frequency = "2480 MHz"'])
    power_dbm: Dbm = Field(alias="power", examples=['power = "14 dBm"'])
    bandwidth_hz: Frequency = Field(1e6, alias="bandwidth")
    bursts_s: Annotated[tuple[Time, ...], AfterValidator(_on_off_pairs)] = Field((), alias="bursts")
    crest_factor_db: _CrestFactor = Field(0.0, alias="crest_factor")
    mode: Name | None = None  # None: in every mode
    port: Annotated[StrictInt, Field(ge=1, le=64)] | None = None  # None: at every port
    radio: Annotated[str, one_of(*RADIOS)] | None = None
    interval_s: Time | None = Field(None, alias="interval")
    width_factor: Annotated[float, Field(strict=True, ge=0.1, le=10)] = 1.0
    frequency_error_hz: _FrequencyError | None = Field(None, alias="frequency_error")
    times_out_s: Time | None = Field(None, alias="times_out")
    leakage_db: _Leakage | None = Field(None, alias="leakage")
    droop_db: _Droop = Field(0.0, alias="droop")
    recording: Annotated[str, AfterValidator(file_name)] | None = None
    sample_rate_hz: SampleRate | None = Field(None, alias="rate")
    iq_format: Annotated[str, one_of("cu8", "cs8", "cu16", "cs16", "cf32")] | None = Field(
        None, alias="format"
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = {type(self).model_fields[name].alias or name for name in self.model_fields_set}
        source = next((key for key in ("recording", "radio") if key in given), None)
        replaced = [
            key for key in ("radio", "bandwidth", "bursts", "crest_factor") if source and key != source
        ]
        needs = {"interval": "radio", "width_factor": "radio", "rate": "recording", "format": "recording"}
        problems = [
            f"{key}: the {source} takes its place; remove one of them" for key in replaced if key in given
        ]
        problems += [
            f"{key}: it is that of a {needed}; add {needed}, or remove it"
            for key, needed in needs.items()
            if key in given and needed not in given
        ]
        if problems:
            raise Problems(*problems)
        return self


class HoppingEntry(Strict):
    mends: ClassVar = _AT_THE_TOP

    first_hz: Frequency | None = Field(None, alias="first")
    spacing_hz: Frequency | None = Field(None, alias="spacing")
    count: Annotated[StrictInt, Field(ge=2, le=1000)] | None = None
    listed_hz: tuple[Frequency, ...] = Field((), alias="channels")
    sequence: Annotated[str, one_of("table", "shuffled", "bluetooth")] = "table"
    hop_time_s: Time | None = Field(None, alias="hop_time")
    blanking_s: Delay = Field(200e-6, alias="blanking")
    continuous: StrictBool = False
    favoured_hz: Frequency | None = Field(None, alias="favoured")
    mode: Name | None = None  # None: in every mode

    @property
    def channels_hz(self) -> tuple[float, ...]:
        if self.first_hz and self.spacing_hz and self.count:
            return tuple(self.first_hz + self.spacing_hz * place for place in range(self.count))
        return self.listed_hz

    @model_validator(mode="after")
    def _has_channels(self) -> Self:
        spaced = (self.first_hz, self.spacing_hz, self.count)
        if any(spaced) if self.listed_hz else not all(spaced):
            raise Problems("channels: give either this list, or all of first, spacing and count")
        if "blanking_s" in self.model_fields_set and self.hop_time_s is None:
            raise Problems("blanking: it is part of a hop_time; add hop_time, or remove it")
        return self


class SceneFile(Strict):
    analyzer: Annotated[str, one_of(*ANALYZERS)] = "keysight-x"
    meter: Annotated[str, one_of(*METERS)] = "keysight-n191x"
    analyzer_top_hz: Frequency | None = Field(None, alias="analyzer_top")
    loss_db: Annotated[float | tuple[tuple[float, float], ...], PlainValidator(_loss)] = Field(
        20.0, alias="loss"
    )
    seed: Annotated[StrictInt, Field(ge=0, lt=2**63)] = 1
    time_scale: TimeScale = 1.0
    faults: Annotated[tuple[Annotated[str, one_of(*FAULTS)], ...], ONE_OR_MORE] = ()
    quirks: Annotated[tuple[Name, ...], ONE_OR_MORE] = ()  # the simulators check the names
    transport: Annotated[str, one_of(*TRANSPORTS)] = "socket"
    signals: tuple[SignalEntry, ...] = Field((), alias="signal")
    hopping: tuple[HoppingEntry, ...] = ()
    dut: SimulatedDut | None = None


def load_scene(path: Path | str) -> SceneFile:
    return load(SceneFile, path)
