"""A few typed words, such as "low price, only in Zurich, not 2", read as wishes."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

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
    **dict.fromkeys(("at most", "up to", "no more than", "max"), "<="),
    **dict.fromkeys(("over", "above", "more than", "after"), ">"),
    **dict.fromkeys(("at least", "no less than", "min"), ">="),
}
_SIGNS = _BOUNDS | {"is not": "!=", "is": "=", "contains": "~"}
_END, _BOUND, _SIGN = ("|".join(words) for words in (_ENDS, _BOUNDS, _SIGNS))
_LEAD_IN = re.compile(r"^(?:(?:i want|i'd like|something|please) )+", re.IGNORECASE)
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
        words = " ".join(words.split())
        try:
            return [self._wish(part) for part in re.split(r"[,;] (?:and )?| and ", words)]
        except InvalidInput as error:
            with suppress(InvalidInput):  # the comma may be part of a name or a value
                return [self._wish(words)]
            raise error from None

    def _wish(self, words: str) -> Wish:
        words = _LEAD_IN.sub("", words.strip().rstrip(".!"))
        if self._column(words):
            return self._matters(words)
        forms: dict[str, Callable[..., Wish]] = {
            r"(.+) (?:does ?n[o'’]?t|do ?n[o'’]?t) matter": self._ignore,
            r"(?:ignore|i don['’]?t care about) (.+)": self._ignore,
            r"(.+?) matters?(?: most| a lot)?": self._matters,
            r"cheap|cheaper|cheapest": lambda: self._direction(self._price(), "low"),
            r"(.+?) ?= ?(low|high)": self._setting,
            r"(?:only )?([<>]=?) ?(\W?\d.*)": self._amount,
            r"(?:only )?(.*[<>=~≤≥≠].*)": self._limit,
            rf"(?:only )?({_BOUND}) (.+)": self._amount,
            rf"(?:only )?(.+?)(?: is)? ({_SIGN}) (.+)": self._comparison,
            r"(?:not|no|without|leave out) (.+)": self._without,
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
        hints = ", ".join(map(quoted, [*examples(self.presenter), "not 1"]))
        raise errors[0] if errors else InvalidInput(f"{quoted(words)} is not a wish; try {hints}")

    def _ignore(self, name: str) -> Wish:
        return Wish(ignore=self._find(name, "ignore"))

    def _matters(self, words: str) -> Wish:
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
        return self._prefer(self._holding(value, "="), value)

    def _limit(self, text: str) -> Wish:
        parse_condition(text, list(self.presenter.kinds))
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
            either = value.replace(" or ", "|")
            return Wish(where=f"{self._holding(either, '=')} = {either}")
        return Wish(where=f"{self._holding(value, '~')} ~ {value}")

    def _without(self, value: str) -> Wish:
        if row := self._row(key(value)):
            return Wish(exclude=row)
        if (name := self._column(value)) and self.presenter.kinds[name] == "flag":
            return Wish(where=f"{name} = no")
        value = re.sub("^(?:in|from) ", "", value)
        return Wish(where=f"{self._holding(value, '=')} != {value}")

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

    def _holding(self, value: str, sign: str) -> str:
        """The first column with that value. Titles come last: Zurich is not "Hotel Zurich"."""
        presenter = self.presenter
        names = (*presenter.scored, *presenter.labels, *reversed(presenter.names))
        for name in names:
            if presenter.kinds[name] in _WORDED and self._holds(name, sign, value):
                return name
        if isinstance(presenter.rows, Table):
            raise InvalidInput(f"found no row with {quoted(value)}")
        raise InvalidInput(
            f"found no row with {quoted(value)} so far; name its column, as in COLUMN = VALUE"
        )

    def _holds(self, name: str, sign: str, value: str) -> bool:
        presenter = self.presenter
        if isinstance(presenter.rows, Table):
            with suppress(InvalidInput):  # no row meets the limit
                return bool(presenter.rows.terms(where=[f"{name} {sign} {value}"]).limits)
            return False
        # A feed cannot be searched, but it knows its categories and the rows that it has shown.
        levels = (each.levels for each in presenter.rows.attributes or () if each.name == name)
        cells = [presenter.text(item, name) for item in (*presenter.sample, *self.shown)]
        known = set(map(key, [*cells, *next(levels, ())]))
        if sign == "=":
            return not known.isdisjoint(map(key, value.split("|")))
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

    def _find(self, words: str, role: str) -> str:
        return self._column(words) or find_column(words, list(self.presenter.kinds), role)
