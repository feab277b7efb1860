import json
import os
import subprocess
import sys

import pytest

from elicit import Answer, Comparison, Session, Table
from elicit.methods import Tolerant


@pytest.fixture
def save(tmp_path):
    return tmp_path / "answers.json"


def answers(save):
    return [question["answer"] for question in json.loads(save.read_text())["questions"]]


def test_a_killed_run_resumes_at_the_same_question(cli, computers, save):
    command = [sys.executable, "-m", "elicit", "pick", computers, "--save", save]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, encoding="utf-8", **pipes) as process:
        process.stdin.write("1\n2\n1\n")
        process.stdin.flush()
        lines = iter(process.stdout)
        shown = next(line for line in lines if line.startswith("Question 4"))
        while "finish" not in shown:
            shown += next(lines)
        process.kill()
    ran = cli("pick", computers, "--save", save, "--json", keys="2q")
    assert shown in ran.err
    assert "Question 3" not in ran.err
    assert answers(save) == ["left", "right", "left", "right", "stop"]


def test_an_answer_survives_an_interruption_while_it_is_worked_on(
    cli, computers, save, monkeypatch
):
    def interrupted(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Session, "answer", interrupted)
        ran = cli("pick", computers, "--save", save, keys="2")
    assert ran.status == 130
    assert "Question 2" in cli("pick", computers, "--save", save).out
    assert answers(save) == ["right", None]


def test_the_end_of_input_leaves_the_question_open(cli, computers, save):
    save.touch()
    cli("pick", computers, "--save", save, keys="121u")
    assert Session.from_json(save.read_text(), Table(computers)).question.number == 3
    assert os.listdir(save.parent) == [save.name]


def test_a_finished_session_gives_its_result_again(cli, computers, save):
    first = cli("pick", computers, "--save", save, "--json", keys="12q")
    assert cli("pick", computers, "--save", save, "--json").json == first.json


def test_saved_options_hold_until_a_flag_changes_them(cli, computers, save):
    command = ("pick", computers, "--save", save, "--json")
    cli(*command, "--max-questions", 2, "--error-rate", 0.1, keys="1")
    assert cli(*command, "--method", "tolerant", keys="2").json["status"] == "budget"
    assert cli(*command, "--max-questions", 3, keys="s").json["questions"] == 3
    assert answers(save) == ["left", "right", "skip"]
    assert Tolerant(**json.loads(save.read_text())["options"]["settings"]).error_rate == 0.1


@pytest.mark.parametrize("flags", [(), ("--epsilon", 0.2)])
def test_a_save_for_other_data_is_left_alone(cli, computers, save, tmp_path, flags):
    other = tmp_path / "other.csv"
    other.write_text("".join(computers.read_text().splitlines(keepends=True)[:100]))
    for keys in ("", "1"):
        cli("pick", other, "--save", save, keys=keys)
        before = save.read_bytes()
        assert cli("pick", computers, "--save", save, *flags).refused("other data")
        assert save.read_bytes() == before


def test_a_file_that_is_no_session_is_left_alone(cli, computers, save):
    save.write_text("my notes")
    assert cli("pick", computers, "--save", save).refused("answers.json")
    assert save.read_text() == "my notes"


def test_a_place_that_cannot_hold_a_save_is_refused_before_asking(cli, computers, tmp_path):
    assert cli("pick", computers, "--save", tmp_path / "no" / "a.json").refused("cannot save")
    assert cli("pick", computers, "--save", tmp_path).refused("not a saved session")


def test_a_full_disk_spoils_neither_the_file_nor_the_run(cli, computers, save, monkeypatch):
    writes, fsync = iter(range(100)), os.fsync

    def filling(handle):
        if next(writes) >= 3:
            raise OSError(28, "No space left on device")
        fsync(handle)

    monkeypatch.setattr(os, "fsync", filling)
    ran = cli("pick", computers, "--save", save, "--json", keys="121")
    assert ran.json["questions"] == 3
    assert " ".join(ran.err.split()).count("No space left") == 1
    assert answers(save) == ["left", None]
    assert os.listdir(save.parent) == [save.name]


@pytest.mark.parametrize("flags", [(), ("--epsilon", 0.2, "--where", "price>0")])
def test_answers_carry_over_to_changed_rows(cli, computers, save, flags):
    first = cli("pick", computers, "--save", save, "--json", keys="121").json
    (question, _), *_ = Session.from_json(save.read_text(), Table(computers)).history
    header, *rows = computers.read_text().splitlines()
    gone = {rows[index] for index in (first["index"], question.left.index)}
    rows = [row for row in reversed(rows) if row not in gone]
    computers.write_text("\n".join([header, *rows]))
    command = ("pick", computers, "--save", save, "--json", *flags)
    assert cli(*command).refused("--carry-over")
    reply = cli(*command, "--carry-over").json
    assert ",".join(map(str, reply["record"].values())) == rows[reply["index"]].replace('"', "")
    assert answers(save) == ["left", "right", "left", None]
    assert "no longer listed" in cli(*command, keys="uuu").err


@pytest.mark.parametrize("flags", [(), ("--epsilon", 0.2)])
def test_an_answer_that_cannot_be_carried_is_named(cli, tmp_path, save, flags):
    file = tmp_path / "flats.csv"
    file.write_text("rent,area\n900,40\n1200,70\n1000,45\n1400,72\n")
    cli("pick", file, "--save", save, keys="1")
    file.write_text("rent,rooms\n700,1\n1250,3\n1100,2\n1500,5\n")
    out = cli("pick", file, "--save", save, "--carry-over", *flags).out
    assert 'question 1, as the rows differed in "area"' in " ".join(out.split())


def test_a_change_of_method_keeps_a_last_answer_that_conflicts(cli, tmp_path, save):
    file = tmp_path / "prices.csv"
    file.write_text("price\n10\n25\n31\n47\n52\n68\n70\n89\n")
    session = Session(Table(file), method="tolerant")
    for choose in (max, min):
        session.answer(choose(session.question.items, key=lambda item: item.record["price"]))
    save.write_text(session.to_json())
    out = cli("pick", file, "--save", save, "--method", "adaptive").out
    assert answers(save)[:2] == [reply for _, reply in session.history]
    assert "Set aside: questions 1 and 2" in out
    assert "Proved" not in out
    assert "Note:" not in cli("pick", file, "--save", save, "--method", "tolerant").out


def test_known_follows_its_rows_when_a_flag_changes_too(cli, tmp_path, save):
    file, rows = tmp_path / "flats.csv", ["900,40", "1200,70", "1000,45", "1400,72"]
    file.write_text("\n".join(["rent,area", *rows]))
    save.write_text(Session(Table(file), known=[Comparison(0, 1, Answer.LEFT)]).to_json())
    file.write_text("\n".join(["rent,area", *reversed(rows)]))
    assert cli("pick", file, "--save", save, "--carry-over", "--epsilon", 0.1).status == 0
    assert json.loads(save.read_text())["options"]["known"] == [[3, 2, "left"]]


def test_the_notes_are_those_of_the_new_method(cli, tmp_path, save):
    file = tmp_path / "flats.csv"
    file.write_text("rent,area\n900,40\n1200,70\n1000,45\n1400,72\n")
    cli("pick", file, "--save", save, keys="1")
    flags = ("--carry-over", "--ignore", "area", "--method", "adaptive")
    out = " ".join(cli("pick", file, "--save", save, *flags).out.split())
    assert 'Set aside: question 1, as the rows differed in "area"' in out
    assert "only in part" not in out
