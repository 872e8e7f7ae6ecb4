"""The bottom line: the keys that work now."""

from rich.style import Style
from rich.text import Text
from textual.widget import Widget

from benchctl.console.words import CAUTION


class Keys(Widget):
    """Textual's Footer rebuilds a widget for each key, so on a busy PC it offers keys that no longer work."""

    def on_mount(self) -> None:
        self.auto_links = False  # or each key is underlined
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.refresh())

    def render(self) -> Text:
        line = Text(no_wrap=True)
        shown = (active.binding for active in self.screen.active_bindings.values() if active.binding.show)
        bindings = {binding.action: binding for binding in shown}.values()
        spaced = sum(len(f" {self.app.get_key_display(each)} {each.description} ") for each in bindings)
        gap = " " * (spaced <= self.size.width)  # closer together, so that the last key is not cut off
        for binding in bindings:
            click = Style.from_meta({"@click": f"app.simulate_key({binding.key!r})"})
            key = self.app.get_key_display(binding)
            line.append(Text.assemble(gap, (key, CAUTION), f" {binding.description} ", style=click))
        return line
