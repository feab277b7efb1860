"""What holds for every method: the protocol, options, budgets and bad input."""

import inspect
import itertools
import pickle
import threading

import numpy as np
import pytest

import elicit
from elicit import Answer, Comparison, InvalidAnswer, InvalidInput, Status
from elicit.methods import Adaptive, ListLP, ListQP, RandomSample, Tolerant
from elicit.methods.settings import METHODS
from elicit.testing import LinearOracle, regret, sphere

ROWS, WEIGHTS = sphere(600, 4), np.array([0.5, -0.5, 0.1, 0.7])
PERSON = LinearOracle(WEIGHTS)
every_method = pytest.mark.parametrize("method", list(METHODS))


@every_method
def test_the_same_seed_and_answers_give_the_same_questions(drive, method):
    rows = ROWS.copy()
    threads, state = threading.active_count(), np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (drive(rows, PERSON, method=method, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first[1] != other[1]
    assert np.array_equal(rows, ROWS)
    assert threading.active_count() == threads
    assert np.array_equal(np.random.get_state()[1], state)  # noqa: NPY002
    result, questions = first
    assert result.questions == len(questions) == len(result.comparisons)
    assert result.rows_seen == len(ROWS)
    assert result.weights @ WEIGHTS > 0.8
    assert result.best not in result.runners_up
    fractions = [question.progress.fraction for question in questions]
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] <= fractions[-1] < 1
    assert all(np.array_equal(q.left.vector, ROWS[q.left.index]) for q in questions)


@every_method
@pytest.mark.parametrize("rows", [[[1.0, 2.0]], np.ones((300, 3)), np.zeros((5, 2))])
def test_with_nothing_to_choose_nothing_is_asked(method, rows):
    search = elicit.search(rows, method=method)
    assert inspect.isgenerator(search)
    with pytest.raises(StopIteration) as done:
        next(search)
    assert done.value.value.questions == 0
    assert np.array_equal(done.value.value.best.vector, rows[0])


@every_method
@pytest.mark.parametrize("count", [0, 1, 5])
def test_budget_and_stop_end_a_search_at_any_point(drive, method, count):
    spent, _ = drive(iter(ROWS), PERSON, method=method, max_questions=count)
    stopped, _ = drive(ROWS, PERSON, method=method, stop_at=count + 1)
    assert (spent.status, stopped.status) == (Status.BUDGET, Status.STOPPED)
    for result in (spent, stopped):
        assert (result.questions, result.rows_seen) == (count, len(ROWS))
        assert regret(ROWS, WEIGHTS, result.best.index) <= (result.regret_bound or np.inf)


@pytest.mark.parametrize("method", ["adaptive", "tolerant", "list-lp", "pair-lp"])
@pytest.mark.parametrize("width", [4, 10])
def test_the_best_guess_looks_at_rows_that_were_never_held(drive, method, width):
    rows, weights = sphere(30_000, width), np.resize(WEIGHTS, width)
    rows[-1] = 10 * weights
    known = [
        Comparison(at, at + 1, Answer.LEFT if (rows[at] - rows[at + 1]) @ weights > 0 else "right")
        for at in range(30)
    ]
    options = {"method": method, "known": known}
    assert drive(iter([rows]), None, max_questions=0, **options)[0].best.index == len(rows) - 1
    assert drive(rows, None, stop_at=1, **options)[0].best.index == len(rows) - 1


@pytest.mark.parametrize("method", [name for name in METHODS if name != "random"])
def test_stop_does_not_drain_an_endless_stream(drive, method):
    endless = (sphere(500, 6, seed) for seed in itertools.count())
    result, _ = drive(endless, LinearOracle(np.ones(6)), method=method, stop_at=3)
    assert (result.status, result.regret_bound, result.confidence) == (Status.STOPPED, None, None)


@every_method
@pytest.mark.parametrize("wrap", [np.asarray, iter])
def test_known_answers_are_not_asked_again(drive, method, wrap):
    first, _ = drive(wrap(ROWS), PERSON, method=method)
    known = first.comparisons[: first.questions // 2]
    second, _ = drive(wrap(ROWS), PERSON, method=method, known=known)
    pairs = [{pair.left, pair.right} for pair in known]
    assert not any({pair.left, pair.right} in pairs for pair in second.comparisons)
    assert second.questions < first.questions


@every_method
def test_someone_who_always_skips_is_let_go(drive, method):
    result, _ = drive(ROWS, lambda question: Answer.SKIP, method=method)
    assert (result.status, result.regret_bound) == (Status.UNPROVEN, None)
    assert result.questions <= 15


@pytest.mark.parametrize("method", ["adaptive", "list-lp", "pair-lp", "hs-lp"])
def test_skipping_the_best_row_never_yields_a_false_proof(drive, method):
    best = np.argmax(ROWS @ WEIGHTS)

    def wary(question):
        return "skip" if best in (question.left.index, question.right.index) else PERSON(question)

    result, _ = drive(ROWS, wary, method=method, epsilon=0)
    assert result.best.index == best or result.status is Status.UNPROVEN


def test_contradictions_are_no_proof(drive):
    result, _ = drive(ROWS, LinearOracle(WEIGHTS, error_rate=0.3), method="list-lp")
    assert (result.status, result.regret_bound) == (Status.UNPROVEN, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"epsilon": bad}, r"epsilon must be in \[0, 1\)") for bad in (1, -0.1, np.nan, "0.1")),
        ({"method": "best"}, "adaptive, tolerant, list-qp"),
        ({"method": ListQP}, "unknown method"),
        ({"seed": -1}, "seed"),
        ({"max_questions": 2.5}, "max_questions"),
        ({"prefer": [1, 0]}, "2 entries.*4 columns"),
        ({"prefer": [1, 0, 2, 0]}, r"prefer\[2\]"),
        ({"prefer": {"price": "low"}}, "elicit.Table"),
        ({"known": [(0, 1, "left")]}, r"known\[0\] must be a Comparison"),
        ({"known": [Comparison(1, 1, Answer.LEFT)]}, "with itself"),
        ({"known": [Comparison(0, 1, Answer.STOP)]}, "LEFT, RIGHT, TIE or SKIP"),
        ({"known": [Comparison(0, 600, Answer.LEFT)]}, "no row 600"),
    ],
)
def test_bad_options_are_refused_at_the_call(options, message):
    with pytest.raises(InvalidInput, match=message):
        elicit.search(ROWS, **options)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (lambda: ListLP(solver="abacus"), "installed ones are .*CLARABEL"),
        (lambda: ListQP(solver="SCIPY"), "cannot solve .* quadratic"),
        (lambda: ListQP(best_utility=-1), "best_utility"),
        (lambda: ListLP(pool=0), "pool"),
        (lambda: ListLP(threshold=0), "threshold"),
        (lambda: Adaptive(buffer=1), "buffer"),
        (lambda: Tolerant(error_rate=0.5), "error_rate"),
        (lambda: Tolerant(confidence=1), "confidence"),
        (lambda: RandomSample(size=0), "size"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InvalidInput, match=message):
        settings()


def test_an_error_carries_the_answers_given_so_far():
    broken = itertools.chain(ROWS, [[np.nan] * 4])
    with pytest.raises(InvalidInput, match="row 600") as caught:
        elicit.run(elicit.search(broken, method="list-lp"), PERSON)
    assert len(pickle.loads(pickle.dumps(caught.value)).answered) > 10

    search = elicit.search(ROWS)
    question = next(search)
    search.send("left")
    with pytest.raises(InvalidAnswer, match="'yes' is not an answer") as caught:
        search.send("yes")
    assert caught.value.answered == (Comparison(question.left.index, question.right.index, "left"),)


def test_a_known_row_that_never_arrives_is_named():
    with pytest.raises(InvalidInput, match="row 999"):
        next(elicit.search(iter(ROWS), known=[Comparison(0, 999, Answer.LEFT)]))


def test_the_theorems_settings():
    assert ListQP.for_theorem(1000, best_utility=1) == ListQP(1, pool=487, threshold=5 / 8)
    assert ListLP.for_theorem(1000, ties=True) == ListLP(pool=1946, threshold=3 / 16)


def test_the_random_baseline_draws_from_the_whole_stream(drive):
    result, questions = drive(iter(ROWS), PERSON, method=RandomSample(size=20))
    shown = {item.index for question in questions for item in (question.left, question.right)}
    assert (len(shown), result.questions) == (20, 19)
    assert max(shown) > 400
    assert result.best.index == max(shown, key=lambda index: ROWS[index] @ WEIGHTS)


def test_repeated_comparisons_count_as_votes(drive):
    def pick(for_first, for_second):
        known = [Comparison(0, 1, Answer.LEFT)] * for_first
        known += [Comparison(0, 1, Answer.RIGHT)] * for_second
        options = {"method": "tolerant", "known": known, "max_questions": 0}
        return [
            drive([[1.0], [-1.0]], None, seed=seed, **options)[0].best.index for seed in range(4)
        ]

    assert (pick(9, 1), pick(1, 9)) == ([0] * 4, [1] * 4)
