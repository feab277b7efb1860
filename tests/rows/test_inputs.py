"""What holds for every method: the protocol, options, budgets and bad input."""

import numpy as np
import pytest

import elicit
from elicit import InvalidInput
from elicit.methods.settings import METHODS
from elicit.rows.source import shuffled_positions
from elicit.testing import LinearOracle, sphere

ROWS, WEIGHTS = sphere(600, 4), np.array([0.5, -0.5, 0.1, 0.7])
PERSON = LinearOracle(WEIGHTS)
every_method = pytest.mark.parametrize("method", list(METHODS))


def reused_buffer():
    buffer = np.empty(4)
    for row in ROWS:
        buffer[:] = row
        yield buffer


def memory_mapped(folder):
    np.save(folder / "rows.npy", ROWS)
    return np.load(folder / "rows.npy", mmap_mode="r")


@pytest.mark.parametrize(
    "form",
    [
        lambda _: ROWS.tolist(),
        lambda _: np.asfortranarray(ROWS),
        lambda _: ROWS.astype(np.float32),
        lambda _: ROWS.astype(object),
        lambda _: iter([ROWS[0], ROWS[1:1], ROWS[1:400], ROWS[400:402], *map(tuple, ROWS[402:])]),
        lambda _: reused_buffer(),
        memory_mapped,
    ],
)
def test_rows_come_in_many_forms(drive, form, tmp_path):
    result, _ = drive(form(tmp_path), PERSON, epsilon=0)
    assert result.best.index == np.argmax(ROWS @ WEIGHTS)
    assert result.best.vector == pytest.approx(ROWS[result.best.index])


@pytest.mark.parametrize("count", [1, 100, 8193, 50_001])
def test_the_shuffle_visits_every_row_once(count):
    order = np.concatenate(list(shuffled_positions(count, np.random.default_rng(0))))
    assert np.array_equal(np.sort(order), np.arange(count))
    assert count < 1000 or abs(np.corrcoef(order, np.arange(count))[0, 1]) < 0.05


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "no rows"),
        (np.empty((0, 3)), "no rows"),
        (iter([]), "no rows"),
        (np.empty((3, 0)), "row 0 has no columns"),
        (np.ones(3), "2-D"),
        (np.ones((2, 2, 2)), "2-D"),
        ([1.0, 2.0], "row 0 must be a vector"),
        (np.array([[1, 2], [3, np.nan]]), "row 1, column 1 is NaN"),
        (iter([np.ones((300, 2)), [-np.inf, 1]]), "row 300, column 0 is infinity"),
        ([[1, 2], [1e200, 1]], r"row 1, column 0 is 1e\+200"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 3), "row 1, column 0 is NaN"),
        (iter([[1, 2], [3, 4], [5, 6, 7]]), "row 2 has 3 columns"),
        ([[[1, 2], [3]]], "row 1 has 1 columns"),
        (np.array([[1, 2], [3, "cheap"]]), "row 1, column 1 holds text 'cheap'"),
        ([[1, 2], [None, 4]], "row 1, column 0 holds None"),
        ([[1j, 2]], "not a real number"),
        (iter([{"price": 3}]), "elicit.Table"),
        ("flats.csv", "elicit.Table"),
        (7, "not int"),
    ],
)
def test_bad_rows_are_named(rows, message):
    with pytest.raises(InvalidInput, match=message):
        elicit.run(elicit.search(rows), PERSON)
