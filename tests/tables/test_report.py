import datetime as dt

import numpy as np
import pytest

from elicit import InvalidInput, Table
from elicit.tables import plain_text

HOSTILE = "\x1b[2J\u202eevil\n"


def test_summary_and_details(flats):
    table = Table(flats, ignore="fee", prefer={"rent": "low"})
    assert table.summary() == (
        "40 rows; scoring 4 numbers, 1 flag, 1 category, 1 date; only shown: name; ignored: fee"
    )
    details = {column.name: column.detail for column in table.columns}
    rents = [row["rent"] for row in flats]
    assert details["rent"] == f"{min(rents)} to {max(rents)}; preferred: lower"
    assert details["rating"].endswith("; 4 missing")
    assert details["district"] == '3 values: "Alt Treptow", "Mitte", "Neukölln"'
    assert table.notes == ()


def test_a_wide_table_says_how_to_choose_columns():
    columns = {f"x{at}": np.random.default_rng(at).random(300) for at in range(40)}
    (note,) = Table(columns).notes
    assert "many questions" in note
    assert "--columns" in note
    assert Table(columns, columns=["x1", "x2"]).notes == ()


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "missing"),
        (float("nan"), "missing"),
        (True, "yes"),
        (0.1 + 0.2, "0.3"),
        (1299.0, "1299"),
        (dt.datetime(2024, 1, 31), "2024-01-31"),
        ("[bold]Zoë[/] 👨\u200d🔬", "[bold]Zoë[/] 👨\u200d🔬"),
        ("a\r\nb\tc", "a b c"),
        ("\x1b[31m\x9b\u202e\ud800", r"\x1b[31m\x9b\u202e\ud800"),
    ],
)
def test_plain_text(value, text):
    assert plain_text(value) == text


def test_control_characters_reach_no_message():
    source = {
        HOSTILE: [f"{HOSTILE}{at}" for at in range(6)],
        "kind": [f"{HOSTILE}a", f"{HOSTILE}b"] * 3,
        f"size{HOSTILE}": ["1", "2", "3", "5", "8", HOSTILE],
    }
    table = Table(source)
    with pytest.raises(InvalidInput) as caught:
        Table(source, ignore=f"{HOSTILE}?")
    lines = [table.summary(), *table.notes, str(caught.value)]
    lines += [column.detail for column in table.columns]
    lines += [weight.liking for weight in table.explain([1, 1])]
    assert "".join(lines).isprintable()
    assert table.item(0).record[HOSTILE] == f"{HOSTILE}0"


def test_the_fingerprint_never_changes():
    """Saved sessions hold it."""
    rows = [{"name": "é", "rent": 5, "size": 1.5}, {"name": None, "rent": None, "size": -2.0}]
    assert (
        Table(rows, prefer={"size": "high"}).fingerprint()
        == "7d8b2f94bb778f4e9623c32708ee14344ae01b04179e2980c85b3ad3b571ab2f"
    )


def test_the_fingerprint_follows_cells_and_options_but_not_how_the_file_was_saved(save):
    rows = [["a", "b"], [1, 23], [5, 2], [9, 4]]
    digest = Table(save(rows)).fingerprint()
    assert Table(save(rows, delimiter=";", encoding="utf-16")).fingerprint() == digest
    others = [
        Table(save([rows[0], [12, 3], *rows[2:]])),
        Table(save([rows[0], *rows[:0:-1]])),
        Table(save(rows), ignore="a"),
        Table(save(rows), prefer={"a": "low"}),
        Table(save(rows), peaked="a"),
        Table(save(rows), where="a>1"),
    ]
    assert len({digest, *(table.fingerprint() for table in others)}) == 7
