"""A crowd in a file that several processes share."""

import os
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from copy import copy
from hashlib import blake2b

from filelock import FileLock, Timeout

from elicit.crowd.crowd import Crowd
from elicit.crowd.format import read
from elicit.errors import InvalidInput
from elicit.hosts.saving.file import SHARED, SaveFile
from elicit.hosts.session import Session
from elicit.rows.source import RowSource

PATIENCE_SECONDS = 60  # adding a person takes about one, so the lock's holder must be stuck


class CrowdFile:
    """A missing or empty file is a crowd of nobody. Any thread may call it.

    Creating it writes no crowd, but refuses a file that could not be added to.

    Attributes:
        crowd: the crowd as it was last read or written.
    """

    def __init__(self, name: str, rows: RowSource) -> None:
        self.name, self._rows = name, rows
        self._file = SaveFile(name, f"--crowd {name} exists and is not a saved crowd", SHARED)
        self._thread_lock = threading.Lock()
        self._text = self._file.read()
        self.crowd = self._opened(self._text)
        with self._writers_turn():
            pass

    def read(self) -> Crowd:
        """The crowd as the file has it now. This needs no turn, as the file is replaced whole."""
        with self._thread_lock:
            return self._refreshed()

    def add(self, session: Session, person: str) -> bool:
        """Whether the crowd has grown.

        `person` is any text that is theirs alone. By it they count once, whatever they have undone
        or changed since. The file holds only a digest of it.
        """
        named = copy(session)
        named._name = blake2b(person.encode()).hexdigest()
        with self._writers_turn(), self._thread_lock:
            crowd = self._refreshed()
            before = len(crowd)
            crowd.add(named)
            if len(crowd) == before:
                return False
            text = crowd.to_json()
            self._text = text.encode()  # first, so that after a failed write the file is read again
            self._file.write(text)
            return True

    def _refreshed(self) -> Crowd:
        if (text := self._file.read()) != self._text:
            self.crowd, self._text = self._opened(text), text
        return self.crowd

    def _opened(self, text: bytes | None) -> Crowd:
        if text is None:
            return Crowd(self._rows)
        try:
            _check_same_kind(text, self._rows)
            return Crowd.from_json(text, self._rows)
        except InvalidInput as error:
            raise InvalidInput(
                f"{self.name}: {error}. The file is untouched; "
                "to start afresh, give --crowd another name"
            ) from None

    @contextmanager
    def _writers_turn(self) -> Iterator[None]:
        """The lock is on a file of its own, because the crowd's file is replaced."""
        path, refusal = self._file.path, f"cannot save to {self.name}"
        lock = FileLock(path.with_name(f".{path.name}.lock"), PATIENCE_SECONDS)
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise InvalidInput(f"{refusal}: it is read-only")
        with ExitStack() as turn:
            try:
                tempfile.TemporaryFile(dir=path.parent).close()  # the lock would create the folder
                turn.enter_context(lock)
            except Timeout:
                raise InvalidInput(
                    f"{refusal}: another program has kept it locked for {PATIENCE_SECONDS} seconds"
                ) from None
            except OSError as error:
                raise InvalidInput(f"{refusal}: {error.strerror}") from None
            yield


def _check_same_kind(text: bytes, rows: RowSource) -> None:
    """A crowd opens on rows with one column in common, but writing it back would erase the rest."""
    theirs, ours = read(text)[0].sample[0], rows.cells(0)
    if isinstance(theirs, Mapping) and isinstance(ours, Mapping):
        here = set(map(str.casefold, ours))
        lost = [name for name in theirs if name.casefold() not in here]
        if 2 * len(lost) >= len(theirs):
            raise InvalidInput(
                "the crowd is for rows of another kind: this table lacks "
                f"{len(lost)} of its {len(theirs)} columns, such as {lost[0]!r}"
            )
