"""Wishes, from the value itself to the proof that is left after them."""

import asyncio
import copy
import json
import pickle

import numpy as np
import pytest

import elicit
from elicit import (
    Feed,
    InconsistentAnswers,
    InvalidAnswer,
    InvalidInput,
    Session,
    Status,
    Table,
    Wish,
)
from elicit.hosts.session import with_options
from elicit.methods import Adaptive, Tolerant
from elicit.methods.settings import METHODS
from elicit.options import check_options, open_request
from elicit.rows.source import Block
from elicit.testing import LinearOracle, regret, sphere
from elicit.wishing import scope_of

ROWS = sphere(200, 4, seed=1)
PERSON = LinearOracle([3, -1, 2, 0.5])


def flats(count=60):
    rng = np.random.default_rng(0)
    cities = ["Zurich", "Bern", "Basel"]
    return [
        {"name": f"Flat {at}", "city": cities[at % 3], "rent": int(rent), "area": int(area)}
        for at, (rent, area) in enumerate(rng.integers([900, 30], [3000, 140], (count, 2)))
    ]


def worth(record):
    return 15 * record["area"] - record["rent"]


def tenant(question):
    return max(question.items, key=lambda item: worth(item.record))


def after(count, rows=ROWS, oracle=PERSON, **options):
    session = Session(rows, **options)
    for _ in range(count):
        session.answer(oracle(session.question))
    return session


def saying(wishes, oracle=PERSON):
    """An oracle that says `wishes[number]` when it first sees that question."""
    wishes = dict(wishes)
    return lambda question: wishes.pop(question.number, None) or oracle(question)


def state(session):
    return session.question, session.result, session.history, session.wishes


def test_a_wish_is_a_frozen_value():
    liked, item = {"rent": "low"}, elicit.Item(3, [1.0])
    wish = Wish(matters="rent", prefer=liked, ignore=["city"], where="area>50", exclude=[item, 7])
    liked["rent"] = "high"
    assert wish.prefer == {"rent": "low"}
    assert {wish} == {Wish(**json.loads(json.dumps(wish.to_dict())))}
    assert wish == pickle.loads(pickle.dumps(wish)) == copy.deepcopy(wish) != Wish(exclude=3)
    assert str(wish) == (
        "rent matters; prefer rent: low; city does not matter; only area>50; "
        "leave out row index 3, row index 7"
    )
    assert "\x1b" not in str(Wish(where="name~\x1b[2J"))
    with pytest.raises(AttributeError):
        wish.where = ()


@pytest.mark.parametrize(
    "words",
    [
        {"matters": [1.5]},
        {"where": {"rent": 5}},
        {"prefer": ["rent"]},
        {"prefer": {"rent": None}},
        {"exclude": "3"},
        {"exclude": [True]},
    ],
)
def test_a_malformed_wish_names_its_argument(words):
    with pytest.raises(InvalidInput, match=next(iter(words))):
        Wish(**words)


@pytest.mark.parametrize("seed", range(24))
def test_the_certificate_holds_among_the_rows_that_are_left(seed):
    rng = np.random.default_rng(seed)
    width, top = int(rng.integers(2, 6)), int(rng.choice([1, 1, 3]))
    rows = sphere(300, width, seed=seed) * rng.uniform(0.3, 1, (300, 1))
    person = LinearOracle(rng.standard_normal(width))
    utilities, left = rows @ person.weights, np.ones(len(rows), dtype=bool)
    epsilon, method = rng.choice([0, 0.05]), Adaptive(buffer=int(rng.choice([20, 4000])))
    session = Session(
        iter(rows) if seed % 4 == 0 else rows, epsilon=epsilon, method=method, top=top
    )
    for _ in range(4):
        for _ in range(rng.integers(8)):
            if session.question:
                session.answer(person(session.question))
        column, kind = int(rng.integers(width)), rng.integers(3)
        if kind == 0:  # the best rows, for which others have been dropped
            best = np.argsort(-np.where(left, utilities, -np.inf))[: rng.integers(1, 6)]
            left[best] = False
            session.say(Wish(exclude=best))
        elif kind == 1:
            bound = float(np.quantile(rows[left, column], 0.6))
            left &= rows[:, column] <= bound
            session.say(Wish(where=f"column {column} <= {bound!r}"))
        else:
            session.say(Wish(prefer={column: np.sign(person.weights[column])}))
        assert session.result or all(left[item.index] for item in session.question.items)
    result = elicit.run(session, person)
    assert result.status is Status.CERTIFIED
    assert result.rows_seen == left.sum()
    truth = np.sort(utilities[left])[::-1]
    for item, due in zip(result.top, truth, strict=False):
        assert left[item.index]
        assert due - utilities[item.index] <= result.regret_bound * abs(truth[0]) + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_the_certificate_holds_on_a_table_that_is_longer_than_the_buffer(seed):
    rng = np.random.default_rng(seed)
    table = Table([row | {"kind": f"k{rng.integers(8)}"} for row in flats(900)])
    person = LinearOracle(rng.standard_normal(table.width))
    utilities = table.vectors @ person.weights
    left = {at for at, record in table.records() if record["city"] != "Bern"}
    session = after(6, table, person, method=Adaptive(buffer=100))
    session.say(Wish(where="city!=Bern"))
    for _ in range(3):
        result = elicit.run(session, person)
        assert result.status is Status.CERTIFIED
        assert utilities[result.best.index] >= 0.95 * utilities[list(left)].max() - 1e-9
        left.remove(result.best.index)
        session.say(Wish(exclude=result.best))


def test_leaving_out_each_pick_goes_down_the_list_and_asks_only_if_it_must():
    session = Session([[float(value)] for value in (3, 9, 1, 7, 5)], epsilon=0)
    picks = [elicit.run(session, LinearOracle([1])).best]
    asked = len(session.history)
    for _ in range(4):
        session.say(Wish(exclude=picks[-1]))
        picks.append(session.result.best)
    assert [item.vector[0] for item in picks] == [9, 7, 5, 3, 1]
    assert session.result.questions == asked
    assert session.verdict.endswith("Rows that you left out do not count.")
    with pytest.raises(InvalidInput, match="no row is left"):
        session.say(Wish(exclude=picks[-1]))


@pytest.mark.parametrize("method", METHODS)
def test_every_host_takes_a_wish_in_the_same_way(method):
    wishes = {2: Wish(), 3: Wish(where="column 0<=0.3", exclude=range(20))}
    options = {"method": method, "max_questions": 6}
    result = elicit.run(elicit.search(ROWS, **options), saying(wishes))
    assert result.best.vector[0] <= 0.3
    assert result.best.index >= 20
    assert result.comparisons[:2] == after(2, **options).comparisons
    assert result.questions == len(result.comparisons) <= 6
    assert elicit.run(Session(ROWS, **options), saying(wishes)) == result
    for search in (Session(ROWS, **options), elicit.search(ROWS, **options)):
        assert asyncio.run(elicit.run_async(search, saying(wishes))) == result


def test_a_wish_keeps_the_number_and_the_progress():
    search = elicit.search(ROWS)
    question = next(search)
    for _ in range(4):
        question = search.send(PERSON(question))
    replaced = search.send(Wish(exclude=question.items))
    assert replaced.number == 5
    assert replaced.progress.fraction >= question.progress.fraction
    with pytest.raises(InvalidInput, match="no column") as error:
        search.send(Wish(where="colour=1"))
    assert len(error.value.answered) == 4


@pytest.mark.parametrize(
    ("wish", "cause"),
    [
        (Wish(where="rnet<=2000"), 'did you mean "rent"'),
        (Wish(where="rent<=5"), "no row"),
        (Wish(where=["rent<=1500", "rent>1500"]), "no row is left"),
        (Wish(exclude=60), "exclude: there is no row"),
        (Wish(exclude=-1), "exclude: there is no row"),
        (Wish(exclude=elicit.Item(0, [1.0], {"name": "Another"})), "from other rows"),
        (Wish(matters="rent"), "matters: adaptive cannot"),
        (Wish(ignore="rent"), "ignore: adaptive cannot"),
        (Wish(prefer={"city": "Bern"}), "cannot favour"),
        ("rent<=2000", "takes a Wish"),
    ],
)
def test_a_refused_wish_leaves_the_session_as_it_was(wish, cause):
    table = Table(flats())
    session, untouched = after(2, table, tenant), after(2, table, tenant)
    with pytest.raises(InvalidInput, match=cause):
        session.say(wish)
    assert state(session) == state(untouched)
    assert elicit.run(session, tenant) == elicit.run(untouched, tenant)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("opened", [np.asarray, iter])
def test_a_direction_that_the_answers_contradict_is_refused(opened, scale):
    session = after(9, opened(ROWS * scale), epsilon=0)
    before = state(session)
    with pytest.raises(InconsistentAnswers, match=r"column 0: low.* contradicts your ans") as error:
        session.say(Wish(prefer={"column 0": "low"}))
    assert set(error.value.comparisons) <= set(session.comparisons)
    assert state(session) == before
    assert regret(ROWS, PERSON.weights, elicit.run(session, PERSON).best.index) == 0


def test_a_later_word_on_a_column_overrules_an_earlier_one():
    table = Table(flats(), prefer={"rent": "high"})
    rent = next(column.span.start for column in table.attributes if column.name == "rent")
    wishes = [
        Wish(matters=["Rent", "area"], prefer={"city": "Bern", "area": "high"}),
        Wish(ignore=["AREA", "rent"]),
        Wish(prefer={"City": "Basel", "rent": "low"}),
    ]
    scope = scope_of(table, Tolerant(), wishes)
    terms = scope.terms
    assert (terms.matters, terms.ignored) == (set(), {"area"})
    assert terms.directions.tolist() == (-np.eye(table.width)[rent]).tolist()
    (favoured,) = terms.favoured
    assert np.flatnonzero(favoured(table.resident())).tolist() == list(range(2, 60, 3))
    assert scope.directions(table.directions, Tolerant())[rent] == 0
    assert scope.directions(table.directions, Adaptive())[rent] == -1


def test_undo_and_retract_also_after_saving():
    table = Table(flats())
    session = after(2, table, tenant)
    states = [state(session)]
    session.say(Wish(where="city=Bern"))
    elicit.run(session, tenant)
    finished, verdict = state(session), session.verdict
    session.say(Wish(exclude=session.result.best.index))
    assert session.wishes[1].exclude[0].record == finished[1].best.record

    opened = Session.from_json(session.to_json(), table)
    assert state(opened) == state(session) == state(pickle.loads(pickle.dumps(session)))
    assert opened.undo()
    assert (state(opened), opened.verdict) == (finished, verdict)
    while opened.wishes:
        opened.undo()
    assert state(opened) == states[0]

    history = session.history
    session.retract(Wish(where="city=Bern"))
    assert (session.history, session.wishes) == (history, (Wish(exclude=finished[1].best),))
    with pytest.raises(InvalidInput, match="not in force"):
        session.retract(Wish(where="city=Bern"))


def test_undoing_a_wish_never_brings_back_a_proof_that_an_answer_no_longer_supports():
    session = Session(ROWS, epsilon=0)
    session.say(Wish(exclude=elicit.run(session, PERSON).best))
    for number in range(1, len(session.history) + 1):
        session.revise(number, "skip")
    session.undo()
    assert session.result is None or session.result.regret_bound is None


def test_someone_who_stopped_gets_another_guess():
    session = after(2, method="tolerant")
    session.answer("stop")
    first = session.result.best
    session.say(Wish(exclude=first))
    assert session.result.status is Status.STOPPED
    assert session.result.best != first
    assert sorted(session.ranking()[0]) == [at for at in range(200) if at != first.index]


def test_a_row_that_is_listed_twice_is_left_out_as_one():
    records = flats(20)
    best = max(range(20), key=lambda at: worth(records[at]))
    table = Table([*records, records[best], records[best] | {"name": "Next door"}])
    session = Session(table, epsilon=0)
    session.say(Wish(exclude=best))
    assert elicit.run(session, tenant).best.record["name"] == "Next door"
    assert session.result.rows_seen == 20


def test_wishes_follow_their_rows_to_a_changed_table():
    records = flats()
    session = after(2, Table(records), tenant, method="tolerant")
    session.say(Wish(exclude=[5, 8], where="city!=Zurich", matters="area"))
    changed = [
        {name: cell for name, cell in row.items() if name != "area"}
        for row in reversed(records)
        if row["name"] != "Flat 8"
    ]
    table = Table(changed)
    session = Session.from_json(session.to_json(), table, carry_over=True)
    (wish,) = session.wishes
    assert (wish.matters, wish.where) == ((), ("city!=Zurich",))
    assert [item.record["name"] for item in wish.exclude] == ["Flat 5", "Flat 8"]
    assert any('"area matters" was dropped' in note for note in session.notes)
    left = {changed[index]["name"] for index in session.ranking()[0]}
    assert left == {row["name"] for row in changed if row["city"] != "Zurich"} - {"Flat 5"}
    assert Session.from_json(session.to_json(), table).wishes == session.wishes


def test_a_wish_may_interrupt_a_question_about_a_row_that_is_gone():
    session = after(1)
    rows = np.delete(ROWS, session.history[0][0].left.index, axis=0)
    session = Session.from_json(session.to_json(), rows, carry_over=True)
    session.undo()
    question = session.question
    for wish in (Wish(exclude=question.right), Wish(exclude=question.left)):
        session.say(wish)
        session = Session.from_json(session.to_json(), rows)
        session.undo()
        assert session.question == question


def test_an_item_from_before_the_rows_moved_leaves_out_the_row_that_was_seen():
    records = flats()
    session = Session(Table(records))
    seen = session.question
    session = Session.from_json(session.to_json(), Table(records[::-1]), carry_over=True)
    copy.copy(session).answer("left", 1, seen.items)
    session.say(Wish(exclude=seen.left))
    assert session.wishes[0].exclude[0].record == seen.left.record


def test_another_method_drops_only_what_it_cannot_honour():
    session = Session(Table(flats()), method="tolerant")
    session.say(Wish(matters="rent", prefer={"rent": "low"}))
    session = with_options(session, check_options(method="adaptive"))
    assert session.wishes == (Wish(prefer={"rent": "low"}),)
    assert "adaptive cannot" in session.notes[0]


def test_an_answer_to_other_rows_is_refused():
    session = after(1)
    stale = session.question
    session.say(Wish(exclude=stale.left))
    items = session.question.items
    indices = [item.index for item in items]
    for shown in (stale.items, [item.index for item in stale.items], items[::-1], items[:1], "12"):
        with pytest.raises(InvalidAnswer):
            session.answer("left", 2, shown)
    session.answer("left", 2, indices)
    session.answer("left", 2, items)  # a retry
    assert len(session.history) == 2
    with pytest.raises(InvalidAnswer):
        session.answer("left", 2, stale.items)


def test_a_feed_takes_wishes_while_its_rows_are_kept():
    records = flats(600)
    session = after(2, Feed(iter(records)), tenant, epsilon=0)
    with pytest.raises(InvalidInput, match="no row"):
        session.say(Wish(where=["rent<1500", "rent>1500"]))
    session.say(Wish(where="city=Bern"))
    ranked = sorted(map(worth, records[1::3]), reverse=True)
    assert worth(elicit.run(session, tenant).best.record) == ranked[0]
    session.say(Wish(exclude=session.result.best))
    assert worth(elicit.run(session, tenant).best.record) == ranked[1]
    for wish in session.wishes:
        session.retract(wish)
    assert worth(elicit.run(session, tenant).best.record) == max(map(worth, records))


def test_an_async_feed_takes_a_wish():
    records = flats(600)

    async def pages():
        for first in range(0, 600, 50):
            yield records[first : first + 50]

    oracle = saying({2: Wish(where="name~Flat 59")}, tenant)
    result = asyncio.run(elicit.run_async(elicit.search(Feed(pages()), epsilon=0), oracle))
    assert result.best.record == max((row for row in records if "59" in row["name"]), key=worth)


def test_a_long_stream_keeps_an_early_wish_and_refuses_a_late_one():
    rows = sphere(5000, 4, seed=2)
    session = Session(iter(rows), method=Adaptive(buffer=100))
    session.say(early := Wish(where="column 0<0"))
    while session.question.progress.rows_seen < 1000:
        session.answer(PERSON(session.question))
    for change, wish in ((session.say, Wish(exclude=0)), (session.retract, early)):
        with pytest.raises(InvalidInput, match="read only once"):
            change(wish)
    result = elicit.run(session, PERSON)
    assert result.best.vector[0] < 0
    assert result.best.vector @ PERSON.weights >= 0.95 * max(rows[rows[:, 0] < 0] @ PERSON.weights)


def test_a_source_that_fails_during_a_wish_does_not_seem_to_have_ended():
    def pages():
        yield sphere(300, 4, seed=2)
        raise ConnectionError

    session = Session(pages(), method=Adaptive(buffer=20))
    with pytest.raises(ConnectionError):
        session.say(Wish(where="column 0>5"))
    with pytest.raises(ConnectionError):
        elicit.run(session, PERSON)


def test_known_answers_about_rows_that_a_stream_leaves_out_still_count():
    known = [elicit.Comparison(0, 1, elicit.Answer.LEFT)]
    session = Session(iter([[9.0], [8.0], [1.0], [2.0]]), known=known)
    session.say(Wish(exclude=[0, 1]))
    assert (session.result.best.index, session.result.questions) == (3, 0)


def test_rows_that_are_screened_where_they_lie_are_counted_once():
    array = pytest.importorskip("dask.array").from_array(sphere(2000, 3, seed=3), chunks=(100, 3))
    rows, options = open_request(array)
    left = scope_of(rows, options.method, [Wish(exclude=range(0, 2000, 10))]).rows
    parts = list(left.survivors(np.random.default_rng(0), lambda: lambda x: x[:, 0] > 0))
    counts = np.cumsum([len(block) + screened for block, screened in parts])
    assert counts[-2] < counts[-1] == len(left) == 1800
    assert (Block.join(*(block for block, _ in parts)).indices % 10).all()
