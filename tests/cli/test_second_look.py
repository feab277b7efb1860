"""A likely slip is shown once more, but only to a person at a keyboard."""

import json

import numpy as np
import pytest

from elicit import Session, Table

KEYS = {"left": "1", "right": "2", "skip": "s"}


@pytest.fixture(scope="module")
def slipped(tmp_path_factory):
    """A table, and the keys of a simulated person with one wrong answer that is found out."""
    file = tmp_path_factory.mktemp("table") / "sums.csv"
    values = np.random.default_rng(0).integers(10, 99, (200, 2))
    np.savetxt(file, values, "%d", ",", header="a,b", comments="")
    for wrong in range(1, 9):
        session, keys = Session(Table(file), method="tolerant"), ""
        while question := session.question:
            left, right = (sum(item.record.values()) for item in question.items)
            keys += "1" if (left > right) != (question.number == wrong) else "2"
            session.answer(keys[-1])
        if session.numbers_of(session.result.slips) == (wrong,):
            return file, keys, wrong
    pytest.fail("no wrong answer was taken for a slip")


@pytest.fixture
def typing(typist, slipped, tmp_path):
    """Press keys, and get the screen and the saved answers."""

    def press(keys, *flags):
        save = tmp_path / "answers.json"
        opening = "" if save.exists() else "\n"
        ran = typist("pick", slipped[0], "--save", save, *flags, keys=opening + keys)
        saved = json.loads(save.read_text())["questions"]
        return ran.out + ran.err, "".join(KEYS.get(entry["answer"], "") for entry in saved)

    return press


@pytest.mark.parametrize("change", ["swap", "withdraw"])
def test_one_answer_changes_and_the_rest_stay(typing, slipped, change):
    _, keys, wrong = slipped
    key = "s" if change == "withdraw" else {"1": "2", "2": "1"}[keys[wrong - 1]]
    out, saved = typing(keys + key)
    assert f"second look at question {wrong}\n" in out
    assert f"You chose [{keys[wrong - 1]}]" in out
    assert saved == keys[: wrong - 1] + key + keys[wrong:]
    assert "Your pick" in out


def test_enter_keeps_the_answer_and_a_finished_save_offers_it_again(typing, slipped):
    _, keys, _ = slipped
    out, saved = typing(keys + "\n")
    assert (out.count("A second look"), saved) == (1, keys)
    assert "A second look" not in typing("\n")[0]
    assert typing("rs")[1].count("s") == 1


def test_scripts_get_no_second_look(cli, typing, slipped):
    file, keys, _ = slipped
    piped = cli("pick", file, keys=keys + "s").out
    assert "probably a slip" in " ".join(piped.split())
    out, saved = typing(keys + "s", "--json")
    assert "second look" not in piped + out
    assert saved == keys
