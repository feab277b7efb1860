"""A session's wishes: saying them, taking them back, and putting them into words."""

import re
from collections.abc import Sequence

from elicit.errors import ElicitError, InvalidInput
from elicit.hosts.session import Session
from elicit.plain import shortened
from elicit.presenting.cells import cell_text
from elicit.presenting.presenter import AnyPresenter, rows_on_show
from elicit.presenting.words import Reader
from elicit.protocol import Item
from elicit.tables import plain_text
from elicit.tables.columns.where import parse_condition
from elicit.tables.names import find_column
from elicit.tables.text import counted
from elicit.wish import Wish

MOST_NAMED = 3  # excluded rows, of one wish
TITLE_LENGTH, LIMIT_LENGTH = 40, 200

_TAKING_BACK = re.compile(r"(?:forget|take back)(?: wish)?(?: ([0-9]{1,9}))?", re.IGNORECASE)
# An error starts with the argument of `Wish` that is at fault, which nobody has typed.
_ARGUMENT = re.compile(f"^(?:{'|'.join(Wish().to_dict())}): ")
_SIGN_WORDS = {"<": "under", "<=": "at most", ">": "over", ">=": "at least"}
_SIGN_WORDS |= {"=": "is", "!=": "is not", "~": "contains"}
_WORDS_OF_KINDS = {
    "date": {"<": "before", "<=": "no later than", ">": "after", ">=": "no earlier than"},
    "list": {"=": "with", "!=": "without"},
}


def obey(session: Session, presenter: AnyPresenter, words: str, *, weighs: bool = True) -> None:
    """Say the wishes in some typed `words`, or take one back, as in "forget 2".

    Unless the method `weighs` columns, "low price" gives only a direction.
    """
    if not (taking_back := _TAKING_BACK.fullmatch(" ".join(words.split()))):
        reader = Reader(presenter, rows_on_show(session), session.result is not None, weighs)
        try:
            return say_all(session, presenter, reader.wishes(words))
        except InvalidInput as error:
            raise InvalidInput(_ARGUMENT.sub("", str(error))) from error
    wishes = session.wishes
    number = int(taking_back[1] or len(wishes))
    if not 1 <= number <= len(wishes):
        raise InvalidInput(
            f"there is no such wish: you have {counted(len(wishes), 'wish', 'wishes')}"
        )
    session.retract(wishes[number - 1])


def say_all(session: Session, presenter: AnyPresenter, wishes: Sequence[Wish]) -> None:
    """All of them or, after an error, none. Each can be taken back on its own."""
    in_use = [*presenter.kinds, *presenter.embeddings]
    for wish in wishes:  # or a wish, or its error, could tell a visitor about an ignored column
        for role in ("matters", "prefer", "ignore"):
            for name in getattr(wish, role) or ():
                find_column(name, in_use, role)
        for limit in wish.where:
            parse_condition(limit, in_use)
    before = len(session.wishes)
    try:
        for wish in wishes:
            if not _is_repeat(wish, session.wishes):
                session.say(wish)
    except ElicitError:
        for wish in reversed(session.wishes[before:]):
            session.retract(wish)
        raise


def _is_repeat(wish: Wish, wishes: Sequence[Wish]) -> bool:
    """Whether `wish` is in force, and no later word on one of its columns has overruled it."""
    for earlier in reversed(wishes):
        if earlier == wish or _weighed(earlier) & _weighed(wish):
            return earlier == wish
    return False


def _weighed(wish: Wish) -> set[str]:
    return {name.casefold() for name in (*wish.matters, *wish.ignore, *(wish.prefer or ()))}


def wish_text(presenter: AnyPresenter, wish: Wish) -> str:
    """Like `str(wish)`, but limits are in words, and rows go by their titles."""
    liked = wish.prefer or {}
    phrases = [
        f"{value} {name}" if value in ("low", "high") else f"prefer {name}: {plain_text(value)}"
        for name, value in liked.items()
    ]
    rest = Wish(matters=[name for name in wish.matters if name not in liked], ignore=wish.ignore)
    phrases += [str(rest)] if rest != Wish() else []
    phrases += [shortened(_limit_text(presenter, limit), LIMIT_LENGTH) for limit in wish.where]
    titles = [
        shortened(presenter.title(row), TITLE_LENGTH)
        if isinstance(row, Item)
        else f"row {row + 1:,}"
        for row in wish.exclude[:MOST_NAMED]
    ]
    titles += [f"{more:,} more"] if (more := len(wish.exclude) - MOST_NAMED) > 0 else []
    phrases += [f"leave out {', '.join(titles)}"] if titles else []
    return plain_text("; ".join(phrases))


def _limit_text(presenter: AnyPresenter, limit: str) -> str:
    try:
        parts = parse_condition(limit, list(presenter.kinds))
    except InvalidInput:  # a program may limit a column that is not shown
        return limit
    words = _SIGN_WORDS | _WORDS_OF_KINDS.get(presenter.kinds[parts.name], {})
    value = parts.value if parts.sign == "~" else parts.value.replace("|", " or ")
    return f"{parts.name} {words[parts.sign]} {cell_text(value, 'number')}"


def numbered_wishes(presenter: AnyPresenter, wishes: Sequence[Wish]) -> list[str]:
    """Each wish after the number that "forget" takes."""
    return [f"({at}) {wish_text(presenter, wish)}" for at, wish in enumerate(wishes, 1)]
