import csv
import datetime as dt
import io
import itertools

import numpy as np
import pytest
import xlsxwriter

from elicit.tables import limits
from elicit.tables.sources import delimited, sheet


@pytest.fixture(autouse=True)
def only_stable_polars(monkeypatch):
    monkeypatch.setenv("POLARS_WARN_UNSTABLE", "1")


@pytest.fixture(scope="session")
def flats():
    """Forty simulated flats, as a list of mappings with a column of each kind."""
    random = np.random.default_rng(5)
    return [
        {
            "name": f"Café, Haus {index}",
            "rent": int(random.integers(600, 2600)),
            "size": int(random.integers(100, 450)) / 4,
            "fee": int(random.integers(1, 30)),
            "disk": int(random.choice([256, 512, 1000, 2000])),
            "rating": None if index % 9 == 4 else int(random.integers(10, 50)) / 10,
            "balcony": str(random.choice(["yes", "no"])),
            "district": str(random.choice(["Mitte", "Neukölln", "Alt Treptow"])),
            "listed": dt.date(2024, 1, 1) + dt.timedelta(int(random.integers(300))),
        }
        for index in range(40)
    ]


@pytest.fixture
def save(tmp_path):
    """Writes text, bytes or a list of rows to a new file."""
    numbers = itertools.count()

    def save(content, suffix="csv", *, encoding="utf-8", **dialect):
        path = tmp_path / f"table {next(numbers)}.{suffix}"
        if suffix == "xlsx" and not isinstance(content, bytes):
            write_workbook(path, content if isinstance(content, dict) else {"Data": content})
            return path
        if isinstance(content, list):
            text = io.StringIO()
            csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(content)
            content = text.getvalue()
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


def write_workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            page = book.add_worksheet(name)
            for number, row in enumerate(rows):
                page.write_row(number, 0, row)
            if name.startswith("Hidden"):
                page.hide()
            else:
                page.activate()


@pytest.fixture
def use_batches(monkeypatch):
    """Call it, and every file from then on counts as large."""

    def use_batches(characters=700, rows=16):
        monkeypatch.setattr(limits, "RESIDENT_FILE_BYTES", 0)
        monkeypatch.setattr(delimited, "BATCH_CHARACTERS", characters)
        monkeypatch.setattr(sheet, "PAGE_ROWS", rows)

    return use_batches
