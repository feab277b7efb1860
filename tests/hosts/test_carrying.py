"""Answers that go on after the rows, the columns or the way they are read have changed."""

import copy
import json
import pickle
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elicit
from elicit import Answer, Comparison, InvalidInput, Session, SessionMismatch, Table
from elicit.hosts.saving.format import SEAL
from elicit.testing import LinearOracle, regret
from elicit.verdict import in_words

FIXTURES = Path(__file__).parent / "fixtures"
BRANDS = {"Acme": 0, "Bolt": 260, "Core": -120}


def shop(seed=0, count=120):
    rng = np.random.default_rng(seed)
    return [
        {
            "name": f"item {at}",
            "price": int(rng.integers(100, 900)),
            "size": int(rng.integers(10, 90)),
            "brand": str(rng.choice(list(BRANDS))),
            "margin": f"secret {at}",
        }
        for at in range(count)
    ]


def worth(record):
    return 9.01 * record["size"] - record["price"] + BRANDS[record["brand"]]


def shopper(question):
    return max(question.items, key=lambda item: worth(item.record))


def finished(records, **options):
    session = Session(Table(records, ignore="margin"), **options)
    elicit.run(session, shopper)
    return session


def carried(session, records, **options):
    table = Table(records, **{"ignore": "margin"} | options)
    return Session.from_json(session.to_json(), table, carry_over=True), table


def story(session):
    """What was shown and said, without positions."""
    return [
        ([(item.record["name"], item.record["price"]) for item in question.items], reply)
        for question, reply in session.history
    ]


def assert_best(result, table, records):
    assert result.status == "certified"
    assert result.best.record == table.item(result.best.index).record
    assert worth(result.best.record) == max(worth(records[at]) for at in table.indices)


@pytest.mark.parametrize("choices", [2, 4])
@pytest.mark.parametrize("seed", range(3))
def test_the_new_proof_holds_after_sales_shuffling_and_repricing(seed, choices):
    records, rng = shop(seed), np.random.default_rng(seed)
    old = finished(records, epsilon=0, choices=choices)
    left = [records[at] for at in rng.permutation(120)[:96] if at != old.result.best.index]
    left[::7] = [record | {"price": record["price"] - 90} for record in left[::7]]
    session, table = carried(old, left)
    assert story(session) == story(old)
    for question, _ in session.history:
        for item in question.items:
            there = item.record | {"margin": item.record["name"].replace("item", "secret")}
            assert item.index == left.index(there) if there in left else item.index < 0

    def buyer(question):
        assert min(item.index for item in question.items) >= 0
        return shopper(question)

    assert_best(elicit.run(session, buyer), table, left)
    assert session.result.questions - old.result.questions < old.result.questions
    again = Session.from_json(session.to_json(), table)
    assert (again.result, again.to_json()) == (session.result, session.to_json())


def test_a_better_row_reopens_a_finished_search_and_a_reordering_does_not():
    records = shop()
    old = finished(records, epsilon=0)
    assert carried(old, records[::-1])[0].result.best.record == old.result.best.record
    records += [{"name": "new", "price": 1500, "size": 200, "brand": "Bolt", "margin": ""}]
    session, table = carried(old, records)
    assert_best(elicit.run(session, shopper), table, records)


@pytest.mark.parametrize(
    ("where", "column"),
    [("brand!=Bolt", "brand"), ("brand=Core", "brand"), ("price<=160", "price")],
)
def test_no_proof_rests_on_what_a_tighter_limit_hides(where, column):
    records = shop()
    old = finished(records, epsilon=0)
    session, table = carried(old, records, where=where)
    assert len(session.comparisons) == len(old.comparisons)
    assert session.notes[0].startswith("Set aside: question")
    assert f'"{column}"' in session.notes[0]
    session = Session.from_json(session.to_json(), table)
    assert session.notes[0].startswith("Set aside: question")
    assert_best(elicit.run(session, shopper), table, records)
    assert "set aside" in session.verdict


def test_no_proof_rests_on_a_list_item_that_is_no_longer_scored():
    lists = ["Gift|Sale", "Sale|New", "New|Gift", "Gift", "Sale|Gift|New", "New"]
    records = [record | {"tags": lists[at % 6]} for at, record in enumerate(shop())]
    old = finished(records)
    session, _ = carried(old, records, where="tags=Gift")
    mixed = [
        question.number
        for question, _ in old.history
        if len({"Gift" in item.record["tags"] for item in question.items}) > 1
    ]
    assert session.notes[0].startswith(f"Set aside: questions {in_words(mixed)}, as")


def test_a_save_never_holds_an_ignored_column():
    old = finished(shop())
    assert "item " in old.to_json()
    assert "secret" not in old.to_json()
    assert "margin" not in old.to_json()
    session, _ = carried(old, shop()[5:], ignore=["margin", "brand"])
    assert not any(word in session.to_json() for word in ("brand", *BRANDS))


def test_an_edit_to_an_ignored_column_loses_nothing_and_keeps_the_question():
    old = Session(Table(shop(), ignore="margin"), method="tolerant")
    old.answer("left")
    edited = [record | {"margin": "other"} for record in shop()]
    with pytest.raises(SessionMismatch, match="carry_over=True"):
        Session.from_json(old.to_json(), Table(edited, ignore="margin"))
    session, _ = carried(old, edited)
    assert (session.comparisons, session.notes) == (old.comparisons, ())
    assert session.question.items == old.question.items
    session.answer("right", 2)
    pair = session.comparisons[1]
    assert (pair.left, pair.right) == (old.question.left.index, old.question.right.index)


def test_a_pending_question_on_a_sold_row_is_replaced():
    records = shop()
    old = Session(Table(records, ignore="margin"))
    sold = records.pop(old.question.left.index)
    session, _ = carried(old, records)
    assert sold not in [item.record for item in session.question.items]
    assert "Question 1 is a new one" in session.notes[0]


@pytest.mark.parametrize("as_array", [False, True])
def test_an_item_chosen_before_the_rows_moved_still_answers_its_question(as_array):
    def opened(records):
        if as_array:
            return np.array([[record["price"], record["size"]] for record in records])
        return Table(records, ignore="margin")

    records = shop()
    old = Session(opened(records), choices=3)
    chosen = old.question.items[2]
    session = Session.from_json(old.to_json(), opened(records[::-1]), carry_over=True)
    for _ in range(2):  # a retry counts once
        session.answer(chosen, 1)
    assert [reply for _, reply in session.history] == ["3"]

    records[chosen.index]["price"] += 1
    session = Session.from_json(old.to_json(), opened(records), carry_over=True)
    with pytest.raises(elicit.InvalidAnswer, match="not in the question"):
        session.answer(chosen, 1)


def test_an_item_does_not_answer_for_the_row_that_took_its_place():
    names = ["Alien", "Brazil", "Casablanca", "Dune"]
    old = Session(names)
    chosen = old.question.left
    names[chosen.index] += " II"
    session = Session.from_json(old.to_json(), names, carry_over=True)
    assert session.question.left == chosen  # the same index and vector, under another name
    with pytest.raises(elicit.InvalidAnswer, match="not in the question"):
        session.answer(chosen, 1)
    assert session.history == ()


def test_an_item_is_known_whatever_became_of_its_ignored_cells():
    old = Session(Table(shop(), ignore="margin"), choices=3)
    chosen = old.question.items[2]
    edited = [record | {"margin": "other"} for record in shop()[::-1]]
    session = Session.from_json(old.to_json(), Table(edited, ignore="margin"), carry_over=True)
    session.answer(chosen, 1)
    assert [reply for _, reply in session.history] == ["3"]

    rest = [record for record in edited if record["name"] != chosen.record["name"]]
    session = Session.from_json(session.to_json(), Table(rest, ignore="margin"), carry_over=True)
    session.answer(chosen, 1)  # a retry, after its row was sold
    assert [reply for _, reply in session.history] == ["3"]


@pytest.mark.parametrize("opened", [pd.DataFrame, Table])
def test_a_column_that_was_added_never_sets_the_rows_of_an_earlier_answer_apart(opened):
    records = [{"price": record["price"], "size": record["size"]} for record in shop(count=30)]
    session = Session(opened(records), choices=3, epsilon=0)
    for _ in range(2):
        session.answer(max(session.question.items, key=lambda item: item.record["size"]))
    usual = 4 if opened is pd.DataFrame else None  # what stands in for the cell that was not shown
    records = [r | {"age": 9 + at if at % 2 else usual} for at, r in enumerate(records)]
    for rows in (records, records[::-1]):
        session = Session.from_json(session.to_json(), opened(rows), carry_over=True)
        assert not any("Set aside" in note for note in session.notes)
        for question, _ in session.history:
            assert len({tuple(item.vector[2:]) for item in question.items}) == 1
            assert [item.record["age"] for item in question.items] == [None] * 3


def test_columns_may_be_added_and_reordered():
    old = finished(shop(), epsilon=0, prefer=[-1, 1, 0, 0])
    records = [
        dict(reversed(record.items())) | {"listed": date(2024, 1, 1 + at % 28)}
        for at, record in enumerate(shop())
    ]
    session, table = carried(old, records)
    assert session.notes == ()
    assert json.loads(session.to_json())["options"]["prefer"] == [0, 0, 1, -1, 0]
    assert_best(elicit.run(session, shopper), table, records)


def test_answers_that_a_new_direction_contradicts_are_set_aside():
    session, _ = carried(finished(shop()), shop(), prefer={"price": "high"})
    assert "no weighted sum" in session.notes[0]
    assert session.question or "set aside" in session.verdict


def test_someone_who_stopped_gets_a_new_guess_and_can_go_on():
    records = shop()
    old = Session(Table(records, ignore="margin"), method="tolerant")
    elicit.run(old, lambda question: "stop" if question.number == 3 else shopper(question))
    sold = records.pop(old.result.best.index)
    session, _ = carried(old, records)
    assert (session.result.status, session.result.questions) == ("stopped", 2)
    assert sold not in [item.record for item in (*session.result.top, *session.result.runners_up)]
    session.undo()
    assert session.question.number == 3


def test_arrays_carry_their_answers_and_known_by_value(rows, person):
    known = elicit.run(elicit.search(rows, max_questions=5), person).comparisons
    old = Session(rows, known=known, epsilon=0)
    elicit.run(old, person)
    left = np.delete(rows, [known[0].left, old.result.best.index], axis=0)[::-1]
    session = Session.from_json(old.to_json(), left, carry_over=True)
    session = Session.from_json(session.to_json(), left)
    assert regret(left, person.weights, elicit.run(session, person).best.index) == 0
    with pytest.raises(InvalidInput, match="carry_over"):
        elicit.search(left, known=session.comparisons)


def test_a_numeric_frame_carries_its_answers_by_column_name(rows, person):
    frame = pd.DataFrame(rows, columns=list("abcdef"))
    old = Session(frame, epsilon=0)
    elicit.run(old, person)
    session = Session.from_json(old.to_json(), frame.iloc[::-1, ::-1], carry_over=True)
    assert session.result.best.record == old.result.best.record


def test_what_cannot_be_carried_at_all_is_refused_with_the_reason(rows):
    of_table, of_array = Session(Table(shop())).to_json(), Session(rows).to_json()
    others = Table([{"rent": 7 * at % 11, "area": at % 5} for at in range(9)])
    for text, changed, reason in [
        (of_table, others, 'none of its columns, such as "name"'),
        (of_table, rows, "named columns"),
        (of_array, others, "bare vectors"),
        (of_array, rows[:, 1:], "vectors of 6 numbers, and these have 5"),
    ]:
        with pytest.raises(SessionMismatch, match=reason):
            Session.from_json(text, changed, carry_over=True)


def test_a_wrong_field_under_a_right_checksum_raises_nothing_else():
    old = Session(Table(shop(count=8)), max_questions=1)
    old.answer("left")
    document, table, refused = SEAL.unseal(old.to_json()), Table(shop(count=9)), 0
    index = next(iter(document["rows"]))
    places = [(document, key) for key in ("rows", "scored", "differences", "doubts")]
    for node, key in [*places, (document["rows"], index), (document["rows"][index], "price")]:
        original = node[key]
        for node[key] in (None, -1, "x", [], [[1]], {}, {"1": 1}):
            try:
                Session.from_json(SEAL.seal(document), table, carry_over=True).to_json()
            except SessionMismatch:
                refused += 1
        node[key] = original
    assert refused > 25


def test_version_1_can_be_carried_once_it_is_saved_again():
    options = {"label": "street", "prefer": {"rent": "low"}}
    text = (FIXTURES / "version-1-table.json").read_text()
    same = Table(FIXTURES / "flats.csv", **options)
    changed = Table(pd.read_csv(FIXTURES / "flats.csv")[::-1], **options)
    with pytest.raises(SessionMismatch, match=r"version 1.*save it again"):
        Session.from_json(text, changed, carry_over=True)
    old = Session.from_json(text, same, carry_over=True)
    session = Session.from_json(old.to_json(), changed, carry_over=True)
    assert session.comparisons == tuple(
        Comparison(7 - pair.left, 7 - pair.right, pair.answer) for pair in old.comparisons
    )


def as_version_1(session, table):
    """As if the release that wrote it had read `table` the way that `session` reads its own."""
    document = SEAL.unseal(session.to_json())
    later = ("rows", "scored", "differences", "doubts")
    document = {key: value for key, value in document.items() if key not in later}
    return SEAL.seal(document | {"version": 1, "fingerprint": table.fingerprint()})


@pytest.mark.parametrize(
    "reading", [{"label": "brand"}, {"where": "price>400"}, {"prefer": {"price": "high"}}], ids=str
)
def test_version_1_opens_whole_and_goes_on_where_the_table_is_now_read_differently(reading):
    old, table = finished(shop()), Table(shop(), ignore="margin", **reading)
    session = Session.from_json(as_version_1(old, table), table)
    assert (session.result.best.index, story(session)) == (old.result.best.index, story(old))
    assert session.comparisons == old.comparisons
    likings = {weight.name: weight.liking for weight in table.explain(session.result.weights)}
    assert likings["size"] == "higher"
    assert sorted(session.ranking()[0]) == table.indices.tolist()
    session.undo()
    session.answer("skip")
    result = elicit.run(session, LinearOracle(np.ones(table.width)))
    assert result.best.index in table.indices
    assert Session.from_json(session.to_json(), table).result == result


@pytest.mark.parametrize("where", ["price>300", "brand=Acme"])
def test_known_accepts_rows_that_a_limit_excludes(where):
    records = shop()
    known, table = finished(records, epsilon=0).comparisons, Table(records, where=where)
    assert any(pair.left not in table.indices for pair in known)
    assert_best(elicit.run(elicit.search(table, known=known, epsilon=0), shopper), table, records)
    session = Session(table, known=known)
    assert Session.from_json(session.to_json(), table).to_json() == session.to_json()
    with pytest.raises(InvalidInput, match="no row"):
        elicit.search(table, known=[replace(known[0], left=120)])


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
)
def test_a_copy_goes_its_own_way(twin):
    old = Session(Table(shop(), ignore="margin"))
    old.answer("left")
    session, _ = carried(old, shop()[::2])
    before, other = session.to_json(), twin(session)
    assert other.to_json() == before
    other.answer("left")
    assert session.to_json() == before
    session.answer("right")
    assert [each.comparisons[-1].answer for each in (other, session)] == [Answer.LEFT, Answer.RIGHT]
    with pytest.raises(InvalidInput, match="iterator"):
        twin(Session(iter(np.eye(3))))
