import pickle

import numpy as np
import pytest

import elicit
from elicit import Answer, Comparison, InconsistentAnswers, Status
from elicit.geometry.sieve import Sieve
from elicit.methods import Adaptive
from elicit.rows import stream
from elicit.rows.source import Block, OnePass
from elicit.testing import LinearOracle, regret, sphere

ROWS, WEIGHTS = sphere(3000, 6), sphere(1, 6, seed=1)[0]
PERSON = LinearOracle(WEIGHTS)


@pytest.fixture(scope="module")
def plain_run(drive):
    return drive(ROWS, PERSON)


def test_it_asks_far_fewer_questions_than_the_papers_method(drive, plain_run):
    result, questions = plain_run
    assert (result.status, result.regret_bound, result.up_to_ties) == ("certified", 0.05, False)
    assert 5 * result.questions < drive(ROWS, PERSON, method="list-lp")[0].questions
    assert result.weights @ WEIGHTS > 0.95
    assert len(result.runners_up) == 4
    assert all(regret(ROWS, WEIGHTS, item.index) < 0.2 for item in result.runners_up)
    for done, question in enumerate(questions):
        assert question.progress.fraction == pytest.approx(done / len(questions), abs=0.25)


@pytest.mark.parametrize("epsilon", [0, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_previewed_rows_leave_the_proof_intact(drive, epsilon, seed):
    rng = np.random.default_rng(seed)
    rows = np.hstack([np.eye(5)[rng.integers(5, size=1500)], rng.lognormal(size=(1500, 5))])
    rows, weights = rows - rows.mean(axis=0), rng.normal(size=10)
    result, _ = drive(rows, LinearOracle(weights), method=Adaptive(40), epsilon=epsilon, seed=seed)
    assert (result.status, result.rows_seen) == (Status.CERTIFIED, 1500)
    assert result.peak_rows_kept <= 40
    assert regret(rows, weights, result.best.index) <= epsilon


def test_a_resumed_search_on_many_rows_asks_its_next_question_without_a_proof(monkeypatch):
    rows = sphere(5000, 6)
    session = elicit.Session(rows)
    for _ in range(6):
        session.answer(PERSON(session.question))
    session = elicit.Session.from_json(session.to_json(), rows)
    with monkeypatch.context() as patched:
        patched.setattr(
            Sieve, "plainly_inside", lambda *args, **kwargs: pytest.fail("a row was tested")
        )
        session.answer(PERSON(session.question))
    losers = {pair.right if pair.answer == "left" else pair.left for pair in session.comparisons}
    assert not losers & {item.index for item in session.question.items}
    result = elicit.run(session, PERSON)
    assert result.status is Status.CERTIFIED
    assert regret(rows, WEIGHTS, result.best.index) <= 0.05


def test_losses_do_not_add_up_along_a_slowly_rising_stream(drive):
    rows = np.column_stack([1.003 ** np.arange(1000), np.cos(np.arange(1000))])
    result, _ = drive(iter(rows), LinearOracle([1, 0.01]), method=Adaptive(8), epsilon=0.05)
    assert result.status is Status.CERTIFIED
    assert regret(rows, [1, 0.01], result.best.index) <= 0.05


def test_directions_alone_can_prove_a_pick(drive):
    rows = np.vstack([np.random.default_rng(0).random((500, 3)), [2, 2, -1]])
    result, _ = drive(rows, None, prefer=[1, 1, -1], epsilon=0)
    assert (result.status, result.best.index, result.questions) == (Status.CERTIFIED, 500, 0)


@pytest.mark.parametrize("wrap", [np.asarray, iter])
def test_a_conflict_is_reported_before_the_first_question(plain_run, wrap):
    honest = plain_run[0].comparisons[:3]
    cycle = [
        Comparison(5, 900, "left"),
        Comparison(900, 2999, "left"),
        Comparison(5, 2999, "right"),
    ]
    with pytest.raises(InconsistentAnswers, match="row 5 over row 900") as caught:
        next(elicit.search(wrap(ROWS), known=[*honest, *cycle]))
    assert set(pickle.loads(pickle.dumps(caught.value)).comparisons) == set(cycle)


@pytest.mark.parametrize(
    ("rows", "prefer"), [([[0, 0], [1, 1], [2, -5]], [1, 1]), ([[1, 1], [1, 1], [2, 0]], None)]
)
def test_one_answer_can_be_impossible(rows, prefer):
    known = (Comparison(0, 1, Answer.LEFT),)
    with pytest.raises(InconsistentAnswers) as caught:
        next(elicit.search(rows, prefer=prefer, known=known))
    assert caught.value.comparisons == known


def test_known_rows_beyond_the_look_ahead_count_when_they_arrive(drive, monkeypatch):
    monkeypatch.setattr(stream, "LOOK_AHEAD_BYTES", 1000)
    best = int(np.argmax(ROWS @ WEIGHTS))
    known = [Comparison(best, 2999, Answer.LEFT), Comparison(best, 2999, Answer.RIGHT)]
    result, _ = drive(iter(ROWS), PERSON, known=known[:1], method=Adaptive(300))
    assert result.peak_rows_kept <= 300
    assert regret(ROWS, WEIGHTS, result.best.index) <= 0.05
    with pytest.raises(InconsistentAnswers):
        drive(iter(ROWS), PERSON, known=known, method=Adaptive(300))


@pytest.mark.parametrize("rows", [ROWS, ROWS[:3]])
def test_someone_who_always_ties_is_let_go_without_a_proof(drive, rows):
    result, _ = drive(rows, lambda question: Answer.TIE)
    assert (result.status, result.regret_bound) == (Status.UNPROVEN, None)
    assert result.questions <= 15


def test_columns_of_no_interest_cost_few_questions(drive):
    counts = []
    for seed in range(5):
        rows = np.random.default_rng(seed).integers(3, size=(2000, 7)) - 1.0
        result, _ = drive(rows, LinearOracle([1, -2, 0, 0, 0, 0, 0]), seed=seed)
        assert (result.status, result.up_to_ties) == (Status.CERTIFIED, True)
        assert result.best.vector[:2].tolist() == [1, -1]
        counts.append(result.questions)
    assert np.mean(counts) <= 30


def test_a_few_skips_do_not_prevent_the_proof(drive):
    result, _ = drive(ROWS, lambda q: Answer.SKIP if q.number % 3 == 0 else PERSON(q))
    assert result.status is Status.CERTIFIED
    assert regret(ROWS, WEIGHTS, result.best.index) <= 0.05


def test_stopping_near_the_end_gives_a_proved_bound(drive, plain_run):
    full, _ = plain_run
    result, _ = drive(ROWS, PERSON, stop_at=full.questions - 1)
    assert result.status is Status.STOPPED
    assert regret(ROWS, WEIGHTS, result.best.index) <= result.regret_bound < 0.6


def test_the_screen_of_a_question_spares_the_best_row(plain_run):
    _, questions = plain_run
    others = sphere(20_000, 6, seed=7)
    saved = pickle.dumps(questions[-1].progress.screen)
    survives = pickle.loads(saved)(others)
    assert len(saved) < 10_000
    assert survives.mean() < 0.02
    assert (others[~survives] @ WEIGHTS).max() <= (ROWS @ WEIGHTS).max()


def test_two_nearly_opposite_answers_do_not_excuse_a_real_gap(drive):
    tiny = 1e-10
    rows = np.array([[1, 0, 0], [2, 1, 1], [tiny, -1 - tiny, -1], [-98, 101, 0.9]])
    weights = [2, 2 - 1e-4, -4 + 1e-4 + tiny * 5e-5]
    known = [Comparison(1, 0, Answer.LEFT), Comparison(2, 0, Answer.LEFT)]
    result, _ = drive(rows, LinearOracle(weights), known=known)
    assert result.regret_bound is None or regret(rows, weights, result.best.index) <= 0.05


def test_the_guess_heeds_a_direction_on_a_column_that_varies_late(drive):
    rows = np.random.default_rng(0).random((3000, 6)) * [1, 1, 1, 1, 1, 0]
    rows[-1] = [0.9] * 5 + [50]
    options = {"prefer": [0] * 5 + [1], "max_questions": 3, "method": Adaptive(100)}
    assert drive(iter([rows]), LinearOracle(np.ones(6)), **options)[0].best.index == 2999


@pytest.mark.filterwarnings("error")
def test_a_known_tie_between_twins_costs_the_proof_nothing(drive):
    rows = np.vstack([ROWS[:1], ROWS[:200]])
    result, _ = drive(rows, PERSON, known=[Comparison(0, 1, Answer.TIE)])
    assert (result.status, result.up_to_ties) == (Status.CERTIFIED, False)


def test_four_rows_to_a_question_take_far_fewer_questions(plain_run):
    sizes = []
    result = elicit.run(
        elicit.search(ROWS, choices=4), lambda q: sizes.append(len(q.items)) or PERSON(q)
    )
    assert result.status is Status.CERTIFIED
    assert regret(ROWS, WEIGHTS, result.best.index) <= 0.05
    assert result.questions <= 0.7 * plain_run[0].questions
    assert max(sizes) == 4


@pytest.mark.parametrize("seed", range(3))
def test_no_choice_among_the_rows_shown_contradicts_the_earlier_ones(seed):
    rng = np.random.default_rng(seed)
    search = elicit.search(ROWS[:300, :4], choices=5, top=3, epsilon=0)
    result = elicit.run(search, lambda question: str(1 + rng.integers(len(question.items))))
    assert result.status is Status.CERTIFIED


@pytest.mark.parametrize("wrap", [np.asarray, lambda rows: iter([rows])])
def test_a_list_of_a_long_table_with_repeated_rows(drive, wrap):
    rows, weights = sphere(400, 9)[np.arange(1200) % 400], sphere(1, 9, seed=1)[0]
    result, _ = drive(wrap(rows), LinearOracle(weights), top=4, epsilon=0, method=Adaptive(100))
    first, second = np.argsort(-rows[:400] @ weights)[:2]
    assert result.status is Status.CERTIFIED
    assert [item.index % 400 for item in result.top] == [first, first, first, second]
    assert len({item.index for item in result.top}) == 4


class SlowRows(OnePass):
    pace = 100

    def blocks(self):
        return (Block(np.arange(at, at + 50), ROWS[at : at + 50]) for at in range(0, 3000, 50))


def test_a_slow_source_is_read_between_the_questions():
    seen = []
    search = elicit.search(SlowRows())
    result = elicit.run(search, lambda q: seen.append(q.progress.rows_seen) or PERSON(q))
    assert seen[:4] == [100, 200, 300, 400]
    assert (result.status, result.rows_seen) == (Status.CERTIFIED, 3000)
    assert regret(ROWS, WEIGHTS, result.best.index) <= 0.05


@pytest.mark.parametrize("wrap", [np.asarray, lambda rows: iter([rows])])
def test_runners_up_are_real_alternatives_when_every_row_has_near_copies(drive, wrap):
    rows = np.repeat(ROWS[:600], 5, axis=0) + 1e-4 * sphere(3000, 6, seed=2)
    result, _ = drive(wrap(rows), PERSON, method=Adaptive(200))
    assert len({item.index // 5 for item in (result.best, *result.runners_up)}) == 5
    assert all(regret(rows, WEIGHTS, item.index) < 0.25 for item in result.runners_up)


@pytest.mark.parametrize("twin_at", [0, 3000])
def test_the_picks_twin_in_a_stream_is_the_first_runner_up(drive, twin_at):
    best = ROWS[np.argmax(ROWS @ WEIGHTS)]
    rows = np.insert(ROWS, [1, twin_at], 1.2 * best, axis=0)
    result, _ = drive(iter([rows]), PERSON, method=Adaptive(200))
    assert result.runners_up[0].index != result.best.index
    assert result.runners_up[0].vector.tolist() == result.best.vector.tolist() == list(1.2 * best)


@pytest.mark.parametrize("outlier", [1e9, 1e15])
def test_an_outlier_that_is_the_first_favourite_does_not_hide_the_best_row(outlier):
    rows, weights = np.random.default_rng(34).random((16, 2)) - 0.5, np.array([-1, 0.2])
    rows[0, 0] = outlier
    result = elicit.run(elicit.search(rows, epsilon=0.01, seed=34), LinearOracle(weights))
    assert (result.status, result.best.index) == (Status.CERTIFIED, np.argmax(rows @ weights))
