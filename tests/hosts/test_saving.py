import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import elicit
from elicit import Answer, Comparison, Session, SessionMismatch, Status, Table, Wish
from elicit.hosts import saving
from elicit.hosts.saving.format import SEAL
from elicit.methods import ListQP, Tolerant
from elicit.methods.settings import METHODS
from elicit.options import check_options
from elicit.testing import LinearOracle, regret

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def text(rows, answer):
    session = Session(rows)
    answer(session, 3)
    return session.to_json()


@pytest.mark.parametrize("method", METHODS)
def test_resumes_at_the_same_question_and_asks_nothing_again(rows, person, answer, method):
    session = Session(rows, method=method, max_questions=12)
    answer(session, 3)
    resumed = Session.from_json(session.to_json(), rows.tolist())
    assert resumed.question == session.question
    result = elicit.run(resumed, person)
    assert result.comparisons[:3] == session.comparisons
    pairs = {frozenset((pair.left, pair.right)) for pair in result.comparisons}
    assert len(pairs) == result.questions <= 12


def test_resumes_in_another_process(rows, text, tmp_path):
    np.save(tmp_path / "rows.npy", rows)
    program = (
        "import sys, numpy, elicit;"
        "session = elicit.Session.from_json(sys.stdin.read(), numpy.load('rows.npy'));"
        "print(session.to_json())"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", program], input=text, text=True, cwd=tmp_path
    )
    assert output.strip() == text


def test_loading_and_undoing_compute_nothing(rows, text, monkeypatch):
    monkeypatch.delattr("elicit.hosts.saving.restart.resume")
    session = Session.from_json(text, rows)
    session.undo()
    assert session.question.number == 3


def test_a_result_is_saved_whole(rows, person):
    session = Session(rows, method="tolerant")
    result = elicit.run(session, LinearOracle(person.weights, error_rate=0.15, seed=2))
    resumed = Session.from_json(session.to_json().encode(), rows)
    assert (resumed.result, resumed.verdict) == (result, session.verdict)
    np.testing.assert_array_equal(resumed.result.weights, result.weights)


@pytest.mark.parametrize("method", [Tolerant(0.1, 0.8), ListQP(0.5, pool=7, batch=False)])
def test_every_option_is_saved(rows, method):
    options = {
        "epsilon": 0.2,
        "method": method,
        "seed": 2**70,
        "prefer": np.array([1, -1, 0, 0, 0, 1]),
        "max_questions": 9,
        **({"choices": 3, "top": 2} if isinstance(method, Tolerant) else {}),
        "known": [Comparison(np.int64(4), 5, Answer.TIE)],
    }
    assert saving.options_of(Session(rows, **options).to_json()) == check_options(**options)


def test_an_answer_saved_before_its_computation_is_taken_on_loading(rows, text):
    session = Session.from_json(saving.with_answer(text, Answer.TIE), rows)
    assert [pair.answer for pair in session.comparisons[3:]] == [Answer.TIE]
    stopped = Session.from_json(saving.with_answer(text, Answer.STOP), rows).result
    assert (stopped.status, stopped.questions) == (Status.STOPPED, 3)


def test_storage_may_respell_the_json(rows, text):
    def as_javascript_would(digits):
        return int(float(digits)) if float(digits).is_integer() else float(digits)

    document = json.loads(text, parse_float=as_javascript_would)
    respelt = "\ufeff" + json.dumps(document, indent=2, sort_keys=True)
    assert Session.from_json(respelt, rows).to_json() == text


def test_other_data_is_refused(rows, text):
    nudged = rows.copy()
    nudged[-1, -1] += 1e-9
    for other in (nudged, rows[:-1], rows[::-1], rows.reshape(-1, 3)):
        with pytest.raises(SessionMismatch, match="other data"):
            Session.from_json(text, other)


def test_an_edited_table_is_refused():
    flats = [{"rent": 700 + 50 * at, "area": 30 + at * at % 17} for at in range(12)]
    text = Session(Table(flats)).to_json()
    assert Session.from_json(text, Table(flats)).question.left.record in flats
    flats[5]["rent"] += 1
    with pytest.raises(SessionMismatch, match="other data"):
        Session.from_json(text, Table(flats))


def test_the_verdict_warns_of_a_missing_cell_also_after_a_save():
    flats = [{"rent": 700 + 50 * at, "area": 30 + at} for at in range(12)]
    table = Table([*flats, {"rent": None, "area": 45}])
    session = Session(table)
    elicit.run(session, lambda asked: max(asked.items, key=lambda item: item.record["area"]))
    assert '"rent" is missing' in session.result.verdict
    assert Session.from_json(session.to_json(), table).verdict == session.verdict


def test_a_newer_version_is_refused(rows, text):
    with pytest.raises(SessionMismatch, match=r"newer elicit.*version 3"):
        Session.from_json(json.dumps(json.loads(text) | {"version": 4}), rows)


@pytest.mark.parametrize("stranger", ["", "[]", "{}", "null", "[" * 10**5, b"\xff\x00\x80", None])
def test_what_is_no_session_is_refused(rows, stranger):
    with pytest.raises(SessionMismatch):
        Session.from_json(stranger, rows)


def test_every_cut_and_changed_digit_is_noticed(rows, text):
    cuts = [text[:end] for end in range(0, len(text), 7)]
    # The last digits of a long fraction can change without changing the number.
    starts = [at for at in range(len(text)) if text[at].isdigit() and text[at - 1] == " "]
    changes = [f"{text[:at]}{(int(text[at]) + 1) % 10}{text[at + 1 :]}" for at in starts]
    for broken in (*cuts, *changes):
        with pytest.raises(SessionMismatch):
            Session.from_json(broken, rows)


def places(node):
    """Each container of a JSON document, with each of its keys."""
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from places(node[key])


@pytest.mark.parametrize("finished", [False, True])
def test_a_wrong_field_under_a_right_checksum_raises_nothing_else(rows, text, finished):
    session = Session.from_json(saving.with_answer(text, Answer.STOP) if finished else text, rows)
    session.say(Wish(where="column 0<0.5", prefer={"column 0": "high"}, exclude=7))
    document, refused = SEAL.unseal(session.to_json()), 0
    for node, key in places(document):
        original = node[key]
        for node[key] in (None, -1, 10**6, "", "x", [], [[1]], {}, {"a": 1}):
            try:
                Session.from_json(SEAL.seal(document), rows).to_json()
            except SessionMismatch:
                refused += 1
        node[key] = original
    assert refused > 200


# The fixtures are never regenerated: every release must open them as they are.
def test_version_1_with_a_pending_question():
    rows = np.loadtxt(FIXTURES / "flats.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    session = Session.from_json((FIXTURES / "version-1-array.json").read_text(), rows)
    question = session.question
    assert (question.number, question.left.index, question.right.index) == (3, 6, 1)
    assert session.comparisons == (Comparison(0, 3, Answer.RIGHT), Comparison(2, 5, Answer.SKIP))
    person = LinearOracle([-1, 15, -8])
    assert regret(rows, person.weights, elicit.run(session, person).best.index) <= 0.05


def test_version_1_with_a_result():
    table = Table(FIXTURES / "flats.csv", label="street", prefer={"rent": "low"})
    session = Session.from_json((FIXTURES / "version-1-table.json").read_text(), table)
    result = session.result
    assert (result.best.record["street"], result.status) == ("Mill Lane", Status.STOPPED)
    assert (result.questions, result.confidence, result.slips) == (2, 0.5, result.comparisons[:1])
    assert [item.index for item in result.runners_up] == [1, 3]
    session.undo()
    assert (session.question.left.index, session.question.right.index) == (6, 1)
    session.answer("left")
    assert len(session.comparisons) == 3


def test_version_2_with_a_pending_question():
    rows = np.loadtxt(FIXTURES / "flats.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    text = (FIXTURES / "version-2-array.json").read_text()
    session = Session.from_json(text, rows)
    assert [item.index for item in session.question.items] == [7, 1, 4, 3]
    assert session.comparisons == tuple(Comparison(2, other, Answer.SKIP) for other in (1, 6, 7))
    assert saving.options_of(text).known == (Comparison(0, 3, Answer.RIGHT),)
    carried = Session.from_json(text, rows[::-1], carry_over=True)
    assert [item.index for item in carried.history[0][0].items] == [5, 6, 1, 0]


def test_version_2_with_a_result_and_a_row_that_is_gone():
    text = (FIXTURES / "version-2-table.json").read_text()
    session = Session.from_json(text, Table(FIXTURES / "flats.csv", label="street"))
    assert [item.record["street"] for item in session.result.top] == ["Mill Lane", "Park Road"]
    assert (session.result.status, session.result.questions) == (Status.CERTIFIED, 7)
    gone = session.history[1][0].right
    assert (gone.index, gone.record["street"], gone.record["rent"]) == (-1, "Tower Hill", 1150)
    assert "questions 2, 3 and 4 were set aside" in session.verdict
    cheaper = Table(FIXTURES / "flats.csv", label="street", where="rent<1600")
    assert Session.from_json(text, cheaper, carry_over=True).history[0][0].left.index == 2


def test_version_2_with_a_taste_and_a_full_ranking():
    text = (FIXTURES / "version-2-taste.json").read_text()
    session = Session.from_json(text, Table(FIXTURES / "flats.csv", label="street"))
    area, rent = session.result.taste
    assert (area.name, area.liking, area.ordered) == ("area", "more, up to about 80", True)
    assert rent.curve[0] == ("750", pytest.approx(0.291, abs=1e-3))
    assert session.ranking()[0].tolist() == [6, 1, 3, 2, 0, 5, 4, 7]
    assert json.loads(session.to_json())["result"] == json.loads(text)["result"] | {
        "likely_rank": None
    }


def test_version_3_with_wishes_and_a_withdrawn_answer():
    text = (FIXTURES / "version-3-wishes.json").read_text()
    session = Session.from_json(text, Table(FIXTURES / "flats.csv", label="street"))
    soft, limit, exclusion = session.wishes
    assert soft == Wish(matters="rent", prefer={"rent": "low"})
    assert limit == Wish(where="rent<1600")
    assert json.loads(session.to_json())["withdrawn"] == [1]
    (left_out,) = exclusion.exclude
    assert session.result.best != left_out
    assert session.undo()
    assert (session.result.best, session.result.status) == (left_out, Status.STOPPED)
    session.retract(limit)
    assert (session.wishes, len(session.history)) == ((soft,), 2)
