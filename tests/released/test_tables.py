"""Each source, option and member of `Table`, and the flag for each option."""

import io
import sqlite3
from collections import namedtuple
from contextlib import closing
from dataclasses import make_dataclass

import numpy as np
import polars as pl
import pytest

import elicit
from elicit import Session, Table
from elicit.tables import plain_text

SHOP = """\
name,price,size,cut,boxed,listed,zone
a,100,1,Fair,yes,2024-01-05,1
b,200,4,Good,no,2024-03-01,2
c,300,2,Ideal,yes,2024-02-11,3
d,400,6,Fair,no,2024-06-30,1
e,500,3,Good,no,2024-04-17,2
f,650,5,Ideal,yes,2024-05-09,3
"""
CUTS = ["Fair", "Good", "Ideal"]


def kinds(table):
    return {column.name: column.kind for column in table.columns}


def unscored(table):
    return {name: kind for name, kind in kinds(table).items() if kind in ("label", "ignored")}


def pick(table, worth=None):
    """The index of the pick of someone who values `worth(record)`, or who answers nothing."""

    def oracle(question):
        if worth is None:
            return "stop"
        lead = worth(question.left.record) - worth(question.right.record)
        return "left" if lead > 0 else "right" if lead < 0 else "skip"

    return elicit.run(elicit.search(table, epsilon=0), oracle).best.index


def ranks(table):
    """The rows from the least to the most of their only column."""
    return np.argsort(table.vectors[:, 0]).tolist()


def column(*cells):
    return "name;value\n" + "".join(f"row {at};{cell}\n" for at, cell in enumerate(cells))


# The file, the options, the same as flags, and what they achieve.
OPTIONS = [
    (SHOP, {"columns": ["price", "size"]}, "--columns price,size", lambda t: len(unscored(t)) == 5),
    (SHOP, {"ignore": "size"}, "--ignore size", lambda t: kinds(t)["size"] == "ignored"),
    (
        SHOP,
        {"label": ["size", "zone"]},
        "--label size --label zone",
        lambda t: unscored(t) == dict.fromkeys(["name", "size", "zone"], "label"),
    ),
    *(
        (
            SHOP,
            {"columns": name, "prefer": {name: way}},
            f"--columns {name} --prefer {name}={way}",
            lambda t, best=best: pick(t) in best,
        )
        for name, way, best in [
            ("price", "low", [0]),
            ("price", "high", [5]),
            ("listed", "early", [0]),
            ("listed", "late", [3]),
            ("boxed", "no", [1, 3, 4]),
        ]
    ),
    (
        SHOP,
        {"columns": "cut", "order": {"cut": CUTS}, "prefer": {"cut": "high"}},
        "--columns cut --order cut=Fair,Good,Ideal --prefer cut=high",
        lambda t: kinds(t)["cut"] == "ordered" and pick(t) in (2, 5),
    ),
    (
        SHOP,
        {"columns": "price", "peaked": "price"},
        "--columns price --peaked price",
        lambda t: pick(t, lambda row: -((row["price"] - 310) ** 2)) == 2,
    ),
    (
        SHOP,
        {"where": ["price<=500", "cut!=Good"]},
        "--where price<=500 --where cut!=Good",
        lambda t: t.indices.tolist() == [0, 2, 3],
    ),
    (
        SHOP,
        {"kinds": {"zone": "category"}},
        "--kind zone=category",
        lambda t: kinds(t)["zone"] == "category",
    ),
    *(
        (column(*cells), {name: value}, f"--{name} {value}", lambda t, way=way: ranks(t) == way)
        for name, value, cells, way in [
            ("decimal", ",", ["1.299", "899", "950"], [1, 2, 0]),
            ("decimal", ".", ["1.299", "899", "950"], [0, 1, 2]),
            ("dates", "dmy", ["01/03/2024", "02/02/2024", "03/01/2024"], [2, 1, 0]),
            ("dates", "mdy", ["01/03/2024", "02/02/2024", "03/01/2024"], [0, 1, 2]),
        ]
    ),
    (
        "name,price\nŁódź,10\nKraków,25\n",
        {"encoding": "cp1250"},
        "--encoding cp1250",
        lambda t: t.item(0).record["name"] == "Łódź",
    ),
    (SHOP, {"picture": "name"}, "--picture name", lambda t: t.picture == "name"),
    (
        "name,tags\n" + 'a,red\nb,big\nc,"red,big"\n' * 2,
        {"kinds": {"tags": "list"}, "where": "tags=red"},
        "--kind tags=list --where tags=red",
        lambda t: kinds(t)["tags"] == "list" and t.indices.tolist() == [0, 2, 3, 5],
    ),
    (None, {"sheet": "Cheap"}, "--sheet Cheap", lambda t: len(t) == 3),
]


def write_workbook(file):
    import xlsxwriter

    frame = pl.read_csv(SHOP.encode())
    with xlsxwriter.Workbook(file) as book:
        frame.write_excel(book, "All")
        frame.head(3).write_excel(book, "Cheap")


@pytest.mark.parametrize(
    ("text", "options", "flags", "works"), OPTIONS, ids=[o[2] for o in OPTIONS]
)
def test_an_option_and_its_flag(text, options, flags, works, program, tmp_path):
    file, save = tmp_path / "table", tmp_path / "answers.json"
    if text is None:
        write_workbook(file)
    else:
        file.write_text(text, options.get("encoding", "utf-8"))
    table = Table(file, **options)
    assert works(table)
    # A save opens only on a table that was read with the same options.
    ran = program("pick", file, *flags.split(), "--method", "adaptive", "--save", save, keys="q")
    assert table.summary() in " ".join(ran.out.split())
    assert Session.from_json(save.read_text("utf-8"), table).result.best.index in table.indices


@pytest.mark.parametrize(
    "form",
    [
        "csv",
        "tsv",
        "stream",
        "parquet",
        "xlsx",
        "jsonl",
        "json",
        "polars",
        "pandas",
        "arrow",
        "records",
        "lists",
    ],
)
def test_every_source_reads_alike(form, tmp_path):
    frame, file = pl.read_csv(SHOP.encode()), tmp_path / "table"
    source = {
        "csv": lambda: frame.write_csv(file),
        "tsv": lambda: frame.write_csv(file, separator="\t"),
        "stream": lambda: io.BytesIO(SHOP.encode()),
        "parquet": lambda: frame.write_parquet(file),
        "xlsx": lambda: write_workbook(file),
        "jsonl": lambda: frame.write_ndjson(file),
        "json": lambda: frame.write_json(file),
        "polars": lambda: frame,
        "pandas": frame.to_pandas,
        "arrow": frame.to_arrow,
        "records": frame.to_dicts,
        "lists": lambda: frame.to_dict(as_series=False),
    }[form]()
    table = Table(file if source is None else source)
    assert " ".join(kinds(table).values()) == "label number number category flag date number"
    assert dict(table.item(1).record) == frame.row(1, named=True)
    assert table.vectors == pytest.approx(Table(frame).vectors)


@pytest.mark.parametrize(
    "cells",
    [
        ("$899", "$1,299", "$950k"),
        ("999,50 €", "1.299,00 €", "2.000,00 €"),
        ("(120)", "about 50", "60+"),
        ("9%", "15%", "70%"),
        ("512 GB", "1 TB", "1500 GB"),
        ("8:30 AM", "11:00 AM", "1:15 PM"),
        ("45m", "2h 30m", "3h"),
        ("31.01.2023", "01.02.2023", "01.01.2024"),
        ("Dec 2023", "Jan 2024", "Apr 2024"),
        ("10", "N/A", "30"),
    ],
    ids=" ".join,
)
def test_cells_keep_their_order(cells):
    assert ranks(Table(io.BytesIO(column(*cells).encode()))) == [0, 1, 2]


@pytest.mark.parametrize(
    ("limit", "kept"),
    [
        ("price<$200", [0]),
        ("price>500", [5]),
        ("listed<=2024-02-11", [0, 2]),
        ("cut>=Good", [1, 2, 4, 5]),
        ("cut=fair|Ideal", [0, 2, 3, 5]),
    ],
)
def test_limits(limit, kept):
    table = Table(io.BytesIO(SHOP.encode()), where=limit, order={"cut": CUTS})
    assert table.indices.tolist() == kept


def test_the_members():
    text = ("Prices in March\n\n" + SHOP).encode()
    table = Table(io.BytesIO(text), where="price>100", columns=["PRICE", "cut"])
    assert table.vectors.shape == (len(table), table.width)
    assert table.indices.tolist() == [1, 2, 3, 4, 5]
    assert not table.vectors.flags.writeable
    assert table.vectors.mean(axis=0) == pytest.approx(0)
    assert table.item(2) == elicit.Item(2, table.vectors[1])
    assert all(isinstance(column.detail, str) for column in table.columns)
    assert "5 of 6 rows" in table.summary()
    assert any("Prices in March" in note for note in table.notes)
    same = Table(io.BytesIO(text), where="price>100", columns=["PRICE", "cut"])
    assert same.fingerprint() == table.fingerprint() != Table(io.BytesIO(text)).fingerprint()

    prices = np.array([table.item(index).record["price"] for index in table.indices])
    most, least = table.explain(np.linalg.lstsq(table.vectors, prices.mean() - prices)[0])
    assert (most.name, most.liking, least.name) == ("price", "lower", "cut")
    assert most.share > 0.9 > least.share


def test_missing_cells_misspelt_names_and_control_characters():
    assert Table(io.BytesIO(column(10, "N/A", 30).encode())).item(1).record["value"] is None
    with pytest.raises(elicit.InvalidInput, match="price"):
        Table(io.BytesIO(SHOP.encode()), ignore="prise")
    assert (plain_text("a\x1b[31m"), plain_text(None)) == ("a\\x1b[31m", "missing")


def test_options_with_curly_quotes_and_dashes_keep_their_fingerprints():
    cells = {
        "age": ["0–9", "10–19", "0–9", "20–29"],
        "shop": ["Joe’s", "Ann’s", "Joe’s", "Ann’s"],
        "rent": [5, 7, 6, 9],
    }
    table = elicit.Table(cells, order={"age": ["0–9", "10–19", "20–29"]}, prefer={"shop": "Joe’s"})
    assert table.fingerprint().startswith("f6e1eff5bbf37aeb7d9366ce576dc1d2")
    cells["age"][2] = "0-9"
    table = elicit.Table(cells, order={"age": ["0–9", "0-9", "10–19", "20–29"]})
    assert table.fingerprint().startswith("1ce31da9b5597b09a93ab8410cc1bfb4")


def test_doubts_main_notes_and_the_picture():
    cells = {"photo": ["a.png", "b.png", "c.png"], "price": [10, None, 30], "size": [3, 1, 2]}
    table = Table(cells)
    assert (table.picture, Table(io.BytesIO(SHOP.encode())).picture) == ("photo", None)
    assert not table.doubts(table.item(0))
    ((name, why),) = table.doubts(table.item(1)).items()
    assert (name, type(why)) == ("price", str)
    noted = Table(io.BytesIO(("Prices in March\n\n" + SHOP).encode()))
    assert list(noted.main_notes) == list(noted.notes[:3]) != []


@pytest.mark.parametrize("form", ["dicts", "tuples", "dataclasses", "frame", "cursor"])
def test_records_need_no_table(form):
    names, rows = ["name", "price"], [("a", 30), ("b", 10), ("c", 20)]
    with closing(sqlite3.connect(":memory:")) as base:
        base.execute("create table shop (name, price)")
        base.executemany("insert into shop values (?, ?)", rows)
        source = {
            "dicts": lambda: [dict(zip(names, row, strict=True)) for row in rows],
            "tuples": lambda: [namedtuple("Row", names)(*row) for row in rows],
            "dataclasses": lambda: [make_dataclass("Row", names)(*row) for row in rows],
            "frame": lambda: pl.DataFrame(rows, names, orient="row"),
            "cursor": lambda: Table(base.execute("select * from shop")),
        }[form]()
    assert pick(source, lambda row: -row["price"]) == 1


@pytest.mark.parametrize("method", ["adaptive", "tolerant"])
def test_a_bare_list_of_names(method):
    def first_in_the_alphabet(question):
        return min(question.items, key=lambda item: str(*item.record.values()))

    names = ["Tansy", "Sorrel", "Clover", "Yarrow", "Fennel"]
    result = elicit.run(elicit.search(names, method=method), first_in_the_alphabet)
    assert (result.best.index, list(result.best.record.values())) == (2, ["Clover"])


@pytest.mark.parametrize(
    "cells",
    [
        ("Core i7 1.8GHz", "Core i5 2.3GHz", "Core i3 3.1GHz"),
        ("512GB SSD", "1TB HDD", "256GB SSD + 1TB HDD"),
        ("1366x768", "1280x1024", "1920x1080"),
        ("$12 to $14", "$10 to $20", "$16 to $18"),
    ],
    ids=" ".join,
)
def test_quantities_in_text_keep_their_order(cells):
    assert ranks(Table(io.BytesIO(column(*cells).encode()))) == [0, 1, 2]
