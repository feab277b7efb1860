"""Printing, in a way that no cell can steer."""

import errno
import json
from collections.abc import Iterable, Mapping
from typing import Any

from rich.console import Console, RenderableType
from rich.control import Control
from rich.segment import ControlType, Segments
from rich.text import Text

from elicit.plain import plain
from elicit.tables import plain_text

WIDEST = 100  # longer lines are hard to read
NARROWEST = 20


class Display(Console):
    """A console that reads no markup, and can take back the last thing it showed."""

    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)
        # Some shells say COLUMNS=0 or LINES=0 when they do not know.
        if self.width < NARROWEST:
            self.width = NARROWEST if self.width else 80
        if not self.height:
            self.height = 25
        self._shown_lines = 0
        self._shown_width = 0

    def glyph(self, fancy: str, simple: str) -> str:
        return simple if self.options.ascii_only else fancy

    def bar(self, share: float, width: int, *, track: bool = False) -> Text:
        """A bar that needs no colour."""
        filled = round(min(max(share, 0), 1) * width)
        rest = (self.glyph("░", ".") if track else "") * (width - filled)
        return Text.assemble((self.glyph("█", "#") * filled, "cyan"), (rest, "dim"))

    def packed(self, parts: Iterable[Text], gap: str = "  ") -> Text:
        """`parts` on as few lines as they need, broken only between them."""
        lines: list[Text] = []
        for part in parts:
            if lines and lines[-1].cell_len + len(gap) + part.cell_len <= self.width:
                lines[-1] = Text(gap).join([lines[-1], part])
            else:
                lines.append(part)
        return Text("\n", overflow="fold").join(lines)

    def hints(self, keys: Mapping[str, str], *more: Text) -> Text:
        """Keys, each with what it does."""
        parts = [Text.assemble((key, "bold cyan"), f" {meaning}") for key, meaning in keys.items()]
        return self.packed([*parts, *more], "   ")

    def say(self, message: object, style: str = "") -> None:
        self.erase()
        self.print(text(message, style), width=min(self.width, WIDEST))

    def show(self, view: RenderableType) -> None:
        """Print `view` in place of the previous one."""
        lines = self.render_lines(view, pad=False, new_lines=True)
        with self:  # one write, so nothing flickers
            self.erase()
            self.print(Segments([part for line in lines for part in line]), end="")
        self._shown_lines, self._shown_width = len(lines), self.width

    def erase(self) -> None:
        # A resized terminal has rewrapped the lines, and their number is no longer known.
        if self.is_interactive and self.width == self._shown_width:
            up = [(ControlType.CURSOR_UP, 1), (ControlType.ERASE_IN_LINE, 2)]
            self.control(Control(ControlType.CARRIAGE_RETURN, *up * self._shown_lines))
        self.leave()

    def leave(self) -> None:
        """Let the last view stay, because something else has been printed after it."""
        self._shown_lines = self._shown_width = 0

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError(errno.EPIPE, "the output is closed")


def text(value: object, style: str = "", limit: int | None = None) -> Text:
    """Anything that came from a file or a user, as harmless text."""
    line = plain_text(value)
    if limit is not None and len(line) > limit:
        line = line[: limit - 3] + "..."
    return Text(line, style, overflow="fold")


def print_json(value: Mapping[str, Any]) -> None:
    print(json.dumps(plain(value), allow_nan=False))
