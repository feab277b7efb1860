"""Any mix of answering, retrying, undoing, saving and resuming, against a model made of lists."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from elicit import Answer, Comparison, InvalidAnswer, Session
from elicit.methods.settings import METHODS
from elicit.testing import regret
from elicit.testing.strategies import people, tables


class Conversation(RuleBasedStateMachine):
    @initialize(
        rows=tables(min_rows=6, max_rows=30, min_columns=3, max_columns=3),
        person=people(3),
        method=st.sampled_from(list(METHODS)),
        budget=st.none() | st.integers(0, 8),
    )
    def start(self, rows, person, method, budget):
        self.rows, self.person, self.budget = rows, person, budget
        self.session = Session(rows, method=method, max_questions=budget)
        self.turns = []  # (question, answer)
        self.saves = []  # (text, turns, question, result)

    def give(self, answer, numbered):
        question = self.session.question
        self.session.answer(answer, question.number if numbered else None)
        self.turns.append((question, answer))

    @precondition(lambda self: self.session.question)
    @rule(count=st.integers(1, 4), numbered=st.booleans())
    def answer_truly(self, count, numbered):
        for _ in range(count):
            if self.session.question:
                self.give(self.person(self.session.question), numbered)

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
            self.session.answer("tie" if given is Answer.LEFT else "left", number)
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

    @rule(restart=st.booleans())
    def save(self, restart):
        session = self.session
        self.saves.append((session.to_json(), list(self.turns), session.question, session.result))
        if restart:
            self.load(self.saves[-1])

    @precondition(lambda self: self.saves)
    @rule(data=st.data())
    def resume(self, data):
        self.load(self.saves[data.draw(st.integers(0, len(self.saves) - 1))])

    def load(self, save):
        text, turns, question, result = save
        self.session, self.turns = Session.from_json(text, self.rows.copy()), list(turns)
        assert (self.session.question, self.session.result) == (question, result)
        assert self.session.to_json() == text

    @invariant()
    def holds_exactly_the_answers_given(self):
        assert self.session.comparisons == tuple(
            Comparison(question.left.index, question.right.index, answer)
            for question, answer in self.turns
            if answer is not Answer.STOP
        )
        assert (self.session.question is None) != (self.session.result is None)

    @invariant()
    def asks_nothing_twice_and_only_moves_forward(self):
        questions = [question for question, _ in self.turns]
        questions += filter(None, [self.session.question])
        assert [question.number for question in questions] == list(range(1, len(questions) + 1))
        assert len({frozenset((each.left, each.right)) for each in questions}) == len(questions)
        fractions = [question.progress.fraction for question in questions]
        assert fractions == sorted(fractions)
        assert self.budget is None or len(questions) <= self.budget

    @invariant()
    def keeps_its_promise(self):
        if result := self.session.result:
            assert result.comparisons == self.session.comparisons
            assert result.questions == len(result.comparisons)
            if result.regret_bound is not None:
                lost = regret(self.rows, self.person.weights, result.best.index)
                assert lost <= result.regret_bound + 1e-6


TestConversation = Conversation.TestCase
TestConversation.settings = settings(
    max_examples=60, stateful_step_count=20, deadline=None, derandomize=True
)
