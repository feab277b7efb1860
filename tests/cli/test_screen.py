"""What a question and a result look like."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rich.cells import cell_len

from elicit import Progress, Question, Session, Table
from elicit.cli.display import Display
from elicit.cli.question_view import QuestionView
from elicit.cli.result_view import print_likings, what_mattered
from elicit.presenting import Presenter
from elicit.protocol import Liking

LUNCHES = Path(__file__).parents[2] / "examples" / "data" / "lunches.csv"
QUICK = ("--method", "adaptive")


@pytest.fixture
def shown(capsys):
    """The text of a question about these rows."""

    def show(table, *indices, named=(), whole=False):
        left, right, *others = map(table.item, indices)
        question = Question(1, left, right, Progress(0, 0, None, 0), tuple(others))
        display = Display()
        display.print(QuestionView(display, Presenter(table), named, whole).question(question))
        return capsys.readouterr().out

    return show


@pytest.fixture
def laptops(tmp_path):
    file = tmp_path / "laptops.csv"
    file.write_text(
        "id,name,memory,disk,price,colour,lit\n"
        "7001,Wren,4GB,1TB,249,red,yes\n"
        "9002,Heron,32GB,1000GB,109.99,blue,no\n"
        "8003,Swift,16GB,512GB,,red,no\n"
        "6004,Kite,8GB,256GB,180,blue,yes\n"
    )
    return Table(file, label=["id", "name"])


def line_of(name, out):
    return " ".join(re.search(rf"^{name} .*", out, re.MULTILINE)[0].split()[1:])


def test_a_pair_is_marked_by_its_scored_values(shown, laptops):
    out = shown(laptops, 0, 1)
    assert line_of("memory", out) == "4GB < 32GB"
    assert line_of("price", out) == "249 > 109.99"
    assert line_of("disk", out) == "1TB 1000GB"
    assert line_of("colour", out) == "red ≠ blue"
    assert line_of("id", out) == "7001 9002"
    assert out.index("Wren") < out.index("memory") < out.index("not scored") < out.index("7001")
    assert line_of("price", shown(laptops, 0, 2)) == "249 ≠ missing"


def test_several_rows_are_marked_at_their_extremes(shown, laptops):
    out = shown(laptops, 0, 1, 2, 3)
    assert line_of("memory", out) == "4GB ▼ 32GB ▲ 16GB 8GB"
    assert line_of("price", out) == "249 ▲ 109.99 ▼ missing 180"
    assert line_of("id", out) == "7001 9002 8003 6004"


def test_the_sample_needs_no_flags_and_fits_four_abreast(cli):
    assert not Table(LUNCHES).notes
    out = cli("pick", LUNCHES, "--choices", 4, *QUICK, keys="q").out
    assert re.search(r"\[1\] +\[2\] +\[3\] +\[4\]", out)
    assert max(map(cell_len, out.splitlines())) <= 80


@pytest.mark.parametrize(("columns", "offered"), [(120, 6), (60, 3), (30, 2)])
def test_a_narrow_screen_offers_fewer_rows(cli, monkeypatch, columns, offered):
    monkeypatch.setenv("COLUMNS", str(columns))
    out = cli("pick", LUNCHES, "--choices", 6, *QUICK, keys="q").out
    assert max(map(int, re.findall(r"\[(\d)\]", out))) == offered
    assert (f"fits {offered} rows" in out) == (offered < 6)
    assert max(map(cell_len, out.splitlines())) <= columns


def test_a_wide_question_keeps_its_order_and_the_named_columns_and_fits_the_screen(
    shown, monkeypatch
):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "dumb")  # no styles
    values = np.random.default_rng(0).uniform(10, 20, (40, 60)).round(2)
    values[1] = values[0] + 0.01
    values[1, :10] = values[0, :10]
    rows = [{f"part{at}": value for at, value in enumerate(row)} for row in values.tolist()]
    table = Table([row | {"price": 90 - at} for at, row in enumerate(rows)])
    for pair, first in [((2, 3), 0), ((0, 1), 10)]:
        out = shown(table, *pair, named=["part59"])
        *parts, named, price = re.findall(r"^(?:part\d+|price)(?=  )", out, re.MULTILINE)
        assert parts == [f"part{first + at}" for at in range(len(parts))] != []
        assert (named, price) == ("part59", "price")
    assert len(out.splitlines()) < 25
    assert all(words in out for words in ("Also different in", "Same in 10 columns", "m more"))
    assert len(re.findall(r"^part", shown(table, 0, 1, whole=True), re.MULTILINE)) == 60
    monkeypatch.delenv("TTY_COMPATIBLE")
    assert len(re.findall(r"^part\d+ .* < ", shown(table, 0, 1), re.MULTILINE)) == 50


def test_a_rows_names_and_the_flags_columns_are_never_folded(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "dumb")
    values = np.random.default_rng(0).uniform(1, 2, (12, 40)).round(2).tolist()
    lines = [["album", "singer", *(f"part{at}" for at in range(40))]]
    lines += [
        [f"Album {chr(65 + at)}", f"Duo {chr(75 + at)}", *row] for at, row in enumerate(values)
    ]
    (file := tmp_path / "albums.csv").write_text("\n".join(",".join(map(str, x)) for x in lines))
    out = cli("pick", file, "--prefer", "PART39=low", "--where", "part38>0", keys="1q").out
    for screen in out.partition("Your pick")[0].split("Question")[1:]:
        shown = re.findall(r"^(?:album|singer|part\d+)(?=  )", screen, re.MULTILINE)
        assert shown[:3] + shown[-2:] == ["album", "singer", "part0", "part38", "part39"]
        assert "part37" not in shown


def test_most_notes_are_left_to_inspect(cli, tmp_path):
    values = np.random.default_rng(0).integers(10, 99, (30, 8)).astype(object)
    np.fill_diagonal(values, "see leaflet")
    file = tmp_path / "strays.csv"
    with file.open("w", newline="") as opened:
        csv.writer(opened).writerows([list("abcdefgh"), *values])
    out = cli("pick", file, *QUICK, keys="q").out
    assert 1 <= out.count("Note:") <= 3
    assert f"shows {len(Table(file).notes) - out.count('Note:')} more notes" in out
    assert cli("inspect", file).out.count("Note:") == len(Table(file).notes) > 3


def test_a_result_shortens_long_descriptions(cli, tmp_path):
    file = tmp_path / "stories.csv"
    rows = (f"{name},{f'{name} goes on and on. ' * 90},{len(name)}" for name in ("Oak", "Alder"))
    file.write_text("\n".join(["name,description,price", *rows]))
    out = cli("pick", file, "--prefer", "price=low", *QUICK).out
    assert "Oak goes on" in out
    assert len(out.splitlines()) < 25


@pytest.mark.parametrize("size", ["0", "1"])
@pytest.mark.parametrize("command", ["pick", "simulate", "inspect"])
def test_a_screen_without_a_size_still_shows_everything(cli, computers, monkeypatch, command, size):
    monkeypatch.setenv("COLUMNS", size)
    monkeypatch.setenv("LINES", size)
    ran = cli(command, computers, "--max-questions", 1, *QUICK, keys="1")
    assert ran.status == 0
    assert "price" in ran.out


@pytest.mark.parametrize("command", ["pick", "simulate"])
def test_a_pick_that_rests_on_a_missing_cell_says_so(cli, tmp_path, command):
    file = tmp_path / "cards.csv"
    file.write_text("memory,price\n40,\n21,300\n22,310\n20,305\n")
    flags = ("--prefer", "memory=high", *QUICK, "--max-questions", 0)
    assert '"price" is missing' in " ".join(cli(command, file, *flags).out.split())
    assert cli(command, file, *flags, "--json").json["doubts"] == {"price": "missing"}


def test_only_a_supported_taste_is_drawn(laptops, capsys):
    session = Session(laptops, max_questions=1)
    session.answer("left")

    def drawn(taste):
        likings = what_mattered(laptops, replace(session.result, taste=taste))
        print_likings(Display(), likings, "Taste")
        return capsys.readouterr().out

    out = drawn((Liking("memory", 0.7, "more, up to about 16GB", (), True),))
    assert line_of("memory", out).endswith("70% more, up to about 16GB")
    assert "price" not in out
    assert "do not yet show" in drawn(())
    assert "█" not in drawn(())
    assert "price" in drawn(None)
