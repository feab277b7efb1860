"""Any mix of all that a session can do, against a model made of lists."""

import copy
import json
import pickle

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from elicit import Answer, InvalidAnswer, Session
from elicit.methods.settings import METHODS
from elicit.testing import regret
from elicit.testing.strategies import people, tables


class Conversation(RuleBasedStateMachine):
    @initialize(
        rows=tables(min_rows=6, max_rows=30, min_columns=3, max_columns=3),
        person=people(3),
        options=st.fixed_dictionaries({"method": st.sampled_from(list(METHODS))})
        | st.fixed_dictionaries(
            {
                "method": st.sampled_from(["adaptive", "adaptive", "tolerant"]),
                "choices": st.integers(2, 4),
                "top": st.integers(1, 2),
            }
        ),
        budget=st.none() | st.integers(0, 8),
    )
    def start(self, rows, person, options, budget):
        self.rows, self.person, self.budget = rows, person, budget
        self.session = Session(rows, max_questions=budget, **options)
        self.turns = []  # (question, answer)
        self.saves = []  # (text, rows, turns, question, result)

    def truth(self, question):
        worths = [item.vector @ self.person.weights for item in question.items]
        if len(worths) == 2:
            return self.person(question)
        return str(np.argmax(worths) + 1) if worths.count(max(worths)) == 1 else Answer.SKIP

    def give(self, answer, numbered):
        question = self.session.question
        self.session.answer(answer, question.number if numbered else None)
        self.turns.append((question, answer))

    @precondition(lambda self: self.session.question)
    @rule(count=st.integers(1, 4), numbered=st.booleans())
    def answer_truly(self, count, numbered):
        for _ in range(count):
            if self.session.question:
                self.give(self.truth(self.session.question), numbered)

    @precondition(lambda self: self.session.question)
    @rule(answer=st.sampled_from([Answer.SKIP, Answer.STOP]))
    def decline(self, answer):
        self.give(answer, numbered=True)

    @precondition(lambda self: self.turns)
    @rule()
    def retry(self):
        before = self.session.to_json()
        self.session.answer(self.turns[-1][1], len(self.turns))
        assert self.session.to_json() == before

    @precondition(lambda self: self.turns)
    @rule(data=st.data())
    def send_a_stale_answer(self, data):
        before = self.session.to_json()
        number = data.draw(st.integers(1, len(self.turns)))
        given = self.turns[number - 1][1]
        with pytest.raises(InvalidAnswer):
            self.session.answer("tie" if given in ("left", "1") else "left", number)
        assert self.session.to_json() == before

    @rule()
    def undo(self):
        assert self.session.undo() == bool(self.turns)
        if self.turns:
            assert self.session.question == self.turns.pop()[0]

    @precondition(lambda self: self.turns)
    @rule()
    def undo_and_say_the_same(self):
        before = (self.session.question, self.session.result)
        self.session.undo()
        self.session.answer(self.turns[-1][1])
        assert (self.session.question, self.session.result) == before

    @precondition(lambda self: self.session.history)
    @rule(data=st.data(), withdraw=st.booleans())
    def revise(self, data, withdraw):
        at = data.draw(st.integers(0, len(self.session.history) - 1))
        question = self.turns[at][0]
        answer = Answer.SKIP if withdraw else self.truth(question)
        self.session.revise(at + 1, answer)
        self.turns[at] = (question, answer)

    @rule(twin=st.sampled_from([copy.copy, lambda session: pickle.loads(pickle.dumps(session))]))
    def go_on_with_a_copy(self, twin):
        old, self.session = self.session, twin(self.session)
        assert self.session.to_json() == old.to_json()
        if old.question:
            old.answer("skip")

    @rule(seed=st.integers(0, 9))
    def carry_over(self, seed):
        rng = np.random.default_rng(seed)
        rows = rng.permutation(self.rows)[len(self.rows) // 5 :]
        self.rows = np.vstack([rows, 1.5 * rows[0]])
        self.session = Session.from_json(self.session.to_json(), self.rows, carry_over=True)
        turns = []
        for (now, _), (before, answer) in zip(self.session.history, self.turns, strict=False):
            for item, old in zip(now.items, before.items, strict=True):
                assert np.array_equal(item.vector, old.vector)
                assert item.index < 0 or np.array_equal(self.rows[item.index], item.vector)
            turns.append((now, answer))
        assert len(turns) == sum(answer is not Answer.STOP for _, answer in self.turns)
        probe = copy.copy(self.session)
        if probe.undo() and probe.question.number > len(turns):
            turns.append((probe.question, Answer.STOP))
        self.turns = turns

    @rule(restart=st.booleans())
    def save(self, restart):
        session = self.session
        state = (self.rows, list(self.turns), session.question, session.result)
        self.saves.append((session.to_json(), *state))
        if restart:
            self.load(self.saves[-1])

    @precondition(lambda self: self.saves)
    @rule(data=st.data())
    def resume(self, data):
        self.load(self.saves[data.draw(st.integers(0, len(self.saves) - 1))])

    def load(self, save):
        text, self.rows, turns, question, result = save
        self.session, self.turns = Session.from_json(text, self.rows.copy()), list(turns)
        assert (self.session.question, self.session.result) == (question, result)
        assert self.session.to_json() == text

    @invariant()
    def holds_exactly_the_answers_given(self):
        said = [(question, answer) for question, answer in self.turns if answer is not Answer.STOP]
        words = {"1": "left", "2": "right"}
        assert list(self.session.history) == [(q, words.get(answer, answer)) for q, answer in said]
        made = iter(self.session.comparisons)
        for question, answer in self.session.history:
            rows = [item.index for item in question.items]
            place = {"left": 0, "right": 1, "3": 2, "4": 3}.get(answer)
            for other in rows[1:] if place is None else rows[:place] + rows[place + 1 :]:
                pair = next(made)
                assert {pair.left, pair.right} == {rows[place or 0], other}
                winner = {"left": pair.left, "right": pair.right}.get(pair.answer, pair.answer)
                assert winner == (answer if place is None else rows[place])
        assert next(made, None) is None
        assert (self.session.question is None) != (self.session.result is None)

    @invariant()
    def asks_nothing_twice_and_only_moves_forward(self):
        questions = [question for question, _ in self.turns]
        questions += filter(None, [self.session.question])
        assert [question.number for question in questions] == list(range(1, len(questions) + 1))
        if "tolerant" in repr(self.session):  # it may put a withdrawn question again
            withdrawn = json.loads(self.session.to_json())["withdrawn"]
            counted = [each for each in questions if each.number not in withdrawn]
        else:
            counted = questions
        assert len({frozenset(each.items) for each in counted}) == len(counted)
        fractions = [question.progress.fraction for question in questions]
        assert fractions == sorted(fractions)
        assert self.budget is None or len(questions) <= self.budget

    @invariant()
    def keeps_its_promise(self):
        if result := self.session.result:
            assert result.comparisons == self.session.comparisons
            assert result.questions == len(self.session.history)
            assert min(item.index for item in (*result.top, *result.runners_up)) >= 0
            if result.regret_bound is not None:
                lost = regret(self.rows, self.person.weights, result.best.index)
                assert lost <= result.regret_bound + 1e-6


TestConversation = Conversation.TestCase
TestConversation.settings = settings(
    max_examples=40, stateful_step_count=20, deadline=None, derandomize=True
)
