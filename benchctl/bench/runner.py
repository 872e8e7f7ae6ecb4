"""The run: each pending visit in turn, with the transmitter stopped on every way out."""

from contextlib import closing, suppress
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path

from benchctl.bench import safety
from benchctl.bench.acquire import Acquisition
from benchctl.bench.events import (
    Captured,
    ChannelMeasured,
    Message,
    Operator,
    PortTestMeasured,
    Progress,
    Started,
)
from benchctl.bench.fitness import vouched_for
from benchctl.bench.keying import Keying
from benchctl.bench.plan import Plan, Stop
from benchctl.bench.rack import Rack, Wiring, as_fault, open_rack
from benchctl.bench.session import AnalyzerSession
from benchctl.bench.traceability import is_simulated, library_versions
from benchctl.bench.transmitter import Setting, make_transmitter
from benchctl.bench.visits import Visits
from benchctl.captures.capture import Capture
from benchctl.device import ChannelKey
from benchctl.errors import BenchFault, InputError, Notice
from benchctl.measure.bursts import find_bursts
from benchctl.measure.channel import methods_for
from benchctl.measure.method import Incomplete, Method
from benchctl.measure.port_tests import TESTS
from benchctl.measure.power_sweeps import ATTENUATOR_STEP_DB
from benchctl.records import capture_file
from benchctl.records.manifest import Identity, Role, Visit
from benchctl.records.writer import Log, RunWriter, disk_fault, slug
from benchctl_drivers import InstrumentError

# Ranging for this level puts in 30 dB, which every family needs to take its rated input.
_SAFE_START_DBM = 10.0


def setting_of(plan: Plan, stop: Stop) -> Setting:
    mode = plan.device.modes[stop.key.mode]
    channel = 0 if stop.hopping else stop.key.channel  # one spell of hopping serves every channel
    return Setting(mode.name, mode.channels[channel].low_hz, channel + 1, stop.port, mode.dtm, stop.hopping)


def _started(plan: Plan, folder: RunWriter) -> Started:
    titles = {key: plan.title(key) for key in plan.requests}
    return Started(folder.path, titles, is_simulated(plan.bench, folder.manifest))


def measure(plan: Plan, folder: RunWriter, visits: Visits, operator: Operator, bench_folder: Path) -> None:
    """Make every visit that the folder still lacks."""
    operator.notify(_started(plan, folder))
    pending = visits.pending()
    for key in plan.requests:
        if all(stop.key != key or stop.test for stop in pending):
            operator.notify(ChannelMeasured(key, visits.measurement(key)))
    for stop in plan.stops():  # those that were taken before a resume
        if stop.test and stop not in pending:
            operator.notify(
                PortTestMeasured(stop.key, stop.port, TESTS[stop.test].method.activity, visits.test(stop))
            )
    if not pending:
        return
    folder.reopen()
    with folder.log() as log:
        wiring = Wiring(plan.bench, operator, log.write)
        with closing(make_transmitter(wiring, bench_folder)) as transmitter:
            for stop in pending:
                transmitter.check(setting_of(plan, stop))
            keying = Keying(transmitter, setting_of(plan, pending[0]))
            try:
                with open_rack(wiring) as rack:
                    _Run(plan, folder, visits, rack, keying, log).all()
            except BenchFault as fault:
                wiring.log("run", f"! {fault}")
                raise
            finally:
                keying.leave()


class _Run:
    def __init__(
        self, plan: Plan, folder: RunWriter, visits: Visits, rack: Rack, keying: Keying, log: Log
    ) -> None:
        self.plan, self.folder, self.visits = plan, folder, visits
        self.rack, self.keying, self.log = rack, keying, log
        self.operator = rack.wiring.operator
        self.cabling: tuple[int, Role] | None = None
        self.zeroed = False
        self.screenshots = plan.sequence.screenshots
        self.last: dict[tuple[ChannelKey, int], Acquisition] = {}  # of the analyzer, at a channel and port

    def all(self) -> None:
        try:
            self._record_instruments()
            if any(stop.test for stop in self.visits.pending()):
                self._find_top_frequency()
            safety.check_plan(self.rack, self.plan)
            if any(safety.declared_dbm(self.plan.device, key) is None for key in self.plan.requests):
                self.operator.notify(Message(safety.UNDECLARED))
            while pending := self.visits.pending():
                try:
                    self._visit(pending[0], done=1 - len(pending) / len(self.plan.stops()))
                except BenchFault as fault:
                    self.keying.leave()
                    if not self.operator.retry(fault):
                        raise
                    self._recover()
            self.operator.notify(Progress(None, "done", 1.0))
        except BaseException:
            self.keying.leave()  # first, since all else can wait
            with suppress(BenchFault):  # on a full disk, a resume lists what the manifest lacks
                self.folder.save()
            raise

    def _record_instruments(self) -> None:
        manifest = self.folder.manifest
        for role, instrument in self.rack.instruments.items():
            identity = Identity(**asdict(instrument.identity))
            before = manifest.instruments.get(role, identity)
            measured = any(visit.state == "done" for visit in manifest.visits)
            if measured and (before.model, before.serial) != (identity.model, identity.serial):
                raise InputError(
                    f"The run in {self.folder.path} began with the {role} {before.model} {before.serial}, "
                    f"and this is {identity.model} {identity.serial}; connect the first, or start a new run",
                    code="inputs-changed",
                )
            manifest.instruments[role] = identity
        manifest.versions |= library_versions()
        self.folder.save()
        if is_simulated(self.plan.bench, manifest) and not self.plan.bench.simulation:
            self.operator.notify(_started(self.plan, self.folder))

    def _find_top_frequency(self) -> None:
        try:
            self.rack.attempt("analyzer", self.rack.analyzer.find_top_frequency, "checking")
        except InstrumentError as error:
            raise as_fault("analyzer", error) from None

    def _visit(self, stop: Stop, done: float) -> None:
        key = stop.key
        visit = Visit(mode=key.mode, channel=key.channel, port=stop.port, roles=stop.roles, test=stop.test)
        self.folder.manifest.visits.append(visit)
        self.folder.save()  # its number is taken, so a resumed run cannot write over its captures
        acquisition = self._acquisition(stop, visit)
        before = len(acquisition.captures)
        try:
            self._zero(stop, acquisition.notes, done)
            self._cable(stop)
            with vouched_for(visit, self.rack, acquisition.notes):
                self._acquire(stop, visit, acquisition, done)
            if self.keying.transmitter.rests and not self._stays_on(stop):
                self.keying.stop()
        except BenchFault as fault:
            if fault.code == "instruments-disagree":  # either may be the wrong one
                self.visits.void(key)
            test = f", {TESTS[stop.test].method.activity}" if stop.test else ""
            raise BenchFault(f"{self.plan.title(key, stop.port)}{test}: {fault}", code=fault.code) from None
        visit.captures = [capture.name for capture in acquisition.captures[before:]]
        visit.notes, visit.state = list(dict.fromkeys(acquisition.notes)), "done"
        if "analyzer" in stop.roles:
            self.last[key, stop.port] = acquisition
        self._announce(stop)
        self.folder.save()

    def _acquire(self, stop: Stop, visit: Visit, acquisition: Acquisition, done: float) -> None:
        steps = [TESTS[stop.test].method] if stop.test else methods_for(acquisition.request)
        steps = [method for method in steps if method.role in stop.roles]

        def begin(step: Method) -> None:
            fraction = done + steps.index(step) / len(steps) / len(self.plan.stops())
            self.operator.notify(Progress(stop.key, step.activity, fraction))

        setting = setting_of(self.plan, stop)
        if not (stop.test and self.keying.is_on(setting)):
            self.operator.notify(Progress(stop.key, "setting the transmitter", done))
            visit.dtm = self.keying.start(setting)
        if stop.test:
            acquisition.go_on_from(self.last.get((stop.key, stop.port)))
        try:
            acquisition.run(steps, begin)
        except Incomplete as shortfall:
            visit.shortfall = str(shortfall)

    def _stays_on(self, stop: Stop) -> bool:
        """Whether the next visit is a test with the transmitter as it is."""
        later = [each for each in self.visits.pending() if each != stop][:1]
        return any(each.test and setting_of(self.plan, each) == setting_of(self.plan, stop) for each in later)

    def _announce(self, stop: Stop) -> None:
        if stop.test:
            activity = TESTS[stop.test].method.activity
            self.operator.notify(PortTestMeasured(stop.key, stop.port, activity, self.visits.test(stop)))
        elif all(pending.key != stop.key or pending.test for pending in self.visits.pending()):
            try:
                measurement = self.visits.measurement(stop.key)
            except BaseException:
                self.visits.void(stop.key)
                raise
            self.operator.notify(ChannelMeasured(stop.key, measurement))

    def _acquisition(self, stop: Stop, visit: Visit) -> Acquisition:
        request, numbers = self.plan.requests[stop.key], count(1)
        place = (
            f"captures/{len(self.folder.manifest.visits):02d}-{slug(self.plan.title(stop.key, stop.port))}"
        )
        place += f"-{stop.test}" if stop.test else ""

        def store(capture: Capture) -> Capture:
            capture = replace(capture, name=f"{place}/{next(numbers):02d}-{capture.purpose}.npz")
            self.folder.add(capture.name, capture_file.encode(capture))
            visit.captures.append(capture.name)
            capture = self.visits.keep(stop.key, capture)
            if self.log.error:
                error, self.log.error = self.log.error, None
                raise disk_fault(self.folder.path, error)
            if capture.purpose not in ("noise", "rms-noise", "dwell-noise", "check"):
                marked = capture.kind == "zero-span" and capture.settings.detector == "peak"
                self.operator.notify(
                    Captured(stop.key, capture.name, capture, find_bursts(capture) if marked else None)
                )
            return capture

        def key_again() -> bool:
            if self.keying.transmitter.can_stop:
                self.keying.stop()
                self.keying.start(setting_of(self.plan, stop))
            return self.keying.transmitter.can_stop

        analyzer = AnalyzerSession(self.rack, request.frequency_hz, store, _SAFE_START_DBM)
        declared_dbm = safety.declared_dbm(self.plan.device, stop.key)
        if declared_dbm is not None and declared_dbm - request.analyzer_loss_db > _SAFE_START_DBM:
            analyzer.input_dbm = declared_dbm - request.analyzer_loss_db
            analyzer.least_attenuation_db = ATTENUATOR_STEP_DB
        acquisition = Acquisition(
            analyzer,
            request,
            self.visits.captures_for(stop),
            "analyzer" in stop.roles,
            key_again,
            lambda label: self._screenshot(f"{place}/screen-{label}", acquisition.notes),
            hopping=stop.hopping,
        )
        return acquisition

    def _screenshot(self, stem: str, notes: list[Notice]) -> None:
        if not self.screenshots:
            return
        try:
            if picture := self.rack.analyzer.screenshot():
                self.folder.add(stem + picture.suffix, picture.data)
        except InstrumentError as error:
            self.screenshots = False
            message = f"A screenshot failed, and no more were taken: {error}"
            self.rack.wiring.log("analyzer", f"! {error}")
            notes.append(Notice("screenshot-failed", message))
            self.operator.notify(Message(message))
            self.rack.attempt("analyzer", self.rack.analyzer.recover, "retrying")

    def _zero(self, stop: Stop, notes: list[Notice], done: float) -> None:
        if "meter" not in stop.roles or self.rack.meter is None or self.zeroed:
            return
        if not self.keying.transmitter.can_stop:
            message = 'The meter was not zeroed, since control = "none" cannot switch the transmitter off.'
            notes.append(Notice("meter-not-zeroed", message))
            return
        self.keying.stop()
        self.operator.notify(Progress(None, "zeroing the meter", done))
        try:
            self.rack.attempt("meter", self.rack.meter.zero, "zeroing")
        except InstrumentError as error:
            raise as_fault("meter", error) from None
        self.zeroed = True

    def _cable(self, stop: Stop) -> None:
        """Ask for each move, and for the first cabling where there is more than one."""
        bench = self.plan.bench
        by_port = not bench.dut.switches_ports and any(each.port > 1 for each in self.plan.stops())
        shared = bench.meter is not None and bench.meter.shares_cable
        cabling = (stop.port if by_port else 1, stop.roles[0])
        if cabling != self.cabling and (by_port or shared):
            self.keying.stop()
            source = f"antenna port {stop.port}" if by_port else "the antenna port"
            target = f"the {stop.roles[0]}" if shared or not bench.meter else "the analyzer and the meter"
            others = ", and terminate the other ports" if by_port else ""
            self.operator.ask(f"Cable {source} to {target}{others}.")
        self.cabling = cabling

    def _recover(self) -> None:
        """The operator may have cycled the power or moved a cable. A failure shows in the next visit."""
        self.zeroed, self.cabling = False, None
        for instrument in self.rack.instruments.values():
            with suppress(InstrumentError):
                instrument.recover()
                instrument.reset()
        if not self.keying.transmitter.can_stop:
            self.operator.ask("Switch the transmitter on again.")
