"""Whether captures still hold under edited files: they do if those ask the same of the bench.

An amendment and a resume both rest on this comparison.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from benchctl.bench.plan import Plan, PlannedVisit
from benchctl.bench.transmitter.setting import Setting
from benchctl.captures.loss import PathLoss
from benchctl.device import ChannelKey, Device
from benchctl.measure.survey import surveyed_band
from benchctl.records.manifest import Visit


def renamed_modes(old: Device, new: Device) -> dict[str, str]:
    """Each name that has gone, with the first new one that has the same channels."""
    before, after = _frequencies(old), _frequencies(new)
    renamed: dict[str, str] = {}
    for name in (name for name in before if name not in after):
        free = (each for each in after if each not in before and each not in renamed.values())
        if found := next((each for each in free if after[each] == before[name]), None):
            renamed[name] = found
    return renamed


def _frequencies(device: Device) -> dict[str, set[object]]:
    frequencies: dict[str, set[object]] = {}
    for mode in device.modes:
        frequencies.setdefault(mode.name, set()).update(channel.frequency for channel in mode.channels)
    return frequencies


def matched_channels(old: Device, new: Device) -> dict[ChannelKey, ChannelKey]:
    """From each channel's old place to its new one, by its mode's name and its frequency."""
    places = dict(_channels(new, {}))
    return {key: places[name] for name, key in _channels(old, renamed_modes(old, new)) if name in places}


def _channels(device: Device, renamed: Mapping[str, str]) -> Iterator[tuple[object, ChannelKey]]:
    seen = Counter[object]()  # the rows of a table may repeat both
    for at, mode in enumerate(device.modes):
        for index, channel in enumerate(mode.channels):
            name = renamed.get(mode.name, mode.name), channel.frequency
            seen[name] += 1
            yield (name, seen[name]), ChannelKey(at, index)


def objections(old: Plan, new: Plan, visit: Visit, key: ChannelKey | None) -> Iterator[str]:
    """Why a visit made under the old plan does not serve the channel `key` of the new one."""
    if key is None:
        yield "it was measured, and cannot be left out"
        return
    old_key = ChannelKey(visit.mode, visit.channel)
    before, after = old.requests[old_key], new.requests.get(key)
    for figure, was_asked, is_asked in (
        ("power", before.power, bool(after and after.power)),
        ("duty", before.duty, bool(after and after.duty)),
    ):
        if is_asked and not was_asked:
            yield f"its {figure} was not measured, and is now left open"
        elif was_asked and not is_asked:
            yield f"its {figure} was measured, and cannot be replaced"
    if after is None or (before.power, before.duty) != (after.power, after.duty):
        return
    if visit.port not in new.ports(key):
        yield f"its port {visit.port} was measured, and cannot be left out"
        return
    if PlannedVisit(key, visit.port, visit.roles, visit.test) not in new.planned_visits():
        dropped = f"its {visit.test} test was taken, and cannot be left out"
        yield dropped if visit.test else "it was measured with another set of instruments"
    asked = _asked(old, old_key, visit)
    for name, value in _asked(new, key, visit).items():
        if value != asked[name]:
            yield f"it was measured with another {name}"
    surveyed, wanted = surveyed_band(before), surveyed_band(after)
    if wanted.low_hz < surveyed.low_hz or wanted.high_hz > surveyed.high_hz:
        yield "its band now reaches beyond what was searched for hopping"


def _asked(plan: Plan, key: ChannelKey, visit: Visit) -> dict[str, object]:
    """All that sets the transmitter or shapes a sweep, by its name in the user's files."""
    mode, request, dut = plan.device.modes[key.mode], plan.requests[key], plan.bench.dut
    aims = request.port_aims if visit.test else None
    hopping = PlannedVisit(key, visit.port, visit.roles, visit.test).hopping
    channel = 0 if hopping else key.channel
    setting = Setting(mode.name, mode.channels[channel].low_hz, channel + 1, visit.port)
    name, lines = ("[dut] hop", dut.hop) if hopping else ("[dut] start", dut.start)
    return {
        "bandwidth": request.declared_bandwidth_hz,
        "dtm": mode.dtm,
        "duty_window": request.window_s if request.duty else None,
        "sequence": plan.sequence.model_dump(exclude={"description", "screenshots"}),
        "[dut] control": dut.control,
        name: [setting.fill(line.send) for line in lines],
        "system": aims and aims.system,
        "method": aims and aims.by_average,
        "place among its mode's channels": aims and aims.is_outermost,
    }


def changed_losses(old: Plan, new: Plan, visit: Visit, key: ChannelKey) -> Sequence[str]:
    """Those of the visit's instruments whose path has another loss."""
    before, after = old.requests[ChannelKey(visit.mode, visit.channel)], new.requests[key]
    differs = {
        "analyzer": before.analyzer_loss_db != after.analyzer_loss_db,
        "meter": before.meter_loss_db != after.meter_loss_db,
    }
    if visit.test and before.port_aims and after.port_aims:  # a test reaches far from the channel
        differs["analyzer"] |= _points(before.port_aims.loss) != _points(after.port_aims.loss)
    return [role for role in visit.roles if differs[role]]


def _points(loss: PathLoss | None) -> object:
    return loss and (loss.flat_db, [axis.tolist() for curve in loss.curves for axis in curve])
