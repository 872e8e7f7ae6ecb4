"""A simulated bench with one signal, and a driver on it."""

import time
from contextlib import closing, contextmanager

from benchctl_drivers import InstrumentError, Link, Sweep, open_analyzer, open_meter
from benchctl_sims import Scene, Signal, SimulatedBench
from tests.drivers import clock

CHANNEL_HZ = 915e6
POWER_DBM = 3.0
ON_S, PERIOD_S = 0.002, 0.008
BURSTS = Signal(CHANNEL_HZ, POWER_DBM, bandwidth_hz=100e3, bursts_s=(ON_S, PERIOD_S - ON_S))
CARRIER = Signal(CHANNEL_HZ, POWER_DBM, bandwidth_hz=100e3)
SWEEP = Sweep(CHANNEL_HZ, 0, 1e6, 3e6, 0.08, 2001, ref_level_dbm=10, attenuation_db=30)


class Rig:
    def __init__(self, bench, instrument, log, options):
        self.bench, self.instrument, self.log, self.options = bench, instrument, log, options

    def transmit(self, state="ON"):
        with closing(Link(self.bench.transmitter_resource, clock.options())) as link:
            link.write(f"FREQ {CHANNEL_HZ}")
            link.write(f"OUTP {state}")
            link.query("*OPC?")

    def ride_out(self, operation, faults, times):
        """Repeat an operation as a bench would. Returns its results, and adds to `faults`."""
        results = []
        while len(results) < times:
            try:
                results.append(operation())
            except InstrumentError as fault:
                assert fault.passing and len(faults) < 2, fault
                faults.append(fault)
                self.instrument.recover()
        return results


@contextmanager
def rig(
    *, analyzer=None, meter=None, signal=BURSTS, time_scale=0, options=None, silent=None, reset=True, **scene
):
    """`silent` says, from the bench and the log, when no reply will come."""
    log = []
    sleep = time.sleep if time_scale else clock.impatient(lambda: silent and silent(bench, log))
    options = clock.options(
        **{"log": log.append, "sleep": sleep, "time_scale": time_scale, **(options or {})}
    )
    scene = Scene([signal], analyzer or "keysight-x", meter or "none", time_scale=time_scale, **scene)
    with SimulatedBench(scene) as bench:
        opener, resource = (
            (open_meter, bench.meter_resource) if meter else (open_analyzer, bench.analyzer_resource)
        )
        with closing(opener(resource, options)) as instrument:
            if reset:
                instrument.reset()
            yield Rig(bench, instrument, log, options)
