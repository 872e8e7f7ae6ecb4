"""An export named in a device file: `{ capture = "low.csv", loss = "20.6 dB" }`."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field, StrictBool, StrictInt

from benchctl.device import Export
from benchctl.inputs.fields import Frequency, Name, PathLoss, Time, file_name, one_of, quantity
from benchctl.inputs.toml_file import Strict
from benchctl.quantities import parse_frequency_hz

_DETECTORS = one_of(
    *("peak", "rms", "average", "sample", "normal", "negative-peak", "quasi-peak"),
    **dict.fromkeys(("pos", "positive", "positive_peak", "pos_peak", "max_peak", "auto_peak", "pk"), "peak"),
    **dict.fromkeys(("avg", "aver"), "average"),
    **dict.fromkeys(("neg", "negative", "neg_peak", "min_peak"), "negative-peak"),
    samp="sample",
    norm="normal",
    qp="quasi-peak",
)
_TRACE_MODES = one_of(
    *("write", "max-hold", "min-hold", "average", "view"),
    **dict.fromkeys(("clear_write", "clear/write", "clr/write", "clrw", "writ", "normal"), "write"),
    **dict.fromkeys(("maxh", "max"), "max-hold"),
    **dict.fromkeys(("minh", "min"), "min-hold"),
    **dict.fromkeys(("avg", "aver"), "average"),
)
_TESTS = one_of(
    *("bandwidth-6db", "bandwidth-20db", "bandwidth-99", "psd", "reference", "band-edge", "spurious"),
    *("hop-channels", "dwell-time"),
    hop_separation="hop-channels",
)


def _parse_rate_hz(text: str) -> float:
    return parse_frequency_hz(re.sub(r"(?i)(sps|sa?/s)\s*$", "Hz", text))


SampleRate = Annotated[float, quantity(_parse_rate_hz, "250 kHz")]


class ExportTable(Strict):
    path: Annotated[str, AfterValidator(file_name)] = Field(alias="capture", examples=['capture = "mid.csv"'])
    loss: PathLoss | None = None
    trace: Annotated[StrictInt, Field(ge=1, le=1000)] | None = None
    center_hz: Frequency | None = Field(None, alias="center")
    rbw_hz: Frequency | None = Field(None, alias="rbw")
    vbw_hz: Frequency | None = Field(None, alias="vbw")
    sweep_time_s: Time | None = Field(None, alias="sweep_time")
    detector: Annotated[str, _DETECTORS] | None = None
    trace_mode: Annotated[str, _TRACE_MODES] | None = None
    unit: Name | None = None
    sample_rate_hz: SampleRate | None = Field(None, alias="rate")

    def export(self) -> Export:
        return Export(**{name: getattr(self, name) for name in ExportTable.model_fields})


class TraceTable(ExportTable):
    """A `[[mode.trace]]`: an export, and the antenna-port test that it shows."""

    test: Annotated[str, _TESTS] = Field(examples=['test = "psd"'])
    channel_hz: Frequency | None = Field(None, alias="channel")
    port: Annotated[StrictInt, Field(ge=1, le=64)] = 1
    hopping: StrictBool = False
