import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import elicit
from elicit import Crowd, Feed, InvalidInput, Session, Table, Wish
from elicit.tables.cells.embeddings import sketch

RANDOM = np.random.default_rng(3)
TRAITS = RANDOM.normal(size=(240, 3))  # what the simulated pictures differ in
VECTORS = 1 + TRAITS @ RANDOM.normal(size=(3, 384)) + 0.5 * RANDOM.normal(size=(240, 384))
VECTORS = VECTORS.astype(np.float32).astype(float)
ALL = [
    {"name": f"Print {at}", "price": int(RANDOM.integers(20, 400)), "looks": vector.tolist()}
    for at, vector in enumerate(VECTORS)
]
ROWS = ALL[:120]
WORTH = {row["name"]: trait for row, trait in zip(ALL, TRAITS[:, 0], strict=True)}


def with_cell(cell, at=7, rows=ROWS):
    return [row | {"looks": cell} if index == at else row for index, row in enumerate(rows)]


def by_looks(question):
    return max(question.items, key=lambda item: WORTH[item.record["name"]])


def answered(rows, count=6, **options):
    session = Session(rows, **{"method": "tolerant", "choices": 4, "seed": 0} | options)
    while session.question and session.question.number <= count:
        session.answer(by_looks(session.question))
    return session


def fit_to_looks(session, rows):
    indices, scores = session.ranking()
    return np.corrcoef(scores, [WORTH[rows[at]["name"]] for at in indices])[0, 1]


@pytest.fixture(params=["arrays", "pandas", "list", "array", "parquet", "batches", "json"])
def opened(request, tmp_path, use_batches):
    """Makes a table of some records by way of each source."""

    def opened(rows, **options):
        frame, path = pl.DataFrame(rows), tmp_path / f"rows.{request.param}"
        match request.param:
            case "arrays":
                rows = [r | {"looks": r["looks"] and np.float32(r["looks"])} for r in rows]
                return Table(rows, **options)
            case "pandas":
                return Table(pd.DataFrame(rows), **options)
            case "array" if frame["looks"].list.len().drop_nulls().n_unique() == 1:
                return Table(frame.cast({"looks": pl.Array(pl.Float32, 384)}), **options)
            case "list" | "array":
                return Table(frame, **options)
            case "json":
                path.write_text(json.dumps(rows))
            case _:
                frame.write_parquet(path)
        if request.param == "batches":
            use_batches(rows=50)
        return Table(path, **options)

    return opened


def test_every_source_gives_the_same_components(opened):
    rows = with_cell(None)
    table, plain = opened(rows), Table(rows)
    assert [column.kind for column in table.columns] == ["label", "number", "embedding"]
    assert table.columns[2].detail.startswith("384 numbers; scored by 16 components")
    assert table.summary() == "120 rows; scoring 1 number, 1 embedding; only shown: name"
    assert table.vectors == pytest.approx(plain.vectors, abs=1e-4)
    assert table.fingerprint() == plain.fingerprint()
    assert table.item(3).record["looks"] == ROWS[3]["looks"]
    assert pickle.loads(pickle.dumps(table)).item(3).record["looks"] == ROWS[3]["looks"]
    assert np.array_equal(table.encode([table.cells(3)]).vectors[0], table.item(3).vector)


def test_the_components_weigh_as_much_as_one_number_and_keep_the_likenesses():
    components = Table(ROWS).vectors[:, 1:]
    assert components.var(axis=0).sum() == pytest.approx(1, abs=1e-4)
    points = VECTORS[:120] / np.linalg.norm(VECTORS[:120], axis=1, keepdims=True)
    points -= points.mean(axis=0)
    likenesses = (components @ components.T).ravel(), (points @ points.T).ravel()
    assert np.corrcoef(*likenesses)[0, 1] > 0.98


def test_numbers_that_are_written_as_text_count():
    rows = [row | {"looks": list(map(str, row["looks"]))} for row in ROWS[:20]]
    assert np.array_equal(Table(rows).vectors, Table(ROWS[:20]).vectors)


def test_the_sketch_is_that_of_stored_saves():
    assert sketch(list(range(1, 401)))[:44] == "400 numbers:iYiHh3qF19oq1nnbgYbbhi/R2DAo2CjO"


def test_no_number_is_shown():
    session = answered(ROWS, max_questions=3)
    item, number = session.result.best, "<384 numbers>"
    assert repr(item.record["looks"]) == item.to_dict()["record"]["looks"] == number
    assert len(json.dumps(session.result.to_dict())) < 10_000
    assert np.array_equal(item.record["looks"], VECTORS[item.index])


@pytest.mark.parametrize("cell", [None, [], [0.0] * 384, float("nan"), "n/a"])
def test_an_empty_cell_is_missing(cell):
    table = Table(with_cell(cell))
    item = table.item(7)
    assert (item.record["looks"], table.doubts(item)) == (None, {"looks": "missing"})
    assert not item.vector[1:].any()


BAD = [
    ([1.0] * 383, "383 numbers"),
    ([1.0] * 383 + [float("nan")], "384 numbers with NaN or infinity among them"),
    ([1.0] * 383 + [float("inf")], "384 numbers with NaN or infinity among them"),
]


@pytest.mark.parametrize("at", [0, 77])
@pytest.mark.parametrize(("cell", "words"), BAD)
def test_a_bad_vector_is_named(opened, cell, words, at):
    rows = with_cell(cell, at, ROWS[:80])
    with pytest.raises(InvalidInput, match=rf'"looks" has {words} \(row index {at}\).* 384 finite'):
        opened(rows)
    assert opened(rows, ignore="looks").width == 1


@pytest.mark.parametrize(
    ("cell", "words"), [*BAD, ([None] * 384, "384 numbers with"), ("soon", "something other")]
)
def test_a_bad_vector_in_a_feed_is_named(cell, words):
    feed = Feed(iter(with_cell(cell, 101)), sample=50)
    with pytest.raises(InvalidInput, match=rf'"looks" has {words}.* \(row index 101\)'):
        list(feed.blocks())


@pytest.mark.parametrize(
    "cells",
    [
        [[at, 2.5] * 7 for at in range(9)],
        [list(range(16 + at)) for at in range(9)],
        [[f"tag {at}"] * 16 for at in range(9)],
        [bytearray([at] * 16) for at in range(9)],
    ],
)
def test_other_lists_are_no_embeddings(cells):
    rows = [{"price": 10 + at * at, "sizes": cell} for at, cell in enumerate(cells)]
    assert Table(rows).columns[1].kind in ("list", "label")
    with pytest.raises(InvalidInput, match="equally long lists of 16 or more numbers"):
        Table(rows, kinds={"sizes": "embedding"})


@pytest.mark.parametrize("role", ["label", "ignore"])
def test_an_option_keeps_the_vectors_as_they_were(opened, role):
    table = opened(ROWS[:20], **{role: "looks"})
    assert (table.width, list(table.item(3).record["looks"])) == (1, ROWS[3]["looks"])


@pytest.mark.parametrize("said", [{"prefer": {"looks": "high"}}, {"where": "looks>1"}])
def test_an_embedding_has_no_values_to_name(said):
    with pytest.raises(InvalidInput, match='"looks" is an embedding'):
        Table(ROWS, **said)
    with pytest.raises(InvalidInput, match='"looks" is an embedding'):
        Session(ROWS).say(Wish(**said))


def test_the_components_are_those_of_the_rows_that_meet_the_limits():
    cheap = Table([row for row in ROWS if row["price"] <= 200])
    assert Table(ROWS, where="price<=200").vectors == pytest.approx(cheap.vectors, abs=1e-4)


def test_few_rows_have_few_components():
    assert Table(ROWS[:5], columns="looks").width == 4
    same = Table([row | {"looks": ROWS[0]["looks"]} for row in ROWS]).columns[2]
    assert (same.kind, same.detail) == ("ignored", "always the same 384 numbers")


def test_looks_are_learnt_and_said_to_matter_and_no_more():
    rows = [{"price": row["price"], "looks": row["looks"]} for row in ROWS]
    session = Session(rows, method="tolerant", choices=4, seed=0, max_questions=15, epsilon=0.001)
    while question := session.question:
        session.answer(max(question.items, key=lambda item: TRAITS[item.index, 0]))
    assert fit_to_looks(session, ROWS) > 0.8
    (liking,) = session.result.taste
    assert (liking.name, liking.liking, liking.curve) == ("looks", "its looks", ())
    assert Table(ROWS).explain(session.result.weights)[0].liking == "its looks"


def test_a_proof_says_that_it_is_about_the_components():
    search = elicit.search(Table(ROWS[:20]), method="adaptive", seed=0)
    result = elicit.run(search, lambda question: max(question.items, key=lambda i: i.vector[1]))
    assert result.verdict.startswith("Proved")
    assert result.verdict.endswith('of the columns, with "looks" reduced to 16 numbers.')


def test_a_wish_sets_how_much_looks_count():
    def lead_of_looks(wish):
        session = Session(table, method="tolerant", seed=0, max_questions=2)
        session.say(wish)
        while session.question:
            session.answer(by_looks(session.question))
        return {each.name: each.share for each in table.explain(session.result.weights)}["looks"]

    table = Table(ROWS)
    assert lead_of_looks(Wish(ignore="looks")) + 0.2 < lead_of_looks(Wish(matters="looks"))


def test_a_feed_places_later_rows_by_their_looks():
    blocks = list((feed := Feed(iter(ALL), sample=120)).blocks())
    assert np.array_equal(blocks[1].vectors, Table(ROWS).encode(ALL[120:]).vectors)
    assert blocks[1].item(0).record["looks"] == ALL[120]["looks"]
    assert (feed.notes, feed.against_proof(), feed.doubts(blocks[1].item(0))) == ((), [], {})
    search = elicit.search(Feed(iter(ALL), sample=60), choices=4, max_questions=10, seed=0)
    assert WORTH[elicit.run(search, by_looks).best.record["name"]] > np.quantile(TRAITS[:, 0], 0.9)


@pytest.mark.parametrize("first", [None, ALL[0]["looks"]])
def test_a_feed_whose_first_rows_tell_no_looks_apart_proves_nothing(first):
    feed = Feed(iter([row | {"looks": first} for row in ALL[:50]] + ALL[50:100]), sample=50)
    list(feed.blocks())
    assert {doubt.column for doubt in feed.against_proof()} == {"looks"}


def test_a_save_is_small_and_opens_on_the_same_or_on_other_pictures():
    session = answered(ROWS, 8)
    text = session.to_json()
    assert len(text) < 3 * len(json.dumps(ROWS[0]))
    assert Session.from_json(text, ROWS).question == session.question
    for rows in (ROWS[::-1], ALL[60:], ALL[120:]):
        carried = Session.from_json(text, rows, carry_over=True)
        assert carried.question.number == 9
        assert fit_to_looks(carried, rows) > 0.7
        again = Session.from_json(carried.to_json(), rows)
        assert again.question == carried.question


def test_answers_about_vectors_of_another_length_prove_nothing():
    shorter = [row | {"looks": row["looks"][:64]} for row in ROWS]
    text = answered(ROWS, 2, method="adaptive", choices=2).to_json()
    carried = Session.from_json(text, shorter, carry_over=True)
    carried.answer(elicit.Answer.STOP)
    assert "questions 1 and 2 were set aside" in carried.result.verdict


def test_a_crowds_taste_for_looks_reaches_other_rows():
    crowd = Crowd(ROWS)
    for seed in range(6):
        crowd.add(answered(ROWS[::-1] if seed % 2 else ROWS, 5, seed=seed))
    text = crowd.to_json()
    assert len(text) < len(json.dumps(ROWS)) / 6
    for rows in (ROWS, ROWS[::-1], ALL[120:]):
        assert fit_to_looks(Crowd.from_json(text, rows), rows) > 0.7
        assert fit_to_looks(Session(rows, method="tolerant", crowd=crowd), rows) > 0.7
    question = next(elicit.search(Feed(iter(ALL[120:])), method="tolerant", crowd=crowd, seed=0))
    assert WORTH[by_looks(question).record["name"]] > 1
