import importlib
import sys

import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from elicit import InvalidInput
from elicit.testing.strategies import people, shoppers, tables, weights

seeded = settings(max_examples=30, deadline=None, derandomize=True)


@seeded
@given(tables(min_rows=3, max_rows=2000, min_columns=2, max_columns=4))
def test_tables_have_the_size_asked_for(rows):
    assert 3 <= rows.shape[0] <= 2000
    assert 2 <= rows.shape[1] <= 4
    assert rows.dtype == np.float64
    assert np.isfinite(rows).all()


@pytest.mark.parametrize(
    "awkward",
    [
        lambda rows: 1 < len(np.unique(rows, axis=0)) < len(rows),
        lambda rows: len(np.unique(rows, axis=0)) > 20,
        lambda rows: (rows < 0).any(),
        lambda rows: 0 < np.abs(rows).max() < 0.5,
    ],
    ids=["duplicates", "varied", "negative", "small"],
)
def test_tables_include_awkward_ones(awkward):
    search = settings(max_examples=500, derandomize=True, phases=["generate"])
    assert awkward(find(tables(), awkward, settings=search))


@seeded
@given(weights(3, prefer=[1, -1, 0]), people(2, prefer=[-1, -1], tie_margin=0.5, error_rate=0.1))
def test_weights_and_people_follow_the_directions(drawn, person):
    assert drawn[0] >= 0 >= drawn[1]
    assert drawn.any()
    assert (person.weights <= 0).all()
    assert (person.tie_margin, person.error_rate) == (0.5, 0.1)


def test_impossible_requests_are_named():
    with pytest.raises(InvalidInput, match="min_rows is 60"):
        tables(min_rows=60)
    with pytest.raises(InvalidInput, match="prefer has 1 entries"):
        people(2, prefer=[1])


def test_without_hypothesis_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    monkeypatch.delitem(sys.modules, "elicit.testing.strategies")
    with pytest.raises(ModuleNotFoundError, match="pip install hypothesis"):
        importlib.import_module("elicit.testing.strategies")


@settings(max_examples=10)
@given(st.data(), tables())
def test_a_shopper_has_a_favourite_on_any_table(data, rows):
    shopper = data.draw(shoppers(rows))
    assert min(map(shopper.regret, range(len(rows)))) == 0
