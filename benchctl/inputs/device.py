"""The device file."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import log10
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar, get_args

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    StrictInt,
    model_validator,
)

from benchctl.device import (
    OPEN_SEPARATION_MM,
    Body,
    Channel,
    Device,
    Edition,
    Evaluated,
    Export,
    Mode,
    Population,
    System,
    Trace,
)
from benchctl.errors import Notice
from benchctl.inputs.dtm import DtmTable
from benchctl.inputs.exposure import name_every_radio, parse_body, parse_population, parse_rule_id
from benchctl.inputs.fields import ONE_OR_MORE, Frequency, Name, Time, from_text, one_of, quantity, word
from benchctl.inputs.problems import suggestion
from benchctl.inputs.toml_file import Problems, Strict, load
from benchctl.quantities import (
    Band,
    Duty,
    Power,
    format_frequency,
    parse_density_w_m2,
    parse_distance_mm,
    parse_duty,
    parse_frequency_or_band,
    parse_gain_dbi,
    parse_power,
    parse_sar_w_kg,
)
from benchctl.quantities.notation import quoted

if TYPE_CHECKING:
    from benchctl.inputs.export import TraceTable

T = TypeVar("T")


def _figure_or_export(parse: Callable[[str], object], example: str) -> PlainValidator:
    figure = from_text(parse, example)
    return PlainValidator(lambda value: _export(value) if isinstance(value, dict) else figure(value))


def _export(table: object) -> Export:
    from benchctl.inputs.export import ExportTable  # a model is slow to build, and most files have no export

    return ExportTable.model_validate(table).export()


def _trace(table: object) -> "TraceTable":
    from benchctl.inputs.export import TraceTable

    return TraceTable.model_validate(table)


def _parse_edition(text: str) -> int:
    if (year := text.strip()[-4:]) not in map(str, get_args(Edition)):
        raise ValueError(f"{quoted(text)}: the editions of ANSI C63.10 that are known are 2013 and 2020")
    return int(year)


def _parse_band(text: str) -> Band:
    band = parse_frequency_or_band(text)
    if not isinstance(band, Band):
        raise ValueError(f'{quoted(text)}: a band has two edges, as in "2400-2483.5 MHz"')
    return band


def _groups(value: object) -> object:
    if not (isinstance(value, list) and all(isinstance(group, list) for group in value)):
        raise ValueError('must be a list of groups, as in [["lora", "ble"]], or [] for never')
    return value


_Distance = Annotated[float, quantity(parse_distance_mm, "5 mm")]
_Body = Annotated[Body, word(parse_body)]
_Population = Annotated[Population, word(parse_population)]
_Channel = Annotated[float | Band, quantity(parse_frequency_or_band, "2480 MHz")]
_Power = Annotated[Power | Export, _figure_or_export(parse_power, "17 dBm")]
_MaxPower = Annotated[Power, quantity(parse_power, "17 dBm")]
_Duty = Annotated[Duty | Export, _figure_or_export(parse_duty, "6 %")]
_Gain = Annotated[float, quantity(parse_gain_dbi, "1 dBi")]
_RuleId = Annotated[str, word(parse_rule_id)]


class Product(Strict):
    """What the exhibit says of the product. None of it changes a verdict."""

    model: str = ""
    applicant: str = ""
    manufacturer: str = ""
    fcc_id: str = ""
    ic: str = ""
    hvin: str = ""
    pmn: str = ""
    fvin: str = ""
    antenna_type: str = ""
    description: str = ""
    separation_justification: str = ""
    duty_justification: str = ""


class _DeviceTable(Product):
    mends: ClassVar = {
        **dict.fromkeys(
            ("channels", "power", "max_power", "gain", "duty", "system", "point_to_point"),
            "it belongs under [[mode]]",
        ),
        "distance": 'did you mean "separation"?',
    }

    name: Name = Field(examples=['name = "Crane remote"'])
    separation: _Distance | None = None
    body: _Body = "body"
    population: _Population = "general"
    rules: Annotated[tuple[_RuleId, ...], Field(min_length=1), ONE_OR_MORE] = Device.rules
    simultaneous: Annotated[tuple[tuple[Name, ...], ...], BeforeValidator(_groups)] | None = None
    duty_window: Time = Device.duty_window_s
    antenna_spacing: _Distance | None = None
    edition: Annotated[Edition, word(_parse_edition)] = Device.edition


class _ModeTable(Strict):
    mends: ClassVar = {
        **dict.fromkeys(("rules", "simultaneous", "duty_window"), "it belongs under [device]"),
        **dict.fromkeys(("frequency", "frequencies"), 'did you mean "channels"?'),
        **dict.fromkeys(("tune_up", "tune_up_power", "tolerance"), 'did you mean "max_power"?'),
        "eirp": 'write power = "3 dBm EIRP"',
        "erp": 'write power = "3 dBm ERP"',
        "distance": 'did you mean "separation"?',
    }

    name: Name = Field(examples=['name = "GFSK"'])
    radio: Name | None = None
    channels: Annotated[tuple[_Channel, ...], Field(min_length=1), ONE_OR_MORE] = Field(
        examples=['channels = ["2402 MHz", "2440 MHz", "2480 MHz"]']
    )
    band: Annotated[Band, quantity(_parse_band, "2400-2483.5 MHz")] | None = None
    bandwidth: Frequency | None = None
    gain: Annotated[tuple[_Gain, ...], Field(min_length=1), ONE_OR_MORE] | None = None
    antenna_type: str = ""
    power: Annotated[tuple[_Power, ...], ONE_OR_MORE] | None = None
    max_power: Annotated[tuple[_MaxPower, ...], ONE_OR_MORE] | None = None
    duty: Annotated[tuple[_Duty, ...], ONE_OR_MORE] | None = None
    ports: Annotated[StrictInt, Field(ge=1, le=64)] = 1
    correlated: StrictBool = True
    system: Annotated[System, one_of(*get_args(System))] | None = None
    separation: _Distance | None = None
    body: _Body | None = None
    population: _Population | None = None
    dtm: DtmTable | None = None
    point_to_point: StrictBool = False
    method: Annotated[str, one_of("peak", "average")] = "peak"
    trace: Annotated[tuple[Annotated[Any, PlainValidator(_trace)], ...], ONE_OR_MORE] = ()

    @model_validator(mode="after")
    def _fits_its_channels(self) -> Self:
        count = len(self.channels)
        problems = [
            f"{key}: {len(values)} values for {count} channel{'s' * (count > 1)}; give one, or one a channel"
            for key, values in (("power", self.power), ("max_power", self.max_power), ("duty", self.duty))
            if values is not None and len(values) not in (1, count)
        ]
        for channel in self.channels:
            edges = (channel.low_hz, channel.high_hz) if isinstance(channel, Band) else (channel,)
            if self.band and not self.band.low_hz <= edges[0] <= edges[-1] <= self.band.high_hz:
                where = " to ".join(map(format_frequency, edges))
                problems.append(f"channels: {where} is outside the mode's band; mend one or the other")
        if problems := [*problems, *self._gain_problems(), *self._trace_problems()]:
            raise Problems(*problems)
        return self

    def _gain_problems(self) -> Iterator[str]:
        gains, powers = self.gain or (), (*(self.power or ()), *(self.max_power or ()))
        if len(gains) not in (0, 1, self.ports):
            yield f"gain: {len(gains)} values, but ports = {self.ports}; give one, or one a port"
        elif len(set(gains)) > 1 and any(isinstance(power, Power) and power.radiated for power in powers):
            yield "gain: one radiated power cannot hold for antennas that differ; give the conducted power"

    def _trace_problems(self) -> Iterator[str]:
        for number, trace in enumerate(self.trace, start=1):
            if trace.channel_hz is None and len(self.channels) > 1 and trace.test != "hop-channels":
                yield f'trace {number}, channel: missing; name one of the mode\'s, as in channel = "2402 MHz"'
            elif trace.channel_hz not in (None, *self.channels):
                yield f"trace {number}, channel: {format_frequency(trace.channel_hz)} is not in channels"
            if trace.port > self.ports:
                yield f"trace {number}, port: the mode has only {self.ports}; give it ports = {trace.port}"

    def _placed(self, trace: "TraceTable") -> Trace:
        is_whole_band = trace.channel_hz is None or trace.test == "hop-channels"
        channel = 0 if is_whole_band else self.channels.index(trace.channel_hz)
        return Trace(trace.test, channel, trace.export(), trace.port, trace.hopping)

    def mode(self, device: _DeviceTable) -> Mode:
        gains = self.gain or ()
        separation_mm = device.separation if self.separation is None else self.separation
        return Mode(
            name=self.name,
            channels=tuple(
                Channel(frequency, _of(self.power, index), _of(self.max_power, index), _of(self.duty, index))
                for index, frequency in enumerate(self.channels)
            ),
            separation_mm=OPEN_SEPARATION_MM if separation_mm is None else separation_mm,
            radio=self.radio,
            gain_dbi=_equivalent_gain_dbi(gains, self.correlated) if gains else None,
            port_gains_dbi=gains if len(set(gains)) > 1 else (),
            antenna_type=self.antenna_type,
            body=self.body or device.body,
            population=self.population or device.population,
            bandwidth_hz=self.bandwidth,
            band=self.band,
            ports=self.ports,
            correlated=self.correlated,
            system=self.system,
            dtm=self.dtm.dtm() if self.dtm else None,
            point_to_point=self.point_to_point,
            by_average=self.method == "average",
            traces=tuple(map(self._placed, self.trace)),
        )


def _equivalent_gain_dbi(gains_dbi: tuple[float, ...], correlated: bool) -> float:
    """KDB 662911 D01: correlated antennas add by their fields, and others by their powers."""
    if len(set(gains_dbi)) == 1:
        return gains_dbi[0]
    scale = 20 if correlated else 10
    return scale * log10(sum(10 ** (gain / scale) for gain in gains_dbi) / len(gains_dbi))


def _of(values: tuple[T, ...] | None, channel: int) -> T | None:
    """A channel's value, where one value stands for every channel."""
    return values[channel % len(values)] if values else None


class _RadioTable(Strict):
    name: Name = Field(examples=['name = "lte"'])
    sar: Annotated[float, quantity(parse_sar_w_kg, "0.4 W/kg")] | None = None
    power_density: Annotated[float, quantity(parse_density_w_m2, "0.2 mW/cm2")] | None = None

    @model_validator(mode="after")
    def _has_one_figure(self) -> Self:
        if (self.sar is None) == (self.power_density is None):
            raise ValueError("give either its evaluated sar or its power_density")
        return self


class _TestTable(Strict):
    operator: str = ""
    sample: str = ""
    setting: str = ""
    supply: str = ""
    ambient: str = ""
    report_number: str = ""


class _DeviceFile(Strict):
    device: _DeviceTable = Field(examples=["a [device] table, with its name and separation"])
    mode: tuple[_ModeTable, ...] = Field(min_length=1, examples=["a [[mode]] table, with its channels"])
    radio: tuple[_RadioTable, ...] = ()
    test: _TestTable | None = None
    needs_separation: ClassVar = True

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if problems := [*self._mode_problems(), *self._radio_problems()]:
            raise Problems(*problems)
        return self

    def _mode_problems(self) -> Iterator[str]:
        left_out = self.device.separation is None and any(mode.separation is None for mode in self.mode)
        if left_out and self.needs_separation:
            yield 'device, separation: missing; add the least distance to a person, as in separation = "5 mm"'
        for key, tables in (("mode", self.mode), ("radio", self.radio)):
            for name in _repeated([table.name for table in tables]):
                yield f"{key}, name: {quoted(name)} is used twice; give each [[{key}]] its own name"

    def _radio_problems(self) -> Iterator[str]:
        radios = dict.fromkeys(mode.radio for mode in self.mode if mode.radio)
        groups = self.device.simultaneous or ()
        references = [("device, simultaneous", name) for group in groups for name in group]
        for place, name in references + [("radio, name", radio.name) for radio in self.radio]:
            if name not in radios:
                mend = suggestion(name, radios) if radios else "name each mode's radio"
                yield f"{place}: no [[mode]] has radio = {quoted(name)}; {mend}"
        for number, group in enumerate(groups, start=1):
            if not group or _repeated(list(group)):
                yield f"device, simultaneous {number}: a group names one or more radios, each once"
        for number, mode in enumerate(self.mode, start=1):
            if groups and radios and not mode.radio:  # or it would be left out of every sum
                yield f"mode {number} ({quoted(mode.name)}), radio: missing; simultaneous needs every mode's"


class _FileToSolve(_DeviceFile):
    needs_separation: ClassVar = False


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def load_device(path: Path | str, *, open_separation: bool = False) -> Device:
    """Read a device file. The captures and loss files that it names are not opened."""
    file = load(_FileToSolve if open_separation else _DeviceFile, path)
    device = file.device
    modes = tuple(table.mode(device) for table in file.mode)
    warnings: tuple[Notice, ...] = ()
    if sum(mode.radio is None for mode in modes) == 1:  # several are one radio, with a warning of their own
        modes, warnings = name_every_radio(modes)
    return Device(
        name=device.name,
        modes=modes,
        rules=tuple(dict.fromkeys(device.rules)),
        simultaneous=device.simultaneous,
        duty_window_s=device.duty_window,
        antenna_spacing_mm=device.antenna_spacing,
        edition=device.edition,
        evaluated={radio.name: Evaluated(radio.sar, radio.power_density) for radio in file.radio},
        product={key: text for key, text in device if key in Product.model_fields and text},
        test={key: text for key, text in file.test or () if text},
        warnings=() if device.simultaneous == () else warnings,
    )
