"""Lists with nothing to score, and their pictures."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import elicit
from elicit import InvalidInput, Table

FILMS = ["The Long Tide", "Good Night, Harbour", "1908", "Ember", "Salt", "Two Winters", "Orbit"]


@pytest.mark.parametrize("header", ["", "title\n", "Film name\n", "Movies\n", "contestant\n"])
def test_a_file_of_titles_keeps_every_line(save, header):
    table = Table(save(header + "\n".join(FILMS)))
    assert [str(*table.item(at).record.values()) for at in range(len(table))] == FILMS
    assert any("read as a row" in note for note in table.notes) == (not header)


def test_each_row_is_a_corner_of_one_attribute():
    table = Table(FILMS)
    assert pdist(table.vectors) == pytest.approx(np.full(21, 2.0))
    (attribute,) = table.attributes
    assert attribute.levels["Ember"] == pytest.approx(table.vectors[3])
    assert table.columns[0].kind == "label"


@pytest.mark.parametrize("seed", range(3))
def test_any_order_can_be_learnt(seed):
    worth = np.random.default_rng(seed).permutation(len(FILMS))
    result = elicit.run(
        elicit.search(Table(FILMS), epsilon=0, method=elicit.methods.Adaptive()),
        lambda q: "left" if worth[q.left.index] > worth[q.right.index] else "right",
    )
    assert (result.best.index, result.status) == (worth.argmax(), "certified")


def test_rows_are_known_by_what_is_shown_and_not_by_their_place():
    songs = [{"artist": a, "title": t, "plays": 3} for a, t in ["ax", "ay", "bx", "cz"]]
    before, after = Table(songs, label="artist"), Table(songs[::-1], label="artist")
    assert before.width == 3
    encoded = after.encode(
        [*map(before.cells, range(4)), {"artist": "d", "title": "x", "plays": 3}]
    )
    assert encoded.vectors[:4] == pytest.approx(after.vectors[::-1])
    assert [(each.kind, *each.rows) for each in encoded.oddities] == [("new value", 4)]


def test_a_longer_list_is_refused_unless_a_limit_shortens_it():
    rows = {"name": [f"Film {at}" for at in range(10_001)]}
    with pytest.raises(InvalidInput, match="may have 10,000 rows, and this has 10,001: add a"):
        Table(rows)
    table = Table(rows, where="name!=Film 7")
    assert (len(table), table.width) == (10_000, 1)


def test_a_proof_that_needs_a_question_for_every_name_is_refused_at_once():
    rows = {"name": [f"Film {at}" for at in range(201)]}
    with pytest.raises(InvalidInput, match='question for every one of them; use method="tolerant"'):
        elicit.search(Table(rows))
    assert next(elicit.search(Table(rows, where="name!=Film 7"))).number == 1


@pytest.mark.parametrize(
    ("name", "pattern", "found"),
    [
        ("file", "shots/{}.JPG", True),
        ("x", "https://example.org/{}.webp?w=200", True),
        ("poster", "https://example.org/{}", True),
        ("link", "https://example.org/{}", False),
        ("photo", "by {}", False),
    ],
)
def test_pictures_are_detected_and_never_scored(name, pattern, found):
    table = Table({name: [pattern.format(each) for each in "abcdea"], "size": [1, 5, 2, 8, 3, 9]})
    assert table.picture == (name if found else None)
    assert table.width == 1 or not found


def test_the_picture_can_be_named():
    rows = {"front": ["a.png", "b.png"], "Back": ["c.png", "d.png"]}
    assert Table(rows, picture="back").picture == Table(rows, ignore="front").picture == "Back"
    assert Table(rows, picture="back").fingerprint() == Table(rows).fingerprint()
    with pytest.raises(InvalidInput, match="picture: there is no column"):
        Table(rows, picture="side")


def test_a_first_line_that_may_be_a_title_is_not_lost_without_a_note(save):
    table = Table(save("Dusk\nNight Ferry (1997)\nSalt (2004)\nEmber (1988)\n"))
    assert table.notes == ('"Dusk" was read as a header; if it is a row, add a header.',)


@pytest.mark.parametrize("form", ["{1} (199{0})", "0{0}. {1}", "{1} {0}"])
@pytest.mark.parametrize("header", ["", "title\n", "Top 5 films:\n"])
def test_titles_that_hold_numbers_keep_their_first_line(save, form, header):
    lines = [form.format(*each) for each in enumerate(["Night Ferry", "Salt", "The Thaw", "Dusk"])]
    table = Table(save(header + "\n".join(lines)))
    assert [str(*record.values()) for _, record in table.records()] == lines
