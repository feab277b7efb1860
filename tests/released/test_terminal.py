"""The commands, search flags, keys, JSON fields and exit statuses. Table flags go with tables."""

import csv
import io
import json
import os
import subprocess
import sys
import tomllib
from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from pkgutil import resolve_name

import polars as pl
import pytest

from elicit import Session, Table, cli

DEFAULTS = {"epsilon": 0.05, "seed": 0, "max_questions": None}
OTHERS = ["adaptive", "list-qp", "list-lp", "pair-qp", "pair-lp", "hs-lp", "hs", "random"]


@pytest.fixture
def save(tmp_path):
    return tmp_path / "answers.json"


def options_in(save):
    options = json.loads(save.read_text("utf-8"))["options"]
    return options | options["settings"]


def test_the_installed_command_is_the_same_program(flats, capsys):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert project["project"]["name"] == "elicit-engine"
    assert resolve_name(project["project"]["scripts"]["elicit"])(["inspect", str(flats)]) == 0
    assert "balcony" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("pick", DEFAULTS | {"method": "tolerant", "error_rate": 0.05, "confidence": 0.95}),
        ("simulate --columns rent,rooms", DEFAULTS | {"method": "adaptive"}),
        ("pick --epsilon 0.2 --seed 7", {"epsilon": 0.2, "seed": 7}),
        ("pick", {"choices": 2, "top": 1}),
        ("pick --choices 3 --top 2", {"choices": 3, "top": 2}),
        ("simulate --choices 3 --top 2 --max-questions 1", {"choices": 3, "top": 2}),
        ("pick --error-rate 0.1 --confidence 0.8", {"error_rate": 0.1, "confidence": 0.8}),
        ("simulate --error-rate 0.1 --max-questions 1", {"method": "tolerant", "error_rate": 0.1}),
        ("simulate --confidence 0.8 --max-questions 1", {"method": "tolerant", "max_questions": 1}),
        *((f"pick --method {name}", {"method": name}) for name in OTHERS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_search_flags_reach_the_search(command, options, program, flats, save):
    program(*command.split(), flats, "--save", save, keys="q")
    assert options_in(save).items() >= options.items()


@pytest.mark.parametrize("keys", ["1 2 = s 1 u q", "left right tie skip left undo stop"])
def test_keys_and_the_json_of_pick(keys, program, flats, save):
    reply = program("pick", flats, "--save", save, "--json", keys=keys).json
    table = Table(flats)
    result = Session.from_json(save.read_text("utf-8"), table).result
    assert [pair.answer for pair in result.comparisons] == ["left", "right", "tie", "skip"]
    assert (reply["index"], reply["questions"], reply["status"]) == (
        result.best.index,
        4,
        "stopped",
    )
    assert reply["record"].keys() == table.item(0).record.keys()
    assert reply["record"]["name"] == result.best.record["name"]


def test_pick_shows_both_rows_and_then_the_pick(program, flats, save):
    shown = program("pick", flats, "--save", save, keys="1 q").out
    session = Session.from_json(save.read_text("utf-8"), Table(flats))
    (pair,), result = session.comparisons, session.result
    for index in (pair.left, pair.right, result.best.index, result.runners_up[0].index):
        assert Table(flats).item(index).record["name"] in shown
    assert session.verdict in " ".join(shown.split())


def test_a_save_keeps_its_flags_and_takes_new_ones(program, flats, save):
    command = ("pick", flats, "--save", save, "--json")
    assert program(*command, "--seed", 5, "--max-questions", 2, keys="1").json["questions"] == 1
    spent = program(*command, keys="1 1").json
    assert (spent["questions"], spent["status"]) == (2, "budget")
    assert program(*command).json == spent
    assert program(*command, "--max-questions", 3, keys="1 1").json["questions"] == 3
    assert options_in(save)["seed"] == 5
    before = save.read_bytes()
    program(*command, "--ignore", "rooms", status=2)
    assert save.read_bytes() == before


def test_simulate(program, flats):
    reply = program("simulate", flats, "--columns", "rent,rooms,balcony", "--json").json
    assert reply["status"] == "certified"
    assert reply["questions"] > 0
    assert 0 <= reply["regret"] <= 0.05
    assert reply["record"]["name"] == Table(flats).item(reply["index"]).record["name"]


def test_dates_and_missing_cells_in_json(program, tmp_path):
    file, days = tmp_path / "table.parquet", [date(2024, 1, day) for day in (31, 15, 20)]
    pl.DataFrame({"price": [10, 25, 30], "listed": days, "size": [None, 4, 7]}).write_parquet(file)
    reply = program("pick", file, "--columns", "price", "--prefer", "price=low", "--json").json
    assert reply["record"] == {"price": 10, "listed": "2024-01-31", "size": None}


def test_inspect_stands_in_for_pick(program, flats, save):
    flags = "--method hs --epsilon 0.1 --max-questions 3 --error-rate 0.1 --confidence 0.9 --seed 1"
    flags += " --choices 3 --top 2 --carry-over"
    reply = program(
        "inspect", flats, *flags.split(), "--save", save, "--export", save, "--json"
    ).json
    assert reply["rows"] == 30
    assert [(column["name"], column["kind"]) for column in reply["columns"]] == [
        (column.name, column.kind) for column in Table(flats).columns
    ]
    assert not save.exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--ignore rant", "rant"), ("--epsilon 2", "epsilon"), ("--no-such-flag", "no-such-flag")],
)
def test_bad_input_exits_with_2(flags, cause, program, flats):
    ran = program("pick", flats, *flags.split(), "--json", status=2)
    (line,) = ran.err.splitlines()
    assert cause in line
    assert not ran.out


def test_ctrl_c_exits_with_130_and_loses_nothing(program, flats, save):
    class Interrupted(io.StringIO):
        def readline(self, *size):
            if line := super().readline(*size):
                return line
            raise KeyboardInterrupt

    program("pick", flats, "--save", save, keys=Interrupted("1\n"), status=130)
    assert Session.from_json(save.read_text("utf-8"), Table(flats)).question.number == 2


def test_closed_output_exits_with_141(flats):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as output:
        command = [sys.executable, "-m", "elicit", "inspect", flats, "--json"]
        assert subprocess.run(command, stdout=output, timeout=60).returncode == 141


def test_a_top_list_in_json_and_in_the_export(program, flats, save, tmp_path):
    export, table = tmp_path / "ranked.csv", Table(flats)
    flags = ("--choices", 3, "--top", 2, "--save", save, "--export", export, "--json")
    reply = program("pick", flats, *flags, keys="3 m 1 q").json
    session = Session.from_json(save.read_text("utf-8"), table)
    result = session.result
    assert [answer for _, answer in session.history] == ["3", "left"]
    for name in ("confidence", "regret_bound", "verdict"):
        assert reply[name] == getattr(result, name)
    for name in ("top", "runners_up"):
        assert [row["index"] for row in reply[name]] == [i.index for i in getattr(result, name)]
    for row in (reply, *reply["top"], *reply["runners_up"]):
        item = table.item(row["index"])
        assert (row["record"]["name"], row["doubts"]) == (item.record["name"], table.doubts(item))
    assert isinstance(reply["what_mattered"], list)

    rows = list(csv.DictReader(export.read_text("utf-8-sig").splitlines()))
    assert list(rows[0])[:2] == ["rank", "score"]
    assert rows[0].keys() >= reply["record"].keys()
    assert [row["name"] for row in rows[:2]] == [item.record["name"] for item in result.top]
    ranks, scores = ([float(row[name]) for row in rows] for name in ("rank", "score"))
    assert (len(rows), ranks[0], ranks, scores[::-1]) == (30, 1, sorted(ranks), sorted(scores))


def test_what_mattered(program, flats, save):
    save.write_bytes((flats.parent / "version-2/films-library-tolerant-slips.json").read_bytes())
    reply = program("pick", flats.with_name("films.csv"), "--save", save, "--json").json
    most = reply["what_mattered"][0]
    assert (most["name"], type(most["liking"])) == ("rating", str)
    assert 0 < most["share"] <= 1


def test_carry_over(program, flats, save):
    command = ("pick", flats, "--save", save, "--json")
    program(*command, keys="1 2")
    reply = program(*command, "--where", "rent<=900", "--carry-over", keys="q").json
    assert reply["questions"] == 2
    assert reply["record"]["rent"] <= 900


def test_the_flags_for_other_servers():
    parser = ArgumentParser()
    cli.add_server_flags(parser)
    bare = parser.parse_args([])
    assert (bare.file, bare.choices, bare.top, cli.table_options(bare)) == (None, 2, 1, {})
    flags = "a.csv --choices 4 --top 3 --ignore a,b --prefer rent=low --picture photo"
    given = parser.parse_args(flags.split())
    assert (given.file, given.choices, given.top) == ("a.csv", 4, 3)
    options = {"ignore": ["a", "b"], "prefer": {"rent": "low"}, "picture": "photo"}
    assert cli.table_options(given) == options
