import numpy as np
import pytest

from elicit import Feed, Session, Table
from elicit.presenting import Presenter
from elicit.presenting.cells import cell_text

BOOKS = [
    {"sku": f"bk-{at}q", "writer": writer, "pages": 100 + 37 * at % 90, "Book title": title}
    for at, (title, writer) in enumerate(
        [("1984", "Eve Ash"), ("Low Tide", "Al Oak"), ("The Kiln", "Bea Yew"), ("Moss", "Cy Fir")]
    )
]


@pytest.mark.parametrize(
    ("cell", "kind", "text"),
    [
        ("['pool', 'sea-view']", "list", "pool, sea-view"),
        ('["Ash, Eve", "Oak"]', "label", "Ash, Eve, Oak"),
        ("[{'id': 3, 'name': 'Drama'}]", "label", "Drama"),
        ("AC/DC|Blur", "list", "AC/DC, Blur"),
        ("a,b", "list", "a, b"),
        ("[]", "list", "none"),
        ({"b", "a"}, "list", "a, b"),
        (np.array([1 / 3, 2]), "label", "0.3333, 2"),
        ({"lift": True}, "label", "lift: yes"),
        ("[REC]", "label", "[REC]"),
        ("{'floor': 3}", "label", "{'floor': 3}"),
        (["\x1b[2J"], "list", r"\x1b[2J"),
        (5210.4471902, "number", "5210.45"),
        (-0.000123456789, "number", "-0.0001235"),
        (0.1 + 0.2, "number", "0.3"),
        (99.9999999, "number", "100"),
        (1299999.99, "number", "1299999.99"),
        (1.23456789e-9, "number", "1.235e-09"),
        (123456789012, "number", "123456789012"),
        ("12,3456789 km", "number", "12,35 km"),
        ("1,234,567", "number", "1,234,567"),
        ("v1.234567", "label", "v1.234567"),
        (None, "list", "missing"),
    ],
)
def test_a_cell_reads_as_a_person_would_write_it(cell, kind, text):
    assert cell_text(cell, kind) == text


def test_rounding_keeps_close_values_apart():
    table = Table([{"purity": 99.99 + at / 7000, "cost": at % 3} for at in range(9)])
    texts = {Presenter(table).text(table.item(at), "purity") for at in range(9)}
    assert len(texts) == 9
    assert max(map(len, texts)) < 10


def test_most_rows_decide_the_title_and_an_identifier_is_no_name():
    presenter = Presenter(table := Table(BOOKS))
    assert (presenter.names, presenter.labels) == (["Book title", "writer"], ["sku"])
    assert presenter.title(table.item(0)) == "1984"
    assert (
        presenter.line(table.item(1)) == "Book title Low Tide, writer Al Oak, pages 137, sku bk-1q"
    )


def test_prose_links_and_ignored_columns_name_nothing():
    rows = [
        {
            "story": f"{at} long " * 30,
            "page": f"https://a.invalid/{at}",
            "by": f"X{at}",
            "n": at % 3,
        }
        for at in range(6)
    ]
    presenter = Presenter(table := Table(rows, label="story", ignore="by"))
    assert presenter.order == ["n", "story", "page"]
    assert presenter.title(table.item(2)) == "row 3"


def test_a_feed_is_presented_as_a_table_is():
    feed = Feed(iter(BOOKS))
    question = Session(feed, method="tolerant", choices=4).question
    assert Presenter(feed, question.items).order == Presenter(Table(BOOKS)).order
