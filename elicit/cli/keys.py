"""Single keys from a terminal, or the same keys as lines from anything else."""

import os
import re
import select
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from elicit.protocol import Answer

UNDO, MORE, SECOND_LOOK = "undo", "more", "second look"
_MEANINGS: dict[str, str] = {
    "1": Answer.LEFT,
    "2": Answer.RIGHT,
    "=": Answer.TIE,
    "s": Answer.SKIP,
    "q": Answer.STOP,
    "u": UNDO,
    "m": MORE,
    "r": SECOND_LOOK,
    **{word: word for word in (*Answer, UNDO, MORE)},
}

_ARROWS = {"[D": "←", "OD": "←", "[C": "→", "OC": "→"}
_SEQUENCE_END = re.compile(r"\[.*[@-~]|O.|[^\[O]", re.DOTALL)
_END_OF_INPUT = ("", "\x04")


def meaning_of(key: str, rows: int) -> str | None:
    """A reply to a question of so many rows, or one of the commands above."""
    if rows == 2:  # among more rows, an arrow would point at no row in particular
        key = {"←": "1", "→": "2"}.get(key, key)
    return key if key in map(str, range(3, rows + 1)) else _MEANINGS.get(key)


class Lines:
    """Keys as lines. `read` gives `None` at the end of the input."""

    def read(self) -> str | None:
        for line in sys.stdin or ():
            if key := line.removeprefix("\ufeff").strip().lower():
                return key
        return None

    def forget(self) -> None:
        """Drop keys that were pressed ahead. Lines are written ahead on purpose, so they stay."""


class Keyboard(Lines):
    """Keys as they are pressed."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def read(self) -> str | None:
        while not self._ready(0.2):
            pass  # a signal that another thread caught is handled only when this one wakes
        key = self._character()
        if key != "\x1b":
            return None if key in _END_OF_INPUT else key.lower()
        # The whole sequence is read: Insert sends ESC [ 2 ~, and that 2 is no answer.
        sequence = ""
        while not _SEQUENCE_END.fullmatch(sequence) and self._ready(0.05):
            sequence += self._character() or "~"
        return _ARROWS.get(sequence, "escape")

    def forget(self) -> None:
        while self._ready(0) and self._character():
            pass

    def _ready(self, seconds: float) -> bool:
        return bool(select.select([self._descriptor], [], [], seconds)[0])

    def _character(self) -> str:
        try:
            return os.read(self._descriptor, 1).decode("latin-1")
        except OSError:  # the terminal has gone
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
        yield Lines()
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
