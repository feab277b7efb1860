import numpy as np
import pytest
from scipy.optimize import nnls

import elicit
from elicit import Status
from elicit.geometry import hulls as module
from elicit.geometry.hulls import Hulls
from elicit.geometry.pivoting import Simplex
from elicit.geometry.region import Region
from elicit.geometry.screen import RegionScreen
from elicit.geometry.sieve import Sieve
from elicit.methods import Adaptive, ListLP, ListQP
from elicit.methods.adaptive import dropping
from elicit.testing import LinearOracle, regret


def table(count, seed, numeric=3):
    rng = np.random.default_rng(seed)
    parts = [np.eye(4)[rng.integers(4, size=count)], np.eye(3)[rng.integers(3, size=count)]]
    return np.hstack([*parts, rng.lognormal(sigma=0.5, size=(count, numeric)) / 3]) - 0.3


def sieve_for(rows, tolerance=0.0):
    weights = np.random.default_rng(5).normal(size=rows.shape[1])
    sample = rows[:40][np.argsort(-rows[:40] @ weights)]
    sieve = Sieve(Region(sample[:1], np.diff(sample, axis=0), tolerance), "CLARABEL", True)
    sieve.prepare(rows)
    return sieve


def grown(sieve, rows):
    hulls = Hulls(rows.shape[1])
    for block in np.array_split(rows, 4):
        block = block[hulls.past(block)]
        hulls.learn(block, sieve.plainly_inside(block), [sieve])
    return hulls


def held(hulls, rows):
    return ~np.isin(np.arange(len(rows)), hulls.past(rows))


@pytest.mark.parametrize(
    ("numeric", "tolerance", "units"), [(3, 0, 1), (3, 0.03, 1), (3, 0, 1e5), (1, 0, 1), (0, 0, 1)]
)
def test_hulls_hold_most_rows_of_a_region_and_no_others(numeric, tolerance, units):
    rows = (table(12_000, 0, numeric) + 7) * units ** np.resize([-1.0, 1.0, 0.0], 7 + numeric)
    sieve = sieve_for(rows, tolerance)
    in_hulls = held(grown(sieve, rows[:11_000]), rows[11_000:])
    inside = Sieve(sieve.region, "CLARABEL", True).inside_one_by_one(rows[11_000:])
    assert not (in_hulls & ~inside).any()
    assert in_hulls.sum() > 0.7 * inside.sum()


@pytest.mark.parametrize(
    ("tolerance", "outliers", "shift"), [(0, 0, 0), (0.03, 0, 0), (0, 60, 0), (0, 0, 1e6)]
)
def test_the_very_edge_of_the_hulls_is_inside_the_region(tolerance, outliers, shift):
    rows, rng = table(6000, 2) + shift, np.random.default_rng(0)
    sieve, downhill = sieve_for(rows, tolerance), -np.sign(np.random.default_rng(5).normal(size=10))
    for column in (7, 8, 9):
        rows[rng.integers(6000, size=outliers), column] = 1e9 * downhill[column]
    hulls = grown(sieve, rows)
    edge = rows[held(hulls, rows) & (np.abs(rows).max(axis=1) < 1e8)][:400]
    assert len(edge) == 400
    rays = (rng.normal(size=edge.shape) - downhill) * (np.arange(10) > 6)
    for step in 32 * 0.5 ** np.arange(40):
        edge += step * rays * held(hulls, edge + step * rays)[:, None]
    region = sieve.region
    distances = [nnls(region.downhill.T, point - region.origin)[1] for point in edge]
    assert max(distances) <= tolerance + 1e-8


@pytest.mark.parametrize("change", [1e-13, 1e-3, 5.0, np.nan])
def test_a_row_that_differs_in_a_category_or_a_constant_is_in_no_hull(change):
    rows = np.column_stack([table(8000, 1), np.zeros(8000)])
    hulls = grown(sieve_for(rows), rows)
    assert held(hulls, rows).mean() > 0.5
    for column in (0, 10):
        assert not held(hulls, rows + np.where(np.arange(11) == column, change, 0)).any()


def test_hulls_grow_on_rows_whose_categories_vary_only_late():
    rows = table(12_000, 1)
    sieve, hulls = sieve_for(rows), Hulls(10)
    one_group = np.hstack([np.tile(rows[0, :7], (2000, 1)), rows[:2000, 7:]])
    hulls.learn(one_group, np.ones(2000, dtype=bool), [sieve])
    hulls.learn(rows, sieve.plainly_inside(rows), [sieve])
    assert held(hulls, rows).mean() > 0.5


def test_the_screen_of_a_long_block_keeps_every_row_outside():
    rows = table(30_000, 6)
    sieve = sieve_for(rows)
    rows[-1, 8] = np.nan
    survives = RegionScreen(sieve.region.apexes, sieve.region.downhill)(rows)
    inside = sieve.inside_one_by_one(rows[-400:-1])
    assert survives[-1]
    assert survives[-400:-1][~inside].all()
    assert survives[-400:-1][inside].mean() < 0.05


def test_lying_pivots_prove_nothing(monkeypatch):
    rows = table(8000, 2)
    sieve = sieve_for(rows)
    count = len(sieve.region.steps)
    monkeypatch.setattr(Simplex, "solve", lambda _, rows: (np.ones((len(rows), count)), rows))
    dropped = (held(grown(sieve, rows), rows) | sieve.plainly_inside(rows))[:500]
    inside = Sieve(sieve.region, "CLARABEL", True).inside_one_by_one(rows[:500])
    assert not inside.all()
    assert not (dropped & ~inside).any()


def test_pivoting_settles_every_target_either_way():
    rng = np.random.default_rng(0)
    generators = np.linalg.qr(rng.normal(size=(20, 6)) + np.eye(6)[0] * 2).Q
    on_faces = (rng.random((100, 20)) * (rng.random((100, 20)) < 0.2) + np.eye(20)[0]) @ generators
    targets = np.vstack([on_faces, rng.normal(size=(100, 6))])
    mixes, beyond = Simplex(generators, generators.mean(axis=0)).solve(targets)
    solved = mixes.any(axis=1)
    assert solved[:100].all()
    assert not solved.all()
    assert mixes.min() >= 0
    assert np.allclose(mixes[solved] @ generators, targets[solved], atol=1e-9)
    assert (beyond[~solved] @ generators.T).max() < 1e-8
    assert (np.einsum("ij,ij->i", beyond, targets)[~solved] > 0).all()


@pytest.mark.parametrize("method", [Adaptive(), ListLP()])
def test_a_long_stream_with_a_late_winner_is_searched_mostly_by_hulls(monkeypatch, method):
    rows, weights = table(60_000, 3), np.random.default_rng(1).normal(size=10)
    rows[-1] = rows[np.argmax(rows @ weights)] + 1e-4 * np.sign(weights) * (np.arange(10) > 6)
    searched = []
    learn = Hulls.learn
    monkeypatch.setattr(Hulls, "learn", lambda *given: searched.append(given[0]) or learn(*given))
    search = elicit.search(iter([rows]), method=method, epsilon=0)
    result = elicit.run(search, LinearOracle(weights))
    assert (result.status, result.best.index) == (Status.CERTIFIED, 59_999)
    assert held(searched[-1], rows).mean() > 0.8


@pytest.mark.parametrize("epsilon", [0, 0.1])
def test_hulls_keep_the_late_rows_that_belong_only_lower_on_a_list(monkeypatch, epsilon):
    rows, weights = table(6000, 3, numeric=1), np.random.default_rng(1).normal(size=8)
    order = np.argsort(-rows @ weights)
    rows = np.vstack([np.delete(rows, order[1:3], axis=0), rows[order[1:3]]])
    searched, learn = [], Hulls.learn
    monkeypatch.setattr(module, "ROUND", 64)
    # Or the rows might all be read between questions, when no hull is built.
    monkeypatch.setattr(dropping, "ALLOWANCE", 0)
    monkeypatch.setattr(Hulls, "learn", lambda *given: searched.append(given[0]) or learn(*given))
    search = elicit.search(iter([rows]), method=Adaptive(200), epsilon=epsilon, top=3)
    result = elicit.run(search, LinearOracle(weights))
    utilities = rows @ weights
    losses = np.sort(utilities)[:-4:-1] - utilities[[item.index for item in result.top]]
    assert result.status is Status.CERTIFIED
    assert losses.max() <= epsilon * utilities.max()
    assert held(searched[-1], rows).mean() > 0.3


def test_hulls_change_no_question_of_the_papers_method(monkeypatch):
    rows, weights = table(20_000, 4), np.random.default_rng(2).normal(size=10)
    method = ListQP(best_utility=(rows @ weights).max())
    with_hulls = elicit.run(elicit.search(rows, method=method), LinearOracle(weights))
    monkeypatch.setattr(module, "MOST_HULLS", 0)
    without = elicit.run(elicit.search(rows, method=method), LinearOracle(weights))
    assert with_hulls.comparisons == without.comparisons
    assert regret(rows, weights, with_hulls.best.index) <= 0.05
