"""The tabs that show a Result: the verdict, the working, and what if."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Input, Static

from benchctl.console import verdict
from benchctl.console.words import BAD, CAUTION, QUIET, plain
from benchctl.errors import InputError
from benchctl.quantities import QuantityError, parse_distance_mm, parse_duty, parse_gain_dbi, parse_power
from benchctl.result import Result
from benchctl.rules.what_if import what_if


class ResultPane(Vertical):
    result: Result | None = None

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="page lead"):
            yield Static(classes="text")

    def on_mount(self) -> None:
        self.redraw()

    def show(self, result: Result | None) -> None:
        if result is not self.result:
            self.result = result
            self.reset()
            self.redraw()

    def reset(self) -> None:
        """Forget what belonged to the last result."""

    def parts(self, result: Result) -> Iterable[RenderableType]:
        raise NotImplementedError

    def redraw(self) -> None:
        empty = [Text("There is no verdict until a run has finished.", QUIET)]
        self.query_one(".text", Static).update(Group(*(self.parts(self.result) if self.result else empty)))
        self.query_one(VerticalScroll).scroll_home(animate=False)


class VerdictPane(ResultPane):
    def parts(self, result: Result) -> Iterable[RenderableType]:
        return verdict.verdict(result)


class WorkingPane(ResultPane):
    """One channel at a time, from the worst."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "turn(-1)", show=False, priority=True),
        Binding("right", "turn(1)", "Channel", key_display="←→", priority=True),
    ]
    index = 0

    def reset(self) -> None:
        self.index = 0
        if (result := self.result) and result.exposure_sets:
            first = min(result.exposure_sets, key=lambda rule_set: result.verdicts[rule_set] == "pass")
            self.index = result.worst[first]

    def action_turn(self, by: int) -> None:
        if self.result:
            self.index = (self.index + by) % len(self.result.channels)
            self.redraw()

    def parts(self, result: Result) -> Iterable[RenderableType]:
        channel = result.channels[self.index]
        count = plain(f"  channel {self.index + 1} of {len(result.channels)}", QUIET)
        return [
            Text.assemble(plain(verdict.place(result, channel), "bold"), count),
            *verdict.working(result, channel),
        ]


def _burst_power_dbm(text: str) -> float:
    power = parse_power(text)
    if power.radiated:
        raise QuantityError('give the power as the Verdict tab judges it, with no EIRP or ERP: "12 dBm"')
    return power.dbm


# By the name of its argument to `what_if`: each field's title, example and parser.
_FIELDS: dict[str, tuple[str, str, Callable[[str], float]]] = {
    "separation_mm": ("Separation", "10 mm", parse_distance_mm),
    "gain_dbi": ("Gain", "2 dBi", parse_gain_dbi),
    "power_dbm": ("Power", "12 dBm", _burst_power_dbm),
    "duty": ("Duty", "25 %", lambda text: parse_duty(text).fraction),
}


class WhatIfPane(ResultPane):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "edit", "Edit"),
        Binding("escape", "leave", "Leave"),
    ]

    def compose(self) -> ComposeResult:
        with Horizontal(id="suppositions"):
            for name, (title, example, _) in _FIELDS.items():
                field = Input(placeholder=f"e.g. {example}", id=name)
                field.border_title = title
                yield field
        yield from super().compose()

    def reset(self) -> None:
        for field in self.query(Input):
            field.value = ""

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return (action == "leave") == isinstance(self.screen.focused, Input)

    def action_edit(self) -> None:
        self.query(Input).first().focus()

    def action_leave(self) -> None:
        self.query_one(VerticalScroll).focus()

    def on_input_submitted(self) -> None:
        self.action_leave()

    def on_input_changed(self) -> None:
        self.redraw()

    def parts(self, result: Result) -> Iterable[RenderableType]:
        try:
            figures = self._figures()
            supposed = what_if(result, **figures)
        except InputError as error:
            return [plain(f"✗ {error}", BAD)]
        if not figures:
            hint = "Press Enter and type a figure with its unit; Tab moves on. It applies to every channel."
            return [Text(hint, QUIET), Text(), *verdict.conclusions(result)]
        unjudged = []
        if "power_dbm" in figures and supposed.antenna_port_sets:
            # Their traces were taken at the run's own power.
            supposed = replace(
                supposed, verdicts={name: supposed.verdicts[name] for name in supposed.exposure_sets}
            )
            unjudged = [Text("At another power, the antenna-port tests need a new run.", CAUTION)]
        return [
            Text("WHAT IF: supposed figures. The stored run and its report do not change.", CAUTION),
            verdict.comparison(result, supposed),
            *unjudged,
            Text(),
            *verdict.conclusions(supposed),
            *verdict.warnings(supposed),
            *verdict.margins(supposed),
        ]

    def _figures(self) -> dict[str, float]:
        figures = {}
        for name, (title, _, parse) in _FIELDS.items():
            if text := self.query_one(f"#{name}", Input).value.strip():
                try:
                    figures[name] = parse(text)
                except QuantityError as error:
                    raise InputError(f"{title}: {error}") from None
        return figures
