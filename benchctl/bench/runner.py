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
from benchctl.bench.instruments import Instruments, Wiring, as_fault, open_instruments
from benchctl.bench.keying import Keying
from benchctl.bench.plan import Plan, PlannedVisit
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


def setting_of(plan: Plan, planned: PlannedVisit) -> Setting:
    mode = plan.device.modes[planned.key.mode]
    channel = 0 if planned.hopping else planned.key.channel  # one spell of hopping serves every channel
    return Setting(
        mode.name, mode.channels[channel].low_hz, channel + 1, planned.port, mode.dtm, planned.hopping
    )


def _started(plan: Plan, folder: RunWriter) -> Started:
    titles = {key: plan.title(key) for key in plan.requests}
    return Started(folder.path, titles, is_simulated(plan.bench, folder.manifest))


def measure(plan: Plan, folder: RunWriter, visits: Visits, operator: Operator, bench_folder: Path) -> None:
    """Make every visit that the folder still lacks."""
    operator.notify(_started(plan, folder))
    pending = visits.pending()
    for key in plan.requests:
        if all(planned.key != key or planned.test for planned in pending):
            operator.notify(ChannelMeasured(key, visits.measurement(key)))
    for planned in plan.planned_visits():  # those that were taken before a resume
        if planned.test and planned not in pending:
            operator.notify(
                PortTestMeasured(
                    planned.key, planned.port, TESTS[planned.test].method.activity, visits.test(planned)
                )
            )
    if not pending:
        return
    folder.reopen()
    with folder.log() as log:
        wiring = Wiring(plan.bench, operator, log.write)
        with closing(make_transmitter(wiring, bench_folder)) as transmitter:
            for planned in pending:
                transmitter.check(setting_of(plan, planned))
            keying = Keying(transmitter, setting_of(plan, pending[0]))
            try:
                with open_instruments(wiring) as instruments:
                    _Run(plan, folder, visits, instruments, keying, log).all()
            except BenchFault as fault:
                wiring.log("run", f"! {fault}")
                raise
            finally:
                keying.leave()


class _Run:
    def __init__(
        self,
        plan: Plan,
        folder: RunWriter,
        visits: Visits,
        instruments: Instruments,
        keying: Keying,
        log: Log,
    ) -> None:
        self.plan, self.folder, self.visits = plan, folder, visits
        self.instruments, self.keying, self.log = instruments, keying, log
        self.operator = instruments.wiring.operator
        self.cabling: tuple[int, Role] | None = None
        self.zeroed = False
        self.screenshots = plan.sequence.screenshots
        self.last: dict[tuple[ChannelKey, int], Acquisition] = {}  # of the analyzer, at a channel and port

    def all(self) -> None:
        try:
            self._record_instruments()
            if any(planned.test for planned in self.visits.pending()):
                self._find_top_frequency()
            safety.check_plan(self.instruments, self.plan)
            if any(safety.declared_dbm(self.plan.device, key) is None for key in self.plan.requests):
                self.operator.notify(Message(safety.UNDECLARED))
            while pending := self.visits.pending():
                try:
                    self._visit(pending[0], done=1 - len(pending) / len(self.plan.planned_visits()))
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
        for role, instrument in self.instruments.by_role.items():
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
            self.instruments.attempt("analyzer", self.instruments.analyzer.find_top_frequency, "checking")
        except InstrumentError as error:
            raise as_fault("analyzer", error) from None

    def _visit(self, planned: PlannedVisit, done: float) -> None:
        key = planned.key
        visit = Visit(
            mode=key.mode, channel=key.channel, port=planned.port, roles=planned.roles, test=planned.test
        )
        self.folder.manifest.visits.append(visit)
        self.folder.save()  # its number is taken, so a resumed run cannot write over its captures
        acquisition = self._acquisition(planned, visit)
        before = len(acquisition.captures)
        try:
            self._zero(planned, acquisition.notes, done)
            self._cable(planned)
            with vouched_for(visit, self.instruments, acquisition.notes):
                self._acquire(planned, visit, acquisition, done)
            if self.keying.transmitter.rests and not self._stays_on(planned):
                self.keying.stop()
        except BenchFault as fault:
            if fault.code == "instruments-disagree":  # either may be the wrong one
                self.visits.void(key)
            test = f", {TESTS[planned.test].method.activity}" if planned.test else ""
            raise BenchFault(
                f"{self.plan.title(key, planned.port)}{test}: {fault}", code=fault.code
            ) from None
        visit.captures = [capture.name for capture in acquisition.captures[before:]]
        visit.notes, visit.state = list(dict.fromkeys(acquisition.notes)), "done"
        if "analyzer" in planned.roles:
            self.last[key, planned.port] = acquisition
        self._announce(planned)
        self.folder.save()

    def _acquire(self, planned: PlannedVisit, visit: Visit, acquisition: Acquisition, done: float) -> None:
        steps = [TESTS[planned.test].method] if planned.test else methods_for(acquisition.request)
        steps = [method for method in steps if method.role in planned.roles]

        def begin(step: Method) -> None:
            fraction = done + steps.index(step) / len(steps) / len(self.plan.planned_visits())
            self.operator.notify(Progress(planned.key, step.activity, fraction))

        setting = setting_of(self.plan, planned)
        if not (planned.test and self.keying.is_on(setting)):
            self.operator.notify(Progress(planned.key, "setting the transmitter", done))
            visit.dtm = self.keying.start(setting)
        if planned.test:
            acquisition.go_on_from(self.last.get((planned.key, planned.port)))
        try:
            acquisition.run(steps, begin)
        except Incomplete as shortfall:
            visit.shortfall = str(shortfall)

    def _stays_on(self, planned: PlannedVisit) -> bool:
        """Whether the next visit is a test with the transmitter as it is."""
        later = [each for each in self.visits.pending() if each != planned][:1]
        return any(
            each.test and setting_of(self.plan, each) == setting_of(self.plan, planned) for each in later
        )

    def _announce(self, planned: PlannedVisit) -> None:
        if planned.test:
            activity = TESTS[planned.test].method.activity
            self.operator.notify(
                PortTestMeasured(planned.key, planned.port, activity, self.visits.test(planned))
            )
        elif all(pending.key != planned.key or pending.test for pending in self.visits.pending()):
            try:
                measurement = self.visits.measurement(planned.key)
            except BaseException:
                self.visits.void(planned.key)
                raise
            self.operator.notify(ChannelMeasured(planned.key, measurement))

    def _acquisition(self, planned: PlannedVisit, visit: Visit) -> Acquisition:
        request, numbers = self.plan.requests[planned.key], count(1)
        title = slug(self.plan.title(planned.key, planned.port))
        place = f"captures/{len(self.folder.manifest.visits):02d}-{title}"
        place += f"-{planned.test}" if planned.test else ""

        def store(capture: Capture) -> Capture:
            capture = replace(capture, name=f"{place}/{next(numbers):02d}-{capture.purpose}.npz")
            self.folder.add(capture.name, capture_file.encode(capture))
            visit.captures.append(capture.name)
            capture = self.visits.keep(planned.key, capture)
            if self.log.error:
                error, self.log.error = self.log.error, None
                raise disk_fault(self.folder.path, error)
            if capture.purpose not in ("noise", "rms-noise", "dwell-noise", "check"):
                marked = capture.kind == "zero-span" and capture.settings.detector == "peak"
                self.operator.notify(
                    Captured(planned.key, capture.name, capture, find_bursts(capture) if marked else None)
                )
            return capture

        def key_again() -> bool:
            if self.keying.transmitter.can_stop:
                self.keying.stop()
                self.keying.start(setting_of(self.plan, planned))
            return self.keying.transmitter.can_stop

        analyzer = AnalyzerSession(self.instruments, request.frequency_hz, store, _SAFE_START_DBM)
        declared_dbm = safety.declared_dbm(self.plan.device, planned.key)
        if declared_dbm is not None and declared_dbm - request.analyzer_loss_db > _SAFE_START_DBM:
            analyzer.input_dbm = declared_dbm - request.analyzer_loss_db
            analyzer.least_attenuation_db = ATTENUATOR_STEP_DB
        acquisition = Acquisition(
            analyzer,
            request,
            self.visits.captures_for(planned),
            "analyzer" in planned.roles,
            key_again,
            lambda label: self._screenshot(f"{place}/screen-{label}", acquisition.notes),
            hopping=planned.hopping,
        )
        return acquisition

    def _screenshot(self, stem: str, notes: list[Notice]) -> None:
        if not self.screenshots:
            return
        try:
            if picture := self.instruments.analyzer.screenshot():
                self.folder.add(stem + picture.suffix, picture.data)
        except InstrumentError as error:
            self.screenshots = False
            message = f"A screenshot failed, and no more were taken: {error}"
            self.instruments.wiring.log("analyzer", f"! {error}")
            notes.append(Notice("screenshot-failed", message))
            self.operator.notify(Message(message))
            self.instruments.attempt("analyzer", self.instruments.analyzer.recover, "retrying")

    def _zero(self, planned: PlannedVisit, notes: list[Notice], done: float) -> None:
        if "meter" not in planned.roles or self.instruments.meter is None or self.zeroed:
            return
        if not self.keying.transmitter.can_stop:
            message = 'The meter was not zeroed, since control = "none" cannot switch the transmitter off.'
            notes.append(Notice("meter-not-zeroed", message))
            return
        self.keying.stop()
        self.operator.notify(Progress(None, "zeroing the meter", done))
        try:
            self.instruments.attempt("meter", self.instruments.meter.zero, "zeroing")
        except InstrumentError as error:
            raise as_fault("meter", error) from None
        self.zeroed = True

    def _cable(self, planned: PlannedVisit) -> None:
        """Ask for each move, and for the first cabling where there is more than one."""
        bench = self.plan.bench
        by_port = not bench.dut.switches_ports and any(each.port > 1 for each in self.plan.planned_visits())
        shared = bench.meter is not None and bench.meter.shares_cable
        cabling = (planned.port if by_port else 1, planned.roles[0])
        if cabling != self.cabling and (by_port or shared):
            self.keying.stop()
            source = f"antenna port {planned.port}" if by_port else "the antenna port"
            target = f"the {planned.roles[0]}" if shared or not bench.meter else "the analyzer and the meter"
            others = ", and terminate the other ports" if by_port else ""
            self.operator.ask(f"Cable {source} to {target}{others}.")
        self.cabling = cabling

    def _recover(self) -> None:
        """The operator may have cycled the power or moved a cable. A failure shows in the next visit."""
        self.zeroed, self.cabling = False, None
        for instrument in self.instruments.by_role.values():
            with suppress(InstrumentError):
                instrument.recover()
                instrument.reset()
        if not self.keying.transmitter.can_stop:
            self.operator.ask("Switch the transmitter on again.")
