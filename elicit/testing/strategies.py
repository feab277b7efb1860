"""Hypothesis strategies for tables, weights and simulated people.

Values are small whole numbers times a scale. Failing examples then shrink to tables that can be
read, and duplicate rows, constant columns and exact ties come up often.
"""

from collections.abc import Sequence

import numpy as np

from elicit.errors import InvalidInput
from elicit.methods.settings import whole_number
from elicit.options import check_options
from elicit.protocol import Matrix, Vector
from elicit.rows.opening import Rows
from elicit.testing.people import LinearOracle
from elicit.testing.shopper import Shopper

try:
    from hypothesis import strategies as st
    from hypothesis.extra.numpy import arrays
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "elicit.testing.strategies needs Hypothesis: pip install hypothesis", name=error.name
    ) from error

__all__ = ["people", "shoppers", "tables", "weights"]

_LARGEST = 100
_MOST_DRAWN = 300  # Hypothesis draws this many cells one by one; a larger table comes from a seed
# Powers of two keep the arithmetic exact, so that rows which tie do not differ by rounding.
_SCALES = (1.0, 2.0**-10, 2.0**10)


def tables(
    *, min_rows: int = 1, max_rows: int = 50, min_columns: int = 1, max_columns: int = 5
) -> st.SearchStrategy[Matrix]:
    """2-D arrays of finite numbers, of either sign or all non-negative, at several scales."""
    shapes = st.tuples(
        _counts("rows", min_rows, max_rows), _counts("columns", min_columns, max_columns)
    )

    @st.composite
    def table(draw: st.DrawFn) -> Matrix:
        shape, least = draw(shapes), draw(st.sampled_from((0, -_LARGEST)))
        if shape[0] * shape[1] <= _MOST_DRAWN:
            cells = st.integers(least, _LARGEST)
            # With a fill most cells are alike, which is awkward but needs few questions.
            fill = draw(st.sampled_from((st.nothing(), cells)))
            numbers = draw(arrays(np.int64, shape, elements=cells, fill=fill))
        else:
            rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
            numbers = rng.integers(least, _LARGEST + 1, shape)
        return numbers.astype(np.float64) * draw(st.sampled_from(_SCALES))

    return table()


def weights(columns: int, *, prefer: Sequence[float] | None = None) -> st.SearchStrategy[Vector]:
    """Weights, not all zero, that agree with `prefer`: +1, -1 or 0 (either) for each column."""
    directions = check_options(prefer=prefer).directions(whole_number("columns", columns, 1), None)
    entries = (
        st.integers(0 if direction > 0 else -_LARGEST, 0 if direction < 0 else _LARGEST)
        for direction in directions
    )
    return st.tuples(*entries).filter(any).map(lambda drawn: np.array(drawn, dtype=np.float64))


def people(
    columns: int,
    *,
    prefer: Sequence[float] | None = None,
    tie_margin: float = 0.0,
    error_rate: float = 0.0,
) -> st.SearchStrategy[LinearOracle]:
    """Simulated people with `weights(columns, prefer=prefer)`, each with slips of their own."""
    return st.builds(
        LinearOracle,
        weights(columns, prefer=prefer),
        tie_margin=st.just(tie_margin),
        error_rate=st.just(error_rate),
        seed=st.integers(0, 2**32 - 1 if error_rate else 0),
    )


def shoppers(rows: Rows, *, noise: float = 0.1) -> st.SearchStrategy[Shopper]:
    """Simulated shoppers among `rows`, whose tastes bend."""
    return st.builds(Shopper, st.just(rows), st.just(noise), st.integers(0, 2**32 - 1))


def _counts(noun: str, least: int, most: int) -> st.SearchStrategy[int]:
    if whole_number(f"min_{noun}", least, 1) > whole_number(f"max_{noun}", most, 1):
        raise InvalidInput(f"min_{noun} is {least}, which is more than max_{noun}, {most}")
    return st.integers(least, most)
