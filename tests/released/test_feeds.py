"""A `Feed` reads records as they arrive, from every documented source."""

import asyncio
import sqlite3
from contextlib import closing

import polars as pl
import pytest

import elicit
from elicit import Feed, Session

STOCK = [{"name": f"lamp {n}", "price": 20 + n * 7 % 40, "watts": 5 + n % 6} for n in range(40)]
PAGES = [STOCK[first : first + 10] for first in range(0, 40, 10)]
OPTIONS = {"sample": 30, "columns": "price", "where": "price>=25"}
BEST = next(index for index, row in enumerate(STOCK) if row["price"] == 25)


def cheapest(question):
    return min(question.items, key=lambda item: item.record["price"])


@pytest.mark.parametrize("form", ["records", "pages", "frames", "cursor"])
def test_every_source(form):
    with closing(sqlite3.connect(":memory:")) as base:
        base.execute("create table stock (name, price, watts)")
        base.executemany("insert into stock values (:name, :price, :watts)", STOCK)
        source = {
            "records": iter(STOCK),
            "pages": iter(PAGES),
            "frames": map(pl.DataFrame, PAGES),
            "cursor": base.execute("select * from stock"),
        }[form]
        feed = Feed(source, **OPTIONS)
        result = elicit.run(elicit.search(feed, epsilon=0), cheapest)
    assert (result.best.index, result.status) == (BEST, "certified")
    assert dict(result.best.record) == STOCK[BEST]
    assert {column.name: column.kind for column in feed.columns}["price"] == "number"


def test_an_async_source():
    async def pages():
        for page in PAGES:
            yield page

    async def chat():
        return await elicit.run_async(elicit.search(Feed(pages(), **OPTIONS), epsilon=0), cheapest)

    assert asyncio.run(chat()).best.index == BEST


def test_a_session_asks_and_the_notes_grow():
    feed = Feed(iter([*STOCK, {"name": "odd", "price": 45, "watts": "ask us"}]), sample=30)
    result = elicit.run(Session(feed, method="tolerant", choices=3, max_questions=3), cheapest)
    assert result.rows_seen == 41
    assert any("watts" in note for note in feed.notes)


def test_an_error_from_the_source_keeps_its_type_and_gains_the_answers():
    def pages():
        yield from PAGES
        raise ConnectionError

    given = []
    with pytest.raises(ConnectionError) as failed:
        elicit.run(
            elicit.search(Feed(pages(), **OPTIONS)), lambda q: given.append(q) or cheapest(q)
        )
    assert len(failed.value.answered) == len(given)
