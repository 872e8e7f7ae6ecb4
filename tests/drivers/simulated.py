"""A simulated bench with one signal, and a driver on it."""

from contextlib import closing, contextmanager

from benchctl_drivers import InstrumentError, Link, LinkOptions, Sweep, open_analyzer, open_meter
from benchctl_sims import Scene, Signal, SimulatedBench

CHANNEL_HZ = 915e6
POWER_DBM = 3.0
ON_S, PERIOD_S = 0.002, 0.008
BURSTS = Signal(CHANNEL_HZ, POWER_DBM, bandwidth_hz=100e3, bursts_s=(ON_S, PERIOD_S - ON_S))
CARRIER = Signal(CHANNEL_HZ, POWER_DBM, bandwidth_hz=100e3)
SWEEP = Sweep(CHANNEL_HZ, 0, 1e6, 3e6, 0.08, 2001, ref_level_dbm=10, attenuation_db=30)


class Rig:
    def __init__(self, bench, instrument, log):
        self.bench, self.instrument, self.log = bench, instrument, log

    def transmit(self, state="ON"):
        with closing(Link(self.bench.transmitter_resource, LinkOptions())) as link:
            link.write(f"FREQ {CHANNEL_HZ}")
            link.write(f"OUTP {state}")
            link.query("*OPC?")

    def ride_out(self, operation, times):
        """Repeat an operation as a bench would. Returns its results and the faults on the way."""
        results, faults = [], []
        while len(results) < times:
            try:
                results.append(operation())
            except InstrumentError as fault:
                assert fault.passing and len(faults) < 2, fault
                faults.append(fault)
                self.instrument.recover()
        return results, faults


@contextmanager
def rig(*, analyzer=None, meter=None, signal=BURSTS, time_scale=0, options=None, reset=True, **scene):
    log = []
    options = LinkOptions(**{"timeout_s": 5, "log": log.append, "time_scale": time_scale, **(options or {})})
    scene = Scene([signal], analyzer or "keysight-x", meter or "none", time_scale=time_scale, **scene)
    with SimulatedBench(scene) as bench:
        opener, resource = (
            (open_meter, bench.meter_resource) if meter else (open_analyzer, bench.analyzer_resource)
        )
        with closing(opener(resource, options)) as instrument:
            if reset:
                instrument.reset()
            yield Rig(bench, instrument, log)
