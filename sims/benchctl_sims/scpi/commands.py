"""An instrument's command set: how it is declared, and how one unit of a message is carried out."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from typing import Any

from benchctl_sims.scpi.errors import ScpiError
from benchctl_sims.scpi.replies import Reply
from benchctl_sims.scpi.status import Status
from benchctl_sims.scpi.syntax import Headers, Unit
from benchctl_sims.scpi.values import Kind, Number, Style


@dataclass(frozen=True)
class Call:
    arguments: tuple[str, ...]
    suffix: int  # the trace, marker or display line that the header names


class CommandSet:
    style = Style()
    settings: Any  # a dataclass, whose fields `setting` names

    def __init__(self, quirks: Set[str]) -> None:
        self.quirks = quirks
        self.status = Status()
        self.kept_values: dict[tuple[str, int], object] = {}
        self._commands: Headers[Callable[[Call], Reply]] = Headers()
        self._queries: Headers[Callable[[Call], Reply]] = Headers()

    def execute(self, unit: Unit) -> Reply:
        handler, suffix = (self._queries if unit.is_query else self._commands).find(unit.nodes)
        return handler(Call(unit.arguments, suffix))

    def report(self, error: ScpiError, command: str = "") -> None:
        text = f"{error.text};{command}" if command and self.style.errors_quote_command else error.text
        self.status.report(error, text + (" (µC)" if "latin-1" in self.quirks else ""))

    def changed(self, name: str) -> None:
        """Called after a client has written a setting, to couple others to it."""

    def read(self, call: Call, *kinds: Kind) -> list[Any]:
        """The call's arguments, which must be exactly these."""
        if len(call.arguments) != len(kinds):
            raise ScpiError(-109 if len(call.arguments) < len(kinds) else -108)
        for kind, text in zip(kinds, call.arguments, strict=True):
            if isinstance(kind, Number) and kind.limit(text) is not None and not self.style.takes_limits:
                raise ScpiError(-104)
        return [kind.parse(text, self.out_of_range) for kind, text in zip(kinds, call.arguments, strict=True)]

    def out_of_range(self) -> None:
        if "range-errors" in self.quirks:
            self.report(ScpiError(-222))

    def handle(self, pattern: str, handler: Callable[[Call], Reply]) -> None:
        """Declare a command, or with a final `?` a query, that reads its own arguments."""
        (self._queries if pattern.endswith("?") else self._commands).add(pattern.removesuffix("?"), handler)

    def command(self, pattern: str, action: Callable[..., Reply], *kinds: Kind) -> None:
        """Declare a command or a query whose action takes one argument of each kind."""
        self.handle(pattern, lambda call: action(*self.read(call, *kinds)))

    def accept(self, pattern: str, *kinds: Kind) -> None:
        """Declare a command that has no effect on anything modelled."""
        self.command(pattern, lambda *_: None, *kinds)

    def lacks(self, pattern: str) -> None:
        """Take back a command or a query that this unit's firmware does not have."""

        def refuse(_: Call) -> Reply:
            raise ScpiError(-113)

        self.handle(pattern, refuse)

    def value(
        self,
        pattern: str,
        kind: Kind | Callable[[], Kind],
        get: Callable[[int], Any],
        put: Callable[[int, Any], None],
    ) -> None:
        """Declare a command and its query. `get` and `put` take the header's suffix."""

        def write(call: Call) -> None:
            put(call.suffix, *self.read(call, kind() if callable(kind) else kind))

        def query(call: Call) -> str:
            now = kind() if callable(kind) else kind
            if not call.arguments:
                return now.show(get(call.suffix), self.style)
            if not isinstance(now, Number) or now.limit(call.arguments[0]) is None:
                raise ScpiError(-108)
            return now.show(self.read(call, now)[0], self.style)

        self.handle(pattern, write)
        self.handle(pattern + "?", query)

    def setting(
        self,
        pattern: str,
        name: str,
        kind: Kind | Callable[[], Kind],
        *,
        of: Callable[[int], object] | None = None,
        **also: object,
    ) -> None:
        """Declare a field of the settings, or `of` another object. Writing it sets the fields in `also`."""
        owner = of or (lambda _: self.settings)

        def put(suffix: int, value: object) -> None:
            for field, new in {name: value, **also}.items():
                setattr(owner(suffix), field, new)
            self.changed(name)

        self.value(pattern, kind, lambda suffix: getattr(owner(suffix), name), put)

    def kept(self, pattern: str, kind: Kind, preset: object) -> None:
        """Declare a setting that is stored and read back, but has no effect on anything modelled."""
        self.value(
            pattern,
            kind,
            lambda suffix: self.kept_values.get((pattern, suffix), preset),
            lambda suffix, value: self.kept_values.update({(pattern, suffix): value}),
        )
