"""Version 2 saves, as people have them on disk.

Commit 2f764cc wrote them, through `Session.to_json` (library) or `elicit pick --save` (pick), with
scripted answers on invented tables. Each name starts with the rows that it was saved on. Never
regenerate or edit the saves or their tables: they are evidence of what that commit wrote.

Those in saves/reread/ are on tables that the commit read badly, or that may come to be read in
another way, so their rows may move or go. A row is known there by lasting-cells.json, which has
for each index of that time the cells that any reading keeps, or null if it is no true row.
"""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import elicit
from elicit import Session, Table

FOLDER = Path(__file__).parent / "saves"
STEADY = sorted(file.stem for file in FOLDER.glob("version-2/*.json"))
REREAD = sorted(file.stem for file in FOLDER.glob("reread/*.json"))
LASTING = json.loads((FOLDER / "reread/tables/lasting-cells.json").read_text("utf-8"))
NARROWED = {
    "where": "rent<=1200",
    "prefer": {"rent": "low"},
    "ignore": ["latitude", "longitude"],
    "peaked": "rooms",
    "order": {"condition": ["Fair", "Good", "New"]},
}
NARROWED_FLAGS = (
    "--where rent<=1200 --prefer rent=low --ignore latitude,longitude --peaked rooms "
    "--order condition=Fair,Good,New"
)
TABLES = {
    "flats": ("flats.csv", {}, ""),
    "films": ("films.csv", {}, ""),
    "narrowed": ("flats.csv", NARROWED, NARROWED_FLAGS),
    "listed": ("version-2/tables/names.txt", {}, ""),
    "changed": ("version-2/tables/changed.csv", {}, ""),
    "fewer": ("version-2/tables/changed.csv", {"ignore": "balcony"}, "--ignore balcony"),
    **{Path(file).stem: (f"reread/tables/{file}", {}, "") for file in LASTING},
}
RESULT_FACTS = ("status", "regret_bound", "up_to_ties", "confidence", "rows_seen", "peak_rows_kept")


def source_of(name):
    return name.partition("-")[0]


def file_of(name):
    return FOLDER / ("reread" if name in REREAD else "version-2") / f"{name}.json"


@cache
def rows_of(source):
    if source == "points":
        return np.loadtxt(FOLDER / "points.csv", delimiter=",")
    if source == "names":
        return (FOLDER / TABLES["listed"][0]).read_text("utf-8").split()
    file, options, _ = TABLES[source]
    return Table(FOLDER / file, **options)


def opened(name):
    text, rows = file_of(name).read_text("utf-8"), rows_of(source_of(name))
    return Session.from_json(text, rows), json.loads(text), rows


def shown_in(entry):
    return [entry["left"], entry["right"], *entry["others"]]


def answered_in(saved):
    return [entry for entry in saved["questions"] if entry["answer"] not in (None, "stop")]


def pairs_in(saved):
    """What the answers say, as (winner, loser) or, for a tie or a skip, as (word, row, row)."""
    for entry in answered_in(saved):
        shown, answer = shown_in(entry), entry["answer"]
        if answer in ("tie", "skip"):
            yield from ((answer, shown[0], other) for other in shown[1:])
        else:
            winner = shown[int({"left": 1, "right": 2}.get(answer, answer)) - 1]
            yield from ((winner, other) for other in shown if other != winner)


def as_pair(comparison):
    left, right, answer = comparison.left, comparison.right, comparison.answer
    return {"left": (left, right), "right": (right, left)}.get(answer, (answer, left, right))


def answers_of(session):
    return [(len(question.items), answer) for question, answer in session.history]


def assert_same_answers(session, saved):
    expected = [(len(shown_in(entry)), entry["answer"]) for entry in answered_in(saved)]
    assert answers_of(session)[: len(expected)] == expected


def assert_whole(session, saved):
    """The session holds every fact of the save. This undoes all of its answers."""
    assert list(map(as_pair, session.comparisons)) == list(pairs_in(saved))
    assert_same_answers(session, saved)
    if expected := saved["result"]:
        result = session.result
        assert result.verdict
        assert result.best.index == expected["best"]
        assert result.comparisons == session.comparisons
        assert result.questions == len(answered_in(saved))
        for field in ("top", "runners_up"):
            assert [item.index for item in getattr(result, field)] == expected[field]
        assert [[slip.left, slip.right, slip.answer] for slip in result.slips] == expected["slips"]
        for field in RESULT_FACTS:
            assert getattr(result, field) == expected[field], field
        taste = result.to_dict()["taste"]
        for liking, old in zip(taste or (), expected["taste"] or (), strict=True):
            assert liking.items() >= old.items()
        if result.best.record is None:  # a table's encoded width may have changed
            assert result.weights.tolist() == expected["weights"]
    for number, entry in reversed(list(enumerate(saved["questions"], 1))):
        if entry["answer"]:
            assert session.undo()
        question = session.question
        progress = question.progress
        assert question.number == number
        assert [item.index for item in question.items] == shown_in(entry)
        assert (progress.best and progress.best.index) == entry["best"]
        for field in ("rows_seen", "contenders", "fraction"):
            assert getattr(progress, field) == entry[field]
        for item in question.items if entry["answer"] not in (None, "stop") else ():
            cells = saved["rows"][str(item.index)]
            if item.record is None:
                assert item.vector.tolist() == cells
            else:
                assert {name: str(item.record[name]) for name in cells} == {
                    name: str(cell) for name, cell in cells.items()
                }
    assert not session.undo()


def assert_whole_by_cells(session, saved, lasting):
    def assert_rows(items, indices):
        """The true rows among `indices` are among `items`, in their order."""
        records = (set(map(str, item.record.values())) for item in items)
        for cells in filter(None, (lasting[index] for index in indices)):
            assert any(record >= set(map(str, cells)) for record in records), cells

    assert len(session.history) == len(answered_in(saved))
    assert_same_answers(session, saved)
    for (question, _), entry in zip(session.history, answered_in(saved), strict=True):
        for item, index in zip(question.items, shown_in(entry), strict=True):
            assert_rows([item], [index])
    if not (expected := saved["result"]):
        if all(lasting[index] for index in shown_in(saved["questions"][-1])):
            assert session.question.number == len(saved["questions"])
            assert_rows(session.question.items, shown_in(saved["questions"][-1]))
    elif lasting[expected["best"]]:
        result = session.result
        assert result.verdict
        assert_rows([result.best], [expected["best"]])
        assert_rows(result.runners_up, expected["runners_up"])
        assert result.questions == len(answered_in(saved))
        for field in ("status", "regret_bound", "confidence"):
            assert getattr(result, field) == expected[field], field


def finish(session):
    def worth(item):
        return item.vector @ np.cos(np.arange(len(item.vector))), item.index

    while question := session.question:
        assert question.number < 200
        assert min(item.index for item in question.items) >= 0
        try:
            session.answer(max(question.items, key=worth))
        except elicit.InconsistentAnswers:  # the saved answers are another person's
            session.answer("skip")
    return session.result


def test_no_save_has_gone_missing():
    assert (len(STEADY), len(REREAD)) == (17, 17)
    assert {json.loads(file_of(name).read_bytes())["version"] for name in STEADY + REREAD} == {2}


@pytest.mark.parametrize("name", STEADY)
def test_it_opens_whole_and_stays_whole_when_saved_again(name):
    session, saved, rows = opened(name)
    again = session.to_json()
    assert session.notes or not saved["doubts"]
    assert_whole(session, saved)
    assert_whole(Session.from_json(again, rows), saved)


@pytest.mark.parametrize("name", REREAD)
def test_it_opens_whole_however_its_table_is_read(name):
    session, saved, rows = opened(name)
    lasting = LASTING[Path(TABLES[source_of(name)][0]).name]
    assert_whole_by_cells(session, saved, lasting)
    assert_whole_by_cells(Session.from_json(session.to_json(), rows), saved, lasting)


@pytest.mark.parametrize("name", STEADY + REREAD)
def test_it_can_be_answered_to_the_end_and_reopened(name):
    session, saved, rows = opened(name)
    if session.result and session.undo():  # another last answer starts a new search
        session.answer("skip")
    before = session.comparisons
    result = finish(session)
    assert result.comparisons[: len(before)] == before
    assert result.questions <= (saved["options"]["max_questions"] or np.inf)
    assert len({item.index for item in result.top if item.index >= 0}) == saved["options"]["top"]

    text = session.to_json()
    reopened = Session.from_json(text, rows).result
    assert (reopened.top, reopened.status) == (result.top, result.status)
    assert reopened.comparisons == result.comparisons
    options = json.loads(text)["options"]
    for option in saved["options"].keys() - {"settings"}:
        assert options[option] == saved["options"][option], option
    assert options["settings"].items() >= saved["options"]["settings"].items()


@pytest.mark.parametrize("name", [name for name in STEADY + REREAD if "-pick-" in name])
def test_pick_resumes_it(name, program, tmp_path):
    before, saved, rows = opened(name)
    file, _, flags = TABLES[source_of(name)]
    copy = Path(shutil.copyfile(file_of(name), tmp_path / "answers.json"))
    reply = program("pick", FOLDER / file, *flags.split(), "--save", copy, "--json", keys="q").json
    session = Session.from_json(copy.read_text("utf-8"), rows)
    assert session.comparisons == before.comparisons
    assert reply["questions"] == len(answered_in(saved))
    result = before.result or session.result
    assert [row["index"] for row in reply["top"]] == [item.index for item in result.top]
    assert reply["status"] == result.status


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("flats-pick-tolerant-top-pending", "changed"),
        ("narrowed-pick-adaptive-top-finished", "changed"),
        ("fewer-library-adaptive-carried-finished", "flats"),
        ("names-library-tolerant-pending", None),
        ("names-library-adaptive-finished", None),
    ],
)
def test_it_is_carried_over_to_other_rows_only_when_asked(name, source):
    before, saved, rows = opened(name)
    rows = rows_of(source) if source else ["Sedge", *rows[:0:-1]]
    with pytest.raises(elicit.SessionMismatch):
        Session.from_json(json.dumps(saved), rows)
    session = Session.from_json(json.dumps(saved), rows, carry_over=True)
    assert_same_answers(session, saved)
    for (now, _), (then, _) in zip(session.history, before.history, strict=True):
        for new, old in zip(now.items, then.items, strict=True):
            assert next(iter(old.record.values())) in new.record.values()  # its name
    assert finish(session).best.index >= 0


def test_a_slip_keeps_its_question():
    session, _, _ = opened("films-library-tolerant-slips")
    assert 2 in session.numbers_of(session.result.slips)


def test_an_edited_save_is_refused():
    _, saved, rows = opened("flats-pick-tolerant-top-pending")
    saved["questions"][0]["answer"] = "3"
    with pytest.raises(elicit.SessionMismatch):
        Session.from_json(json.dumps(saved), rows)
