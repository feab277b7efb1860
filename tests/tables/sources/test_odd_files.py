"""Files that programs really write, and that the libraries stumble over."""

import datetime as dt
import os

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from elicit import InvalidInput, Table


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#GETTING_DATA", "#BUSY!"])
def test_a_new_kind_of_error_is_a_missing_cell(tmp_path, error):
    book = openpyxl.Workbook()
    for row in [["size"], [4], [error], [9]]:
        book.active.append(row)
    book.create_sheet().append([error])
    book.active["A3"].data_type = book.worksheets[1]["A1"].data_type = "e"
    book.save(tmp_path / "book.xlsx")
    records = Table(tmp_path / "book.xlsx").records()
    assert [record["size"] for _, record in records if record["size"]] == [4, 9]


def test_durations_in_a_workbook_that_counts_from_1904(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["takes", "day"])
        sheet.write_column(1, 0, [0.0625, 0.5, 1.25], book.add_format({"num_format": "[h]:mm"}))
        sheet.write_column(1, 1, [44000, 44009, 44001], book.add_format({"num_format": "d-mmm-yy"}))
    table = Table(tmp_path / "book.xlsx")
    assert [each.detail for each in table.columns] == ["1:30 to 30:00", "2024-06-19 to 2024-06-28"]
    # As saved by the release that took these durations for dates.
    assert table.recognises("eb7c4bd1e248ba4b80aa69be1177765c6e52103a60a7ce332a2563e0fa2f03b7")


@pytest.mark.parametrize("large", [False, True])
def test_periods_json_and_zones_in_parquet(tmp_path, use_batches, large):
    zone = dt.timezone(-dt.timedelta(hours=3, minutes=30))
    frame = pd.DataFrame(
        {unit: pd.period_range("2024-05-08", periods=3, freq=unit) for unit in "DWMQY"}
    )
    frame["seen"] = [dt.datetime(2024, 1, day, 23, tzinfo=zone) for day in (1, 2, 5)]
    arrow = pa.table(frame).append_column("about", pa.array(["{}", "[1]", None], pa.json_()))
    pq.write_table(arrow, tmp_path / "table.parquet")
    if large:
        use_batches()
    for source in (tmp_path / "table.parquet", arrow):
        record = Table(source).item(1).record
        assert [record[unit] for unit in "DWMQY"] == [
            frame[u][1].start_time.date() for u in "DWMQY"
        ]
        assert (record["seen"], record["about"]) == (dt.datetime(2024, 1, 2, 23), "[1]")
    assert not [name for name in os.environ if "TIMEZONE_PARSE" in name]


@pytest.mark.parametrize("large", [False, True])
def test_a_folder_of_parquet_parts(tmp_path, use_batches, large):
    (tmp_path / "_SUCCESS").touch()
    for city, part, rents in [("Ulm", 10, [700]), ("Ulm", 2, [650, 900]), ("Bad%20Ems", 0, [500])]:
        path = tmp_path / f"city={city}" / f"part.{part}.parquet"
        pl.DataFrame({"rent": rents}).write_parquet(path, mkdir=True)
    if large:
        use_batches(rows=3)
    rows = [tuple(record.values()) for _, record in Table(tmp_path).records()]
    assert rows == [(500, "Bad Ems"), (650, "Ulm"), (900, "Ulm"), (700, "Ulm")]


@pytest.mark.parametrize(
    ("encoding", "words", "telling"),
    [
        ("cp1250", ["Kraków", "Łódź"], "Łódź"),
        ("cp1250", ["Třebíč", "Plzeň", "Brno"], "Třebíč"),
        ("cp1257", ["Klaipėda", "Panevėžys", "Šiauliai"], "Klaipėda"),
        ("cp1252", ["Orléans", "Sète"], "Sète"),
        ("cp1251", ["BMW X5 чёрный", "BMW M3 белый"], "чёрный"),
        ("cp1253", ["ΑΘΗΝΑ", "ΠΑΤΡΑ", "ΛΑΡΙΣΑ"], "ΑΘΗΝΑ"),
        ("cp1254", ["Eskişehir", "Muğla", "Aydın", "Gümüşhane"], "Eskişehir"),
        ("cp1255", ["ירושלים", "חיפה", "באר שבע"], "ירושלים"),
        ("cp1256", ["القاهرة", "بيروت"], "القاهرة"),
        ("cp874", ["เชียงใหม่", "ภูเก็ต"], "เชียงใหม่"),
        ("cp949", ["서울", "부산", "인천"], "서울"),
        ("gbk", ["北京", "上海", "深圳"], "北京"),
        ("cp950", ["台北", "高雄"], "台北"),
        ("cp932", ["東京", "大阪", "札幌"], "東京"),
    ],
)
def test_a_short_file_in_a_code_page(save, encoding, words, telling):
    rows = [["name", "size"], *([word, 3 + at * at] for at, word in enumerate(words))]
    table = Table(save(rows, encoding=encoding))
    assert [record["name"] for _, record in table.records()] == words
    assert f'{encoding}, which gives "{telling}"' in table.main_notes[0]


def test_parquet_is_read_without_the_experimental_function(tmp_path, monkeypatch):
    pl.DataFrame({"rent": [500, 700]}).write_parquet(tmp_path / "flats.parquet")
    monkeypatch.delattr(pl, "read_parquet_metadata")
    assert len(Table(tmp_path / "flats.parquet")) == 2


def test_a_save_made_under_a_wrong_guess_is_recognised(save):
    path = save("name,size\nKraków,3\nŁódź,4\n", encoding="cp1250")
    wrong = Table(path, encoding="cp1252").fingerprint()
    assert Table(path).fingerprint() != wrong
    assert Table(path).recognises(wrong)
    assert not Table(path, label="size").recognises(wrong)


@pytest.mark.parametrize("start", ["\n\n\n<!DOCTYPE html>", "\ufeff<!doctype html>", "  <HTML>"])
def test_a_saved_web_page_is_no_list_of_names(save, start):
    with pytest.raises(InvalidInput, match="is a web page"):
        Table(save(f"{start}\n<head>\n</head>\n"))


def test_a_header_that_looks_like_a_row_gets_a_note(save):
    rows = "Lamp,479 som\nDesk,4908 som\nSofa,8381 som\n"
    assert '"479 som"' in Table(save(rows)).notes[0]
    assert Table(save("item,2024\n" + rows.replace(" som", ""))).notes == ()
