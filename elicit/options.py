"""The options of a search, checked and reduced to plain values."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from elicit.errors import InvalidInput
from elicit.inputs import open_input
from elicit.methods.advice import Advice, Adviser
from elicit.methods.settings import METHODS, Adaptive, Method, Tolerant, number_in, whole_number
from elicit.protocol import Answer, Comparison, Vector
from elicit.rows.opening import Rows
from elicit.rows.recording import Recording
from elicit.rows.source import Described, OnePass, RowSource

MOST_CHOICES = 6


@dataclass(frozen=True)
class Options:
    epsilon: float
    method: Method
    seed: int
    prefer: tuple[int, ...] | None
    max_questions: int | None
    known: tuple[Comparison, ...]
    choices: int
    top: int
    crowd: Advice | None = None  # as it stood at the start. A save does not hold it

    def advised(self, crowd: Adviser | None, rows: Described) -> "Options":
        if crowd is None:
            return self
        if not isinstance(crowd, Adviser):
            raise InvalidInput(
                f"crowd must be a Crowd, not {type(crowd).__name__}; "
                "Crowd.from_json opens a saved one"
            )
        if not isinstance(self.method, Tolerant):
            raise InvalidInput(
                f"{self.method.name} cannot start from a crowd, as it goes by one person's answers "
                'alone; use method="tolerant" / --method tolerant'
            )
        return replace(self, crowd=crowd._advice_on(rows))

    def check_method(self, rows: Described) -> None:
        if rows.lacks_coordinates and not isinstance(self.method, Tolerant):
            raise InvalidInput(
                f"these rows have nothing to score, so {self.method.name} would need a question "
                'for every one of them; use method="tolerant" / --method tolerant, which stops '
                "sooner and says how good its pick probably is, or add a column to score"
            )

    def directions(self, width: int, source: Described | None) -> Vector:
        """The caller's `prefer`, with the source's own directions where that says 0."""
        own = None if source is None else source.directions
        directions = np.zeros(width) if own is None else np.asarray(own, dtype=np.float64)
        if self.prefer is None:
            return directions
        if len(self.prefer) != width:
            raise InvalidInput(
                f"prefer has {len(self.prefer)} entries, but the rows have {width} columns"
            )
        return np.where(self.prefer, self.prefer, directions)


def open_request(
    rows: Rows,
    *,
    epsilon: float = 0.05,
    method: str | Method = "adaptive",
    seed: int = 0,
    prefer: Iterable[float] | None = None,
    max_questions: int | None = None,
    known: Iterable[Comparison] = (),
    choices: int = 2,
    top: int = 1,
    crowd: Adviser | None = None,
) -> tuple[RowSource | Recording, Options]:
    """The parameters of `search` and `Session`, which are declared only here."""
    if not isinstance(known, Iterable):
        raise InvalidInput(f"known must be a list of Comparison, not {type(known).__name__}")
    options = Options(
        number_in("epsilon", epsilon, 0, 1, "[)"),
        _method(method),
        whole_number("seed", seed, 0),
        None if prefer is None else _directions(prefer),
        None if max_questions is None else whole_number("max_questions", max_questions, 0),
        tuple(check_comparison(f"known[{at}]", entry) for at, entry in enumerate(known)),
        whole_number("choices", choices, 2),
        whole_number("top", top, 1),
    )
    if options.choices > MOST_CHOICES:
        raise InvalidInput(f"choices must be from 2 to {MOST_CHOICES}, not {choices}")
    for name, value, usual in (("choices", choices, 2), ("top", top, 1)):
        if value != usual and not isinstance(options.method, Adaptive | Tolerant):
            raise InvalidInput(
                f'{name}={value} needs the method "adaptive" or "tolerant": '
                f"{options.method.name} asks about pairs, and finds one row"
            )
    opened = open_input(rows)
    options = options.advised(crowd, opened)
    if isinstance(opened, OnePass):
        return Recording(opened, getattr(options.method, "buffer", Adaptive.buffer)), options
    options.check_method(opened)
    options.directions(opened.width, opened)
    return opened, options


def check_options(**options: Any) -> Options:
    """The options alone, for callers that have no rows at hand."""
    return open_request(iter(()), **options)[1]


def check_comparison(place: str, entry: Any) -> Comparison:
    if not isinstance(entry, Comparison):
        raise InvalidInput(f"{place} must be a Comparison, not {type(entry).__name__}")
    if any(isinstance(row, Integral) and int(row) < 0 for row in (entry.left, entry.right)):
        raise InvalidInput(
            f"{place} has a negative index, which stands for a row that is gone; known goes by "
            "position, so use Session.from_json with carry_over=True"
        )
    left = whole_number(f"{place}.left", entry.left, 0)
    right = whole_number(f"{place}.right", entry.right, 0)
    if left == right:
        raise InvalidInput(f"{place} compares row {left} with itself")
    if entry.answer not in (Answer.LEFT, Answer.RIGHT, Answer.TIE, Answer.SKIP):
        raise InvalidInput(f"{place}.answer must be LEFT, RIGHT, TIE or SKIP, not {entry.answer!r}")
    return Comparison(left, right, Answer(entry.answer))


def _method(method: Any) -> Method:
    if isinstance(method, Method) and hasattr(method, "name"):
        return method
    if isinstance(method, str) and method in METHODS:
        return METHODS[method]()
    raise InvalidInput(f"unknown method {method!r}; the methods are {', '.join(METHODS)}")


def _directions(prefer: Any) -> tuple[int, ...]:
    if isinstance(prefer, str) or hasattr(prefer, "keys") or not isinstance(prefer, Iterable):
        raise InvalidInput(
            "prefer must list +1, -1 or 0 for each column; give directions by name to elicit.Table"
        )
    entries: list[Any] = list(prefer)
    for column, entry in enumerate(entries):
        if not isinstance(entry, Real) or float(entry) not in (-1, 0, 1):
            raise InvalidInput(f"prefer[{column}] must be +1, -1 or 0, not {entry!r}")
    return tuple(int(entry) for entry in entries)
