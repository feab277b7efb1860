"""Version 1 saves, as people have them on disk.

Commit 6c7a643 wrote the files in saves/, through `Session.to_json` (library) or `elicit pick
--save` (pick), with scripted answers on invented tables. The in-flight save is from a process
that died while computing its next step. Each name starts with the rows that it was saved on.

Never regenerate or edit the saves or their tables: they are evidence of what that commit wrote.
The tables have a list column, coordinates, a zero price and a typo on purpose. However these come
to be read, the saves must open.
"""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import elicit
from elicit import Comparison, Session, Table
from elicit.testing import LinearOracle

FOLDER = Path(__file__).parent / "saves"
SAVES = sorted(file.stem for file in FOLDER.glob("*.json"))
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
}


@cache
def rows_of(source):
    if source == "points":
        return np.loadtxt(FOLDER / "points.csv", delimiter=",")
    file, options, _ = TABLES[source]
    return Table(FOLDER / file, **options)


@cache
def text_of(name):
    return (FOLDER / f"{name}.json").read_text("utf-8")


def opened(name):
    rows = rows_of(name.partition("-")[0])
    return Session.from_json(text_of(name), rows), json.loads(text_of(name)), rows


def as_saved(question):
    progress = question.progress
    return {
        "left": question.left.index,
        "right": question.right.index,
        "rows_seen": progress.rows_seen,
        "contenders": progress.contenders,
        "best": None if progress.best is None else progress.best.index,
        "fraction": progress.fraction,
    }


def answers_in(saved):
    return tuple(
        Comparison(entry["left"], entry["right"], elicit.Answer(entry["answer"]))
        for entry in saved["questions"]
        if entry["answer"] not in (None, "stop")
    )


def assert_whole(session, saved, rows):
    """The session holds every fact of the save. This undoes all of its answers."""
    entries, expected, result = saved["questions"], saved["result"], session.result
    assert session.comparisons == answers_in(saved)
    if expected:
        assert session.question is None
        assert session.verdict
        assert result.best.index == expected["best"]
        assert result.comparisons == session.comparisons
        assert result.questions == len(session.comparisons)
        assert [item.index for item in result.runners_up] == expected["runners_up"]
        assert [[slip.left, slip.right, slip.answer] for slip in result.slips] == expected["slips"]
        for field in expected.keys() - {"best", "runners_up", "slips", "weights"}:
            assert getattr(result, field) == expected[field], field
        if isinstance(rows, Table):  # whose encoded width may have changed
            explained = rows.explain(result.weights)
            assert 0 < sum(weight.share for weight in explained) <= 1 + 1e-9
        else:
            assert result.weights.tolist() == expected["weights"]
    for number, entry in reversed(list(enumerate(entries, 1))):
        if entry["answer"]:
            assert session.undo()
        assert session.question.number == number
        assert as_saved(session.question) | {"answer": entry["answer"]} == entry
    assert not session.undo()


def test_no_save_has_gone_missing():
    assert len(SAVES) == 18
    assert {json.loads(text_of(name))["version"] for name in SAVES} == {1}


@pytest.mark.parametrize("name", SAVES)
def test_it_opens_whole_and_stays_whole_when_saved_again(name):
    session, saved, rows = opened(name)
    again = session.to_json()
    assert_whole(session, saved, rows)
    assert_whole(Session.from_json(again, rows), saved, rows)


@pytest.mark.parametrize("name", SAVES)
def test_it_can_be_answered_to_the_end_and_reopened(name):
    session, saved, rows = opened(name)
    if session.result:  # another last answer starts a new search from the saved ones
        session.undo()
        session.answer("skip")
    before = session.comparisons
    width = rows.width if isinstance(rows, Table) else rows.shape[1]
    result = elicit.run(session, LinearOracle(np.cos(np.arange(width))))
    assert result.comparisons[: len(before)] == before
    old = {frozenset(pair[:2]) for pair in saved["options"]["known"]}
    old |= {frozenset((pair.left, pair.right)) for pair in before}
    assert not old & {frozenset((c.left, c.right)) for c in result.comparisons[len(before) :]}
    assert result.questions <= (saved["options"]["max_questions"] or np.inf)

    text = session.to_json()
    reopened = Session.from_json(text, rows).result
    assert (reopened.best, reopened.status) == (result.best, result.status)
    assert reopened.comparisons == result.comparisons
    options = json.loads(text)["options"]
    for option in ("epsilon", "method", "seed", "prefer", "max_questions"):
        assert options[option] == saved["options"][option]
    assert options["settings"].items() >= saved["options"]["settings"].items()


@pytest.mark.parametrize("name", [name for name in SAVES if not name.startswith("points")])
def test_pick_resumes_it(name, program, tmp_path):
    _, saved, rows = opened(name)
    file, _, flags = TABLES[name.partition("-")[0]]
    copy = Path(shutil.copyfile(FOLDER / f"{name}.json", tmp_path / "answers.json"))
    reply = program(
        "pick", FOLDER / file, *flags.split(), "--save", copy, "--json", keys="s q"
    ).json
    session, answers = Session.from_json(copy.read_text("utf-8"), rows), answers_in(saved)
    assert session.comparisons[: len(answers)] == answers
    assert reply["index"] == session.result.best.index
    last = saved["questions"][-1]
    if result := saved["result"]:
        assert (reply["index"], reply["status"]) == (result["best"], result["status"])
        assert reply["questions"] == len(answers)
    elif last["answer"] is None:
        assert session.comparisons[len(answers) :] == (
            Comparison(last["left"], last["right"], elicit.Answer.SKIP),
        )


@pytest.mark.parametrize(
    ("source", "edit"),
    [
        ("films", str),
        ("narrowed", str),
        ("flats", lambda text: text.replace('"left"', '"right"', 1)),
        ("flats", lambda text: text[:-20]),
        ("flats", lambda text: json.dumps(json.loads(text) | {"version": 1000})),
    ],
    ids=["other rows", "other options", "edited", "cut short", "newer"],
)
def test_a_save_that_does_not_fit_is_refused(source, edit):
    with pytest.raises(elicit.SessionMismatch):
        Session.from_json(edit(text_of("flats-library-adaptive-pending")), rows_of(source))


def test_storage_may_reorder_the_keys():
    _, saved, rows = opened("films-pick-tolerant-finished")
    assert_whole(Session.from_json(json.dumps(saved, sort_keys=True, indent=4), rows), saved, rows)
