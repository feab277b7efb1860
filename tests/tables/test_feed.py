import asyncio
import sqlite3
import threading
import weakref
from collections import namedtuple
from dataclasses import make_dataclass

import numpy as np
import pandas as pd
import polars as pl
import pytest

import elicit
from elicit import Answer, Comparison, Feed, InvalidInput, Session, Table
from elicit.methods import Adaptive, Tolerant
from elicit.methods.settings import METHODS
from elicit.rows.source import Block
from elicit.tables.feed import encoding


def shop(count, seed=0):
    rng = np.random.default_rng(seed)
    return [
        {
            "name": f"item {at}",
            "price": int(rng.integers(100, 900)),
            "size": int(rng.integers(10, 90)),
            "brand": str(rng.choice(["Acme", "Bolt", "Core"])),
        }
        for at in range(count)
    ]


def worth(record):
    return (
        9 * record["size"] - record["price"] + {"Bolt": 150, "Zeta": 2000}.get(record["brand"], 0)
    )


def shopper(question):
    return max(question.items, key=lambda item: worth(item.record))


def pages(records, size=40, log=None):
    for first in range(0, len(records), size):
        if log is not None:
            log.append(first)
        yield records[first : first + size]


async def later(pieces):
    for piece in pieces:
        await asyncio.sleep(0)
        yield piece


def read(feed):
    return Block.join(*feed.blocks())


def run_async(search, oracle=shopper, **options):
    return asyncio.run(asyncio.wait_for(elicit.run_async(search, oracle, **options), 60))


def database(records):
    connection = sqlite3.connect(":memory:")
    connection.execute("create table shop (name, price, size, brand)")
    connection.executemany("insert into shop values (:name, :price, :size, :brand)", records)
    return connection.execute("select * from shop")


SHOP = shop(300)
Row, Product = namedtuple("Row", SHOP[0]), make_dataclass("Product", SHOP[0])


def refilled(records):
    one = {}
    for record in records:
        one.update(record)
        yield one


@pytest.mark.parametrize(
    "form",
    [
        iter,
        refilled,
        database,
        lambda records: pages(records, 7),
        lambda records: [records[0], [], records[1:299], records[299]],
        lambda records: (Row(**record) for record in records),
        lambda records: pages([Product(**record) for record in records]),
        lambda records: map(pd.DataFrame, pages(records)),
        lambda records: map(pl.DataFrame, pages(records)),
    ],
)
def test_every_form_is_read_as_a_table_of_the_sample_would(form):
    rows, table = read(Feed(form(SHOP), sample=100)), Table(SHOP[:100])
    assert rows.indices.tolist() == list(range(300))
    assert [rows.item(at).record for at in range(300)] == SHOP
    np.testing.assert_array_equal(rows.vectors[:100, : table.width], table.vectors)
    assert not rows.vectors[:, table.width :].any()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_shows_and_picks_rows_with_their_records(method):
    def careful(question):
        for item in filter(None, (*question.items, question.progress.best)):
            assert item.record == SHOP[item.index]
        return shopper(question)

    method = {"adaptive": Adaptive(60), "tolerant": Tolerant(buffer=60)}.get(method, method)
    search = elicit.search(Feed(pages(SHOP), sample=50), method=method, max_questions=6)
    result = elicit.run(search, careful)
    assert all(item.record == SHOP[item.index] for item in (*result.top, *result.runners_up))
    assert (type(result.best.record), result.rows_seen) == (dict, 300)


@pytest.mark.parametrize("method", ["adaptive", "tolerant"])
def test_it_asks_after_the_sample_and_reads_on_between_questions(method):
    fetched, at_questions = [], []

    def watching(question):
        at_questions.append(len(fetched))
        return shopper(question) if question.number < 5 else "stop"

    feed = Feed(pages(shop(3000), 50, fetched), sample=100)
    elicit.run(elicit.search(feed, method=method), watching)
    assert at_questions[0] == 2
    assert 2 < at_questions[2] < 30


def test_records_live_only_as_long_as_their_rows_are_held():
    class Cell:
        pass

    def marked(record):
        alive.add(cell := Cell())
        counts.append(len(alive))
        return record | {"mark": cell}

    alive, counts = weakref.WeakSet(), []
    feed = Feed(map(marked, shop(4000)), sample=100, ignore="mark")
    result = elicit.run(elicit.search(feed, method=Adaptive(buffer=100)), shopper)
    assert result.best.record["mark"] in alive
    assert max(counts) < 2000 < result.rows_seen


def test_a_late_category_is_scored_and_can_win():
    records = [*SHOP, {"name": "new", "price": 500, "size": 50, "brand": "Zeta"}]
    feed = Feed(records, sample=100)
    result = elicit.run(elicit.search(feed), shopper)
    assert (result.best.index, result.status) == (300, "certified")
    assert feed.notes == (
        '"brand" has a new value, "Zeta", first in row index 300; it is scored from there on.',
    )


@pytest.mark.parametrize("column", ["brand", "size"])
def test_a_column_that_is_constant_in_the_sample_counts_later(column):
    records = [record | {column: SHOP[0][column]} for record in SHOP[:60]] + SHOP[60:]
    result = elicit.run(elicit.search(Feed(records, sample=50), epsilon=0), shopper)
    assert worth(result.best.record) == max(map(worth, records))


def test_surprises_get_notes_and_leave_the_records_whole(monkeypatch):
    monkeypatch.setattr(encoding, "SPARES", 1)
    changes = [{"price": "ask"}, {"colour": "red"}, {"brand": "Yo"}, {"brand": "Zeta"}, {"tax": 5}]
    usual = [record | {"tax": None} for record in SHOP[:50]]
    odd = [usual[0] | change for change in changes] + [{"name": "bare", "price": 200}]
    feed = Feed(usual + odd, sample=50)
    rows, notes = read(feed), "\n".join(feed.notes)
    assert [rows.item(at).record for at in range(50, 55)] == odd[:5]
    assert rows.item(55).record["size"] is None
    for words in (
        '"ask" (row index 50)',
        '"colour" is a new',
        '"Zeta" (row index 53), which is not',
    ):
        assert words in notes
    assert '"size" is absent from 1 row' in notes
    assert '"tax" is a new' in notes
    doubts = [list(feed.doubts(rows.item(at))) for at in range(50, 56)]
    assert doubts == [["price"], [], [], ["brand"], [], ["size", "brand"]]


@pytest.mark.parametrize(
    ("where", "meets"),
    [
        ("price<=300", lambda record: record["price"] <= 300),
        ("brand=Core", lambda record: record["brand"] == "Core"),
        ("brand=acme,core", lambda record: record["brand"] != "Bolt"),
        ("brand!=Bolt", lambda record: record["brand"] != "Bolt"),
        ("new=yes", lambda record: record["new"]),
    ],
)
def test_limits_hold_for_values_that_the_sample_lacks(where, meets):
    records = sorted(SHOP, key=lambda record: (record["brand"], -record["price"]))
    records = [record | {"new": at > 250} for at, record in enumerate(records)]
    rows = read(Feed(records, sample=40, where=where))
    assert rows.indices.tolist() == [at for at, record in enumerate(records) if meets(record)]


def test_options_reach_the_method_and_known_may_name_an_excluded_row():
    dear = next(at for at, record in enumerate(SHOP) if record["price"] > 500)
    feed = Feed(SHOP, sample=50, columns="price", prefer={"price": "low"}, where="price<=500")
    known = [Comparison(dear, dear + 1, Answer.RIGHT)]
    result = elicit.run(elicit.search(feed, epsilon=0, known=known), None)
    assert result.best.record["price"] == min(record["price"] for record in SHOP)
    assert [column.kind for column in feed.columns].count("number") == 1


@pytest.mark.parametrize("method", ["adaptive", "tolerant"])
@pytest.mark.parametrize("liked", [min, max])
def test_known_rows_outside_the_limits_teach_and_are_never_picked(method, liked):
    records = [{"price": 100 + at * 37 % 120, "sold": at % 10 == 3} for at in range(120)]
    ends = sorted(range(120), key=lambda at: records[at]["price"], reverse=liked is max)
    records[ends[0]]["sold"] = True
    sold = [at for at in ends if records[at]["sold"]]
    known = [Comparison(one, other, Answer.LEFT) for one in sold[:3] for other in sold[-3:]]
    feed = Feed(records, sample=30, columns="price", where="sold=no")
    search = elicit.search(feed, method=method, known=known, epsilon=0, top=2, max_questions=0)
    result = elicit.run(search, None)
    # On a line these answers settle it. A taste that bends may peak short of the very end.
    plausible = 1 if method == "adaptive" else 30
    assert result.best.index in [at for at in ends if at not in sold][:plausible]
    assert not any(item.record["sold"] for item in (*result.top, *result.runners_up))


def test_no_proof_rests_on_a_known_row_whose_category_is_excluded():
    records = [{"price": 100 + at, "colour": "red" if at % 2 else "blue"} for at in range(40)]
    known = [Comparison(38, 1, Answer.LEFT)]  # for being blue, and not for being dear
    search = elicit.search(Feed(records, where="colour=red"), known=known, epsilon=0)
    result = elicit.run(search, lambda question: min(question.items, key=lambda item: item.index))
    assert result.best.index == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Feed("shop.csv"), "use elicit.Table"),
        (lambda: Feed(SHOP, sample=1), "sample must be"),
        (lambda: read(Feed([])), "no rows"),
        (lambda: read(Feed([SHOP[:3], 7])), 'row index 3 is "7"'),
        (lambda: read(Feed(SHOP, where="price<0")), "no row meets"),
        (lambda: read(Feed(SHOP, ignore="prise")), "prise"),
        (lambda: read(Feed(SHOP, sample=20, columns="name")), "must fit in the sample"),
        (lambda: [read(feed) for feed in [Feed(SHOP)] * 2], "read already"),
    ],
)
def test_bad_feeds_are_named(make, message):
    with pytest.raises(InvalidInput, match=message):
        make()


def test_an_async_source_is_read_by_run_async_and_by_nothing_else():
    feed = Feed(later(pages(SHOP)), sample=50)
    for start in (Session, lambda rows: next(elicit.search(rows))):
        with pytest.raises(InvalidInput, match="only by run_async"):
            start(feed)
    expected = elicit.run(elicit.search(Feed(SHOP, sample=50)), shopper)
    assert run_async(elicit.search(feed)) == expected
    assert run_async(elicit.search(Feed(later(SHOP), sample=50))) == expected


def test_an_sqlite_cursor_is_read_in_its_own_thread():
    assert run_async(elicit.search(Feed(database(SHOP), sample=50))).rows_seen == 300
    assert run_async(Session(Feed(database(SHOP), sample=50))).rows_seen == 300


@pytest.mark.parametrize("error", [ConnectionError, TimeoutError])
@pytest.mark.parametrize(("run", "wrap"), [(elicit.run, iter), (run_async, later)])
def test_a_sources_error_carries_the_answers(run, wrap, error):
    def broken():
        yield from pages(SHOP[:200])
        raise error("lost")

    with pytest.raises(error, match="lost") as caught:
        run(elicit.search(Feed(wrap(broken()), sample=50)), shopper)
    known = caught.value.answered
    assert known
    result = elicit.run(elicit.search(Feed(SHOP, sample=50), known=known, epsilon=0), shopper)
    assert worth(result.best.record) == max(map(worth, SHOP))
    assert not set(known) & set(result.comparisons)


def test_cancelling_reaches_a_source_that_never_answers():
    async def main():
        async def silent():
            try:
                yield SHOP[:10]
                task.cancel()
                await asyncio.Event().wait()
            finally:
                ended.append(threading.get_ident())

        search = elicit.search(Feed(silent()))
        task = asyncio.create_task(elicit.run_async(search, shopper))
        with pytest.raises(asyncio.CancelledError):
            await task
        assert search.gi_frame is None

    ended = []
    asyncio.run(main())
    assert ended == [threading.get_ident()]


def test_a_record_may_hold_a_list_of_parts():
    orders = [{"total": r["price"], "weight": r["size"], "items": [r]} for r in shop(20)]
    linked = [order | {"next": at + 1} for at, order in enumerate(orders)]
    for source in (orders, [linked]):
        feed = Feed(source, columns=["total"], prefer={"total": "low"})
        assert Session(feed).result.best.record["total"] == min(o["total"] for o in orders)


@pytest.mark.parametrize("form", [iter, np.array, pd.Series])
def test_options_may_be_any_iterable_as_for_a_table(form):
    def options():
        return {
            "ignore": form(["size"]),
            "where": form(["price<700", "price>200"]),
            "order": {"brand": form(["Core", "Acme", "Bolt"])},
        }

    feed = Feed(shop(60), **options())
    Session(feed)
    kinds = [column.kind for column in feed.columns]
    assert kinds == [column.kind for column in Table(shop(60), **options()).columns]
    assert kinds == ["label", "number", "ignored", "ordered"]
