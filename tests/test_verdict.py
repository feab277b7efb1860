from dataclasses import replace

import pytest

from elicit import Answer, Comparison, Item, Result, Status
from elicit.verdict import numbers_of, verdict

ANSWERS = tuple(Comparison(0, other, Answer.LEFT) for other in (1, 2, 3))
GUESS = Result(Item(0, [1.0]), 3, ANSWERS, Status.UNPROVEN, None, None, None, (), 4, 4)


def words(**fields):
    return verdict(replace(GUESS, **fields), epsilon=0.07)


@pytest.mark.parametrize(
    ("bound", "claim"),
    [(0.05, "within 5% of"), (0.07, "within 7% of"), (0.01231, "within 1.24% of"), (0, "is your")],
)
def test_a_bound_is_rounded_up_and_states_its_condition(bound, claim):
    said = words(status=Status.CERTIFIED, regret_bound=bound)
    assert said.startswith("Proved")
    assert claim in said
    assert "if every answer was right" in said
    assert "tie" not in said


def test_ties_qualify_the_proof():
    assert "twice" in words(status=Status.CERTIFIED, regret_bound=0.05, up_to_ties=True)


@pytest.mark.parametrize(("confidence", "chance"), [(0.959, "95%"), (1.0, "99%")])
def test_confidence_is_rounded_down_and_is_no_proof(confidence, chance):
    said = words(status=Status.CONFIDENT, confidence=confidence)
    assert f"About {chance} sure that this is within 7%" in said
    assert "not a proof" in said


@pytest.mark.parametrize("status", [Status.BUDGET, Status.STOPPED, Status.UNPROVEN])
def test_a_guess_is_called_one(status):
    assert "best guess. Nothing is proved" in words(status=status)


def test_odds_short_of_those_asked_for_are_given_as_a_guess():
    assert "best guess. About 90% sure" in words(status=Status.UNPROVEN, confidence=0.9)


def test_odds_that_forgive_a_tie_say_so():
    assert "call it a tie" in words(status=Status.CONFIDENT, confidence=0.96, up_to_ties=True)


def test_slips_are_named_by_their_questions():
    assert "question 2 was probably a slip" in verdict(GUESS, 0.07, slips=[2])
    assert "questions 1, 2 and 3 were" in verdict(GUESS, 0.07, slips=[1, 2, 3])
    assert numbers_of(ANSWERS[2:], [ANSWERS[:1], ANSWERS[1:]]) == (2,)


@pytest.mark.parametrize(
    ("fields", "claim"),
    [
        ({"regret_bound": 0.05}, "Proved: each of these 2 rows"),
        ({"regret_bound": 0.0}, "your best 2 rows, in order"),
        ({"status": Status.CONFIDENT, "confidence": 0.9}, "90% sure that each of these 2 rows"),
        ({}, "how close these are"),
    ],
)
def test_a_top_list_is_spoken_of_whole(fields, claim):
    assert claim in words(top=(GUESS.best, Item(1, [0.0])), **fields)


def test_doubtful_cells_are_named_briefly_and_safely():
    assert '"rent\\x1b" is missing.' in verdict(GUESS, 0.07, doubts=[{"rent\x1b": "missing"}])
    listed = replace(GUESS, top=(GUESS.best, Item(1, [0.0])))
    said = verdict(listed, 0.07, doubts=[{}, dict.fromkeys("abcde", "missing")])
    assert '"c" is missing in place 2 and there is doubt about 2 more' in said
