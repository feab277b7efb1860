"""`--choices`, `--top` and `--export`."""

import csv
import os
import re

import numpy as np
import pytest

from elicit import Session, Table

QUICK = ("--method", "adaptive", "--columns", "price,speed,hd")


def exported(file):
    with file.open(encoding="utf-8-sig", newline="") as opened:
        return list(csv.DictReader(opened))


def test_keys_choose_among_the_rows_shown(cli, computers, tmp_path):
    save = tmp_path / "answers.json"
    ran = cli("pick", computers, "--method", "adaptive", "--choices", 4, "--save", save, keys="53")
    assert '"5" is not a key' in ran.out
    session = Session.from_json(save.read_text(), Table(computers))
    assert [answer for _, answer in session.history] == ["3"]
    assert "Resuming with 1 answer." in cli("pick", computers, "--save", save).out


def test_a_narrower_screen_leaves_a_saved_question_as_it_was(cli, computers, tmp_path, monkeypatch):
    command = ("pick", computers, *QUICK, "--choices", 5, "--save", tmp_path / "answers.json")
    cli(*command, keys="1")
    before = (tmp_path / "answers.json").read_text()
    monkeypatch.setenv("COLUMNS", "30")
    assert cli(*command).status == 0
    assert (tmp_path / "answers.json").read_text() == before


@pytest.mark.parametrize("top", [3, 12])
def test_the_top_list_is_shown_in_order(cli, computers, top):
    command = ("pick", computers, *QUICK, "--top", top)
    reply, out = cli(*command, "--json", keys="1q").json, cli(*command, keys="1q").out
    assert reply["top"][0]["record"] == reply["record"]
    numbers = re.findall(r"row (\d+)", out.partition(f"Your top {top}")[2])
    assert [int(number) - 1 for number in numbers] == [row["index"] for row in reply["top"]]
    assert len(numbers) == top


@pytest.mark.parametrize("names", [["Oak", "Silver birch", "Yew"], ["1917", "Alien", "Heat"]])
def test_a_bare_list_is_ranked(cli, tmp_path, names):
    file = tmp_path / "list.csv"
    file.write_text("\n".join(["favourite", *names, ""]))
    out = cli("pick", file, "--top", 3, "--method", "adaptive", keys="111").out
    ranked = re.findall(r"^\d\. +row \d +(.*?) *$", out, re.MULTILINE)
    assert sorted(ranked) == names
    assert "matter" not in out


def test_export_ranks_every_row_that_takes_part(cli, computers, tmp_path):
    file = tmp_path / "ranking.csv"
    flags = ("--prefer", "price=low", "--columns", "price", "--where", "ram>=8", "--top", 3)
    reply = cli("simulate", computers, *flags, "--epsilon", 0, "--export", file, "--json").json
    rows, wanted = exported(file), [row for row in exported(computers) if int(row["ram"]) >= 8]
    scores = [float(row.pop("score")) for row in rows]
    assert [int(row.pop("rank")) for row in rows] == [scores.index(each) + 1 for each in scores]
    assert len(set(scores)) == len({row["price"] for row in wanted}) < len(wanted)
    assert scores == sorted(scores, reverse=True)
    assert [row["price"] for row in rows] == sorted((row["price"] for row in wanted), key=int)
    assert sorted(map(str, rows)) == sorted(map(str, wanted))
    assert rows[:3] == [exported(computers)[row["index"]] for row in reply["top"]]
    assert file.read_bytes().isascii()


def test_scores_that_differ_only_by_rounding_share_a_rank(cli, tmp_path, monkeypatch):
    source, file = tmp_path / "list.csv", tmp_path / "ranking.csv"
    source.write_text("tree\nOak\nYew\nAsh\nElm\nFir\n")
    scores = np.array([1, 0.1 + 0.2, 0.3, 0.0, -0.0])
    monkeypatch.setattr(Session, "ranking", lambda _: (np.arange(5), scores))
    cli("pick", source, "--export", file, keys="q")
    assert [row["rank"] for row in exported(file)] == list("12244")


@pytest.mark.skipif(os.name != "posix", reason="needs a umask")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o027, 0o640)])
def test_an_export_follows_the_umask_and_a_save_is_private(cli, computers, tmp_path, umask, mode):
    file, save, before = tmp_path / "ranking.csv", tmp_path / "answers.json", os.umask(umask)
    try:
        cli("pick", computers, *QUICK, "--export", file, "--save", save, keys="q")
        assert [each.stat().st_mode & 0o777 for each in (file, save)] == [mode, 0o600]
        file.chmod(0o660)
        cli("pick", computers, *QUICK, "--export", file, keys="q")
        assert file.stat().st_mode & 0o777 == 0o660
    finally:
        os.umask(before)


def test_exported_cells_stay_text(cli, tmp_path):
    formulas = ["=1+1", "+SUM(A1)", "-2+3", "@NOW()", "＝1"]
    harmless = ["a;=1+1", 'say "hi",\nŁódź', "-4.5%"]
    source, file = tmp_path / "table.csv", tmp_path / "ranking.csv"
    with source.open("w", encoding="utf-8", newline="") as opened:
        rows = ((cell, at * at - 9) for at, cell in enumerate(formulas + harmless))
        csv.writer(opened).writerows([("=name", "Score"), *rows])
    flags = ("--label", "=name", "--prefer", "Score=low", "--method", "adaptive")
    assert cli("pick", source, *flags, "--export", file).status == 0
    rows = exported(file)
    assert list(rows[0]) == ["rank", "elicit_score", "'=name", "Score"]
    assert [row["'=name"] for row in rows] == [f"'{cell}" for cell in formulas] + harmless
    assert rows[0]["Score"] == "-9"
    assert file.read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_bad_export_is_refused_before_asking(cli, computers, tmp_path):
    save, before = tmp_path / "answers", computers.read_bytes()
    os.link(computers, tmp_path / "twin.csv")
    for file, cause in [
        (computers, "overwrite the table"),
        (tmp_path / "twin.csv", "overwrite the table"),
        (save, "overwrite the saved session"),
        (tmp_path, "not a file"),
        (tmp_path / "no" / "ranking.csv", "cannot export"),
        (tmp_path / "ranking.xlsx", "writes CSV"),
    ]:
        assert cli("pick", computers, "--save", save, "--export", file).refused(cause)
    assert computers.read_bytes() == before


def test_a_failed_export_keeps_the_result_and_the_old_file(cli, computers, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    file = tmp_path / "ranking.csv"
    file.write_text("old")
    ran = cli("pick", computers, *QUICK, "--export", file, keys="q")
    assert (ran.status, file.read_text(), os.listdir(tmp_path)) == (2, "old", [file.name])
    assert "Your pick" in ran.out
    assert "No space left" in ran.err
