"""The console as a Textual application."""

from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType
from textual.theme import Theme

from benchctl.console.main_screen import MainScreen
from benchctl.console.session import Session

_THEME = Theme(
    "benchctl",
    primary="#3d8fc4",
    accent="#f5c563",
    warning="#f5c563",
    error="#ff7b86",
    foreground="#e4e8ec",
    background="#14181d",
    surface="#1c2229",
    panel="#27313b",
)


class ConsoleApp(App[None]):
    TITLE = "benchctl"
    CSS_PATH = "console.tcss"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c,ctrl+q", "quit", "Quit", show=False, priority=True)
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.animation_level = "none"
        self.register_theme(_THEME)
        self.theme = _THEME.name

    def get_default_screen(self) -> MainScreen:
        return MainScreen(self.session)

    async def action_quit(self) -> None:
        """The main screen closes once the bench has stopped."""
        self.session.quit()
