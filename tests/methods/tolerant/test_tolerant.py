import numpy as np
import pytest

from elicit import Answer, Comparison, Status
from elicit.methods import Tolerant
from elicit.methods.tolerant.stopping import question_limit
from elicit.testing import LinearOracle, regret, sphere

ROWS, WEIGHTS = sphere(500, 4), sphere(1, 4, seed=1)[0]
PERSON = LinearOracle(WEIGHTS)
OPPOSITE = {Answer.LEFT: Answer.RIGHT, Answer.RIGHT: Answer.LEFT}


@pytest.mark.parametrize("streamed", [False, True])
def test_it_is_right_about_as_often_as_it_says(drive, streamed):
    rows, hits = ROWS[np.argsort(ROWS[:, 0])], []
    for seed, weights in enumerate(sphere(15, 4, seed=2)):
        person = LinearOracle(weights, error_rate=0.1, seed=seed)
        method = Tolerant(0.1, buffer=100)
        result, _ = drive(iter(rows) if streamed else rows, person, method=method, seed=seed)
        assert result.regret_bound is None
        if result.status is Status.CONFIDENT:
            assert result.confidence >= 0.95
            hits.append(regret(rows, weights, result.best.index) <= 0.05)
    assert sum(hits) >= 13


def test_a_wrong_first_answer_is_overruled_and_named(drive):
    def hasty(question):
        return OPPOSITE[PERSON(question)] if question.number == 1 else PERSON(question)

    result, _ = drive(ROWS, hasty, method="tolerant")
    assert result.status is Status.CONFIDENT
    assert regret(ROWS, WEIGHTS, result.best.index) <= 0.05
    assert result.slips == result.comparisons[:1]


def test_the_quick_mode_is_quicker_and_blames_nobody(drive):
    quick, usual = (drive(ROWS, PERSON, method=Tolerant(rate))[0] for rate in (0, 0.05))
    assert quick.status is usual.status is Status.CONFIDENT
    assert quick.questions < usual.questions
    assert quick.slips == usual.slips == ()


@pytest.mark.parametrize("error_rate", [0, 0.05])
def test_a_cycle_in_known_answers_is_accepted(drive, error_rate):
    low, middle, high = np.argsort(ROWS @ WEIGHTS)[[0, 250, 499]].tolist()
    cycle = [
        Comparison(*pair, Answer.LEFT) for pair in ((high, middle), (middle, low), (low, high))
    ]
    result, _ = drive(ROWS, PERSON, method=Tolerant(error_rate), known=cycle)
    assert result.status is Status.CONFIDENT
    assert result.slips == (cycle[2],)


def test_someone_who_answers_at_random_is_let_go(drive):
    rng = np.random.default_rng(0)
    results = [
        drive(ROWS, lambda _: rng.choice(["left", "right"]), method="tolerant", seed=seed)[0]
        for seed in range(7)
    ]
    # A coin can earn the odds that confidence takes in at most one search of ten.
    assert sum(result.status is Status.UNPROVEN for result in results) >= 5
    assert max(result.questions for result in results) <= question_limit(4, 0.05) == 58


@pytest.mark.parametrize("answer", [Answer.TIE, Answer.LEFT])
def test_someone_who_presses_one_key_is_let_go(drive, answer):
    assert drive(ROWS, lambda _: answer, method="tolerant")[0].status is Status.UNPROVEN


def test_directions_are_never_doubted(drive):
    rows = np.vstack([np.random.default_rng(0).random((50, 2)), [2, -1]])
    result, _ = drive(rows, None, method="tolerant", prefer=[1, -1])
    assert (result.status, result.best.index, result.confidence) == (Status.CONFIDENT, 50, 1)


@pytest.mark.parametrize("count", [2, 3, 6])
def test_a_tiny_table_ends_with_its_best_row(drive, count):
    result, _ = drive(ROWS[:count], PERSON, method="tolerant")
    assert result.best.index == np.argmax(ROWS[:count] @ WEIGHTS)


def test_ties_and_any_units_are_welcome(drive):
    units = np.array([1e-5, 1, 1e5, 1])
    result, _ = drive(ROWS * units, LinearOracle(WEIGHTS / units, 0.03), method="tolerant")
    assert result.status is Status.CONFIDENT
    assert regret(ROWS, WEIGHTS, result.best.index) <= 0.05


@pytest.mark.parametrize("wrap", [np.asarray, iter])
def test_a_column_that_only_one_late_row_has_is_not_overlooked(drive, wrap):
    rows = np.random.default_rng(0).random((3000, 3)) * [1, 1, 0]
    rows[-7] = [0.3, 0.3, 5]
    result, _ = drive(wrap(rows), LinearOracle([1, 1, 1]), method=Tolerant(buffer=100))
    assert (result.status, result.best.index) == (Status.CONFIDENT, 2993)


@pytest.mark.parametrize(("votes", "winner"), [((9, 1), 0), ((1, 9), 1)])
def test_repeated_comparisons_are_counted(drive, votes, winner):
    known = [Comparison(0, 1, Answer.LEFT)] * votes[0] + [Comparison(0, 1, Answer.RIGHT)] * votes[1]
    for order in (known, known[::-1]):
        result, _ = drive(ROWS[:2], None, method="tolerant", known=order)
        assert (result.best.index, result.status) == (winner, Status.CONFIDENT)
        assert result.slips == (Comparison(0, 1, [Answer.RIGHT, Answer.LEFT][winner]),)
