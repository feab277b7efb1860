"""Which sessions a crowd has counted, so that none counts twice and no two are taken for one.

A session that was opened from a save is known only by its answers. One that has been in memory
since its first answer also has a random name, so two friends who answer alike are still two.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import blake2b

from elicit.hosts.testimony import Testimony

DIGITS = 12  # of a digest, and of a name: two in a million crowds of the greatest size mix two up
MOST_COUNTED = 50_000  # the latest sessions, which bounds the file
TELLING = 5  # so many equal answers at the start of a session are no coincidence


@dataclass(frozen=True)
class Signature:
    """A digest of the `answers` after each question, and the session's `name` if it has one."""

    answers: tuple[str, ...]
    name: str


def signature_of(told: Testimony) -> Signature:
    """By the rows' cells, which stay the same when a session is carried over to other rows."""
    digest, digests = blake2b(str(told.seed).encode(), digest_size=DIGITS // 2), []
    for made in told.rounds:
        said = [[told.cells[pair.left], told.cells[pair.right], pair.answer] for pair in made]
        digest.update(json.dumps(said, sort_keys=True, default=str).encode())
        digests.append(digest.hexdigest())
    return Signature(tuple(digests), told.name[:DIGITS])


class Counted:
    """Each entry is the digest of a session's answers, followed by its name if it had one."""

    def __init__(self, entries: Iterable[str] = ()) -> None:
        self._entries = list(entries)

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __contains__(self, session: Signature) -> bool:
        # It may have been added earlier, and have gone on since.
        answers = {*session.answers[TELLING - 1 :], *session.answers[-1:]}
        return any(
            name == session.name if name and session.name else entry[:DIGITS] in answers
            for entry in self._entries
            for name in [entry[DIGITS:]]
        )

    def and_also(self, session: Signature) -> "Counted":
        return Counted([*self._entries[1 - MOST_COUNTED :], session.answers[-1] + session.name])
