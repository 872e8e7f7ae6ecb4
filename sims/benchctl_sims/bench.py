"""A scene, served."""

from collections.abc import Callable, Collection, Iterable
from contextlib import ExitStack, closing
from difflib import get_close_matches
from typing import Self

from benchctl_sims.analyzers import anritsu, keysight_legacy, keysight_x, rigol, siglent
from benchctl_sims.analyzers import rohde as rohde_analyzers
from benchctl_sims.dtm.hci import Hci
from benchctl_sims.dtm.two_wire import TwoWire
from benchctl_sims.faults import FAULTS
from benchctl_sims.meters import anritsu as anritsu_meters
from benchctl_sims.meters import dare
from benchctl_sims.meters import keysight as keysight_meters
from benchctl_sims.meters import rohde as rohde_meters
from benchctl_sims.quirks import QUIRKS
from benchctl_sims.rig import Rig
from benchctl_sims.scene import Scene
from benchctl_sims.scpi.instrument import Instrument
from benchctl_sims.transmitter import Transmitter
from benchctl_sims.transports.hislip import HislipServer
from benchctl_sims.transports.raw import SocketServer
from benchctl_sims.transports.server import Server
from benchctl_sims.transports.vxi11 import Vxi11Server

_ANALYZERS: dict[str, Callable[[Rig], Instrument]] = {
    "keysight-x": keysight_x.XSeries,
    "keysight-psa": keysight_legacy.Psa,
    "keysight-esa": keysight_legacy.Esa,
    "keysight-e7400": keysight_legacy.E7400,
    **rohde_analyzers.FAMILIES,
    "anritsu-ms2830": anritsu.Ms2830a,
    "rigol-dsa800": rigol.Dsa800,
    "siglent-ssa3000x": siglent.Ssa3000x,
}
_METERS: dict[str, Callable[[Rig], Instrument]] = {
    **keysight_meters.FAMILIES,
    "rs-nrp": rohde_meters.Nrp,
    "anritsu-ml2490": anritsu_meters.Ml2495a,
    "dare-rpr3006": dare.RadiPower,
}
_SERVERS: dict[str, Callable[[Instrument], Server]] = {
    "socket": SocketServer,
    "vxi11": Vxi11Server,
    "hislip": HislipServer,
}
ANALYZERS = tuple(_ANALYZERS)
METERS = (*_METERS, "none")
TRANSPORTS = tuple(_SERVERS)


class SimulatedBench:
    """Serves the scene's instruments on 127.0.0.1 for the length of a `with` block.

    A measurement may use only the resource names and `dut_port`. The properties are for tests and benchmarks.
    """

    analyzer_resource: str
    meter_resource: str | None
    transmitter_resource: str  # always a raw socket
    dut_port: str | None = None  # for pyserial, where the scene has a `dut`

    def __init__(self, scene: Scene) -> None:
        _check("analyzer", [scene.analyzer], ANALYZERS)
        _check("meter", [scene.meter], METERS)
        _check("transport", [scene.transport], TRANSPORTS)
        _check("fault", scene.faults, FAULTS)
        _check("quirk", scene.quirks, QUIRKS)
        self._rig = Rig(scene)
        self._transmitter = Transmitter(self._rig)
        self._analyzer = _ANALYZERS[scene.analyzer](self._rig)  # which refuses a model that it lacks

    def __enter__(self) -> Self:
        rig, scene = self._rig, self._rig.scene
        with ExitStack() as servers:

            def serve(instrument: Instrument, transport: str = scene.transport) -> str:
                return servers.enter_context(closing(_SERVERS[transport](instrument))).resource

            self.analyzer_resource = serve(self._analyzer)
            self.meter_resource = None if scene.meter == "none" else serve(_METERS[scene.meter](rig))
            self.transmitter_resource = serve(self._transmitter, "socket")
            if scene.dut:
                firmware = (Hci if scene.dut.control == "hci" else TwoWire)(self._transmitter, scene.dut)
                self.dut_port = servers.enter_context(closing(firmware)).resource
            self._servers = servers.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._servers.close()

    @property
    def transmitting(self) -> bool:
        """Whether the radio's output is switched on, even if it has nothing to emit."""
        return bool(self._transmitter.settings.on)

    @property
    def instrument_time_s(self) -> float:
        """Simulated time spent sweeping, zeroing and measuring, waits for triggers included."""
        return self._rig.instrument_time_s

    @property
    def rejected(self) -> list[str]:
        """Every command that was not understood, as in "analyzer: :SWE:POIN?"."""
        return list(self._rig.rejected)

    @property
    def max_input_dbm_seen(self) -> float:
        """The highest peak that has reached the instruments; -inf if nothing has."""
        return self._transmitter.max_output_dbm


def _check(what: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            nearest = "".join(f" (is it {each!r}?)" for each in get_close_matches(name, known, n=1))
            raise ValueError(f"unknown {what} {name!r}{nearest}; choose from {', '.join(known)}")
