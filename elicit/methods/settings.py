"""The methods as frozen, checked settings. Importing them costs nothing."""

import math
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any, ClassVar, Self

from elicit.errors import InvalidInput


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InvalidInput(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def number_in(name: str, value: Any, low: float, high: float, ends: str) -> float:
    """`value` as a float in an interval whose `ends` are written as in "[)"."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        closed = {"[": low, "]": high}
        if low < number < high or any(number == closed.get(end) for end in ends):
            return number
    raise InvalidInput(f"{name} must be in {ends[0]}{low:g}, {high:g}{ends[1]}, not {value!r}")


@dataclass(frozen=True)
class Method:
    """The base of every method's settings."""

    name: ClassVar[str]

    def _count(self, field: str, least: int) -> None:
        object.__setattr__(self, field, whole_number(field, getattr(self, field), least))

    def _number(self, field: str, low: float, high: float, ends: str) -> None:
        object.__setattr__(self, field, number_in(field, getattr(self, field), low, high, ends))


@dataclass(frozen=True)
class Solving(Method):
    """A method that solves programs. `batch=False` sends every row to cvxpy."""

    _: KW_ONLY
    solver: str = "CLARABEL"
    batch: bool = True
    _quadratic: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not isinstance(self.batch, bool):
            raise InvalidInput(f"batch must be True or False, not {self.batch!r}")
        if self.solver != "CLARABEL":  # the default is a dependency, and cvxpy is slow to import
            from elicit.geometry.programs import check_solver

            object.__setattr__(self, "solver", check_solver(self.solver, self._quadratic))


@dataclass(frozen=True)
class Adaptive(Solving):
    """Proves regret ≤ ε in few questions, if the answers are right. Holds `buffer` rows."""

    name = "adaptive"
    buffer: int = 4000

    def __post_init__(self) -> None:
        super().__post_init__()
        self._count("buffer", 2)


@dataclass(frozen=True)
class Tolerant(Method):
    """For people who waver. It aims for regret ≤ ε with probability `confidence`.

    An `error_rate` above the default expects more wrong answers, and one below it fewer.
    Of a one-pass stream it holds `buffer` rows.
    """

    name = "tolerant"
    error_rate: float = 0.05
    confidence: float = 0.95
    buffer: int = 4000

    def __post_init__(self) -> None:
        self._number("error_rate", 0, 0.5, "[)")
        self._number("confidence", 0, 1, "()")
        self._count("buffer", 4)


class Cascade(Solving):
    """The paper's Algorithm 1: a filter is complete once it drops `threshold` of a `pool`."""

    pool: int
    threshold: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._count("pool", 1)
        self._number("threshold", 0, 1, "(]")

    @classmethod
    def for_theorem(cls, n: int, *, ties: bool = False, **settings: Any) -> Self:
        """The pool and threshold under which the paper bounds the questions for `n` rows."""
        factor, threshold = (256, 3 / 16) if ties else (64, 5 / 8)
        pool = math.ceil(factor * math.log(2 * whole_number("n", n, 1)))
        settings = {"pool": pool, "threshold": threshold} | settings
        return cls(**settings)


@dataclass(frozen=True)
class NearCascade(Cascade):
    """Drops rows within ε·`best_utility` of a cone.

    `best_utility` is a lower bound on the best row's utility for weights of unit length. Without
    it the longest row so far stands in, and no regret ratio is proved.
    """

    best_utility: float | None = None
    pool: int = 100
    threshold: float = 0.5
    _quadratic = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.best_utility is not None:
            self._number("best_utility", 0, math.inf, "[)")


@dataclass(frozen=True)
class ExactCascade(Cascade):
    """Drops rows that lie inside a cone."""

    pool: int = 100
    threshold: float = 0.5


class ListQP(NearCascade):
    """The paper's main method: drop rows near the cone of a sorted sample."""

    name = "list-qp"


class ListLP(ExactCascade):
    """Drop rows inside the cone of a sorted sample. Finds the exact best."""

    name = "list-lp"


class PairQP(NearCascade):
    """Drop rows near the cone of randomly drawn, compared pairs."""

    name = "pair-qp"


class PairLP(ExactCascade):
    """Drop rows inside the cone of randomly drawn, compared pairs. Finds the exact best."""

    name = "pair-lp"


class HalfspaceLP(ExactCascade):
    """Drop a row unless some weights that agree with the pairs put it ε ahead of them all."""

    name = "hs-lp"


@dataclass(frozen=True)
class Halfspace(Method):
    """The paper's baseline HS: drop a row that points against any answer. No promise."""

    name = "hs"


@dataclass(frozen=True)
class RandomSample(Method):
    """The paper's baseline Rand: the best of `size` random rows. No promise."""

    name = "random"
    size: int = 50

    def __post_init__(self) -> None:
        self._count("size", 1)


METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        *(Adaptive, Tolerant),
        *(ListQP, ListLP, PairQP, PairLP, HalfspaceLP),
        *(Halfspace, RandomSample),
    )
}
