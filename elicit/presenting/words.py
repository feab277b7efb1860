"""A few typed words, such as "low price, only in Zurich, not 2", read as wishes."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from elicit.errors import InvalidInput
from elicit.presenting.presenter import AnyPresenter
from elicit.protocol import Item
from elicit.tables import Table, plain_text
from elicit.tables.cells.words import key
from elicit.tables.columns.where import parse_condition
from elicit.tables.names import find_column, match_column
from elicit.tables.text import quoted
from elicit.wish import Wish

LONGEST = 500  # characters: far more than anyone types, and few enough for any pattern

_ENDS = {
    **dict.fromkeys(("low", "lower", "less", "fewer", "small", "smaller", "older"), "low"),
    **dict.fromkeys(
        ("high", "higher", "more", "big", "bigger", "large", "larger", "newer"), "high"
    ),
}
_BOUNDS = {
    **dict.fromkeys(("under", "below", "less than", "before"), "<"),
    **dict.fromkeys(("at most", "up to", "no more than", "no later than", "max"), "<="),
    **dict.fromkeys(("over", "above", "more than", "after"), ">"),
    **dict.fromkeys(("at least", "no less than", "no earlier than", "min"), ">="),
}
_SIGNS = _BOUNDS | {"is not": "!=", "is": "=", "contains": "~"}
_END, _BOUND, _SIGN = ("|".join(words) for words in (_ENDS, _BOUNDS, _SIGNS))
_LEAD_IN = re.compile(r"^(?:(?:i want|i'd like|something|please) )+", re.IGNORECASE)
_LEAD_OUT = re.compile(r"(?:,? please)?[.!]*$", re.IGNORECASE)
_RANGE = re.compile(r"((?:(?! and )[^,;])+?)(?: is)? between (.+?) and ", re.IGNORECASE)
_WORDED = ("category", "list", "ordered", "label")


def examples(presenter: AnyPresenter) -> list[str]:
    """Words that work on these rows: a direction, a limit, and a column that does not matter."""
    numbers = [name for name in presenter.scored if presenter.kinds[name] == "number"]
    numbers = list(dict.fromkeys([*presenter.prices, *numbers]))
    phrases = [f"low {name}" for name in numbers[:1]]
    phrases += [
        f"{name} at least {presenter.text(item, name)}"
        for name in numbers[1:2] or numbers[:1]
        for item in presenter.sample
        if (item.record or {}).get(name) is not None
    ][:1]
    phrases += [f"ignore {name}" for name in presenter.scored[-1:]]
    return list(map(plain_text, phrases))


def _as_two_limits(found: re.Match[str]) -> str:
    """The start of "price between 5 and 9" becomes that of "price at least 5, price at most 9"."""
    name, low = found.groups()
    return f"{name} at least {low}, {name.strip().removeprefix('and ')} at most "


def _first_meeting(table: Table, limit: str) -> Item | None:
    with suppress(InvalidInput):  # no row meets the limit
        (meets,) = table.terms(where=[limit]).limits
        for block in table.blocks():
            if len(found := block.indices[meets(block)]):
                return table.item(int(found[0]))
    return None


@dataclass(frozen=True)
class Reader:
    """`shown` are the rows that the person sees: a question's, or else the result's."""

    presenter: AnyPresenter
    shown: Sequence[Item]
    at_result: bool = False
    weighs: bool = True

    def wishes(self, words: str) -> list[Wish]:
        """One wish, or several with commas or "and" between them."""
        if len(words) > LONGEST:
            raise InvalidInput(f"that is too long: a wish takes at most {LONGEST} characters")
        words = _LEAD_OUT.sub("", " ".join(words.split()), count=1)
        parts = re.split(r"[,;] (?:and )?| and ", _RANGE.sub(_as_two_limits, words))
        try:
            return list(map(self._wish, parts))
        except InvalidInput as error:
            with suppress(InvalidInput):  # the comma may be part of a name or a value
                return [self._wish(words)]
            with suppress(InvalidInput):  # last, as "kind=hotel, hostel" is one limit
                return list(map(self._wish_or_value, parts))
            raise error from None

    def _wish(self, words: str) -> Wish:
        words = _LEAD_IN.sub("", words.strip().rstrip(".!"))
        if self._column(words):
            return self._matters(words)
        forms: dict[str, Callable[..., Wish]] = {
            r"(.+) (?:do(?:es)? ?n[o'’]?t matter|(?:is|are) (?:not |un)important)": self._ignore,
            r"(?:ignore|i don['’]?t care about) (.+)": self._ignore,
            r"(.+?) matters?(?: most| a lot)?": self._matters,
            r"(.+?) (?:is|are) (?:most |very )?important": self._matters,
            r"cheap|cheaper|cheapest": lambda: self._direction(self._price(), "low"),
            r"(.+?) ?= ?(low|high)": self._setting,
            r"(?:only )?([<>]=?) ?(\W?\d.*)": self._amount,
            r"(?:only )?(.*[<>=~≤≥≠].*)": self._limit,
            rf"(?:only )?({_BOUND}) (.+)": self._amount,
            rf"(?:only )?(.+?)(?: is)? ({_SIGN}) (.+)": self._comparison,
            r"(?:not|no|without|leave out|i don['’]?t (?:like|want)) (.+)": self._without,
            r"(?:only(?: in| from| with)?|with|in) (.+)": self._only,
            rf"(?:prefer )?({_END}) (.+)": lambda end, name: self._direction(name, end),
            rf"(?:prefer )?(.+?):? ({_END})": self._direction,
            r"(?:prefer|like|i prefer|i like) (.+)": self._liking,
        }
        errors = []
        for pattern, read in forms.items():
            if parts := re.fullmatch(pattern, words, re.IGNORECASE):
                try:
                    return read(*parts.groups())
                except InvalidInput as error:  # a later form may fit, as in "no Over Easy Eggs"
                    errors.append(error)
        raise errors[0] if errors else self._no_wish(words)

    def _wish_or_value(self, words: str) -> Wish:
        """A scored value alone, such as "salad", is liked."""
        with suppress(InvalidInput):
            return self._wish(words)
        name, value = self._holding(words, "=")
        if name not in self.presenter.scored:
            raise self._no_wish(words)
        return self._prefer(name, value)

    def _no_wish(self, words: str) -> InvalidInput:
        hints = ", ".join(map(quoted, [*examples(self.presenter), "not 1"]))
        return InvalidInput(f"{quoted(words)} is not a wish; try {hints}")

    def _ignore(self, name: str) -> Wish:
        return Wish(ignore=self._embedding(name) or self._find(name, "ignore"))

    def _matters(self, words: str) -> Wish:
        if name := self._embedding(words):
            return Wish(matters=name)
        if not (name := self._column(words)):
            with suppress(InvalidInput):
                return self._wish(words)  # such as "cheap matters most"
        if name and self.presenter.kinds[name] == "flag":
            return self._prefer(name, "yes")
        return Wish(matters=self._find(words, "matters"))

    def _direction(self, name: str, end: str) -> Wish:
        return self._prefer(self._find(name, "prefer"), _ENDS[end.lower()])

    def _setting(self, name: str, end: str) -> Wish:
        """As the flag --prefer is written. But among words, "low" may be a value."""
        if self.presenter.kinds[self._find(name, "prefer")] in _WORDED:
            return self._limit(f"{name} = {end}")
        return self._direction(name, end)

    def _prefer(self, name: str, value: str) -> Wish:
        weighty = self.weighs and name in self.presenter.scored
        return Wish(matters=[name] if weighty else [], prefer={name: value})

    def _liking(self, value: str) -> Wish:
        if self._column(value):
            return self._matters(value)
        return self._prefer(*self._holding(value, "="))

    def _limit(self, text: str) -> Wish:
        names = list(self.presenter.kinds)
        if text[0] in "<>=~≤≥≠" and not key(text).startswith(tuple(map(key, names))):
            raise self._no_wish(text)
        parse_condition(text, names)
        return Wish(where=text)

    def _comparison(self, name: str, sign: str, value: str) -> Wish:
        return Wish(where=f"{self._find(name, 'where')} {_SIGNS.get(sign.lower(), sign)} {value}")

    def _amount(self, sign: str, words: str) -> Wish:
        """Such as "under 500 calories". An amount alone is a price."""
        for gap in re.finditer(" (?:of )?", words):
            if name := self._column(words[gap.end() :]):
                return self._comparison(name, sign, words[: gap.start()])
        return self._comparison(self._price(), sign, words)

    def _only(self, value: str) -> Wish:
        if (name := self._column(value)) and self.presenter.kinds[name] == "flag":
            return Wish(where=f"{name} = yes")
        with suppress(InvalidInput):
            return Wish(where=" = ".join(self._holding(value.replace(" or ", "|"), "=")))
        return Wish(where=" ~ ".join(self._holding(value, "~")))

    def _without(self, value: str) -> Wish:
        if row := self._row(key(value)):
            return Wish(exclude=row)
        if (name := self._column(value)) and self.presenter.kinds[name] == "flag":
            return Wish(where=f"{name} = no")
        value = re.sub("^(?:in|from) ", "", value)
        with suppress(InvalidInput):
            return Wish(where=" != ".join(self._holding(value.replace(" or ", "|"), "=")))
        name, value = self._holding(value, "~")
        raise InvalidInput(
            f"{quoted(value)} is only part of some cells in {quoted(name)}; "
            'give a whole cell, or leave out a row on show, as in "not 1"'
        )

    def _row(self, words: str) -> Item | None:
        """The row on show that has this place, number or title."""
        by_words = {key(self.presenter.title(item)): item for item in reversed(self.shown)}
        by_words |= {f"row {item.index + 1}": item for item in self.shown}
        by_words |= {str(place): item for place, item in enumerate(self.shown, 1)}
        if self.at_result:
            by_words |= dict.fromkeys(("this one", "that one", "this", "that"), self.shown[0])
        elif len(self.shown) == 2:
            by_words |= dict(zip(("this one", "that one"), self.shown, strict=True))
        if words not in by_words and re.fullmatch("(row )?[0-9]+|th(is|at)( one)?", words):
            raise InvalidInput(f'say which row, from "not 1" to "not {len(self.shown)}"')
        return by_words.get(words)

    def _holding(self, value: str, sign: str) -> tuple[str, str]:
        """The first column with that value, and the value, which may have lost a plural's "s".

        Titles come last: Zurich is not "Hotel Zurich".
        """
        presenter = self.presenter
        names = (*presenter.scored, *presenter.labels, *reversed(presenter.names))
        singular = [re.sub(r"(?<=\w{3})s(?=\||$)", "", value)] if sign == "=" else []
        for form, name in product(dict.fromkeys([value, *singular]), names):
            if presenter.kinds[name] in _WORDED and self._holds(name, sign, form):
                return name, form
        if isinstance(presenter.rows, Table):
            raise InvalidInput(f"found no row with {quoted(value)}")
        raise InvalidInput(
            f"found no row with {quoted(value)} so far; name its column, as in COLUMN = VALUE"
        )

    def _holds(self, name: str, sign: str, value: str) -> bool:
        presenter, wanted = self.presenter, set(map(key, value.split("|")))
        if isinstance(presenter.rows, Table):
            row = _first_meeting(presenter.rows, f"{name} {sign} {value}")
            # A limit takes "Burger w/ Cheese" for a list, and would then miss "Cheese Pizza".
            if row and sign == "=" and name in presenter.names[:1]:
                return key(presenter.text(row, name)) in wanted
            return row is not None
        # A feed cannot be searched, but it knows its categories and the rows that it has shown.
        levels = (each.levels for each in presenter.rows.attributes or () if each.name == name)
        cells = [presenter.text(item, name) for item in (*presenter.sample, *self.shown)]
        known = set(map(key, [*cells, *next(levels, ())]))
        if sign == "=":
            return not known.isdisjoint(wanted)
        return any(key(value) in cell for cell in known)

    def _price(self) -> str:
        if not self.presenter.prices:
            hints = " or ".join(map(quoted, examples(self.presenter)[:2]))
            raise InvalidInput(f"no column is a price{hints and f'; name a column, as in {hints}'}")
        return self.presenter.prices[0]

    def _column(self, words: str) -> str | None:
        """The column that `words` name. People type a space for an underscore."""
        names = list(self.presenter.kinds)
        spaced = (name for name in names if key(name.replace("_", " ")) == key(words))
        return next(iter(match_column(words, names) or spaced), None)

    def _embedding(self, words: str) -> str | None:
        """It has no values to speak of, but it can matter or not."""
        return next(iter(match_column(words, self.presenter.embeddings)), None)

    def _find(self, words: str, role: str) -> str:
        return self._column(words) or find_column(words, list(self.presenter.kinds), role)
