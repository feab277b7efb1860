import os

import polars as pl
import pytest

from elicit import InvalidInput, Session, Table


def fill(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"GIF89a")
    return folder


def pictures(table):
    return [record["picture"] for _, record in table.records()]


def test_a_row_for_each_picture_in_a_stable_order(tmp_path):
    names = ["2.png", "10.JPG", "a/1.gif", "a/b/1.gif", "Beach .jpeg", "café.webp"]
    table = Table(fill(tmp_path, *reversed(names)))
    assert pictures(table) == names
    assert table.item(3).record == {"name": "a/b/1", "picture": "a/b/1.gif"}
    assert (table.picture, table.shown_only, table.notes) == ("picture", ("name", "picture"), ())


@pytest.mark.parametrize("names", [("0.png", "1.png"), ("a.png", "a.jpg"), ("NA.png", "b.png")])
def test_any_two_pictures_can_be_compared(tmp_path, names):
    session = Session(table := Table(fill(tmp_path, *names)))
    assert table.shown_only == ("name", "picture")
    session.answer(chosen := session.question.items[1])
    assert session.ranking()[0][0] == chosen.index


def test_what_is_no_picture_of_the_folder_is_passed_over_with_a_note(tmp_path):
    folder = fill(tmp_path / "album", "a.png", "in/b.png", "._a.png", ".cache/c.png", "notes.txt")
    fill(tmp_path, "outside/secret.png")
    links = {"same.png": "a.png", "out.png": "../outside/secret.png", "up": "..", "again": "in"}
    for name, target in (links | {"broken.png": "gone.png", "loop.png": "loop.png"}).items():
        (folder / name).symlink_to(target)
    os.mkfifo(folder / "pipe.png")
    table = Table(folder)
    assert pictures(table) == ["a.png", "in/b.png", "same.png"]
    assert [note.partition(": ")[2] for note in table.notes] == [
        '"notes.txt", "pipe.png".',
        '"out.png", "up".',
        '"again".',
        '"broken.png", "loop.png".',
        '"._a.png", ".cache".',
    ]


def test_a_save_fits_the_folder_after_it_has_moved(tmp_path):
    session = Session(Table(fill(tmp_path / "old", "a.png", "b.png", "c.png")))
    session.answer(session.question.items[0])
    moved = Table((tmp_path / "old").rename(tmp_path / "new"))
    assert Session.from_json(session.to_json(), moved).question == session.question


def test_parquet_parts_come_before_pictures(tmp_path):
    pl.DataFrame({"rent": [700, 900]}).write_parquet(fill(tmp_path, "plot.png") / "0.parquet")
    assert Table(tmp_path).item(0).record == {"rent": 700}


def test_a_folder_with_neither_says_what_it_holds(tmp_path):
    with pytest.raises(InvalidInput, match=r'is a folder with no pictures.*"a\.heic"'):
        Table(fill(tmp_path, "a.heic"))
