"""Wishes from a pipe and from a keyboard."""

import re

import pytest

from elicit import Session, Table, Wish


def test_a_line_in_a_pipe_may_be_a_wish(cli, computers, tmp_path):
    save = tmp_path / "answers.json"
    keys = ["1", "price under 2000", "low prise", "x", "2", "w", "more ram", "t", "2", "q"]
    ran = cli("pick", computers, "--save", save, "--json", keys=keys)
    wishes = [Wish(where="price < 2000"), Wish(matters="ram", prefer={"ram": "high"})]
    assert [Wish(**fields) for fields in ran.json["wishes"]] == wishes
    assert list(Session.from_json(save.read_text(), Table(computers)).wishes) == wishes
    assert (ran.json["questions"], ran.json["record"]["price"] < 2000) == (1, True)
    assert re.search(r"\(1\) price under 2000 +\(2\) leave out row \d+", ran.err)
    assert 'did you mean "price"' in " ".join(ran.err.split())
    assert "matter most" not in ran.err


def test_an_export_has_only_the_rows_that_are_left(cli, computers, tmp_path):
    file = tmp_path / "ranking.csv"
    ran = cli("pick", computers, "--export", file, keys=["ram>=16", "q"])
    assert len(file.read_text().splitlines()) - 1 == len(Table(computers, where="ram>=16"))
    assert "Your wishes: (1) ram at least 16" in ran.out.partition("Your pick")[2]


def test_adaptive_takes_a_direction_and_says_what_it_cannot_take(cli, computers):
    ran = cli("pick", computers, "--method", "adaptive", "--json", keys=["low price", "ignore cd"])
    assert [wish["prefer"] for wish in ran.json["wishes"]] == [{"price": "low"}]
    assert "Nothing has changed: adaptive cannot weigh columns" in ran.err


def test_typed_words_stay_text(cli, computers):
    out = cli("pick", computers, keys=["only [/b]\x1b[2J", "[red]\x07 matters", "q"]).out
    assert not set("\x1b\x07") & set(out)
    assert "[/b]" in out


@pytest.mark.parametrize(
    ("flags", "opens"),
    [
        ((), True),
        (("--where", "ram>2"), True),
        (("--prefer", "price=low"), False),
        (("--columns", "price,ram"), False),
        (("--method", "adaptive"), False),
        (("--json",), False),
    ],
)
def test_the_opening_step_comes_unless_flags_have_said_it(typist, computers, flags, opens):
    ran = typist("pick", computers, *flags, keys="\nq")
    assert ("matter most" in ran.out + ran.err) == opens


def test_the_opening_step_asks_again_after_a_typo_but_not_on_resuming(typist, computers, tmp_path):
    command = ("pick", computers, "--save", tmp_path / "answers.json")
    out = typist(*command, keys="low prise\nlow price, more hx\x7fd\n").out
    assert out.index("did you mean") < out.index("Question 1")
    resumed = typist(*command, keys="").out
    assert "matter most" not in resumed
    assert "Your wishes: (1) low price  (2) high hd" in resumed


def test_at_the_result_the_pick_can_be_left_out_and_brought_back(typist, computers):
    out = typist("pick", computers, "--max-questions", 1, keys="\n1x1t1\n").out
    first, second, third = re.findall(r"Your pick: (row \d+)", out)
    assert first == third != second
    assert f"(1) leave out {first}" in out
