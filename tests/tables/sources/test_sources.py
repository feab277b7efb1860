import datetime as dt
import io
import json
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from elicit import InvalidInput, Table

CUTS = ["Fair", "Good", "Ideal"]


def parquet(rows, save):
    data = io.BytesIO()
    pl.DataFrame(rows).write_parquet(data)
    return save(data.getvalue(), "parquet")


SOURCES = {
    "polars": lambda rows, save: pl.DataFrame(rows),
    "lazy polars": lambda rows, save: pl.LazyFrame(rows),
    "pandas": lambda rows, save: pd.DataFrame(rows, index=range(len(rows), 0, -1)),
    "nullable pandas": lambda rows, save: pd.DataFrame(rows).convert_dtypes(),
    "arrow": lambda rows, save: pa.Table.from_pylist(rows),
    "generator": lambda rows, save: iter(rows),
    "columns": lambda rows, save: {name: [row[name] for row in rows] for name in rows[0]},
    "parquet": parquet,
    "json lines": lambda rows, save: save(
        "\n\n".join(json.dumps(row, default=str) for row in rows), "jsonl", encoding="utf-16"
    ),
    "json list": lambda rows, save: save(json.dumps(rows, default=str, indent=1), "txt"),
    "stream": lambda rows, save: io.StringIO(pl.DataFrame(rows).write_csv()),
}


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_the_same_table(flats, save, source):
    table = Table(SOURCES[source](flats, save))
    np.testing.assert_array_equal(table.vectors, Table(flats).vectors)
    record = table.item(4).record
    assert record | {"listed": str(record["listed"])} == flats[4] | {
        "listed": str(flats[4]["listed"])
    }


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"cut": pd.Categorical(["Ideal", "Fair", "Good"], CUTS[::-1], ordered=True)}),
        pl.DataFrame({"cut": pl.Series(["Ideal", "Fair", "Good"], dtype=pl.Enum(CUTS[::-1]))}),
        pa.table({"cut": pa.DictionaryArray.from_arrays([0, 2, 1], CUTS[::-1], ordered=True)}),
    ],
)
def test_a_frames_own_order_is_used(frame):
    table = Table(frame)
    assert table.columns[0].kind == "ordered"
    assert table.vectors[:, 0].argsort().tolist() == [0, 2, 1]


def test_pandas_categories_index_and_odd_names():
    frame = pd.DataFrame(
        [[1, 2.5, 3.0], [5, 1.0, 1.0], [9, 4.0, 2.5], [1, 0.5, 7.0]],
        columns=["read", 7, 7],
        index=pd.Index(["Aero", "Bolt", "Core", "Dart"], name="model"),
    ).astype({"read": "category"})
    table = Table(frame, prefer={7: "low"})
    assert [column.kind for column in table.columns] == ["label", "category", "number", "number"]
    assert table.item(1).record == {"model": "Bolt", "read": 5, "7": 1.0, "7 (2)": 1.0}


def test_later_changes_to_the_source_do_not_reach_the_table():
    frame, rows = pd.DataFrame({"size": [1.0, 2.5, 4.0]}), [{"size": 1}, {"size": 4}]
    tables = Table(frame), Table(rows)
    frame.iloc[0, 0] = rows[0]["size"] = 99
    assert [table.item(0).record["size"] for table in tables] == [1, 1]


def test_every_polars_type_is_read():
    frame = pl.DataFrame(
        {
            "*": pl.Series([0.1, 0.2, 0.7], dtype=pl.Float32),
            "^a$": pl.Series([2**63, 5, 1], dtype=pl.UInt64),
            "money": [Decimal("1.299"), Decimal("899"), None],
            "when": [dt.datetime(2024, 1, day, tzinfo=dt.UTC) for day in (1, 5, 9)],
            "takes": [dt.timedelta(hours=hours) for hours in (1, 2, 30)],
            "opens": [dt.time(8), dt.time(9, 30), dt.time(7)],
            "tags": [["a"], ["b"], []],
            "blob": [b"\xff", b"a", b"b"],
            "nothing": [None] * 3,
        }
    )
    kinds = ["number"] * 3 + ["date"] + ["number"] * 2 + ["label"] * 2 + ["ignored"]
    for source in (frame, frame.to_dicts()):
        table = Table(source)
        assert [column.kind for column in table.columns] == kinds
        assert table.item(1).record == frame.row(1, named=True)
    assert Table(frame, where=["*<=0.2", "takes>90 min"]).indices.tolist() == [1]


def test_pandas_works_without_pyarrow():
    program = """
import sys
sys.modules["pyarrow"] = None
import pandas as pd
from elicit.tables import Table
frame = pd.DataFrame({"a": ["x", "y", None, "x"], "b": pd.to_datetime(["2024-01-01", None] * 2)})
assert Table(frame).item(1).record == {"a": "y", "b": None}
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_first_real_sheet_is_read_and_the_others_are_named(save):
    rows = [["a", "b"], *([at * at, at % 4] for at in range(9))]
    path = save({"Hidden": rows * 2, "Cover": [["Notes"]], "Flats": rows, "Old": rows[:5]}, "xlsx")
    table = Table(path)
    assert len(table) == 9
    assert '"Flats", not "Cover", "Old"' in table.notes[0]
    assert len(Table(path, sheet="old")) == 4
    with pytest.raises(InvalidInput, match='did you mean "Flats"'):
        Table(path, sheet="Flat")


def test_times_in_a_workbook(save):
    rows = [["takes"], *([dt.timedelta(hours=hours)] for hours in (1.5, 8, 30))]
    assert Table(save(rows, "xlsx")).columns[0].detail == "1:30 to 30:00"


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Café", "Müller", "Søren’s"]),
        ("cp1252", ["5 €", "x", "y"]),
        ("cp1250", ["Łódź", "Wrocław", "Białystok", "Częstochowa"]),
        ("cp1251", ["Москва", "Квартира у парка", "Новый дом", "Санкт-Петербург"]),
        ("cp932", ["東京の部屋", "駅に近いアパート", "大阪のマンション"]),
    ],
)
def test_code_pages_are_guessed_aloud(save, encoding, words):
    path = save(
        [["name", "size"], *([w, 3 + n * n] for n, w in enumerate(words))], encoding=encoding
    )
    table = Table(path)
    assert [table.item(at).record["name"] for at in range(len(words))] == words
    assert encoding in table.notes[0]
    assert Table(path, encoding=encoding).notes == ()


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            'name,size\n15" screen,1\n"two\nlines",5\n17" one,9',
            ['15" screen', "two\nlines", '17" one'],
        ),
        ('name, size\n"a, b", 1\n"say ""hi""", 5\n', ["a, b", 'say "hi"']),
        ("sep=;\nname;size\na,b;1\nc,d;5\n", ["a,b", "c,d"]),
        ("name,size\na;b;c,1\nd;e;f,5\n", ["a;b;c", "d;e;f"]),
        ("name,size\na,1,,\nb,5,\n", ["a", "b"]),
        ("```csv\nname,size\na,1\nb,5\n```\n", ["a", "b"]),
        ("| name | size |\n|---|--:|\n| a | 1 |\n| b | 5 |\n", ["a", "b"]),
        ("Flats, houses, rooms\nname,size\na,1\nb,5\nc,2\n", ["a", "b", "c"]),
        ("Flats, Berlin\n\nname,size\na,1\nb,5\n", ["a", "b"]),
        ("name,size\na,$1.50\nb,$5\nTotal,$6.50\n", ["a", "b"]),
        ("name,2023,2024\na,1,2\nb,5,3\n", ["a", "b"]),
        ("name,size,rent\na,1,2\nb,5,3\nLast one,,\n", ["a", "b", "Last one"]),
        ("name,size\nShell,1\nEsso,5\nTotal,3\n", ["Shell", "Esso", "Total"]),
    ],
)
def test_awkward_text(save, text, names):
    table = Table(save(text))
    assert [table.item(at).record["name"] for at in range(len(table))] == names


def test_a_single_column_of_decimal_commas(save):
    assert Table(save("size\n1,5\n2,25\n7\n")).item(1).record == {"size": 2.25}


def test_a_file_without_a_header_keeps_its_first_row(save):
    table = Table(save("Aero,5.5,300\nBolt,1.5,200\n"))
    assert table.item(0).record == {"column 1": "Aero", "column 2": 5.5, "column 3": 300}
    assert "numbered" in table.notes[0]


def test_what_was_skipped_or_mended_is_noted(save):
    table = Table(save("Report\n\na,b,b\n1,2,3\n4,5\n9,1,1\nTotal,8,4\nSource: survey\n"))
    assert table.notes == (
        'Skipped 1 row above the table, from "Report".',
        'Repeated column names were numbered: "b (2)".',
        'Skipped 2 rows below the table, from "Total".',
        "1 row has fewer cells than the header, first at line 5; "
        "the cells at the end count as missing.",
    )


def test_an_arrow_type_that_polars_cannot_hold_is_refused_in_words():
    arrow = pytest.importorskip("pyarrow")
    source = arrow.table({"price": arrow.array([1, 2], arrow.decimal256(50, 2))})
    with pytest.raises(InvalidInput, match="cannot read the frame"):
        Table(source)
