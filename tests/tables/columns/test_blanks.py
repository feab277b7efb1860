"""Headings between rows, and rows that only add a picture, are no choices."""

import pytest

from elicit import Feed, InvalidInput, Table
from elicit.rows.source import Block

MENU = """\
course;dish;origin;price
STARTERS;;;
Starters;Soup;North;6
Starters;Salad;South;8
MAINS;;;
Mains;Stew;North;
Mains;Pie;South;14
Mains;Catch of the day;-;-
Mains;Curry;South;17
"""
SHOP = [
    ["Handle", "Title", "Wood", "Price", "Image Src", "Image Position"],
    *(
        row
        for at in range(4)
        for row in (
            [f"desk-{at}", f"Desk {at}", "Oak", 100 + at * at, f"desk-{at}-a.jpg", 1],
            [f"desk-{at}", "", "Ash", 130 - at, f"desk-{at}-b.jpg", 2],
            [f"desk-{at}", "", "", "", f"desk-{at}-c.jpg", 3],
        )
    ),
]


@pytest.mark.parametrize("large", [False, True])
def test_headings_are_left_out_and_the_other_rows_keep_their_index(save, use_batches, large):
    if large:
        use_batches(rows=3)
    table = Table(save(MENU))
    assert table.indices.tolist() == [1, 2, 4, 5, 6, 7]
    assert table.item(5).record["dish"] == "Pie"
    assert 'Left out 2 rows with next to nothing to score, first "STARTERS"' in table.notes[0]
    with pytest.raises(InvalidInput, match="next to nothing"):
        table.item(3)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_rows_that_only_add_a_picture_are_left_out(save, suffix):
    table = Table(save(SHOP, suffix))
    assert table.indices.tolist() == [at for at in range(12) if at % 3 < 2]
    assert "Image Position" in table.shown_only


def test_a_feed_leaves_them_out_too():
    records = [dict(zip(SHOP[0], row, strict=True)) for row in [SHOP[3], *SHOP[1:]]]
    feed = Feed(records, sample=8)
    assert Block.join(*feed.blocks()).indices.tolist() == Table(records).indices.tolist()
    assert feed.left_out == 5


def test_a_name_alone_stays_where_most_rows_have_little_more():
    films = [{"title": f"Film {at}", "year": None, "rating": None} for at in range(10)]
    films[:3] = [film | {"year": 1990 + at, "rating": 5 + at} for at, film in enumerate(films[:3])]
    assert len(Table(films)) == 10
