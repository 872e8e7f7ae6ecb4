"""Whether an analyzer is fit to measure: its alignment, and what its last user left that no preset clears."""

import re

from benchctl_drivers.analyzers.dialect import Alignment, Dialect, Leftover
from benchctl_drivers.instrument import Family, ScpiInstrument
from benchctl_drivers.link import Link, summary
from benchctl_drivers.roles import Condition, Identity
from benchctl_drivers.scpi import QueuedError, agrees

_ALIGNMENT_ALERT = re.compile(r"align.*(required|needed|fail)", re.IGNORECASE)
_CLEARED = 1000  # an X-series repeats an alert under a number this much higher once it has cleared
_SAFE_NAME = re.compile(r"[\w .+()-]+", re.ASCII)  # to send back in a command
_TRANSDUCERS = "transducer factor"


class AnalyzerConditions(ScpiInstrument):
    def __init__(self, link: Link, identity: Identity, family: Family, dialect: Dialect) -> None:
        super().__init__(link, identity, family, error_query=dialect.error_query)
        self._dialect = dialect
        self._alerts: dict[int, str] = {}  # from the error queue, by code
        self._found: dict[str, str] = {}  # by subject: what was changed, as it was found

    def _errors(self) -> list[QueuedError]:
        """An alert of alignment is queued only once, so it is kept whoever reads it."""
        errors = super()._errors()
        for error in errors:
            if error.code // _CLEARED == 1:
                self._alerts.pop(error.code - _CLEARED, None)
            elif _ALIGNMENT_ALERT.search(error.entry):
                self._alerts[error.code] = summary(error.entry)
        return errors

    def _clear_leftovers(self) -> None:
        """Put right what can be put right. What cannot shows in `_read_conditions`."""
        dialect = self._dialect
        for leftover in dialect.leftovers:  # first, since each input has its own transducers
            reply = self._ask(f"{leftover.header}?")
            if reply and not re.fullmatch(leftover.reads, reply):
                self._found[leftover.subject] = "ON" if reply == "1" else reply
                self._offer(f"{leftover.header} {leftover.value}")
        if header := dialect.transducers:
            names = self._active_transducers(header)
            if names:
                self._found[_TRANSDUCERS] = f"ON ({summary(', '.join(names))})"
                for name in filter(_SAFE_NAME.fullmatch, names):
                    self._offer(f"{header}:SEL '{name}'", f"{header} OFF")
            elif names is None:
                self._offer(f"{header} OFF")
        if dialect.swept:
            self._offer(" ".join(dialect.swept))

    def _read_conditions(self) -> tuple[Condition, ...]:
        dialect = self._dialect
        return (
            self._alignment(dialect.alignment),
            *map(self._leftover, dialect.leftovers),
            *([self._transducers(dialect.transducers)] if dialect.transducers else []),
            *([self._analysis(*dialect.swept)] if dialect.swept else []),
        )

    def _ask(self, query: str) -> str | None:
        return summary(self._link.query(query)).upper() if self._knows(query) else None

    def _alignment(self, alignment: Alignment | None) -> Condition:
        if alignment is None:
            return Condition("alignment", "not reported by this model")
        bits = int(self._number(alignment.query)) if self._knows(alignment.query) else None
        self._errors()
        alerts, self._alerts = list(self._alerts.values()), {}
        if unfit := [words for mask, words in alignment.unfit.items() if (bits or 0) & mask] or alerts:
            return Condition("alignment", "; ".join(unfit), "unfit", alignment.advice)
        if bits is None:
            return _not_checked("alignment", alignment.query)
        notable = [words for mask, words in alignment.notable.items() if bits & mask]
        mode = self._ask(f"{alignment.auto}?") if alignment.auto else None
        if mode and not agrees("ON", mode):
            # Normal and Light both align by themselves. In the others only the alert tells of an expiry.
            if not agrees("LIGH", mode) and agrees("NONE", self._ask(f"{alignment.auto}:ALER?") or "NONE"):
                state = f"unknown, since Auto Align is {mode} and its alert is off"
                return Condition(
                    "alignment", state, "unfit", "Set Auto Align to Normal, with no signal applied."
                )
            notable.append(f"Auto Align is {mode}, so its data sheet's accuracy does not hold in full")
        if notable:
            return Condition("alignment", f"not due, but {'; '.join(notable)}", "notable", alignment.advice)
        return Condition("alignment", "valid")

    def _leftover(self, leftover: Leftover) -> Condition:
        reply = self._ask(f"{leftover.header}?")
        if reply is None:
            return _not_checked(leftover.subject, f"{leftover.header}?")
        if not re.fullmatch(leftover.reads, reply):
            advice = f"Set it to {leftover.value} by hand, and check that nobody else is operating it."
            return Condition(leftover.subject, f"{reply}, not {leftover.value}", "unfit", advice)
        return self._as_it_should_be(leftover.subject, leftover.value)

    def _transducers(self, header: str) -> Condition:
        names = self._active_transducers(header)
        if names is None:
            state = "not checked, since this unit cannot list them; only the selected one was told to go off"
            return Condition(_TRANSDUCERS, state, "notable", "Check that its screen shows no TDF.")
        if names:
            advice = "It shifts every level. Switch it off under Setup, Transducer."
            return Condition(_TRANSDUCERS, f"ON ({summary(', '.join(names))})", "unfit", advice)
        return self._as_it_should_be(_TRANSDUCERS, "OFF")

    def _as_it_should_be(self, subject: str, state: str) -> Condition:
        if subject not in self._found:
            return Condition(subject, state)
        state = f"{state}, having been changed from {self._found[subject]} before any measurement"
        return Condition(subject, state, "notable", "Set it back if its next user needs it.")

    def _active_transducers(self, header: str) -> list[str] | None:
        """Their names; None where the unit cannot list them."""
        query = f"{header}:ACT?;*OPC?"  # so that there is a reply even if the list is an empty line
        if not self._knows(query):
            return None
        listed = self._link.query(query).rpartition(";")[0]
        if self._errors():  # only the *OPC? was answered
            self._known[query] = False
            return None
        return [name for each in listed.split(",") if (name := each.strip("'\" "))]

    def _analysis(self, header: str, value: str) -> Condition:
        if agrees(value, self._ask(f"{header}?") or ""):
            return Condition("analysis", "swept")
        state = f"swept or FFT as the analyzer chooses, since it did not confirm {header} {value}"
        return Condition("analysis", state, "notable", "This bears on spans, and not on zero span.")


def _not_checked(subject: str, query: str) -> Condition:
    return Condition(
        subject, f"not checked, since this unit does not answer {query}", "notable", "Check its screen."
    )
