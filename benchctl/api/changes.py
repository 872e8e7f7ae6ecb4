"""The keys that differ between two versions of an input file, with their values as text."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

from benchctl.device import Device
from benchctl.inputs.toml_syntax import read_toml
from benchctl.quantities import Band, Duty, Power, format_frequency
from benchctl.result import Change

Values = dict[str, str]


def changes_between(file: str, old: Values, new: Values) -> list[Change]:
    return [
        Change(file, key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)
    ]


def typed_values(path: Path, renamed: Mapping[str, str]) -> Values:
    """Those of a TOML file. A mode that is `renamed` has its keys under its new name."""
    return dict(_flattened("", read_toml(path), renamed))


def _flattened(key: str, value: object, renamed: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _flattened(f"{key}, {name}" if key else name, each, renamed)
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        names = [each.get("name") if isinstance(each, dict) else None for each in value]
        are_named = all(names) and len(set(names)) == len(names)
        for number, (name, each) in enumerate(zip(names, value, strict=True), 1):
            shown = renamed.get(str(name).strip(), name) if key == "mode" else name
            yield from _flattened(f'{key} "{shown}"' if are_named else f"{key} {number}", each, renamed)
    else:
        yield key, _text(value)


def read_values(device: Device, renamed: Mapping[str, str]) -> Values:
    """Those that were read from a table, where a figure may come from a cell, a heading or a note."""
    apart = ("modes", "warnings", "columns", "product", "test", "evaluated")
    whole = {key: each for key, each in vars(device).items() if key not in apart}
    values = {f"device, {key}": each for key, each in {**whole, **device.product, **device.test}.items()}
    values |= {f'radio "{name}"': each for name, each in device.evaluated.items()}
    seen = Counter[str]()
    for mode in device.modes:
        for channel in mode.channels:
            place = f'"{renamed.get(mode.name, mode.name)}" at {_frequency_text(channel.frequency)}'
            seen[place] += 1
            place += f" ({seen[place]})" * (seen[place] > 1)
            figures = vars(mode) | vars(channel)
            del figures["channels"], figures["frequency"]
            values |= {f"{place}, {key}": each for key, each in figures.items() if each not in ((), "")}
    return {key: _text(value) for key, value in values.items() if value is not None}


def _frequency_text(frequency: float | Band) -> str:
    edges_hz = (frequency.low_hz, frequency.high_hz) if isinstance(frequency, Band) else (frequency,)
    return " to ".join(map(format_frequency, edges_hz))


def _text(value: object, *, is_inner: bool = False) -> str:
    match value:
        case Power():
            return f"{value.dbm:.6g} dBm" + " EIRP" * value.radiated
        case Duty():
            return f"{100 * value.fraction:.6g} %"
        case Band():
            return _frequency_text(value)
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.10g}"
        case list() | tuple():
            items = ", ".join(_text(each, is_inner=True) for each in value)
            return f"[{items}]" if is_inner or not value else items
    return str(value)
