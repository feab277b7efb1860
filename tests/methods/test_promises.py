"""Every method's promise, against the true utilities, over awkward tables."""

import tracemalloc
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import elicit
from elicit import Answer, Comparison, Status, Wish
from elicit.methods import Adaptive, HalfspaceLP, ListLP, ListQP, PairLP, PairQP
from elicit.testing import LinearOracle, clusters, regret, sphere

SHAPES = ["sphere", "clusters", "grid", "one-hot", "flat", "skewed"]
QUIRKS = ["duplicates", "constant", "zero", "negative", "units", "late", "outlier", "indifferent"]
EPSILONS = st.sampled_from([0.0, 0.01, 0.05, 0.3, 0.9])


def plain_table(shape, n, d, rng):
    seed = int(rng.integers(1000))
    match shape:
        case "sphere":
            return sphere(n, d, seed)
        case "clusters":
            return clusters(n, d, seed)
        case "grid":
            return rng.integers(-2, 3, size=(n, d)).astype(float)
        case "one-hot":
            rows = np.hstack([np.eye(4)[rng.integers(4, size=n)], rng.random((n, d))])
            return rows - rows.mean(axis=0)
        case "flat":
            return rng.normal(size=(n, 2)) @ rng.normal(size=(2, d + 1))
    return rng.lognormal(size=(n, d))


@st.composite
def cases(draw, most_rows):
    """Rows in some order, and weights."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = draw(st.sampled_from([1, 2, 7, most_rows // 4, most_rows, most_rows]))
    rows = plain_table(draw(st.sampled_from(SHAPES)), n, draw(st.integers(1, 4)), rng)
    quirks = draw(st.sets(st.sampled_from(QUIRKS), max_size=3))
    for quirk, value in (("constant", 3.0), ("zero", 0.0)):
        if quirk in quirks:
            rows = np.column_stack([rows, np.full(n, value)])
    weights = rng.normal(size=rows.shape[1])
    if "indifferent" in quirks:
        weights[1::2] = 0
    if "duplicates" in quirks:
        rows = rows[rng.integers(n, size=n)]
    if "outlier" in quirks:
        rows[0, 0] = -1e9 * np.sign(weights[0])
    if "negative" in quirks:
        rows = rows - 20 * np.sign(weights)
    match draw(st.sampled_from(["shuffled", "worst first", "best first", "by column"])):
        case "worst first":
            rows = rows[np.argsort(rows @ weights)]
        case "best first":
            rows = rows[np.argsort(-rows @ weights)]
        case "by column":
            rows = rows[np.argsort(rows[:, 0])]
    if "late" in quirks:  # a tiny column that first varies in the last row, and decides
        rows = np.column_stack([rows, np.append(np.zeros(n - 1), 1e-12)])
        weights = np.append(weights, 1e14)
    if "units" in quirks:
        units = 10.0 ** rng.choice([-5, 0, 5], size=len(weights))
        rows, weights = rows * units, weights / units
    return rows * 10.0 ** draw(st.sampled_from([-6, 0, 6])), weights / np.linalg.norm(weights)


def margin_for(rows, weights, share):
    return share * np.subtract(*np.quantile(rows @ weights, [0.9, 0.1]))


def assert_promise(result, rows, weights, margin):
    utilities, listed = rows @ weights, [item.index for item in result.top]
    losses = np.sort(utilities)[::-1][: len(listed)] - utilities[listed]
    rounding = 1e-9 * np.median(np.abs(rows) @ np.abs(weights))
    allowed = result.regret_bound * max(utilities.max(), 0) + 2 * margin * result.up_to_ties
    assert losses.max() <= allowed + rounding
    assert np.array_equal([item.vector for item in result.top], rows[listed])


def chooser(weights, margin=0.0):
    """Names the best of the rows shown, unless all are within the margin."""

    def answer(question):
        vectors = np.array([item.vector for item in question.items])
        assert len(np.unique(vectors, axis=0)) == len(vectors)
        leads = (vectors - vectors[0]) @ weights
        return Answer.TIE if np.ptp(leads) <= margin else question.items[np.argmax(leads)]

    return answer


@pytest.mark.parametrize("kind", [ListQP, ListLP, PairQP, PairLP, HalfspaceLP])
@settings(max_examples=40)
@given(
    case=cases(80),
    epsilon=EPSILONS,
    ties=st.sampled_from([0, 0, 0.02, 0.3]),
    pool=st.integers(1, 12),
    cut=st.none() | st.integers(1, 80),
)
def test_the_papers_methods_keep_their_promise(drive, kind, case, epsilon, ties, pool, cut):
    everything, weights = case
    rows = everything[:cut]
    margin = margin_for(rows, weights, ties)
    extra = {"best_utility": max((rows @ weights).max(), 0)} if kind in (ListQP, PairQP) else {}
    result, _ = drive(
        rows if cut is None else islice(iter(everything), cut),
        LinearOracle(weights, margin),
        method=kind(pool=pool, **extra),
        epsilon=epsilon,
    )
    assert result.rows_seen == len(rows)
    if {pair.answer for pair in result.comparisons} == {Answer.TIE}:
        assert result.status is Status.UNPROVEN
        return
    assert result.status is Status.CERTIFIED
    assert result.regret_bound == (0 if kind in (ListLP, PairLP) else epsilon)
    assert_promise(result, rows, weights, margin)


@settings(max_examples=120)
@given(
    case=cases(240),
    epsilon=EPSILONS,
    ties=st.sampled_from([0, 0, 0.02, 0.2]),
    buffer=st.sampled_from([4, 16, 60, 4000]),
    directions=st.booleans(),
    streamed=st.booleans(),
    budget=st.sampled_from([None, None, None, 4, 9]),
)
def test_adaptive_proves_only_what_is_true(
    drive, case, epsilon, ties, buffer, directions, streamed, budget
):
    rows, weights = case
    margin = margin_for(rows, weights, ties)
    result, _ = drive(
        iter(rows) if streamed else rows,
        LinearOracle(weights, margin),
        method=Adaptive(buffer=buffer),
        epsilon=epsilon,
        prefer=np.sign(weights) * (np.arange(len(weights)) % 3 > 0) if directions else None,
        max_questions=budget,
    )
    tied = sum(pair.answer is Answer.TIE for pair in result.comparisons)
    assert result.questions - tied <= len(rows) - 1
    assert result.rows_seen == len(rows)
    assert result.peak_rows_kept <= buffer
    if result.status is Status.CERTIFIED:
        assert result.regret_bound <= epsilon
    else:
        assert result.status is Status.BUDGET or tied
    if result.regret_bound is not None:
        assert_promise(result, rows, weights, margin)


@settings(max_examples=70)
@given(
    case=cases(48),
    epsilon=EPSILONS,
    ties=st.sampled_from([0, 0, 0.02, 0.2]),
    buffer=st.sampled_from([2, 16, 4000]),
    top=st.sampled_from([2, 3, 6, 60]),
    choices=st.sampled_from([2, 2, 3, 6]),
    streamed=st.booleans(),
    budget=st.sampled_from([None, None, None, 4, 9]),
)
def test_every_place_on_a_list_keeps_the_promise(
    case, epsilon, ties, buffer, top, choices, streamed, budget
):
    rows, weights = case
    margin = margin_for(rows, weights, ties)
    search = elicit.search(
        iter(rows) if streamed else rows,
        method=Adaptive(buffer),
        epsilon=epsilon,
        top=top,
        choices=choices,
        max_questions=budget,
    )
    result = elicit.run(search, chooser(weights, margin))
    listed = {item.index for item in result.top}
    assert len(result.top) == len(listed) == min(top, len(rows))
    assert result.top[0] == result.best
    assert not listed & {item.index for item in result.runners_up}
    assert result.peak_rows_kept <= max(buffer, 2 * top)
    if result.status is Status.CERTIFIED:
        assert result.regret_bound <= epsilon
    elif result.status is not Status.BUDGET:
        assert any(pair.answer is Answer.TIE for pair in result.comparisons)
    if result.regret_bound is not None:
        assert_promise(result, rows, weights, margin)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([2, 3, 5, 9, 14, 36]),
    width=st.sampled_from([3, 6, 10, 20]),
    epsilon=st.sampled_from([0, 0.05]),
    buffer=st.sampled_from([2, 5, 16, 4000]),
    choices=st.sampled_from([2, 2, 2, 4]),
    worst_first=st.booleans(),
)
def test_one_pick_never_takes_more_questions_than_a_knockout(
    seed, count, width, epsilon, buffer, choices, worst_first
):
    rows, weights = sphere(count, width, seed), sphere(1, width, seed + 1)[0]
    rows = rows[np.argsort(rows @ weights)]
    options = {"method": Adaptive(buffer), "epsilon": epsilon, "choices": choices}
    search = elicit.search(iter(rows) if worst_first else rows, **options)
    result = elicit.run(search, chooser(weights))
    assert result.status is Status.CERTIFIED
    assert result.questions <= count - 1
    assert_promise(result, rows, weights, 0)


@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([5, 9, 14]),
    width=st.sampled_from([4, 10]),
    epsilon=st.sampled_from([0, 0.3]),
    buffer=st.sampled_from([2, 5, 4000]),
    choices=st.sampled_from([2, 2, 3]),
    hints=st.sampled_from([0, 2]),
)
def test_a_session_that_is_saved_at_every_question_stays_within_a_knockout(
    seed, count, width, epsilon, buffer, choices, hints
):
    rows, weights = sphere(count, width, seed), sphere(1, width, seed + 1)[0]
    order = np.argsort(rows @ weights).tolist()
    session = elicit.Session(
        rows,
        method=Adaptive(buffer),
        epsilon=epsilon,
        choices=choices,
        known=[Comparison(order[at + 2], order[at], Answer.LEFT) for at in range(hints)],
        prefer=np.sign(weights) * (np.arange(width) < hints),
    )
    while session.question:
        session = elicit.Session.from_json(session.to_json(), rows)
        session.answer(chooser(weights)(session.question))
    assert session.result.status is Status.CERTIFIED
    assert session.result.questions <= count - 1
    assert_promise(session.result, rows, weights, 0)


@pytest.mark.parametrize("top", [1, 3])
def test_a_table_longer_than_the_buffer_keeps_the_promise_through_many_saves(top):
    rows, weights = plain_table("skewed", 900, 3, np.random.default_rng(top)), sphere(1, 3)[0]
    session = elicit.Session(rows, method=Adaptive(600), top=top)
    while session.question:
        session = elicit.Session.from_json(session.to_json(), rows)
        session.answer(chooser(weights)(session.question))
    assert (session.result.status, session.result.rows_seen) == (Status.CERTIFIED, 900)
    assert session.result.peak_rows_kept <= 600
    assert_promise(session.result, rows, weights, 0)


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize(("top", "buffer"), [(1, 4), (1, 4000), (3, 4), (3, 4000)])
def test_answers_on_winners_that_are_gone_prove_nothing_false(bare, top, buffer):
    rows = np.eye(12) if bare else sphere(40, 4)
    weights = sphere(1, rows.shape[1], buffer)[0]
    session = elicit.Session(rows, method=Adaptive(buffer), epsilon=0.05, top=top)
    while session.question:
        session.answer(chooser(weights)(session.question))
    left = np.delete(rows, np.argsort(-rows @ weights)[[0, 1, 3]], axis=0)[::-1]
    session = elicit.Session.from_json(session.to_json(), left, carry_over=True)
    while session.question:
        assert min(item.index for item in session.question.items) >= 0
        session.answer(chooser(weights)(session.question))
    assert session.result.status is Status.CERTIFIED
    assert_promise(session.result, left, weights, 0)


def gaps_of(rows, comparisons):
    signs = {Answer.LEFT: 1, Answer.RIGHT: -1}
    gaps = [signs[c.answer] * (rows[c.left] - rows[c.right]) for c in comparisons]
    return np.array(gaps).reshape(-1, rows.shape[1])


def can_all_be_positive(steps):
    """By an LP that shares no code with the library."""
    steps = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    width = steps.shape[1]
    best = linprog(
        [0] * width + [-1],
        A_ub=np.column_stack([-steps, np.ones(len(steps))]),
        b_ub=np.zeros(len(steps)),
        bounds=[(-1, 1)] * (width + 1),
    )
    return -best.fun > 1e-7


def assert_no_weights_refute(pick, rows, uphill, epsilon):
    for row in rows[(rows != pick).any(axis=1)]:
        leads = [lead for lead in (row - pick, (1 - epsilon) * row - pick) if lead.any()]
        assert len(leads) < 2 or not can_all_be_positive(np.vstack([uphill, *leads]))


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    shape=st.sampled_from(SHAPES),
    epsilon=EPSILONS,
    buffer=st.sampled_from([8, 4000]),
    directed=st.booleans(),
)
def test_the_certificate_holds_for_all_weights_that_fit(
    drive, seed, shape, epsilon, buffer, directed
):
    rng = np.random.default_rng(seed)
    rows = plain_table(shape, 40, 3, rng)
    weights = rng.normal(size=rows.shape[1])
    prefer = np.sign(weights) * directed
    result, _ = drive(
        rows, LinearOracle(weights), epsilon=epsilon, method=Adaptive(buffer), prefer=prefer
    )
    assert result.status is Status.CERTIFIED
    known = np.diag(prefer)[prefer != 0]
    for gap in gaps_of(rows, result.comparisons):
        assert can_all_be_positive(np.vstack([known, -gap])), "the answer was implied"
        known = np.vstack([known, gap])
    assert_no_weights_refute(result.best.vector, rows, known, epsilon)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10**6),
    shape=st.sampled_from(SHAPES),
    epsilon=EPSILONS,
    buffer=st.sampled_from([8, 4000]),
    steps=st.lists(
        st.sampled_from(["exclude", "where", "prefer", "retract"]), min_size=1, max_size=4
    ),
)
def test_after_wishes_the_certificate_holds_for_all_weights_that_fit(
    seed, shape, epsilon, buffer, steps
):
    rng = np.random.default_rng(seed)
    rows = plain_table(shape, 30, 3, rng)
    weights = rng.normal(size=rows.shape[1])
    session = elicit.Session(rows, epsilon=epsilon, method=Adaptive(buffer))
    said = []  # each wish, with the rows that it leaves and the directions that it gives

    def rows_left():
        return np.logical_and.reduce([np.ones(30, bool), *(left for _, left, _ in said)])

    for step in steps:
        for _ in range(rng.integers(6)):
            if session.question:
                session.answer(chooser(weights)(session.question))
        at, left, uphill = int(rng.integers(len(weights))), rows_left(), []
        leaves = np.ones(30, bool)
        if step == "exclude":  # the best row, for which others have been dropped
            best = int(np.argmax(np.where(left, rows @ weights, -np.inf)))
            wish, leaves = Wish(exclude=best), (rows != rows[best]).any(axis=1)
        elif step == "where":
            bound = float(np.quantile(rows[left, at], 0.7))
            wish, leaves = Wish(where=f"column {at} <= {bound!r}"), rows[:, at] <= bound
        elif step == "prefer":
            sign = np.sign(weights[at])
            wish, uphill = Wish(prefer={at: sign}), [sign * np.eye(len(weights))[at]]
        else:
            if said:
                session.retract(said.pop(rng.integers(len(said)))[0])
            continue
        session.say(wish)
        said.append((wish, leaves, uphill))
    result = elicit.run(session, chooser(weights))
    assert result.status is Status.CERTIFIED
    assert rows_left()[result.best.index]
    directions = [direction for *_, uphill in said for direction in uphill]
    known = np.vstack([gaps_of(rows, result.comparisons), *directions])
    assert_no_weights_refute(result.best.vector, rows[rows_left()], known, epsilon)


@pytest.mark.parametrize(("seed", "buffer"), [(0, 6), (1, 12), (2, 4000)])
def test_an_exact_list_holds_for_all_weights_that_fit(seed, buffer):
    rows, weights = plain_table("one-hot", 30, 2, np.random.default_rng(seed)), sphere(1, 6)[0]
    search = elicit.search(rows, method=Adaptive(buffer), epsilon=0, top=3, choices=3)
    result = elicit.run(search, chooser(weights))
    known, left = gaps_of(rows, result.comparisons), set(range(30))
    for item in result.top:
        left.remove(item.index)
        assert not any(
            can_all_be_positive(np.vstack([known, rows[at] - item.vector])) for at in left
        )


@pytest.mark.parametrize("kind", [ListQP, PairQP])
def test_without_the_best_utility_the_loss_is_bounded_but_not_the_ratio(drive, kind):
    rows, weights = 50 * sphere(400, 3), sphere(1, 3, seed=1)[0]
    result, _ = drive(rows, LinearOracle(weights), method=kind(pool=20), epsilon=0.1)
    assert (result.status, result.regret_bound) == (Status.UNPROVEN, None)
    assert (rows @ weights).max() - result.best.vector @ weights <= 0.1 * 50


@pytest.mark.parametrize("method", ["adaptive", "list-qp", "list-lp", "tolerant"])
def test_a_long_one_shot_stream_needs_no_more_memory_than_a_short_one(drive, method):
    weights = sphere(1, 9, seed=999)[0]

    def blocks(count):
        return (sphere(4000, 9, seed) for seed in range(count))

    def peak_bytes(count):
        tracemalloc.start()
        try:
            result = elicit.run(elicit.search(blocks(count), method=method), LinearOracle(weights))
            return result, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    drive(blocks(1), LinearOracle(weights), method=method)  # imports are not the search's memory
    _, short = peak_bytes(10)
    result, long = peak_bytes(100)
    assert result.rows_seen == 400_000
    assert result.peak_rows_kept <= 8000
    assert long - short < 360_000 * 9 * 8 / 8, "it grew by over an eighth of the further rows"
    assert regret(blocks(100), weights, result.best.index) <= 0.05
