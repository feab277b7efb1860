"""The visitors as a crowd. Trouble with its file is logged, and stops nobody's search."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from views import row_view

from elicit import Crowd, InvalidInput, Session, cli
from elicit.presenting import Presenter, group_rows


class Group:
    """Its methods read files and wait for a lock, so call them in a thread."""

    def __init__(self, file: cli.CrowdFile, presenter: Presenter) -> None:
        self._file, self._presenter = file, presenter
        # Ranking reads every row, and changes only when the crowd does.
        self._ranked = lru_cache(maxsize=1)(lambda crowd, people: crowd.ranking()[0])

    def crowd(self) -> Crowd:
        """With the people that other programs have added to the file."""
        with logged():
            self._file.read()
        return self._file.crowd

    def join(self, session: Session, visitor: str) -> dict[str, Any] | None:
        """Add a visitor who has a result, unless they count already. Gives the group's list."""
        with logged():
            self._file.add(session, visitor)
        crowd, presenter = self._file.crowd, self._presenter
        if not len(crowd):
            return None
        rows = group_rows(self._ranked(crowd, len(crowd)), presenter.rows, session.result)
        return {"people": len(crowd), "rows": [row_view(presenter, item) for item in rows]}


@contextmanager
def logged() -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        logging.getLogger(__name__).warning("The crowd is not learning: %s", error)
