"""The faults that a scene can ask for, and when those of the link strike."""

from collections.abc import Collection

from benchctl_sims.damage import with_junk, with_zeros

FAULTS = {
    "late-reply": "once, a trace is held until the client sends something else, or 15 s pass",
    "dropped-connection": "once, the link closes in place of a trace",
    "short-block": "once, only half of a trace arrives",
    "scpi-error": "once, a sweep queues an error",
    "hang": "from mid-run on, the analyzer answers nothing",
    "overload": "the analyzer's input compresses until the attenuation is raised",
    "loose-cable": "6 dB is lost on the analyzer's path alone",
    "dut-dies": "the radio is silent after its first channel",
    "still-hopping": "each burst goes to the next of the scene's channels, whichever is set",
}
_MID_RUN = ("late-reply", "dropped-connection", "short-block", "scpi-error", "hang")
_DAMAGE_ONCE = {"junk-values-once": with_junk, "lost-packet": with_zeros}


class Schedule:
    """Lets the mid-run faults strike, a trace apart where they can: the first at the third or fourth."""

    def __init__(self, faults: Collection[str], quirks: Collection[str], seed: int) -> None:
        self._always_junk = "junk-values" in quirks
        chosen = [name for name in (*_MID_RUN, *_DAMAGE_ONCE) if name in faults or name in quirks]
        first = 2 + (seed % 2 if len(chosen) == 1 else 0)
        # All are due by the fifth trace, which even the shortest run takes.
        self._due = {fault: min(first + index, 4) for index, fault in enumerate(chosen)}
        self._delivered = 0

    def deliver(self, trace: bytes) -> bytes:
        """Count a trace, and give it as it will arrive."""
        damage = next((damage for quirk, damage in _DAMAGE_ONCE.items() if self.strikes(quirk)), None)
        self._delivered += 1
        if self._always_junk:
            return with_junk(trace)
        return damage(trace) if damage else trace

    def strikes(self, fault: str) -> bool:
        if fault not in self._due or self._delivered < self._due[fault]:
            return False
        del self._due[fault]
        return True
