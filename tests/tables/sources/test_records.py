import sqlite3
from collections import namedtuple
from contextlib import closing
from dataclasses import make_dataclass
from types import SimpleNamespace

import pydantic
import pytest

from elicit import Table

NAMES = ["name", "rent", "district"]
ROWS = [("Alder", 700, "North"), ("Birch", 950, "South"), ("Cedar", 820, "North")]


@pytest.fixture
def database():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("create table flats (name, rent, district)")
        connection.executemany("insert into flats values (?, ?, ?)", ROWS)
        yield connection


def assert_flats(source):
    records = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
    table = Table(source)
    assert [table.item(at).record for at in range(3)] == records
    assert table.fingerprint() == Table(records).fingerprint()


@pytest.mark.parametrize(
    "kind",
    [
        make_dataclass("Flat", NAMES, slots=True),
        namedtuple("Flat", NAMES),
        pydantic.create_model("Flat", name=str, rent=int, district=str),
    ],
)
def test_objects(kind):
    assert_flats(kind(**dict(zip(NAMES, row, strict=True))) for row in ROWS)


def test_cursors_and_their_rows(database):
    assert_flats(database.execute("select * from flats"))
    cursor = database.execute("select * from flats")
    assert_flats(SimpleNamespace(fetchone=cursor.fetchone, description=cursor.description))
    database.row_factory = sqlite3.Row
    assert_flats(database.execute("select * from flats").fetchall())


def test_a_join_keeps_columns_of_one_name(database):
    table = Table(database.execute("select rent, 2 * rent as rent from flats"))
    assert table.item(0).record == {"rent": 700, "rent (2)": 1400}


def test_a_set_is_a_list_in_one_order_whatever_its_hashes():
    class Tag(str):
        order = "abc"

        def __hash__(self):
            return Tag.order.index(self)

    def table(order):
        Tag.order = order
        return Table([{"size": n % 5, "tags": set(map(Tag, "abc"[: n % 4]))} for n in range(12)])

    assert table("abc").fingerprint() == table("cba").fingerprint()
    assert sorted(table("abc").attributes[1].levels) == ["a", "b", "c"]
