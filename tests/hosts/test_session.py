import copy
import inspect
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import elicit
from elicit import Answer, InvalidAnswer, InvalidInput, Session, Status
from elicit.hosts import session as session_module
from elicit.methods.settings import METHODS
from elicit.rows.arrays import ArraySource
from elicit.testing import regret


def test_takes_the_options_of_search():
    assert inspect.signature(Session).parameters == inspect.signature(elicit.search).parameters


@pytest.mark.parametrize("method", METHODS)
def test_asks_what_the_bare_search_asks(rows, person, method):
    options = {"method": method, "seed": 3, "max_questions": 12}
    session = Session(rows, **options)
    result = elicit.run(session, person)
    assert result == elicit.run(elicit.search(rows, **options), person)
    assert (session.question, session.result) == (None, result)
    assert session.comparisons == result.comparisons


def test_reading_changes_nothing(rows):
    session = Session(rows)
    assert session.question is session.question
    assert (session.question.number, session.result, session.verdict) == (1, None, None)
    assert repr(session) == "<Session: adaptive, question 1>"


def test_a_retried_answer_counts_once(rows):
    session = Session(rows)
    session.answer("left", 1)
    second = session.question
    session.answer(Answer.LEFT, np.int64(1))
    assert session.question is second
    session.answer("stop", 2)
    session.answer("stop", 2)
    assert session.result.questions == 1


@pytest.mark.parametrize(
    ("reply", "number", "cause"),
    [
        ("right", 2, "question 2 was already answered 'left'; question 3 is pending"),
        ("left", 1, "question 1 was already answered"),
        ("left", 4, "question 4 has not been asked"),
        ("left", 0, "question 0 has not been asked"),
        ("left", "3", "number must be"),
        ("left", True, "number must be"),
        ("maybe", 3, "not an answer"),
        (None, None, "not an answer"),
        (1, None, "not an answer"),
    ],
)
def test_a_bad_answer_leaves_the_session_usable(rows, reply, number, cause):
    session = Session(rows)
    session.answer("left")
    session.answer("left")
    before = session.to_json()
    with pytest.raises(InvalidAnswer, match=cause):
        session.answer(reply, number)
    assert session.to_json() == before
    session.answer("left", 3)
    assert len(session.comparisons) == 3


def test_one_row_has_nothing_to_answer_or_undo():
    session = Session([[1.0, 2.0]])
    assert session.result.best.index == 0
    assert session.undo() is False
    with pytest.raises(InvalidAnswer, match="finished"):
        session.answer("left")


def test_undo_goes_back_from_the_result_to_the_start(rows, person):
    session, asked = Session(rows), []
    result = elicit.run(session, lambda question: asked.append(question) or person(question))
    for question in reversed(asked):
        assert session.undo() is True
        assert (session.question, session.result) == (question, None)
    assert session.undo() is False
    assert elicit.run(session, person) == result


@pytest.mark.parametrize("method", METHODS)
def test_an_undone_mistake_leaves_no_trace(rows, person, answer, method):
    session = Session(rows, method=method, max_questions=15)
    answer(session, 2)
    session.answer("left" if person(session.question) is Answer.RIGHT else "right")
    session.undo()
    answer(session, 1)
    corrected = session.comparisons
    result = elicit.run(session, person)
    assert result.comparisons[:3] == corrected
    for pair in result.comparisons:
        lead = person.weights @ (rows[pair.left] - rows[pair.right])
        assert (lead > 0) == (pair.answer is Answer.LEFT)


def test_the_proof_holds_after_a_changed_answer(rows, person, answer):
    session = Session(rows)
    session.answer("left" if person(session.question) is Answer.RIGHT else "right")
    answer(session, 3)
    while session.undo():
        pass
    result = elicit.run(session, person)
    assert result.status is Status.CERTIFIED
    assert regret(rows, person.weights, result.best.index) <= 0.05


def test_stop_can_be_undone(rows, answer):
    session = Session(rows)
    answer(session, 2)
    pending = session.question
    session.answer("stop")
    assert session.result.status is Status.STOPPED
    session.undo()
    assert session.question == pending
    answer(session, 1)
    assert session.question.number == 4


def test_answered_questions_let_go_of_their_screens(rows, answer):
    session = Session(rows)
    answer(session, 4)
    while session.undo():
        assert session.question.progress.screen is None


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_failed_step_can_be_tried_again(rows, person, answer, error):
    class Flaky(ArraySource):
        broken = False
        has_records = True  # so that each question fetches its rows

        def item(self, index):
            if self.broken:
                raise error
            return super().item(index)

    source = Flaky(rows)
    session = Session(source)
    answer(session, 2)
    pending, source.broken = session.question, True
    with pytest.raises(error):
        answer(session, 1)
    assert session.question is pending
    source.broken = False
    assert regret(rows, person.weights, elicit.run(session, person).best.index) <= 0.05


def test_an_iterator_says_what_it_cannot_do_and_goes_on(rows, person, answer):
    session = Session(iter(rows))
    answer(session, 2)
    with pytest.raises(InvalidInput, match=r"cannot be undone.*iterator"):
        session.undo()
    with pytest.raises(InvalidInput, match=r"cannot be saved.*iterator"):
        session.to_json()
    with pytest.raises(InvalidInput, match="cannot be resumed on an iterator"):
        Session.from_json(Session(rows).to_json(), iter(rows))
    assert regret(rows, person.weights, elicit.run(session, person).best.index) <= 0.05


def test_a_broken_iterator_leaves_the_answers(rows, person):
    def blocks():
        yield np.tile(rows, (2, 1))
        raise OSError("the feed broke")

    session = Session(blocks(), method="list-lp")
    with pytest.raises(OSError, match="the feed broke"):
        elicit.run(session, person)
    assert session.comparisons
    with pytest.raises(InvalidInput, match=r"known=session\.comparisons"):
        session.answer("left")


def test_of_racing_answers_one_counts(rows):
    session, gate = Session(rows), threading.Barrier(6)

    def send(reply, number):
        gate.wait()
        try:
            session.answer(reply, number)
        except InvalidAnswer:
            return None
        return reply

    with ThreadPoolExecutor(6) as threads:
        for number in (1, 2, 3):
            accepted = list(filter(None, threads.map(send, ["left", "right"] * 3, [number] * 6)))
            assert accepted == [session.comparisons[-1].answer] * 3
            assert len(session.comparisons) == number


def test_reading_does_not_wait_for_a_computation(rows, monkeypatch):
    session, inside, leave = Session(rows), threading.Event(), threading.Event()
    advance, before = session_module.advance, session.to_json()

    def slowly(*arguments):
        inside.set()
        assert leave.wait(30)
        return advance(*arguments)

    monkeypatch.setattr(session_module, "advance", slowly)
    with ThreadPoolExecutor(1) as thread:
        work = thread.submit(session.answer, "left")
        assert inside.wait(30)
        assert (session.question.number, session.to_json()) == (1, before)
        leave.set()
        work.result()
    assert session.question.number == 2


def test_sessions_on_shared_rows_share_nothing_else(rows, person):
    def conduct(seed):
        return elicit.run(Session(rows, seed=seed, max_questions=8), person)

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(conduct, range(3))) == list(map(conduct, range(3)))


def test_a_question_of_four_rows_counts_once(rows):
    session = Session(rows, choices=4, max_questions=3)
    first = session.question
    session.answer(first.items[3], 1)
    for retry in (" 4", first.items[3]):
        session.answer(retry, 1)
    with pytest.raises(InvalidAnswer, match="already answered '4'; question 2"):
        session.answer("3", 1)
    session.answer("Tie")
    session = Session.from_json(session.to_json(), rows)
    assert [(question.number, reply) for question, reply in session.history] == [
        (1, "4"),
        (2, "tie"),
    ]
    assert session.numbers_of(session.comparisons[3:4]) == (2,)
    session.answer("skip", 3)
    assert (session.result.status, session.result.questions) == (Status.BUDGET, 3)
    while session.undo():
        pass
    assert session.question == first


def test_revising_keeps_the_other_answers_and_mends_the_proof(rows, person, answer):
    session = Session(rows, epsilon=0)
    first = session.question
    session.answer("left" if person(first) is Answer.RIGHT else "right")
    elicit.run(session, person)
    later = session.comparisons[1:]
    session.revise(1, person(first))
    assert session.history[0] == (first, person(first))
    assert session.comparisons[1:] == later
    assert regret(rows, person.weights, elicit.run(session, person).best.index) == 0


def test_a_withdrawn_answer_no_longer_counts():
    session = Session([[1.0], [2.0]])
    session.answer("left")
    assert session.result.status is Status.CERTIFIED
    session.revise(1, "skip")
    assert (session.result.status, session.result.regret_bound) == (Status.UNPROVEN, None)


def test_a_revision_that_cannot_be_made_changes_nothing(rows, person):
    session = Session(rows)
    elicit.run(session, person)
    before, count = session.to_json(), session.result.questions
    for number, reply in [(0, "tie"), (count + 1, "tie"), ("1", "tie"), (1, "stop"), (1, "3")]:
        with pytest.raises(InvalidAnswer):
            session.revise(number, reply)
    for question, reply in session.history:
        twin = copy.copy(session)
        try:
            twin.revise(question.number, "left" if reply is Answer.RIGHT else "right")
        except elicit.InconsistentAnswers:
            break
    assert twin.to_json() == session.to_json() == before


@pytest.mark.parametrize("options", [{"top": 3}, {"method": "tolerant"}, {"method": "list-lp"}])
def test_the_ranking_has_every_row_and_starts_with_the_result(rows, person, options):
    session = Session(rows, max_questions=15, **options)
    assert sorted(session.ranking()[0]) == list(range(len(rows)))
    top = [item.index for item in elicit.run(session, person).top]
    indices, scores = session.ranking()
    assert indices[: len(top)].tolist() == top
    assert sorted(indices) == list(range(len(rows)))
    assert (np.diff(scores) <= 0).all()
    assert np.corrcoef(scores, rows[indices] @ person.weights)[0, 1] > 0.7
    saved = Session.from_json(session.to_json(), rows).ranking()
    np.testing.assert_array_equal(saved, (indices, scores))


def test_numbers_of_takes_only_a_list_of_comparisons():
    session = Session([[3.0, 1.0], [1.0, 4.0], [2.5, 3.0]])
    session.answer("left")
    assert session.numbers_of(iter(session.comparisons)) == (1,)
    for wrong in (session.comparisons[0], None, [(0, 1, "left")]):
        with pytest.raises(elicit.InvalidInput, match="list of Comparison"):
            session.numbers_of(wrong)
