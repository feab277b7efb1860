"""Searches, sessions, method settings and `elicit.testing` do their documented jobs."""

import asyncio
import copy
import json
import math
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings

import elicit
from elicit import Answer, Comparison, Item, Progress, Question, Session, methods
from elicit.testing import LinearOracle, Shopper, clusters, regret, sphere, strategies

ROWS, WEIGHTS = sphere(60, 3), np.array([1, -2, 0.5])
PERSON, BEST = LinearOracle(WEIGHTS), int(np.argmax(ROWS @ WEIGHTS))
FILTERS = ["ListQP", "PairQP", "ListLP", "PairLP", "HalfspaceLP"]
METHODS = {  # the class, the status that a consistent person gets, and the regret allowed here
    "adaptive": ("Adaptive", "certified", 0.05),
    "tolerant": ("Tolerant", "confident", 0.25),
    "list-qp": ("ListQP", "unproven", 0.25),
    "pair-qp": ("PairQP", "unproven", 0.25),
    "list-lp": ("ListLP", "certified", 0),
    "pair-lp": ("PairLP", "certified", 0),
    "hs-lp": ("HalfspaceLP", "certified", 0.05),
    "hs": ("Halfspace", "unproven", 1),
    "random": ("RandomSample", "unproven", 1),
}


def run(rows=ROWS, oracle=PERSON, **options):
    return elicit.run(elicit.search(rows, **options), oracle)


def lost(result, rows=ROWS):
    return regret(rows, WEIGHTS, result.best.index)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_by_name_and_by_class(name):
    kind, status, allowed = METHODS[name]
    result = run(ROWS[:20], method=name)
    assert result.status == status
    assert lost(result, ROWS[:20]) <= allowed
    assert run(ROWS[:20], method=getattr(methods, kind)()) == result


@pytest.mark.parametrize("method", ["adaptive", "tolerant"])
def test_the_generator_and_what_it_reports(method):
    search, asked = elicit.search(ROWS, method=method), []
    try:
        asked.append(next(search))
        while True:
            asked.append(search.send(PERSON(asked[-1]).value))
    except StopIteration as done:
        result = done.value
    assert [question.number for question in asked] == list(range(1, result.questions + 1))
    assert result.comparisons == tuple(
        Comparison(q.left.index, q.right.index, PERSON(q)) for q in asked
    )
    for item in (asked[0].left, asked[0].right, asked[-1].progress.best, result.best):
        assert np.array_equal(item.vector, ROWS[item.index])
        assert not item.vector.flags.writeable
        assert item.record is None
    fractions = [0, *(question.progress.fraction for question in asked), 1]
    assert fractions == sorted(fractions)
    assert all(0 < q.progress.contenders <= q.progress.rows_seen <= 60 for q in asked)
    assert 0 < result.peak_rows_kept <= result.rows_seen == 60
    assert np.linalg.norm(result.weights) == pytest.approx(1)
    assert result.weights @ WEIGHTS > 0.7 * np.linalg.norm(WEIGHTS)
    assert 1 <= len(result.runners_up) <= 4
    assert result.best not in result.runners_up
    assert (result.slips, result.up_to_ties) == ((), False)
    if method == "adaptive":
        assert lost(result) <= result.regret_bound <= 0.05
        assert result.confidence is None
        kept = pickle.loads(pickle.dumps(asked[-1].progress.screen))(ROWS)
        assert kept.shape == (60,)
        assert kept.sum() < 30
    else:
        assert result.confidence >= 0.95
        assert result.regret_bound is asked[-1].progress.screen is None


@pytest.mark.parametrize("form", ["list", "vectors", "blocks", "memmap", "dask"])
def test_every_form_of_rows(form, tmp_path):
    np.save(tmp_path / "rows.npy", ROWS)
    rows = {
        "list": ROWS.tolist,
        "vectors": lambda: iter(ROWS),
        "blocks": lambda: iter(np.split(ROWS, 4)),
        "memmap": lambda: np.load(tmp_path / "rows.npy", mmap_mode="r"),
        "dask": lambda: pytest.importorskip("dask.array").from_array(ROWS, chunks=(20, 3)),
    }[form]()
    result = run(rows, epsilon=0)
    assert (result.best.index, result.status, result.regret_bound) == (BEST, "certified", 0)


def test_epsilon_seed_prefer_and_known():
    exact = run(epsilon=0)
    assert run(epsilon=0.9).questions < exact.questions
    assert run(epsilon=0, seed=0) == exact
    assert len({run(seed=seed, max_questions=3).comparisons for seed in range(4)}) > 1
    informed = run([[1, 5], [3, 2], [2, 4]], prefer=[1, -1])
    assert (informed.best.index, informed.questions) == (1, 0)
    again = run(epsilon=0, known=exact.comparisons)
    assert (again.best.index, again.comparisons) == (BEST, ())


@pytest.mark.parametrize("method", ["adaptive", "tolerant", "list-lp"])
def test_a_budget_and_stop_give_a_best_guess(method):
    spent = run(method=method, max_questions=2)
    stopped = run(oracle=lambda q: "stop" if q.number == 3 else PERSON(q), method=method)
    assert (spent.status, spent.questions, spent.rows_seen) == ("budget", 2, 60)
    assert (stopped.status, stopped.questions, stopped.rows_seen) == ("stopped", 2, 60)


@pytest.mark.parametrize("method", ["adaptive", "tolerant"])
def test_endless_skips_prove_nothing(method):
    assert run(oracle=lambda question: "skip", method=method).status == "unproven"


@pytest.mark.parametrize("kind", [methods.Adaptive, methods.Tolerant])
def test_buffer_bounds_the_rows_held(kind):
    result = run(iter(ROWS), method=kind(buffer=20))
    assert result.peak_rows_kept <= 20
    assert result.rows_seen == 60


def test_the_settings_of_tolerant():
    hasty, careful = (run(method=methods.Tolerant(0, level)) for level in (0.3, 0.95))
    assert hasty.confidence >= 0.3
    assert careful.confidence >= 0.95
    assert hasty.questions < careful.questions
    assert run(method=methods.Tolerant(error_rate=0.15)).questions > careful.questions


def test_the_settings_of_the_other_methods():
    for method in (methods.Adaptive(solver="SCS", batch=False), methods.ListQP(2 / 3, 5, 0.4)):
        result = run(ROWS[:20], method=method)
        assert result.status == "certified"
        assert lost(result, ROWS[:20]) <= 0.05
    assert run(method=methods.ListLP(pool=5)).peak_rows_kept < 60
    assert run(method=methods.RandomSample(size=4)).questions == 3


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize(("ties", "factor", "threshold"), [(False, 64, 5 / 8), (True, 256, 3 / 16)])
def test_for_theorem(name, ties, factor, threshold):
    kind, pool = getattr(methods, name), math.ceil(factor * math.log(200))
    expected = kind(pool=pool, threshold=threshold, batch=False)
    assert kind.for_theorem(100, ties=ties, batch=False) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"rows": [[1.0], [math.nan]]},
        {"epsilon": 1},
        {"method": "guess"},
        {"prefer": [1]},
        {"max_questions": -1},
    ],
    ids=str,
)
def test_bad_input_is_refused_at_the_call(options):
    with pytest.raises(elicit.InvalidInput):
        elicit.search(**{"rows": ROWS} | options)


def test_errors_carry_the_answers():
    with pytest.raises(elicit.InvalidAnswer) as bad:
        run(oracle=lambda question: "maybe" if question.number == 3 else PERSON(question))
    assert tuple(bad.value.answered) == run().comparisons[:2]
    circle = [Comparison(row, (row + 1) % 3, Answer.LEFT) for row in range(3)]
    with pytest.raises(elicit.InconsistentAnswers) as conflict:
        run(known=circle)
    assert set(conflict.value.comparisons) == set(circle)


@pytest.mark.parametrize("method", ["adaptive", "tolerant", "list-lp"])
def test_a_session_retries_undoes_and_resumes(method):
    session = Session(ROWS, method=method, max_questions=4)
    first = session.question
    assert (session.result, session.verdict, session.undo()) == (None, None, False)
    session.answer("left", 1)
    second = session.question
    session.answer("left", 1)
    for answer, number in [("right", 1), ("left", 3), ("maybe", 2)]:
        with pytest.raises(elicit.InvalidAnswer):
            session.answer(answer, number)
    assert session.comparisons == (Comparison(first.left.index, first.right.index, Answer.LEFT),)
    assert session.undo()
    assert session.question == first
    session.answer(Answer.LEFT)
    session = Session.from_json(session.to_json(), ROWS)
    assert session.question == second
    assert elicit.run(session, PERSON) == session.result
    assert session.question is None
    assert isinstance(session.verdict, str)
    assert session.undo()
    assert session.result is None


def test_a_session_on_an_iterator_asks_but_cannot_go_back():
    session = Session(iter(ROWS))
    assert elicit.run(session, PERSON).status == "certified"
    for refused in (session.undo, session.to_json):
        with pytest.raises(elicit.InvalidInput):
            refused()


async def awaited(question):
    return PERSON(question)


@pytest.mark.parametrize("start", [elicit.search, Session])
@pytest.mark.parametrize("oracle", [PERSON, awaited])
def test_run_async(start, oracle):
    assert asyncio.run(elicit.run_async(start(ROWS), oracle)) == run()


def test_simulated_people_and_rows():
    question = Question(1, Item(0, [2.0]), Item(1, [1.0]), Progress(2, 2, None, 0))
    assert LinearOracle([1])(question) == "left"
    assert LinearOracle([1], tie_margin=1)(question) == "tie"
    assert LinearOracle([1], error_rate=1)(question) == "right"
    assert {LinearOracle([1], 0, 0.5, seed)(question) for seed in range(20)} == {"left", "right"}
    assert regret([[4], [3]], [1], 1) == 0.25
    assert np.linalg.norm(sphere(9, 4, 1), axis=1) == pytest.approx(np.ones(9))
    assert not np.array_equal(sphere(60, 3, 1), ROWS)
    clouds = clusters(50, 4, centres=2, spread=1e-9)
    assert np.unique(clouds.round(4), axis=0).shape == (2, 4)
    assert np.linalg.norm(clouds, axis=1).max() <= 1 + 1e-9


@settings(max_examples=10)
@given(
    strategies.tables(min_rows=2, max_rows=4, min_columns=2, max_columns=2),
    strategies.weights(2, prefer=[1, -1]),
    strategies.people(2, prefer=[-1, 1], tie_margin=0.1, error_rate=0.2),
)
def test_the_strategies(rows, weights, person):
    assert rows.shape in [(2, 2), (3, 2), (4, 2)]
    assert any(weights)
    assert weights[0] >= 0 >= weights[1]
    assert isinstance(person, LinearOracle)
    assert person.weights[0] <= 0 <= person.weights[1]
    assert (person.tie_margin, person.error_rate) == (0.1, 0.2)


def favourite(question):
    return max(question.items, key=lambda item: item.vector @ WEIGHTS)


@pytest.mark.parametrize("method", ["adaptive", "tolerant"])
def test_choices_top_history_and_ranking(method):
    session = Session(ROWS, method=method, choices=4, top=3, max_questions=6)
    result = elicit.run(session, favourite)
    questions = [question for question, _ in session.history]
    assert [question.number for question in questions] == list(range(1, result.questions + 1))
    assert all(q.items == (q.left, q.right, *q.others) for q in questions)
    assert max(len(question.items) for question in questions) == 4
    for question, answer in session.history:
        assert answer == ["left", "right", "3", "4"][question.items.index(favourite(question))]
    assert len(result.comparisons) == sum(len(question.items) - 1 for question in questions)
    last = result.comparisons[-1]
    sources = [question.number for question in questions for _ in question.items[1:]]
    made_it = [at for at, pair in zip(sources, result.comparisons, strict=True) if pair == last]
    assert session.numbers_of([last]) == tuple(made_it)
    assert made_it[-1] == result.questions
    assert (len(set(result.top)), result.top[0]) == (3, result.best)
    assert not set(result.top) & set(result.runners_up)
    assert result.verdict == session.verdict != ""
    assert (result.taste is None) == (method == "adaptive")
    assert session.notes == ()
    indices, scores = session.ranking()
    assert sorted(indices) == list(range(60))
    assert indices[:3].tolist() == [item.index for item in result.top]
    assert (np.diff(scores) <= 0).all()


def test_a_top_list_is_proved_in_order():
    result = run(ROWS[:12], favourite, epsilon=0, choices=3, top=3)
    assert [item.index for item in result.top] == np.argsort(-ROWS[:12] @ WEIGHTS)[:3].tolist()
    assert result.status == "certified"


@pytest.mark.parametrize("options", [{"choices": 1}, {"top": 0}], ids=str)
def test_bad_sizes_are_refused_at_the_call(options):
    with pytest.raises(elicit.InvalidInput):
        elicit.search(ROWS, **options)


def test_every_form_of_answer_revising_and_copies():
    session = Session(ROWS, method="tolerant", choices=3)
    with pytest.raises(elicit.InvalidAnswer):
        session.answer(1)
    session.answer(" Right ")
    session.answer("1")
    session.answer(session.question.right)
    twins = [copy.copy(session), copy.deepcopy(session), pickle.loads(pickle.dumps(session))]
    session.revise(1, "3")
    session.revise(2, Answer.SKIP)
    assert [answer for _, answer in session.history] == ["3", "skip", "right"]
    for twin in twins:
        assert [answer for _, answer in twin.history] == ["right", "left", "right"]
    with pytest.raises(elicit.InvalidAnswer):
        session.revise(4, "left")


def test_values_as_plain_dicts_and_in_a_notebook():
    session = Session(ROWS, choices=3, max_questions=1)
    question, result = session.question, elicit.run(session, favourite)
    asked, ended = (
        json.loads(json.dumps(v.to_dict(), allow_nan=False)) for v in (question, result)
    )
    left = {"index": question.left.index, "record": None, "vector": question.left.vector.tolist()}
    assert asked["items"][0].items() >= left.items()
    assert (asked["number"], len(asked["items"])) == (1, len(question.items))
    assert asked["progress"].keys() >= {"rows_seen", "contenders", "best", "fraction"}
    for name in ("best", "top", "runners_up", "weights", "comparisons", "slips", "taste"):
        assert name in ended
    for name in ("questions", "status", "verdict", "regret_bound", "confidence", "up_to_ties"):
        assert ended[name] == getattr(result, name)
    assert (ended["rows_seen"], ended["peak_rows_kept"]) == (60, result.peak_rows_kept)
    assert ended["top"] == [ended["best"]] == [result.best.to_dict()]
    assert ended["comparisons"][0].keys() >= {"left", "right", "answer"}
    assert Item(1, [2.0], {"rent": 5}).to_dict().items() >= {"record": {"rent": 5}}.items()
    assert "<table" in question._repr_html_()
    assert "<table" in result._repr_html_()


def test_run_async_takes_an_executor():
    threads = set()

    def rows():
        for row in ROWS:
            threads.add(threading.current_thread().name)
            yield row

    with ThreadPoolExecutor(1, "mine") as pool:
        result = asyncio.run(elicit.run_async(elicit.search(rows()), PERSON, executor=pool))
    assert (result.status, threads) == ("certified", {"mine_0"})


@settings(max_examples=2)
@given(strategies.shoppers(ROWS, noise=0))
def test_shoppers(shopper):
    assert isinstance(shopper, Shopper)
    worths = shopper.worth(ROWS)
    best = worths.max()
    assert shopper.regret(3) == pytest.approx((best - worths[3]) / (best - worths.mean()))
    items = [Item(index, ROWS[index]) for index in (worths.argmin(), worths.argmax())]
    assert shopper(Question(1, *items, Progress(2, 2, None, 0))) == "right"
