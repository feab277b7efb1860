import pickle
import subprocess
import sys

import cvxpy
import numpy as np
import pytest

from elicit import InvalidInput, Status
from elicit.geometry import projection
from elicit.geometry.programs import Program
from elicit.geometry.region import Region
from elicit.geometry.screen import RegionScreen
from elicit.geometry.sieve import Sieve
from elicit.methods import Adaptive, ListLP, ListQP, PairLP
from elicit.testing import LinearOracle, sphere


def one_hot(count, seed):
    rng = np.random.default_rng(seed)
    parts = [np.eye(4)[rng.integers(4, size=count)], np.eye(3)[rng.integers(3, size=count)]]
    rows = np.hstack([*parts, rng.normal(size=(count, 2)) / 4])
    return rows - rows.mean(axis=0)


def sorted_sample(rows, size, tolerance=0.0, apexes=1):
    weights = np.random.default_rng(5).normal(size=rows.shape[1])
    sample = rows[:size][np.argsort(-rows[:size] @ weights)]
    return Region(sample[:apexes], np.diff(sample, axis=0), tolerance), weights


def sift(region, rows, solver="CLARABEL", batch=True):
    sieve = Sieve(region, solver, batch)
    sieve.prepare(rows)
    return sieve.inside(rows)


@pytest.mark.parametrize("rows", [sphere(260, 6), one_hot(260, 0)], ids=["sphere", "one-hot"])
@pytest.mark.parametrize(("tolerance", "apexes"), [(0, 1), (0, 3), (0.03, 1), (0.03, 3)])
def test_every_path_and_solver_decides_alike(rows, tolerance, apexes):
    region, _ = sorted_sample(rows, 12, tolerance, apexes)
    rows = rows[12:]
    batched = sift(region, rows)
    assert 0.1 < batched.mean() < 0.95
    assert np.array_equal(batched, sift(region, rows, batch=False))
    by_highs = sift(region, rows[:60], "HIGHS", batch=False)
    other = sift(region, rows[:60], "SCS", batch=False) if tolerance else by_highs
    assert np.array_equal(batched[:60], other)
    assert not (by_highs & ~batched[:60]).any()  # on a QP it may give up, and keep the row


@pytest.mark.parametrize("method", [ListLP, PairLP, lambda **more: ListQP(0.9, **more)])
def test_whole_searches_ask_alike_on_either_path(drive, method):
    rows, person = sphere(70, 3), LinearOracle([3, -1, 2])
    results = [
        drive(rows, person, method=method(pool=8, **more))[0]
        for more in ({}, {"batch": False}, {"batch": False, "solver": "scs"})
    ]
    assert results[0] == results[1] == results[2]


def test_adaptive_runs_on_the_plain_path(drive):
    rows, person = sphere(60, 3), LinearOracle([3, -1, 2])
    result, _ = drive(rows, person, method=Adaptive(buffer=20, batch=False), epsilon=0)
    assert (result.status, result.best.index) == (Status.CERTIFIED, np.argmax(rows @ [3, -1, 2]))


@pytest.mark.parametrize("rows", [sphere(6000, 8), one_hot(6000, 1)], ids=["sphere", "one-hot"])
@pytest.mark.parametrize("units", [1, 1e5])
def test_the_screen_drops_most_rows_and_only_rows_inside(rows, units):
    rows = (rows + 7) * units ** np.resize([-1.0, 1.0, 0.0], rows.shape[1])
    region, _ = sorted_sample(rows, 40)
    truly_inside = Sieve(region, "CLARABEL", True).inside_one_by_one(rows)
    screen = pickle.loads(pickle.dumps(RegionScreen(region.apexes, region.downhill)))
    dropped = ~screen(rows)
    assert not (dropped & ~truly_inside).any()
    assert dropped.sum() > 0.75 * truly_inside.sum()


@pytest.mark.parametrize("size", [1e-15, 1.0])
def test_a_row_is_kept_however_slightly_it_leaves_a_constant_column(size):
    rows = np.column_stack([sphere(500, 3), np.zeros(500)])
    region, _ = sorted_sample(rows, 30)
    assert sift(region, rows).mean() > 0.8
    rows[:, 3] = size
    assert not sift(region, rows).any()


def test_a_row_that_leaves_the_span_of_one_hot_columns_is_kept():
    rows = one_hot(500, 2)
    region, _ = sorted_sample(rows, 60)
    assert sift(region, rows).mean() > 0.8
    assert not sift(region, rows + 1e-6 * np.eye(9)[0]).any()


def test_the_screen_names_a_wrong_width_and_cannot_be_edited():
    screen = RegionScreen(np.ones((1, 2)), -np.eye(2))
    assert screen(np.array([[0.0, 0.5], [2.0, 0.0], [np.nan, 0.0]])).tolist() == [False, True, True]
    with pytest.raises(InvalidInput, match="2 columns"):
        screen(np.ones((4, 3)))
    with pytest.raises(ValueError, match="read-only"):
        screen.apexes[0, 0] = 5


class PanicException(BaseException):
    """As a solver written in Rust raises it."""


@pytest.mark.parametrize("failure", [cvxpy.SolverError, ValueError, PanicException])
@pytest.mark.parametrize("method", [ListLP(pool=5, batch=False), Adaptive(batch=False)])
def test_a_failing_solver_loses_no_row(drive, monkeypatch, failure, method):
    def fail(*args, **kwargs):
        raise failure("injected")

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    rows = sphere(25, 3)
    result, _ = drive(rows, LinearOracle([1, 2, 3]), method=method, epsilon=0)
    assert result.best.index == np.argmax(rows @ [1, 2, 3])
    assert result.questions >= 24


def test_lying_solvers_lose_no_row(monkeypatch):
    rows = sphere(200, 4)
    region, weights = sorted_sample(rows, 12)
    monkeypatch.setattr(projection, "nnls", lambda a, b, maxiter: (np.ones(a.shape[1]), 0.0))
    monkeypatch.setattr(Program, "solve", lambda self, offset: np.ones(len(region.steps)))
    inside = Sieve(region, "CLARABEL", True).inside(rows)
    better = rows @ weights > region.origin @ weights
    assert better.any()
    assert not inside[better].any()


def test_cvxpy_has_the_last_word_when_least_squares_fails(monkeypatch):
    rows = sphere(60, 4)
    region, _ = sorted_sample(rows, 12)
    expected = sift(region, rows)

    def fail(*args, **kwargs):
        raise RuntimeError("too many iterations")

    monkeypatch.setattr(projection, "nnls", fail)
    assert np.array_equal(Sieve(region, "CLARABEL", True).inside(rows), expected)


def test_an_ordinary_search_never_needs_cvxpy():
    program = (
        "import sys, elicit, elicit.testing as t;"
        "elicit.run(elicit.search(t.sphere(3000, 5)), t.LinearOracle([1, 2, 3, 4, 5]));"
        "sys.exit('cvxpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("outlier", [1e7, 1e10, 1e17, 1e100])
@pytest.mark.parametrize("batch", [True, False])
def test_an_outlier_as_the_first_apex_excuses_no_gap_to_the_others(outlier, batch):
    region = Region(np.array([[outlier, 0], [0.1, 1], [0, -1]]), np.empty((0, 2)))
    rows = np.array([[-0.5, 0], [-5, 0.3], [outlier / 2, 0.1]])
    assert list(Sieve(region, "CLARABEL", batch).inside(rows)[:2]) == [False, False]
    assert Sieve(region, "CLARABEL", True).inside(rows)[2]
