"""`simulate`, `inspect` and the flags."""

import os
import subprocess
import sys

import pytest

from elicit import Table
from elicit.cli.arguments import parse, table_options
from elicit.cli.simulate import draw_weights
from elicit.testing import regret


def test_simulate_reports_the_true_regret(cli, computers):
    flags = ("--columns", "price,speed,ram", "--prefer", "price=low", "--seed", 4, "--json")
    ran = cli("simulate", computers, *flags)
    assert ran.json.keys() >= {"index", "record", "questions", "status", "regret"}
    assert ran.json["status"] == "certified"
    assert 0 <= ran.json["regret"] <= 0.05
    guess = cli("simulate", computers, *flags, "--max-questions", 0).json
    table = Table(computers, columns=["price", "speed", "ram"], prefer={"price": "low"})
    assert guess["regret"] == regret(table, draw_weights(table, 4), guess["index"])


def test_the_simulated_person_follows_the_directions(computers):
    table = Table(computers, prefer={"price": "low", "speed": "high"})
    for seed in range(10):
        assert (draw_weights(table, seed) * table.directions >= 0).all()


def test_an_error_rate_makes_simulate_tolerant(cli, computers):
    ran = cli("simulate", computers, "--error-rate", 0.1, "--max-questions", 3)
    assert "10% of answers wrong" in ran.out
    assert "Method tolerant" in ran.out


def test_on_a_very_wide_table_the_simulated_person_tires(cli, computers, monkeypatch):
    monkeypatch.setattr("elicit.cli.simulate.VERY_WIDE", 5)
    monkeypatch.setattr("elicit.cli.simulate.STAMINA", 3)
    ran = cli("simulate", computers, "--json")
    assert (ran.json["status"], ran.json["questions"]) == ("budget", 3)
    assert "--max-questions" in ran.err
    assert cli("simulate", computers, "--json", "--max-questions", 5).json["questions"] == 5


def test_inspect_names_each_columns_kind(cli, computers):
    flags = ("--ignore", "ads", "--label", "trend", "--where", "ram>=16", "--epsilon", 0.1)
    found = cli("inspect", computers, *flags, "--json").json
    assert found["rows"] == len(Table(computers, where="ram>=16")) < len(Table(computers))
    assert found["columns"][0] == {"name": "price", "kind": "number"}
    assert [column["kind"] for column in found["columns"][-2:]] == ["ignored", "label"]


def test_table_flags_become_table_options():
    flags = [
        *("--columns", 'a, "b, c"', "--columns", "d", "--peaked", "a", "--label", "e"),
        *("--prefer", "a=low,d=high", "--prefer", "b, c=high", "--kind", "zip=category"),
        *("--order", "cut=Fair,Very Good,>=5", "--where", "a<=1,000", "--where", "d>2"),
        *("--encoding", "cp1252", "--decimal", ",", "--dates", "dmy", "--sheet", "Flats"),
        *("--picture", "photo"),
    ]
    assert table_options(parse(["pick", "file", *flags])) == {
        "columns": ["a", "b, c", "d"],
        "peaked": ["a"],
        "label": ["e"],
        "prefer": {"a": "low", "d": "high", "b, c": "high"},
        "kinds": {"zip": "category"},
        "order": {"cut": ["Fair", "Very Good", ">=5"]},
        "where": ["a<=1,000", "d>2"],
        "encoding": "cp1252",
        "decimal": ",",
        "dates": "dmy",
        "sheet": "Flats",
        "picture": "photo",
    }


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--epsilon", "1.5"], "epsilon must be in [0, 1)"),
        (["--epsilon", "small"], "--epsilon"),
        (["--seed", "-1"], "seed"),
        (["--max-questions", "-1"], "max_questions"),
        (["--method", "best"], "adaptive, tolerant"),
        (["--method", "list-lp", "--confidence", "0.9"], "--confidence needs --method tolerant"),
        (["--choices", "7"], "choices must be from 2 to 6"),
        (["--top", "0"], "top"),
        (["--method", "list-lp", "--choices", "3"], "asks about pairs"),
        (["--carry-over"], "needs --save"),
        (["--error-rate", "0.7"], "0.7"),
        (["--prefer", "price"], "COLUMN=VALUE"),
        (["--prefer", "price=low", "--prefer", "price=high"], "two different values"),
        (["--order", "cd"], "--order"),
        (["--columns", ","], "--columns"),
        (["--ignore", "prise"], "prise"),
        (["--eps\x1b[2J\n"], "unrecognized"),
    ],
)
@pytest.mark.parametrize("command", ["pick", "simulate"])
def test_bad_input_gets_status_2_and_one_line(cli, computers, command, flags, cause):
    assert cli(command, computers, "--json", *flags).refused(cause)


def test_a_missing_file_or_command_is_named(cli, tmp_path):
    assert cli("inspect", tmp_path / "absent.csv").refused("absent.csv")
    assert cli().refused("--help")


def test_a_closed_output_ends_quietly(computers):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "elicit", "inspect", computers]
    ran = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (141, b"")
