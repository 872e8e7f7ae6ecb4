"""The antenna-port tests of a mode, from the exports that its `[[mode.trace]]` tables name."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchctl.bench.aims import aims_of
from benchctl.captures.capture import Capture, Purpose
from benchctl.captures.loss import PathLoss
from benchctl.captures.stated import STATED
from benchctl.captures.units import TO_DBM
from benchctl.device import ChannelKey, Device, Export, Mode, Trace
from benchctl.errors import InputError, Notice
from benchctl.measure.method import Captures, Request
from benchctl.measure.port_tests import TESTS, applies, read_test
from benchctl.measure.scan import range_text
from benchctl.quantities import Band, Duty
from benchctl.result import Measurement

_PURPOSES: Mapping[str, Purpose] = {
    "bandwidth-6db": "bandwidth-6db",
    "bandwidth-20db": "bandwidth-20db",
    "bandwidth-99": "bandwidth-99",
    "psd": "psd",
    "reference": "reference",
    "band-edge": "band-edge",
    "spurious": "spurious",
    "hop-channels": "hop-channels",
    "dwell-time": "dwell",
}
# The exports that each test is read from, where they are not those of its own name.
_READ_FROM: Mapping[str, tuple[Purpose, ...]] = {
    "bandwidth-99": ("bandwidth-99", "bandwidth-20db"),
    "dwell-time": ("dwell",),
}
_EXAMPLES = {"rbw": "100 kHz", "vbw": "300 kHz"}
_OFFSET_AND_LOSS = (
    "includes a level offset, and its loss was added to that. If both stand for the same path, "
    'write loss = "0 dB".'
)
_TAKEN_AS_SETTLED = Notice(
    "hold-not-checked",
    "An export does not show how it was held. The antenna-port tests hold only if each max hold had "
    "settled, with the transmitter on throughout, and no sweep was too fast for its RBW.",
)


def measure_traces(
    device: Device,
    open_export: Callable[[Export], Capture],
    locate: Callable[[str], Path],
    measured: Mapping[ChannelKey, Measurement],
) -> Iterator[tuple[ChannelKey, Measurement, Captures]]:
    """For each channel of each mode that names traces. `measured` holds any exported duty cycles."""
    for at, mode in enumerate(device.modes):
        if not (mode.traces and device.antenna_port_sets(mode)):
            continue
        _check_wanted(mode)
        opened = [(trace, _at_port(trace, open_export(trace.export), locate)) for trace in mode.traces]
        for channel in range(len(mode.channels)):
            key = ChannelKey(at, channel)
            if (aims := aims_of(device, mode, channel)) is None:
                continue
            request = Request(
                frequency_hz=mode.channels[channel].low_hz,
                edition=device.edition,
                port_aims=replace(aims, duty=_duty(mode, channel, measured.get(key))),
            )
            for port in range(1, mode.ports + 1):
                own = [capture for trace, capture in opened if (trace.channel, trace.port) == (channel, port)]
                band = [capture for trace, capture in opened if trace.test == "hop-channels"]
                captures = _with_close_ups(Captures(dict.fromkeys([*own, *band])))
                yield key, _read(captures, request, port), captures


def _check_wanted(mode: Mode) -> None:
    """A trace that no test would read may show a failure."""
    system = mode.system or "dts"
    for trace in mode.traces:
        name = "hopping-edge" if trace.hopping and trace.test == "band-edge" else trace.test
        is_for_hoppers = name in TESTS and TESTS[name].hopping
        if (trace.hopping and not is_for_hoppers) or (is_for_hoppers and system == "dts"):
            mend = 'give the mode system = "fhss"' if is_for_hoppers else "take it with the hopping stopped"
            raise InputError(f"{trace.export.path}: no test of {mode.name!r} reads this trace; {mend}.")


def _read(captures: Captures, request: Request, port: int) -> Measurement:
    names = [name for name in TESTS if applies(name, request, port)]
    shown = [
        name for name in names if any(each.purpose in _READ_FROM.get(name, (name,)) for each in captures)
    ]
    named = (
        replace(notice, message=f"{each.name}: {notice.message}")
        for each in captures
        for notice in each.warnings
    )
    doubled = (
        Notice("offset-and-loss", f"{each.name} {_OFFSET_AND_LOSS}")
        for each in captures
        if (each.settings.offset_db or 0.0) > 0 and each.loss and each.loss.at(each.x).any()
    )
    found = Measurement(warnings=(*named, *doubled, _TAKEN_AS_SETTLED) if shown else ())
    each_way = ((name, chosen) for name in shown for chosen in _one_at_a_time(name, captures))
    return sum((read_test(name, chosen, request, port) for name, chosen in each_way), found)


def _one_at_a_time(name: str, captures: Captures) -> list[Captures]:
    """Several traces of a width or a dwell time are not pieces of one. Each is read, and the worst counts."""
    whole = captures.of(_PURPOSES[name]) if name in ("bandwidth-6db", "bandwidth-20db", "dwell-time") else []
    return [Captures(each for each in captures if each is one or each not in whole) for one in whole] or [
        captures
    ]


def _with_close_ups(captures: Captures) -> Captures:
    """A trace of a dwell time that is under a tenth as long as the longest shows one burst."""
    longest_s = max((each.x_stop - each.x_start for each in captures.of("dwell")), default=0.0)
    close_ups = [each for each in captures.of("dwell") if each.x_stop - each.x_start < longest_s / 10]
    return Captures(replace(each, purpose="hop-burst") if each in close_ups else each for each in captures)


def _duty(mode: Mode, channel: int, measured: Measurement | None) -> float | None:
    """The least that the file gives, since that corrects an average by the most."""
    stated = mode.channels[channel].duty
    if measured and measured.duty:
        return min(each.lower for each in measured.readings if each.quantity == "duty") or None
    return stated.fraction if isinstance(stated, Duty) else None


def _at_port(trace: Trace, capture: Capture, locate: Callable[[str], Path]) -> Capture:
    """The export in dBm, with its purpose and its path's loss. Refuses one that cannot show a level."""
    name, settings = capture.name, capture.settings
    wanted = "zero-span" if trace.test == "dwell-time" else "spectrum"
    if capture.kind != wanted:
        raise InputError(
            f"{name}: {trace.test} needs an analyzer's {wanted} trace, and this is none.", code="not-power"
        )
    needed = ["rbw_hz", "vbw_hz", "detector", "trace_mode" if wanted == "spectrum" else "center_hz"]
    missing = [STATED[key][:2] for key in needed if getattr(settings, key) in (None, "view")]
    if missing := missing + ([] if capture.unit else [("unit", "dBm")]):
        keys = ", ".join(f'{key} = "{_EXAMPLES.get(key, example)}"' for key, example in missing)
        raise InputError(
            f"{name} lacks settings that decide whether it reads low. State what the analyzer had, beside "
            f"capture, like: {keys}",
            code="setting-missing",
        )
    if capture.unit not in TO_DBM:
        raise InputError(f"{name}: its levels are in {capture.unit}. Export it in dBm.", code="not-power")
    if settings.overloaded or any(notice.code == "levels-altered" for notice in capture.warnings):
        raise InputError(
            f"{name}: an overload, trace math or a correction table can read low. Export it again without.",
            code="levels-altered",
        )
    _check_shape(capture)
    purpose = "hopping-edge" if trace.test == "band-edge" and trace.hopping else _PURPOSES[trace.test]
    levels = capture.levels + (TO_DBM[capture.unit] - min(settings.offset_db or 0.0, 0.0))
    capture = replace(capture, levels=levels, unit="dBm", purpose=purpose)
    return replace(capture, loss=_loss(trace, capture, locate)) if wanted == "spectrum" else capture


def _check_shape(capture: Capture) -> None:
    if np.diff(capture.x).max() > 1.5 * capture.x_step:
        raise InputError(f"{capture.name}: its points leave a gap. Export each range as a file of its own.")
    if capture.settings.ref_level_dbm is not None and capture.peak > capture.settings.ref_level_dbm + 1:
        raise InputError(
            f"{capture.name} peaks above its reference level, so may be clipped. Take it again.",
            code="levels-altered",
        )


def _loss(trace: Trace, capture: Capture, locate: Callable[[str], Path]) -> PathLoss:
    if trace.export.loss is None and trace.test in ("psd", "reference", "band-edge", "spurious"):
        raise InputError(
            f'{capture.name}: the loss from antenna port to analyzer is not stated. Add loss = "20.6 dB" '
            'or a loss file beside capture; write "0 dB" if there is none, or the trace already includes it.',
            code="loss-missing",
        )
    loss = PathLoss.read(trace.export.loss or (0.0,), locate)
    known, spanned = loss.range, Band(capture.x_start, capture.x_stop)
    if not loss.covers(spanned):
        raise InputError(
            f"{capture.name} spans {range_text(spanned)}, and its loss file only {range_text(known)}. A loss "
            "is never extrapolated: measure the path over the whole span.",
            code="loss-out-of-range",
        )
    return loss
