import csv
import re

import pytest
from rich.cells import cell_len

from elicit import InconsistentAnswers, Session, Table


def numbers_asked(output):
    return [int(number) for number in re.findall(r"^Question (\d+)", output, re.MULTILINE)]


def test_json_is_one_object_about_the_files_own_row(cli, computers):
    ran = cli("pick", computers, "--json", "--where", "price<=2000", keys="12=sq")
    assert ran.json.keys() == {
        *("index", "record", "doubts", "questions", "status", "top", "runners_up"),
        *("confidence", "likely_rank", "regret_bound", "verdict", "wishes", "what_mattered"),
    }
    assert 0 <= ran.json["confidence"] <= 1
    assert (ran.json["questions"], ran.json["status"]) == (4, "stopped")
    with computers.open() as file:
        row = list(csv.DictReader(file))[ran.json["index"]]
    assert ran.json["record"]["price"] == int(row["price"]) <= 2000
    assert numbers_asked(ran.err) == [1, 2, 3, 4, 5]


def test_shows_the_summary_the_questions_and_the_ending(cli, computers):
    ran = cli("pick", computers, "--max-questions", 3, keys="121")
    assert Table(computers).summary() in " ".join(ran.out.split())
    for part in ("[1]", "[2]", "Your pick", "runner-up", "best guess", "What seemed to matter"):
        assert part in ran.out
    assert "not a proof" in " ".join(ran.out.split())  # the default method is the tolerant one
    assert (ran.status, ran.err) == (0, "")
    assert "\x1b" not in ran.out


def test_marks_the_differences_without_colour(cli, tmp_path):
    file = tmp_path / "flats.csv"
    file.write_text("rent,area,lift,town\n900,40,no,Ely\n1200,70,yes,Ely\n")
    out = cli("pick", file, "--label", "town", keys="q").out
    assert re.search(r"rent +(900 +< +1200|1200 +> +900)", out)
    assert re.search(r"lift +(no +≠ +yes|yes +≠ +no)", out)
    assert re.search(r"town +Ely +Ely", out)


def test_undo_and_stray_keys(cli, computers):
    ran = cli("pick", computers, "--json", keys=["u", " LEFT\r", "", "7", "2", "U", "stop"])
    assert numbers_asked(ran.err) == [1, 1, 2, 2, 3, 2]
    assert "nothing to undo" in ran.err
    assert '"7" is not a key' in ran.err
    assert ran.json["questions"] == 1


def test_the_end_of_input_gives_the_best_guess(cli, computers):
    ran = cli("pick", computers, "--json", keys="12")
    assert (ran.json["questions"], ran.json["status"]) == (2, "stopped")


def test_a_contradiction_is_explained_and_asked_again(cli, computers, monkeypatch):
    answer = Session.answer

    def refusing_ties(session, reply, *shown):
        if reply == "tie":
            raise InconsistentAnswers("no weights fit", session.comparisons[1:])
        answer(session, reply, *shown)

    monkeypatch.setattr(Session, "answer", refusing_ties)
    ran = cli("pick", computers, keys="12=q")
    assert "contradicts earlier answers (questions 2)" in ran.out
    assert numbers_asked(ran.out) == [1, 2, 3, 3]


@pytest.mark.parametrize("command", ["pick", "simulate", "inspect"])
def test_cells_names_and_headers_stay_text(cli, tmp_path, command):
    file = tmp_path / "[red]odd.csv"
    cell = "[/bold] :smile: \x1b[2J\x07\u202e"
    rows = (f"{cell}{at},{at * at % 7},{at * 5 % 11}.5" for at in range(6))
    file.write_text("\n".join(["name,[b]size\x1b[31m,cost", *rows]), encoding="utf-8")
    ran = cli(command, file, "--label", "name", keys="1q")
    assert ran.status == 0
    assert not set("\x1b\x07\u202e") & set(ran.out + ran.err)
    assert "[red]odd.csv" in ran.out
    assert "[b]size" in ran.out
    assert command == "inspect" or "[/bold] :smile:" in ran.out


@pytest.mark.parametrize("command", ["pick", "simulate", "inspect"])
def test_long_cells_fit_80_columns(cli, tmp_path, command):
    file = tmp_path / "long.csv"
    rows = (f"{'長い名前' * 30}{at},{'x' * 300}{at},{at * at % 7},{at * 5 % 11}" for at in range(9))
    file.write_text("\n".join([f"name,link,{'wide' * 30},cost", *rows]), encoding="utf-8")
    ran = cli(command, file, "--label", "name,link", keys="1q")
    assert ran.status == 0
    assert max(map(cell_len, ran.out.splitlines())) <= 80


def test_json_carries_dates_and_missing_cells(cli, tmp_path):
    file = tmp_path / "days.csv"
    file.write_text("day,size,rank\n2024-03-01,,1\n2024-04-02,2.5,2\n2024-05-03,3.5,3\n")
    flags = ("--columns", "rank", "--prefer", "rank=low", "--json")
    record = cli("pick", file, *flags).json["record"]
    assert record == {"day": "2024-03-01", "size": None, "rank": 1}


def test_the_result_says_how_many_rows_may_be_better(cli, computers):
    rank = cli("pick", computers, "--json", keys="11q").json["likely_rank"]
    assert f"among your best {rank} of 250" in cli("pick", computers, keys="11q").out
