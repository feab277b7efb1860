"""Finding the column or value that a person means."""

import difflib
import re
from collections.abc import Iterable, Sequence
from itertools import count

from elicit.errors import InvalidInput
from elicit.tables.cells.words import key
from elicit.tables.text import listed, quoted


def match_column(wanted: str, names: Sequence[str]) -> list[str]:
    """The column spelt exactly so, or else all that differ only in letter case and spacing."""
    if wanted in names:
        return [wanted]
    return [name for name in names if key(name) == key(wanted)]


def find_column(wanted: object, names: Sequence[str], role: str) -> str:
    """The table's own spelling of a name that was given in the option `role`."""
    matches = match_column(str(wanted), names)
    if len(matches) > 1:
        raise InvalidInput(f"{role}: {quoted(wanted)} could be any of {listed(matches)}")
    if not matches:
        hint = suggestion(str(wanted), names, "the columns are")
        raise InvalidInput(f"{role}: there is no column {quoted(wanted)}; {hint}")
    return matches[0]


def suggestion(wanted: str, choices: Iterable[str], introduction: str) -> str:
    """The nearest of `choices` as a question, or a list of them if none is near."""
    by_key = {key(choice): choice for choice in choices}
    near = difflib.get_close_matches(key(wanted), by_key, n=1)
    near = near or [each for each in by_key if len(wanted) > 2 and key(wanted) in each]
    if near:
        return f"did you mean {quoted(by_key[near[0]])}?"
    return f"{introduction} {listed(by_key.values(), 12)}"


def by_numbers(name: object) -> str:
    """A key that sorts "part 2" before "part 10"."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), str(name))


def distinct_names(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """A name for every column, each used once, and notes on those that had to change."""
    given = list(names)
    taken, result, renamed = set(given), list[str](), list[str]()
    for position, name in enumerate(given, 1):
        if not name or name in result:
            stem = name or f"column {position}"
            copies = (f"{stem} ({copy})" if copy > 1 else stem for copy in count(1))
            fresh = next(each for each in copies if each not in taken)
            taken.add(fresh)
            renamed += [fresh] if name else []
            name = fresh
        result.append(name)
    notes = [f"Repeated column names were numbered: {listed(renamed)}."] if renamed else []
    return result, notes
