"""Names, parameters and fields. More may be added, if a released call needs none of them."""

import inspect
from dataclasses import FrozenInstanceError
from pkgutil import resolve_name

import pytest

import elicit
from elicit import Answer, Comparison, Item, Progress, Question, Result, Status
from elicit.protocol import Liking
from elicit.tables import Column, Weight

OPTIONS = (
    "epsilon=0.05, method='adaptive', seed=0, prefer=None, max_questions=None, known=(), "
    "choices=2, top=1"
)
SOLVING = "*, solver='CLARABEL', batch=True"
FILTER = f"pool=100, threshold=0.5, {SOLVING}"
SIGNATURES = {
    "search": f"rows, *, {OPTIONS}",
    "run": "search, oracle",
    "run_async": "search, oracle, *, executor=None",
    "Session": f"rows, *, {OPTIONS}",
    "Session.answer": "self, answer, number=None",
    "Session.undo": "self",
    "Session.to_json": "self",
    "Session.from_json": "text, rows, carry_over=False",
    "Session.revise": "self, number, answer",
    "Session.ranking": "self",
    "Session.numbers_of": "self, comparisons",
    "Feed": "source, *, sample=200, **options",
    "Table": "source, *, columns=None, ignore=(), label=None, prefer=None, order=None, peaked=(), "
    "where=None, encoding=None, decimal=None, dates=None, sheet=None, kinds=None, picture=None",
    "Table.doubts": "self, item",
    "Table.item": "self, index",
    "Table.summary": "self",
    "Table.explain": "self, weights",
    "Table.fingerprint": "self",
    "tables.plain_text": "value",
    "Item": "index, vector, record=None",
    "Progress": "rows_seen, contenders, best, fraction, screen=None",
    "Question": "number, left, right, progress, others=()",
    "Comparison": "left, right, answer",
    "Result": "best, questions, comparisons, status, regret_bound, confidence, weights, "
    "runners_up, rows_seen, peak_rows_kept, slips=(), up_to_ties=False, top=(), taste=None, "
    "verdict=''",
    "Item.to_dict": "self",
    "Question.to_dict": "self",
    "Result.to_dict": "self",
    "protocol.Liking": "name, share, liking, curve, ordered",
    "cli.main": "argv=None",
    "cli.add_server_flags": "parser",
    "cli.table_options": "arguments",
    "tables.Column": "name, kind, detail",
    "tables.Weight": "name, share, liking",
    "methods.Adaptive": f"buffer=4000, {SOLVING}",
    "methods.Tolerant": "error_rate=0.05, confidence=0.95, buffer=4000",
    "methods.ListQP": f"best_utility=None, {FILTER}",
    "methods.PairQP": f"best_utility=None, {FILTER}",
    "methods.ListLP": FILTER,
    "methods.PairLP": FILTER,
    "methods.HalfspaceLP": FILTER,
    "methods.Halfspace": "",
    "methods.RandomSample": "size=50",
    "methods.ListQP.for_theorem": "n, *, ties=False, **settings",
    "testing.LinearOracle": "weights, tie_margin=0.0, error_rate=0.0, seed=0",
    "testing.Shopper": "rows, noise=0.1, seed=0",
    "testing.Shopper.worth": "self, vectors",
    "testing.Shopper.regret": "self, index",
    "testing.strategies.shoppers": "rows, *, noise=0.1",
    "testing.regret": "rows, weights, index",
    "testing.sphere": "n, d, seed=0",
    "testing.clusters": "n, d, seed=0, *, centres=5, spread=0.1",
    "testing.strategies.tables": "*, min_rows=1, max_rows=50, min_columns=1, max_columns=5",
    "testing.strategies.weights": "columns, *, prefer=None",
    "testing.strategies.people": "columns, *, prefer=None, tie_margin=0.0, error_rate=0.0",
}


def positional(signature):
    return [p.name for p in signature.parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_call_still_fits(name):
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None"))
    now = inspect.signature(resolve_name(f"elicit.{name}"))
    assert positional(now)[: len(positional(released))] == positional(released)
    for old in released.parameters.values():
        new = now.parameters[old.name]
        assert new.kind == old.kind, old.name
        assert old.default is old.empty or new.default == old.default, old.name
    for new in now.parameters.values():
        if new.name not in released.parameters:
            assert new.default is not new.empty or new.kind in (new.VAR_POSITIONAL, new.VAR_KEYWORD)


ONE, OTHER = Item(0, [1.0]), Item(1, [2.0])
PROGRESS, PAIR = Progress(2, 2, ONE, 0.5), Comparison(0, 1, Answer.RIGHT)
LIKING = Liking("rent", 0.5, "lower", (("1", 0.5), ("2", -0.5)), True)
RESULT = (OTHER, 1, (PAIR,), Status.BUDGET, 0.1, 0.9, None, (ONE,), 3, 2, (), True)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (Item, (3, [1.0], {"rent": 1})),
        (Progress, (9, 4, ONE, 0.5, len)),
        (Question, (1, ONE, OTHER, PROGRESS)),
        (Comparison, (0, 1, Answer.TIE)),
        (Result, RESULT),
        (Result, (*RESULT, (OTHER, ONE), (LIKING,), "A guess.")),
        (Question, (1, ONE, OTHER, PROGRESS, (Item(2, [3.0]),))),
        (Liking, ("rent", 0.5, "lower", (("1", 0.5),), True)),
        (Column, ("rent", "number", "1 to 2")),
        (Weight, ("rent", 0.5, "lower")),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_value_is_built_by_position_or_by_name_and_is_frozen(kind, values):
    fields = dict(zip(positional(inspect.signature(kind)), values, strict=False))
    value = kind(*values)
    assert value == kind(**fields)
    assert hash(value) == hash(kind(**fields))
    for name, given in fields.items():
        assert getattr(value, name) == given
        with pytest.raises(FrozenInstanceError):
            setattr(value, name, given)


@pytest.mark.parametrize(
    ("kind", "words"),
    [(Answer, "left right tie skip stop"), (Status, "certified confident budget stopped unproven")],
)
def test_the_enums_are_their_words(kind, words):
    assert [kind[word.upper()] for word in words.split()] == words.split()


def test_the_errors_share_a_base():
    for name in ("InvalidInput", "InvalidAnswer", "InconsistentAnswers", "SessionMismatch"):
        assert issubclass(getattr(elicit, name), elicit.ElicitError)
    assert issubclass(elicit.InvalidInput, ValueError)
