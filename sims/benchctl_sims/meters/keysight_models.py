"""Keysight's meters and sensors as data: what each has, and its settings."""

from dataclasses import dataclass, field, replace

from benchctl_sims.meters import meter
from benchctl_sims.meters.sensor import Sensor
from benchctl_sims.rig import Rig

_N1921A = Sensor("N1921A", 50e6, 18e9, 20, 2.5e-5, 2e-4, 10, 30e6, 4e-3, zeroes_with_rf_on=True)
_E9327A = Sensor("E9327A", 50e6, 18e9, 20, 2e-5, 2e-4, 10, 5e6, 2e-3)
_E9301A = Sensor("E9301A", 10e6, 6e9, 20, 3e-7, 2e-6, 10)
_8481A = Sensor("A", 10e6, 18e9, 20, 5e-5, 2e-4, 10, knows_calibration=False)
_U2000A = Sensor("U2000A", 10e6, 18e9, 20, 5e-7, 2e-6, 20, zeroes_with_rf_on=True)
_U2004A = replace(_U2000A, name="U2004A", min_frequency_hz=9e3, max_frequency_hz=6e9, zeroes_with_rf_on=False)
_U2021XA = replace(_N1921A, name="U2021XA")
_U2063XA = Sensor("U2063XA", 10e6, 33e9, 26, 1e-7, 5e-7, 15, 5e6, 5e-4, zeroes_with_rf_on=True)


@dataclass
class Line:
    channel: int = 1
    feed: str = "AVER"
    gate: int = 1
    unit: str = "DBM"
    gain_db: float = 0.0
    gain_on: bool = False
    relative: bool = False


@dataclass
class Gate:
    length_s: float = 100e-6
    offset_s: float = 0.0


@dataclass(kw_only=True)
class Settings(meter.Settings):
    lines: list[Line]
    function: str  # "NORM" through the peak path, or "AVER"
    gates: list[Gate] = field(default_factory=lambda: [Gate() for _ in range(4)])
    rate: str = "NORM"
    aperture_s: float | None = None
    video: str = "OFF"
    external_zero: bool = False
    table_on: bool = False

    @property
    def loss_db(self) -> float:
        return -self.offset_db

    @loss_db.setter
    def loss_db(self, loss_db: float) -> None:
        self.offset_db = -loss_db


@dataclass(frozen=True)
class Model:
    identity: str
    sensor: Sensor
    peak_commands: bool = True
    channels: int = 1
    usb: bool = False  # a sensor that is its own meter
    epm: bool = False  # an E441x, which has SPEed and averages in powers of two


def _bench_meter(
    rig: Rig, names: tuple[str, str], firmware: str, sensor: Sensor, *, peak: bool = True
) -> Model:
    quirks = rig.scene.quirks
    channels = 2 if "two-channels" in quirks else 1
    sensor = _8481A if "8480-sensor" in quirks else _E9301A if "average-sensor" in quirks else sensor
    identity = f"Agilent Technologies,{names[channels - 1]},SIM0000007,A{channels}.{firmware}"
    return Model(identity, sensor, peak, channels, epm=names[0].startswith("E441"))


def n191x(rig: Rig) -> Model:
    return _bench_meter(rig, ("N1911A", "N1912A"), "05.06", _N1921A)


def n1913(rig: Rig) -> Model:
    return _bench_meter(rig, ("N1913A", "N1914A"), "01.15", _E9301A, peak=False)


def e441x(rig: Rig) -> Model:
    if "e441x-average-meter" in rig.scene.quirks:
        return _bench_meter(rig, ("E4418B", "E4419B"), "09.01", _E9301A, peak=False)
    return _bench_meter(rig, ("E4416A", "E4417A"), "05.01", _E9327A)


def u2000(rig: Rig) -> Model:
    low = any(signal.frequency_hz < _U2000A.min_frequency_hz for signal in rig.scene.signals)
    sensor = _U2004A if low else _U2000A
    return Model(
        f"Agilent Technologies,{sensor.name},SIM0000008,A1.03.05", sensor, peak_commands=False, usb=True
    )


def u2020(_: Rig) -> Model:
    return Model("Keysight Technologies,U2021XA,SIM0000009,A1.03.09", _U2021XA, usb=True)


def u2060(_: Rig) -> Model:
    return Model("Keysight Technologies,U2063XA,SIM0000013,A2.02.07", _U2063XA, usb=True)


MODELS = {
    "keysight-n191x": n191x,
    "keysight-n1913": n1913,
    "keysight-e441x": e441x,
    "keysight-u2000": u2000,
    "keysight-u2020": u2020,
    "keysight-u2060": u2060,
}
