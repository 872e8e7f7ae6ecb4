"""The dialogs. Each leaves the title bar in view, and names its keys."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Button, OptionList, Static

from benchctl.console.keys import Keys
from benchctl.console.words import QUIET, lines, plain

T = TypeVar("T")

CLOSE = {"enter": "Close"}
CANCEL = Binding("escape", "dismiss", "Cancel")


class Dialog(ModalScreen[T]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q", "app.quit", "Quit")]

    def __init__(self, heading: str, classes: str = "") -> None:
        super().__init__(classes=classes)
        self.heading = heading

    def compose(self) -> ComposeResult:
        with Vertical(id="box") as box:
            box.border_title = plain(self.heading)
            yield from self.contents()
        yield Keys()

    def contents(self) -> ComposeResult:
        raise NotImplementedError

    def close(self, answer: T) -> None:
        """A key that is held down, or a double click, answers only once."""
        if self.app.screen is self:
            self.dismiss(answer)


class Choice(Dialog[str]):
    """Gives the key of the answer. `answers` has each one's label, by its key."""

    def __init__(self, heading: str, text: str, answers: Mapping[str, str], *, bad: bool = False) -> None:
        super().__init__(heading, "bad" if bad else "asking")
        self.text, self.answers = text, answers

    def contents(self) -> ComposeResult:
        with VerticalScroll(id="said"):
            yield Static(lines(self.text))
        with Horizontal(id="answers"):
            for key, label in self.answers.items():
                shown = {"enter": "Enter", "escape": "Esc"}.get(key, key)
                button = Button(Text(f"{label} ({shown})"), id=key, compact=True)
                button.can_focus = False  # or Enter would press whichever came first
                yield button

    def on_key(self, event: events.Key) -> None:
        if event.key in self.answers:
            event.stop()
            self.close(event.key)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.close(event.button.id or "")


class Pick(Dialog[int]):
    """Gives the place of the option chosen."""

    BINDINGS: ClassVar[list[BindingType]] = [CANCEL]

    def __init__(self, heading: str, hint: str, options: Sequence[str], first: int) -> None:
        super().__init__(heading)
        self.hint, self.options, self.first = hint, options, first

    def contents(self) -> ComposeResult:
        listing = OptionList(*map(plain, self.options), compact=True)
        listing.highlighted = self.first
        yield listing
        yield Static(Text(self.hint, QUIET), id="note")

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.close(event.option_index)
