"""A power meter family for benchctl: the made-up ACME PM10, which measures average power only."""

from benchctl_drivers import BadReply, Identity, Link, MeterLimits, PowerMeter, Reading, Unsupported
from benchctl_drivers.meters import MeterFamily


class AcmeMeter(PowerMeter):
    limits = MeterLimits(
        min_frequency_hz=10e6,
        max_frequency_hz=6e9,
        min_average_dbm=-40,
        min_peak_dbm=None,
        max_dbm=20,
        max_input_dbm=23,
        video_bandwidth_hz=None,
    )

    def __init__(self, link: Link, identity: Identity, family: object) -> None:
        self.link, self.identity = link, identity

    def reset(self) -> None:
        self.link.query("*RST;*OPC?", takes_s=5)

    def recover(self) -> None:
        self.link.reopen()
        self.reset()

    def close(self) -> None:
        self.link.close()

    def zero(self) -> None:
        self.link.query("ZERO;*OPC?", takes_s=15)

    def read_peak(self, frequency_hz: float, *, watch_s: float, bursts: bool = True) -> Reading:
        raise Unsupported("The ACME PM10 measures average power only.")

    def read_average(self, frequency_hz: float, *, integration_s: float) -> Reading:
        self.link.write(f"FREQ {frequency_hz:.0f};APER {integration_s:g}")
        replies = self.link.query("APER?"), self.link.query("READ?", takes_s=integration_s)
        try:
            return Reading(dbm=float(replies[1]), duration_s=float(replies[0]))
        except ValueError:
            raise BadReply(f"The ACME PM10 answered APER? and READ? with {replies}.") from None


FAMILY = MeterFamily(name="acme-pm", models=r"PM10", driver=AcmeMeter)
