"""Single keys from a terminal, or the same keys as lines from anything else."""

import codecs
import os
import re
import select
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum
from typing import Any

from elicit.protocol import Answer

ESCAPE = "\x1b"


class Command(Enum):
    """What a key can mean other than an answer, with that key."""

    UNDO = "u"
    MORE = "m"
    SECOND_LOOK = "r"
    LEAVE_OUT = "x"
    WISH = "w"
    TAKE_BACK = "t"
    NOTHING = "\n"


_MEANINGS: dict[str, str | Command] = {
    "1": Answer.LEFT,
    "2": Answer.RIGHT,
    "=": Answer.TIE,
    "s": Answer.SKIP,
    "q": Answer.STOP,
    "undo": Command.UNDO,
    "more": Command.MORE,
    ESCAPE: Command.NOTHING,
    **{word: word for word in Answer},
    **{command.value: command for command in Command},
}

_ARROWS = {"[D": "←", "OD": "←", "[C": "→", "OC": "→"}
_SEQUENCE_END = re.compile(r"\[.*[@-~]|O.|[^\[O]", re.DOTALL)
_OTHER_KEY = "\0"  # such as Insert
# What Backspace, Ctrl-H, Ctrl-W and Ctrl-U erase from a line.
_ERASING = {"\x7f": ".$", "\b": ".$", "\x17": r"\S*\s*$", "\x15": ".*"}
_END_OF_INPUT = ("", "\x04")


def meaning_of(key: str, rows: int) -> str | Command | None:
    """A reply to a question of so many rows, or a command."""
    if rows == 2:  # among more rows, an arrow would point at no row in particular
        key = {"←": "1", "→": "2"}.get(key, key)
    return key if key in map(str, range(3, rows + 1)) else _MEANINGS.get(key.lower())


class Lines:
    """Keys as lines. `read` gives `None` at the end of the input.

    They come from a script, or `by_hand` from a console that cannot give single keys.
    """

    by_hand = False

    def read(self) -> str | None:
        for line in sys.stdin or ():
            if (key := line.removeprefix("\ufeff").strip()) or self.by_hand:
                return key or "\n"
        return None

    def line(self, show: Callable[[str], None]) -> str:
        """Some words, or "" if the person gives none. `show` draws those typed so far."""
        show("")
        return (self.read() or "").strip()

    def forget(self) -> None:
        """Drop keys that were pressed ahead. Lines are written ahead on purpose, so they stay."""


class Keyboard(Lines):
    """Keys as they are pressed."""

    by_hand = True

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._decoder = codecs.getincrementaldecoder(sys.stdin.encoding)(errors="replace")

    def read(self) -> str | None:
        while not self._ready(0.2):
            pass  # wake now and then, as Python handles Ctrl-C only while this thread runs
        key = self._character()
        if key != ESCAPE:
            return None if key in _END_OF_INPUT else key.replace("\r", "\n")
        # The whole sequence is read: Insert sends ESC [ 2 ~, and that 2 is no answer.
        sequence = ""
        while not _SEQUENCE_END.fullmatch(sequence) and self._ready(0.05):
            sequence += self._character() or "~"
        return _ARROWS.get(sequence, _OTHER_KEY) if sequence else ESCAPE

    def line(self, show: Callable[[str], None]) -> str:
        typed = ""
        show(typed)
        while (key := self.read()) != "\n":
            if key is None or key == ESCAPE:
                return ""
            if key in _ERASING:
                typed = re.sub(_ERASING[key], "", typed, count=1)
            elif key.isprintable() and key not in _ARROWS.values():
                typed += key
            if not self._ready(0):  # pasted text is drawn once
                show(typed)
        return typed.strip()

    def forget(self) -> None:
        while self._ready(0) and self._character():
            pass

    def _ready(self, seconds: float) -> bool:
        return bool(select.select([self._descriptor], [], [], seconds)[0])

    def _character(self) -> str:
        with suppress(OSError):  # the terminal has gone
            while byte := os.read(self._descriptor, 1):
                if character := self._decoder.decode(byte):
                    return character
        return ""


@contextmanager
def open_keys(on_return: Callable[[], None]) -> Iterator[Lines]:
    """Standard input, with the terminal put back as it was however the program ends.

    `on_return` is called when the program comes back after Ctrl-Z.
    """
    if sys.platform != "win32":
        # polars asks for system calls to be restarted, which makes Ctrl-C wait for the next key.
        signal.siginterrupt(signal.SIGINT, True)
    if sys.platform == "win32" or sys.stdin is None or not sys.stdin.isatty():
        lines = Lines()
        lines.by_hand = sys.stdin is not None and sys.stdin.isatty()
        yield lines
        return
    import termios
    import tty

    descriptor = sys.stdin.fileno()
    before = termios.tcgetattr(descriptor)

    def come_back(*_: Any) -> None:
        tty.setcbreak(descriptor, termios.TCSANOW)  # the shell has reset the terminal
        on_return()

    def restore() -> None:
        if os.isatty(descriptor):
            termios.tcsetattr(descriptor, termios.TCSANOW, before)

    with ExitStack() as stack:
        stack.callback(restore)
        for number, handler in (
            (signal.SIGCONT, come_back),
            (signal.SIGTERM, lambda number, _: sys.exit(128 + number)),
        ):
            stack.callback(signal.signal, number, signal.signal(number, handler))
        tty.setcbreak(descriptor, termios.TCSANOW)
        yield Keyboard(descriptor)
