"""Any mix of all that a session can do, against a model made of lists."""

import copy
import json
import pickle

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from elicit import Answer, InvalidAnswer, InvalidInput, Session, Wish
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
        self.wishes = []  # (wish, the number of turns before it)
        self.saves = []  # (text, rows, turns, wishes, question, result)
        self.takes_directions = options["method"] not in ("hs", "random")
        self.weighs_columns = options["method"] == "tolerant"

    def rows_left(self, wishes):
        left = np.ones(len(self.rows), dtype=bool)
        for wish in wishes:
            left[[index for index in wish.to_dict()["exclude"] if index >= 0]] = False
            for limit in wish.where:
                column, bound = limit.removeprefix("column ").split("<=")
                left &= self.rows[:, int(column)] <= float(bound)
        return np.flatnonzero(left)

    def ends_with_a_wish(self):
        return bool(self.wishes) and self.wishes[-1][1] == len(self.turns)

    def say(self, wish):
        before = self.session.to_json()
        if len(self.rows_left([*self.session.wishes, wish])):
            self.session.say(wish)
            self.wishes.append((wish, len(self.turns)))
            shown = self.session.question.items if self.session.question else ()
            assert {item.index for item in shown} <= set(self.rows_left(self.session.wishes))
        else:
            with pytest.raises(InvalidInput, match="no row is left"):
                self.session.say(wish)
            assert self.session.to_json() == before

    @rule(change_of_mind=st.booleans())
    def leave_out_a_row_on_show(self, change_of_mind):
        question, result = before = self.session.question, self.session.result
        count = len(self.wishes)
        item = result.best if result else question.left
        self.say(Wish(exclude=[item]))
        if question and self.session.question and len(self.wishes) > count:
            with pytest.raises(InvalidAnswer, match="has changed"):  # as from another tab
                self.session.answer("1", question.number, [each.index for each in question.items])
        if change_of_mind and len(self.wishes) > count:
            self.undo()
            assert (self.session.question, self.session.result) == before

    @rule(column=st.integers(0, 2), share=st.sampled_from([0.1, 0.6, 0.9]))
    def set_a_limit(self, column, share):
        bound = float(np.quantile(self.rows[:, column], share))
        self.say(Wish(where=f"column {column}<={bound!r}"))

    @precondition(lambda self: self.takes_directions)
    @rule(column=st.integers(0, 2))
    def name_a_true_direction(self, column):
        if weight := self.person.weights[column]:
            self.say(Wish(prefer={f"column {column}": "high" if weight > 0 else "low"}))

    @rule(column=st.integers(0, 2), role=st.sampled_from(["matters", "ignore"]))
    def weigh_a_column(self, column, role):
        wish, before = Wish(**{role: f"column {column}"}), self.session.to_json()
        if self.weighs_columns:
            self.say(wish)
        else:
            with pytest.raises(InvalidInput, match="cannot weigh columns"):
                self.session.say(wish)
            assert self.session.to_json() == before

    @precondition(lambda self: self.wishes)
    @rule(data=st.data())
    def retract(self, data):
        at = data.draw(st.integers(0, len(self.wishes) - 1))
        self.session.retract(self.session.wishes[at])
        del self.wishes[at]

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
        assert self.session.undo() == bool(self.turns or self.wishes)
        if self.ends_with_a_wish():
            self.wishes.pop()
        elif self.turns:
            assert self.session.question == self.turns.pop()[0]

    @precondition(lambda self: self.turns and not self.ends_with_a_wish())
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
        old_wishes = self.session.wishes
        self.session = Session.from_json(self.session.to_json(), self.rows, carry_over=True)
        turns = []
        for (now, _), (before, answer) in zip(self.session.history, self.turns, strict=False):
            for item, old in zip(now.items, before.items, strict=True):
                assert np.array_equal(item.vector, old.vector)
                assert item.index < 0 or np.array_equal(self.rows[item.index], item.vector)
            turns.append((now, answer))
        assert len(turns) == sum(answer is not Answer.STOP for _, answer in self.turns)
        saved = json.loads(self.session.to_json())
        if saved["result"] and len(saved["questions"]) > len(turns):
            probe = copy.copy(self.session)
            while sum(each["after"] > len(turns) for each in saved["wishes"][: len(probe.wishes)]):
                probe.undo()
            probe.undo()
            turns.append((probe.question, Answer.STOP))
        self.turns, wishes = turns, self.session.wishes
        if len(wishes) < len(old_wishes):
            assert any("no row is left" in note for note in self.session.notes)
            places = [each["after"] for each in saved["wishes"]]
        else:
            places = [min(after, len(turns)) for _, after in self.wishes]
            for now, old in zip(wishes, old_wishes, strict=True):
                assert now.to_dict() | {"exclude": []} == old.to_dict() | {"exclude": []}
                for item, was in zip(now.exclude, old.exclude, strict=True):
                    assert np.array_equal(item.vector, was.vector)
                    assert item.index < 0 or np.array_equal(self.rows[item.index], item.vector)
        self.wishes = list(zip(wishes, places, strict=True))

    @rule(restart=st.booleans())
    def save(self, restart):
        session = self.session
        state = (self.rows, list(self.turns), list(self.wishes), session.question, session.result)
        self.saves.append((session.to_json(), *state))
        if restart:
            self.load(self.saves[-1])

    @precondition(lambda self: self.saves)
    @rule(data=st.data())
    def resume(self, data):
        self.load(self.saves[data.draw(st.integers(0, len(self.saves) - 1))])

    def load(self, save):
        text, self.rows, turns, wishes, question, result = save
        self.wishes = list(wishes)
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
        assert list(self.session.wishes) == [wish for wish, _ in self.wishes]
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
            left = self.rows_left(self.session.wishes).tolist()
            assert {item.index for item in (*result.top, *result.runners_up)} <= set(left)
            if result.regret_bound is not None:
                lost = regret(self.rows[left], self.person.weights, left.index(result.best.index))
                assert lost <= result.regret_bound + 1e-6


TestConversation = Conversation.TestCase
TestConversation.settings = settings(
    max_examples=40, stateful_step_count=24, deadline=None, derandomize=True
)
