import gzip
import io
import zipfile

import numpy as np
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from elicit import InvalidInput, Table
from elicit.tables import limits

GOOD = "a,b\n1,2\n5,3\n"


def archive(**parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return data.getvalue()


BAD_FILES = {
    "is empty": ("", "csv"),
    '" is empty': ("\n ,\n", "csv"),
    "header but no rows": ("a,b\n", "csv"),
    "line 3 has 3 cells but the header has 2": ("a,b\n1,2\n3,1,299\n4,5\n", "csv"),
    "line 3 opens a quote": ('a,b\n1,2\n"x,3\n4,5\n', "csv"),
    "line 2 opens a quote": ('a,b\n"x,2\ny,3\n"z",5\n', "csv"),
    "line 3 has a cell longer": (f'a,b\n1,2\n{"x" * 200_000},3\n4,5" y\n', "csv"),
    r"100,000 characters \(line 4\)": (GOOD + "x" * 100_001 + ",3\n", "csv"),
    "line is longer": ("x" * 10_000_001, "csv"),
    "2,001 columns": (",".join(["x"] * 2001) + "\n" + ",".join(["1"] * 2001), "csv"),
    "UTF-8 except at line 3": ("a,b\né,1\n".encode() + b"\xe9,2\n", "csv"),
    "neither text": (np.random.default_rng(0).bytes(2000), "csv"),
    "gzip": (gzip.compress(GOOD.encode()), "csv"),
    "old .xls": (b"\xd0\xcf\x11\xe0 and so on", "xls"),
    "not an xlsx workbook": (archive(a="b"), "xlsx"),
    "damaged workbook": (archive(**{"xl/workbook.xml": "<"}), "xlsx"),
    "is a damaged": (archive(**{"xl/workbook.xml": "<"})[:40], "xlsx"),
    "nothing on the sheet": ([], "xlsx"),
    "not a readable Parquet": (b"PAR1\x15 cut short", "parquet"),
    "not valid JSON at line 2": ('{"a": 1}\n{"a": }\n', "jsonl"),
    "line 2, which is not an object": ('{"a": 1}\n5\n', "jsonl"),
    "cannot be read at line 1": ("[" * 100_000, "json"),
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_bad_files(save, message):
    with pytest.raises(InvalidInput, match=message):
        Table(save(*BAD_FILES[message]))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("no such table.csv", "no such file"),
        (None, "not from NoneType"),
        (np.eye(2), "searched as it is"),
        ([], "no rows"),
        ([{}], "no columns"),
        ([{"a": 1}, [2]], "row index 1"),
        ({"a": [1, 2], "b": [1]}, '"b" has 1 values'),
    ],
)
def test_bad_sources(source, message):
    with pytest.raises(InvalidInput, match=message):
        Table(source)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({name: "rnet"}, f'{name}: there is no column "rnet"; did you mean "rent"')
            for name in ("columns", "ignore", "label", "peaked")
        ),
        ({"prefer": {"zzz": "low"}}, 'the columns are "name", "rent"'),
        ({"prefer": ["rent"]}, "must map column names"),
        ({"prefer": {"rent": "cheap"}}, '"low" or "high", not "cheap"'),
        ({"prefer": {"district": "high"}}, "category with no order"),
        ({"prefer": {"name": "low"}}, "holds text"),
        ({"prefer": {"rent": "low"}, "peaked": "rent"}, "both prefer and peaked"),
        ({"prefer": {"rent": "low"}, "ignore": "rent"}, "marked as ignored"),
        ({"prefer": {"rent": "low"}, "columns": "size"}, "not among the columns"),
        ({"peaked": "district"}, "--order district="),
        ({"order": {"district": "Mitte"}}, "as a list"),
        ({"order": {"district": ["Mitte", "mitte"]}}, "listed twice"),
        ({"order": {"district": ["Mitte", "Neukolln", "Alt Treptow"]}}, 'mean "Neukolln"'),
        ({"columns": []}, "columns is empty"),
        ({"columns": 5}, "a list of strings"),
        ({"kinds": {"rent": "money"}}, 'must be one of "number"'),
        ({"kinds": {"district": "number"}}, "no cell of .* is a number"),
        ({"kinds": {"rent": "date"}}, "no cell of .* is a date"),
        ({"kinds": {"district": "flag"}}, "no cell of .* is a flag"),
        ({"kinds": {"district": "ordered"}}, "has no order"),
        ({"decimal": ";"}, "decimal must be"),
        ({"dates": "ymd"}, "dates must be"),
        ({"sheet": "Flats"}, "only to an xlsx"),
        ({"encoding": "utf-8"}, "only to a text file"),
    ],
)
def test_bad_options(flats, options, message):
    with pytest.raises(InvalidInput, match=message):
        Table(flats, **options)


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("klingon", "not a known"), ("hex", "not a known"), ("ascii", "not valid ascii at line 4")],
)
def test_bad_encodings(save, encoding, message):
    with pytest.raises(InvalidInput, match=message):
        Table(save(GOOD + "é,1\n"), encoding=encoding)


@pytest.mark.parametrize(("values", "message"), [(1002, '1,001 from "x"'), (4000, "thousands")])
def test_too_many_encoded_columns(values, message):
    with pytest.raises(InvalidInput, match=message):
        Table({"x": [f"v{at}" for at in range(values)]}, kinds={"x": "category"})


@pytest.mark.parametrize("content", ["far away", None])
def test_a_far_off_cell_is_refused_unless_it_only_has_a_style(tmp_path, content):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["size", 1, 5])
        sheet.write("ZZ40000", content, book.add_format({"bold": True}))
    if content is None:
        assert len(Table(tmp_path / "far.xlsx")) == 2
    else:
        with pytest.raises(InvalidInput, match="40,000 rows and 702 columns"):
            Table(tmp_path / "far.xlsx")


def test_a_shared_text_counts_for_every_cell_that_uses_it(save, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 5_000_000)
    path = save([["note", "size"], *(["x" * 32_000, at] for at in range(170))], "xlsx")
    assert path.stat().st_size < 20_000
    with pytest.raises(InvalidInput, match="more than 5 MB"):
        Table(path)


def test_files_that_must_fit_in_memory_have_a_limit(save, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    monkeypatch.setattr(limits, "JSON_BYTES", 5)
    with pytest.raises(InvalidInput, match="limit for a workbook"):
        Table(save([["a"], [1], [5]], "xlsx"))
    with pytest.raises(InvalidInput, match="limit for JSON"):
        Table(save('{"a": 1}', "jsonl"))


WORDS = "1.299 1,5 GB TB k yes no Total 2024-01-31 1/2/24 1e999 N/A 1:30"
PIECES = st.sampled_from([*',,,,;\t"\n\n\n\r -.:/%$(0159é٣\x1b\0', *WORDS.split()])


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(PIECES, max_size=40).map("".join))
def test_any_text_is_read_or_refused_in_one_line(save, text):
    try:
        table = Table(save(text))
    except InvalidInput as error:
        lines = [str(error)]
    else:
        assert np.isfinite(table.vectors).all()
        assert len(table.item(len(table) - 1).record) == len(table.columns)
        lines = [table.summary(), *table.notes, *(column.detail for column in table.columns)]
    assert "".join(lines).isprintable()
