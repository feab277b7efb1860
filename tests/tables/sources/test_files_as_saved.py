"""However a table was saved or typed, it gives the vectors and the pick of the clean file."""

import csv
import datetime as dt
import unicodedata

import numpy as np
import pytest

import elicit
from elicit import Table
from elicit.testing import LinearOracle


def grid(rows):
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def respelt(**spellings):
    def change(rows):
        return grid(
            [
                {
                    n: spellings[n](v) if n in spellings and v is not None else v
                    for n, v in r.items()
                }
                for r in rows
            ]
        )

    return change


def marked_missing(*marks):
    def change(rows):
        return grid(
            [
                row | {"rating": row["rating"] or marks[index % len(marks)]}
                for index, row in enumerate(rows)
            ]
        )

    return change


def german(number, digits=2):
    return f"{number:,.{digits}f}".translate(str.maketrans(",.", ".,"))


def sloppy(rows):
    styles = (str.upper, str.lower, " {} ".format, "{}.".format, lambda v: v.replace(" ", "\xa0"))
    styles += (lambda value: unicodedata.normalize("NFD", value),)
    return grid(
        [
            row | {name: styles[index % 6](row[name]) for name in ("district", "balcony")}
            for index, row in enumerate(rows)
        ]
    )


def with_total(rows):
    return [*grid(rows), ["Total", sum(row["rent"] for row in rows), *[None] * 7]]


FORMS = {
    "clean": grid,
    "dollars": respelt(rent="${:,}".format),
    "euros": respelt(rent=lambda rent: f"{german(rent)} €"),
    "currency code and period": respelt(rent="USD {:,}/month".format),
    "thousands as k": respelt(rent=lambda rent: f"${rent / 1000:.4f}k" if rent > 999 else rent),
    "thousands commas": respelt(rent="{:,}".format),
    "thousands spaces": respelt(rent=lambda rent: f"{rent:,}".replace(",", "\u202f")),
    "thousands points": respelt(rent=lambda r: german(r, 0), size=german, rating=german),
    "decimal commas": respelt(size=german, rating=lambda rating: german(rating, 1)),
    "percent": respelt(fee="{}%".format),
    "percent and fractions": respelt(fee=lambda fee: f"{fee}%" if fee % 2 else fee / 100),
    "units": respelt(disk="{} GB".format, size="{} m²".format),
    "mixed units": respelt(disk=lambda gb: f"{gb // 1000}TB" if gb > 999 else f"{gb} gb"),
    "exponents": respelt(size="{:e}".format),
    "missing marks": marked_missing("N/A", "-", " ", "#DIV/0!"),
    "missing words": marked_missing("null", "unknown", "NaN", "?"),
    "stray words": marked_missing("ask", "", "", ""),
    "letter case and spaces": sloppy,
    "true and false": respelt(balcony=lambda word: word == "yes"),
    "ones and zeros": respelt(balcony=lambda word: int(word == "yes")),
    "ticks": respelt(balcony=lambda word: "x" if word == "yes" else None),
    "day first": respelt(listed="{:%d/%m/%Y}".format),
    "month first": respelt(listed=lambda day: f"{day.month}/{day.day}/{day:%y}"),
    "dotted dates": respelt(listed="{:%d.%m.%Y}".format),
    "month names": respelt(listed="{:%A, %B %d, %Y}".format),
    "short month names": respelt(listed="{:%d-%b-%y}".format),
    "compact dates": respelt(listed="{:%Y%m%d}".format),
    "timestamps": respelt(listed="{:%Y-%m-%d}T00:00:00+02:00".format),
    "serial dates": respelt(listed=lambda day: (day - dt.date(1899, 12, 30)).days),
    "header in capitals": lambda rows: [[f" {n.upper()} " for n in rows[0]], *grid(rows)[1:]],
    "title": lambda rows: [["Flats; March, 2024"], [], *grid(rows)],
    "export details": lambda rows: [["Exported", "2024-11-02"], ["By", "agency"], *grid(rows)],
    "group names": lambda rows: [["", "Costs", "", "", "Extras", *[""] * 4], *grid(rows)],
    "units row": lambda rows: [grid(rows)[0], ["", "€", "m²", "%", "GB"], *grid(rows)[1:]],
    "blank rows": lambda rows: [[], *grid(rows)[:9], [], [" "], [""] * 9, *grid(rows)[9:], []],
    "repeated header": lambda rows: grid(rows[:20]) + grid(rows[20:]),
    "total": with_total,
    "footnote": lambda rows: [*with_total(rows), [], ["Prices exclude heating"]],
    "margins": lambda rows: [[""] * 11, *(["", *row, ""] for row in grid(rows))],
    "row numbers": lambda rows: [[at or "", *row] for at, row in enumerate(grid(rows))],
}
DIALECTS = {
    "byte-order mark": {"encoding": "utf-8-sig"},
    "utf-16 with tabs": {"encoding": "utf-16", "delimiter": "\t", "lineterminator": "\r\n"},
    "utf-16 with no mark": {"encoding": "utf-16-be"},
    "utf-32": {"encoding": "utf-32"},
    "windows": {"encoding": "cp1252", "delimiter": ";", "lineterminator": "\r\n"},
    "old mac": {"lineterminator": "\r"},
    "doubled line ends": {"lineterminator": "\r\r\n"},
    "bars": {"delimiter": "|"},
    "all quoted": {"quoting": csv.QUOTE_ALL},
}


@pytest.fixture(scope="module")
def assert_clean(flats):
    clean = Table(flats)

    def assert_clean(path):
        table = Table(path)
        np.testing.assert_allclose(table.vectors, clean.vectors, atol=1e-12)
        assert table.indices.tolist() == list(range(len(flats)))
        assert flats[7]["name"] in table.item(7).record.values()

    return assert_clean


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("form", FORMS)
def test_form(save, flats, assert_clean, form, suffix):
    assert_clean(save(FORMS[form](flats), suffix))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialect(save, flats, assert_clean, dialect):
    assert_clean(save(grid(flats), **DIALECTS[dialect]))


@pytest.mark.parametrize("form", ["euros", "thousands points", "decimal commas", "title"])
def test_form_with_semicolons(save, flats, assert_clean, form):
    assert_clean(save(FORMS[form](flats), delimiter=";", encoding="cp1252"))


def test_a_search_picks_the_same_row(save, flats):
    def pick(source):
        table = Table(source, prefer={"Rent": "low"}, where="rent<=2,400", ignore="district")
        person = LinearOracle([-1.0, 0.8, -0.2, 0.1, 0.5, 0.3, 0.2])
        result = elicit.run(elicit.search(table, epsilon=0.001), person)
        assert result.best.index == table.indices[np.argmax(table.vectors @ person.weights)]
        return result.best.index

    messy = FORMS["euros"](flats)
    paths = save(grid(flats)), save(messy, **DIALECTS["windows"]), save(messy, "xlsx")
    assert len({pick(path) for path in paths}) == 1


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_decimal_and_a_word_that_first_appear_at_row_50000(save, suffix):
    rows = [["price", "size"], *([100 + at % 83, 20 + at % 37] for at in range(50_002))]
    rows[50_000] = [150.5, "on request"]
    table = Table(save(rows, suffix))
    assert [column.kind for column in table.columns] == ["number", "number"]
    assert table.item(49_999).record == {"price": 150.5, "size": "on request"}
    assert table.vectors[49_999] == pytest.approx([table.vectors[50:52, 0].mean(), 0])
    assert any('"on request"' in note and "50001" in note for note in table.notes)
