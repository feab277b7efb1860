"""`--crowd`: each person starts from the file, and joins it once."""

import json
import subprocess
import sys

import pytest
from filelock import FileLock

from elicit import Crowd, Session, Table

DISHES = ["soup", "salad", "curry", "pizza", "noodles", "stew", "tacos", "sushi", "pie", "risotto"]


@pytest.fixture
def menu(tmp_path):
    lines = [f"{dish},{8 + at * 7 % 10},{300 + at * 3 % 10 * 50}" for at, dish in enumerate(DISHES)]
    (tmp_path / "menu.csv").write_text("\n".join(["dish,price,calories", *lines]))
    return tmp_path / "menu.csv"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "friends.json"


@pytest.fixture
def pick(cli, menu, file):
    return lambda keys, *flags: cli("pick", menu, "--crowd", file, "--json", *flags, keys=keys)


def crowd_in(file, menu):
    return Crowd.from_json(file.read_text(), Table(menu))


def test_the_next_person_starts_from_the_file_and_sees_its_favourites(cli, pick, menu, file):
    table, crowd = Table(menu), Crowd(Table(menu))
    for _ in range(20):
        crowd.add({at: dish == "tacos" for at, dish in enumerate(DISHES)})
    file.write_text(crowd.to_json())
    assert cli("pick", menu, "--json", keys="q").json["record"]["dish"] != "tacos"
    unasked = pick("q")
    assert unasked.json["record"]["dish"] == "tacos"
    assert "what 20 people liked" in unasked.err
    assert "compared no rows" in unasked.err
    assert file.read_text() == crowd.to_json()

    out = cli("pick", menu, "--crowd", file, keys=["not 1", "1", "q"]).out
    assert "The group's favourites, from 21 people" in out
    first = next(line for line in out.splitlines() if line.startswith("1."))
    assert first.split()[-3:] == ["tacos", "(row", "7)"]
    told = pick("1q", "--top", 3).json["crowd"]
    assert (told["people"], told["added"]) == (22, True)
    ranked = Crowd.from_json(file.read_text(), table).ranking()[0]
    assert [row["index"] for row in told["favourites"]] == ranked[:3].tolist()


def test_friends_who_answer_alike_are_two(cli, pick, menu, tmp_path):
    for count, name in enumerate(("one.json", "other.json"), 1):
        cli("pick", menu, "--save", tmp_path / name, keys="12q")
        assert pick("", "--save", tmp_path / name).json["crowd"]["people"] == count


def test_a_person_counts_once_whatever_they_change_later(cli, typist, pick, menu, file, tmp_path):
    save = ("--save", tmp_path / "me.json")
    paused = pick("12", *save)
    assert paused.json["crowd"] == {"people": 0, "added": False, "favourites": []}
    assert "when you finish" in paused.err
    assert not file.exists()
    assert pick("1q", *save).json["crowd"]["added"]
    written = file.read_bytes()
    assert "already count" in pick("", *save).err

    typist("pick", menu, *save, keys="uuuu2")  # other answers, without the crowd, and unfinished
    assert pick("q", *save, "--choices", 3).json["questions"] == 1
    menu.write_text(menu.read_text().replace("soup,8", "soup,9") + "\nwrap,7,420")
    assert pick("", *save).refused("--carry-over")
    assert pick("1q", *save, "--carry-over").json["crowd"]["people"] == 1
    assert file.read_bytes() == written
    assert json.loads(save[1].read_text())["person"] not in written.decode()


def test_without_a_save_the_end_of_the_input_is_the_end(pick):
    assert pick("12").json["crowd"]["added"]


def test_the_crowd_learns_the_answers_that_stand_at_the_very_end(typist, menu, file, tmp_path):
    save, table = tmp_path / "me.json", Table(menu)
    flags = ("--crowd", file, "--save", save, "--max-questions", 2)
    assert "Enter join the group" in typist("pick", menu, *flags, keys="\n11uu22\n").out
    session, expected = Session.from_json(save.read_text(), table), Crowd(table)
    assert [answer for _, answer in session.history] == ["right", "right"]
    expected.add(session)
    assert crowd_in(file, menu).ranking()[1] == pytest.approx(expected.ranking()[1])


def test_one_persons_limit_erases_nothing(pick, menu, file):
    pick("1212q")
    before = json.loads(file.read_text())
    told = pick("1q", "--where", "price<12").json["crowd"]
    assert all(row["record"]["price"] < 12 for row in told["favourites"])
    after = json.loads(file.read_text())
    assert (after["people"], after["fingerprint"]) == (2, before["fingerprint"])
    assert set(before["indices"]) <= set(after["indices"])


def test_a_saved_search_by_another_method_can_go_on_with_a_crowd(cli, pick, menu, tmp_path):
    save = ("--save", tmp_path / "me.json")
    cli("pick", menu, *save, "--method", "adaptive", keys="1")
    assert pick("q", *save).refused("adaptive cannot start from a crowd")
    assert pick("q", *save, "--method", "tolerant").json["crowd"]["added"]


def test_refusals_come_before_any_question_and_write_nothing(cli, menu, file, computers, tmp_path):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.glob("[!.]*")}

    cli("pick", menu, "--crowd", file, "--save", tmp_path / "session.json", keys="1q")
    cli("pick", computers, "--crowd", tmp_path / "foreign.json", keys="1q")
    (tmp_path / "cut.json").write_text(file.read_text()[:-40])
    (tmp_path / "edited.json").write_text(file.read_text().replace('"people": 1', '"people": 9'))
    before, save = contents(), tmp_path / "new.json"
    for flags, cause in [
        ([tmp_path / "cut.json"], "cut.json: this is not a saved elicit crowd, or a damaged one"),
        ([tmp_path / "edited.json"], "checksum"),
        ([tmp_path / "session.json"], "not a saved elicit crowd"),
        ([tmp_path / "foreign.json"], "rows of another kind"),
        ([tmp_path], "is not a saved crowd"),
        ([tmp_path / "absent" / "crowd.json"], "cannot save to"),
        ([menu], "would overwrite the table"),
        ([save], "would overwrite the saved session"),
        ([tmp_path / "all.csv", "--export", tmp_path / "all.csv"], "would overwrite the crowd"),
        ([file, "--method", "adaptive"], "--method tolerant"),
        ([tmp_path / "first.json", "--method", "adaptive"], "--method tolerant"),
    ]:
        assert cli("pick", menu, "--save", save, "--crowd", *flags, keys="1q").refused(cause), cause
    assert cli("simulate", menu, "--crowd", file).refused("--crowd")
    assert cli("inspect", menu, "--crowd", file).status == 0
    assert contents() == before


def test_a_read_only_or_stuck_file_is_refused(pick, file, monkeypatch):
    pick("1q")
    monkeypatch.setattr("elicit.crowd.file.PATIENCE_SECONDS", 0)
    with FileLock(file.with_name(".friends.json.lock")):
        assert pick("1q").refused("another program has kept it locked")
    monkeypatch.setattr("elicit.crowd.file.os.access", lambda path, mode: path != file)  # for root
    assert pick("1q").refused("read-only")


def test_damage_during_the_search_costs_no_result(cli, menu, file, tmp_path, monkeypatch):
    answer = Session.answer

    def answer_and_damage(*arguments):
        file.write_text("{")
        answer(*arguments)

    monkeypatch.setattr(Session, "answer", answer_and_damage)
    ran = cli("pick", menu, "--crowd", file, "--export", tmp_path / "all.csv", keys="1q")
    assert (ran.status, file.read_text()) == (2, "{")
    assert "Your pick" in ran.out
    assert "The file is untouched" in ran.err
    assert (tmp_path / "all.csv").exists()


def test_processes_that_end_at_once_all_count(menu, file):
    command = [sys.executable, "-m", "elicit", "pick", menu, "--crowd", file, "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    friends = [subprocess.Popen(command, text=True, **pipes) for _ in range(3)]
    for friend in friends:  # each has started from the empty crowd
        assert any("Question 1" in line for line in friend.stderr)
    for friend in friends:
        friend.stdin.write("1\nq\n")
        friend.stdin.flush()
    told = [json.loads(friend.communicate()[0])["crowd"]["people"] for friend in friends]
    assert sorted(told) == [1, 2, 3]
    assert len(crowd_in(file, menu)) == 3
