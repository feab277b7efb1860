"""JSON as APIs send it, in a file, as a mapping, and page by page."""

import io
import json
from dataclasses import make_dataclass

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import elicit
from elicit import Feed, InvalidInput, Session, Table

LAMPS = [
    {"name": f"Lamp {n}", "price": 20 + (n * 7 + 5) % 36, "watts": 5 + n % 6} for n in range(36)
]
CHEAPEST = min(range(36), key=lambda at: LAMPS[at]["price"])
NESTED = [
    {
        "name": lamp["name"],
        "price": {"amount": lamp["price"], "tax": {"rate": 7 + 12 * (at % 2)}},
        "shop": None if at == 2 else {"town": "NS"[at % 5 % 2] + "by", "street": f"Road {at}"},
        "looks": [(at * step % 11) / 4 for step in range(64)],
    }
    for at, lamp in enumerate(LAMPS)
]


def keyed(rows):
    return {row["name"]: {"price": row["price"], "watts": row["watts"]} for row in rows}


ENVELOPES = {
    "items": lambda rows: {"items": rows, "next": None},
    "results": lambda rows: {"results": rows},
    "hits": lambda rows: {"total_count": 36, "page": 1, "hits": rows},
    "data": lambda rows: {"object": "list", "data": rows, "has_more": True},
    "data.rows": lambda rows: {"data": {"rows": rows, "pageInfo": {}}},
    "shops": lambda rows: {"shops": rows, "total": 36, "region": {"centre": [8.5, 47.4]}},
    "lamps": lambda rows: {"facets": [{"watts": 5}], "lamps": rows, "cursor": "a"},
    "models": lambda rows: {"status": "ok", "models": keyed(rows)},
    "": keyed,
}


def records(table):
    return [record for _, record in table.records()]


def pick(pieces, price="price", **options):
    def cheaper(question):
        return min(question.items, key=lambda item: item.record[price])

    feed = Feed(pieces, sample=20, columns=price, **options)
    return elicit.run(elicit.search(feed, epsilon=0), cheaper)


@pytest.mark.parametrize("path", ENVELOPES)
def test_the_rows_are_found_in_a_reply(save, path):
    reply = ENVELOPES[path](LAMPS)
    for source in (
        reply,
        save(json.dumps(reply), "json"),
        save(json.dumps(reply, indent=2), "txt"),
    ):
        table = Table(source)
        assert records(table) == LAMPS
        assert (f'"{path}"' if path else "entries of the object") in table.notes[0]


@pytest.mark.parametrize("path", ENVELOPES)
def test_a_feed_and_a_file_take_the_same_pages(save, path):
    pages = [ENVELOPES[path](rows) for rows in (LAMPS[:12], [], LAMPS[12:34], LAMPS[34:], [])]
    pages.insert(2, {})
    result = pick(pages)
    assert (result.best.index, result.rows_seen, result.status) == (CHEAPEST, 36, "certified")
    for indent in (None, 1):
        text = "\n".join(json.dumps(page, indent=indent) for page in pages)
        assert records(Table(save(text, "jsonl"))) == LAMPS


def test_a_reply_may_be_an_object_and_is_fetched_no_sooner_than_needed():
    reply, fetched = make_dataclass("Reply", ["rows", "cursor"]), []
    pages = (fetched.append(at) or reply(LAMPS, "a") for at in range(100))
    assert next(Feed(pages, sample=20).blocks()).item(3).record == LAMPS[3]
    assert fetched == [0]


@pytest.mark.parametrize("empty", [{}, {"items": [], "next": None}])
def test_an_empty_page_is_no_row(save, empty):
    assert pick([empty, LAMPS[:30], empty, LAMPS[30:], empty]).rows_seen == 36
    for source in (empty, save(json.dumps(empty), "json")):
        with pytest.raises(InvalidInput, match="no rows"):
            Table(source)


def test_an_error_in_place_of_a_page_is_not_passed_over():
    with pytest.raises(InvalidInput, match=r'under "items", but not .*too many requests'):
        pick([{"items": LAMPS, "next": 2}, {"error": "too many requests"}])


@pytest.mark.parametrize(
    "parts",
    [
        lambda lamp: {"reviews": [{"stars": 4}] * 12, "count": 12},
        lambda lamp: {"bulbs": [], "next": None},
        lambda lamp: {"sizes": {size: {"price": 3} for size in "SML"}},
    ],
)
def test_a_record_with_parts_of_its_own_stays_a_row(save, parts):
    rows = [lamp | parts(lamp) for lamp in LAMPS]
    assert pick(rows).best.index == CHEAPEST
    assert len(Table(save("\n".join(map(json.dumps, rows)), "jsonl"))) == 36


def test_a_reply_may_be_copied_with_its_code_fence(save):
    text = f"```json\n// lamps\n{json.dumps({'results': LAMPS})}\n```\n"
    assert records(Table(save(text, "json"))) == LAMPS


def test_a_key_does_not_replace_a_name():
    table = Table({f"sku-{at}": lamp for at, lamp in enumerate(LAMPS)})
    assert table.item(1).record == {"key": "sku-1"} | LAMPS[1]


def test_columns_are_not_taken_for_an_envelope(save):
    frame = pd.DataFrame(LAMPS)
    columns = frame.to_dict("list")
    for source in (frame.to_dict(), save(frame.to_json()), save(json.dumps(columns))):
        assert records(Table(source)) == LAMPS
    assert Table(columns | {"twin": LAMPS}).item(1).record["twin"] == LAMPS[1]


@pytest.mark.parametrize("lone", [LAMPS[0], {"price": {"amount": 3}, "tags": ["a", "b"]}])
def test_a_lone_object_is_one_row_with_a_note(save, lone):
    table = Table(save(json.dumps(lone), "json"))
    assert len(table) == 1
    assert any("one object" in note for note in table.notes)


@pytest.mark.parametrize("form", ["records", "json", "pandas", "polars", "arrow", "parquet", "big"])
def test_fields_are_columns_and_a_list_stays_one_cell(form, use_batches):
    file = io.BytesIO()
    pl.DataFrame(NESTED).write_parquet(file)
    if form == "big":
        use_batches()
    source = {
        "records": NESTED,
        "json": io.StringIO(json.dumps(NESTED)),
        "pandas": pd.DataFrame(NESTED),
        "polars": pl.DataFrame(NESTED),
        "arrow": pa.Table.from_pylist(NESTED),
    }.get(form, io.BytesIO(file.getvalue()))
    table = Table(source, where="price.amount<50")
    kinds = {column.name: column.kind for column in table.columns}
    assert (kinds["price.amount"], kinds["shop.town"]) == ("number", "category")
    added = {
        "price.amount": LAMPS[2]["price"],
        "price.tax.rate": 7,
    }
    assert table.item(2).record == NESTED[2] | added | {"shop.town": None, "shop.street": None}


def test_a_feed_reads_the_fields_of_its_later_rows():
    result = pick(iter(NESTED), "price.amount", where="price.tax.rate>0")
    assert CHEAPEST > 20
    assert (result.best.index, result.status) == (CHEAPEST, "certified")


def test_a_lookup_table_stays_one_cell():
    rows = [
        lamp | {"votes": {f"user {at} {n}": 1 for n in range(99)}} for at, lamp in enumerate(LAMPS)
    ]
    assert [column.name for column in Table(rows).columns] == [*LAMPS[0], "votes"]


def test_a_session_on_fields_is_carried_over():
    session = Session(Table(NESTED, columns="price.amount"), method="tolerant")
    session.answer("left")
    changed = Table(NESTED[::-1], columns="price.amount")
    ((question, _),) = Session.from_json(session.to_json(), changed, carry_over=True).history
    assert question.left.index == 35 - session.history[0][0].left.index
