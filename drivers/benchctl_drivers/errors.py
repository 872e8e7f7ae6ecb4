"""How an instrument fails. Each message names the instrument, the command and what to try."""


class InstrumentError(Exception):
    """`code` is for programs. A `passing` fault is worth another try after `recover()`."""

    code = "instrument-error"
    passing = True


class Unreachable(InstrumentError):
    code = "unreachable"


class NoReply(InstrumentError):
    code = "no-reply"


class BadReply(InstrumentError):
    code = "bad-reply"


class DamagedTrace(BadReply):
    """A trace that no analyzer could have made: it was changed on its way."""

    code = "damaged-trace"


class TelnetPort(BadReply):
    code = "telnet-port"
    passing = False


class LastingSilence(NoReply):
    """One that has been waited out, or that the instrument has given a reason for."""

    passing = False


class NoTrigger(InstrumentError):
    """The acquisition was aborted, and the instrument is ready again."""

    code = "no-trigger"
    passing = False


class Unsupported(InstrumentError):
    """An unknown model, or a request that this one cannot meet."""

    code = "unsupported"
    passing = False


class BadResource(InstrumentError):
    """A resource string that is malformed, or that needs software which is not installed."""

    code = "bad-resource"
    passing = False
