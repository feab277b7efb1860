import numpy as np
import pytest

import elicit
from elicit import Answer, Comparison, InconsistentAnswers, Status


def names(count):
    return elicit.Table([f"film {number}" for number in range(count)])


def rank(rows, worth, margin=0, **options):
    def answer(question):
        values = [worth[item.index] for item in question.items]
        return Answer.TIE if np.ptp(values) <= margin else question.items[np.argmax(values)]

    return elicit.run(elicit.search(rows, epsilon=0, **options), answer)


def listed(result):
    return [item.index for item in result.top]


@pytest.mark.parametrize("seed", range(10))
def test_twenty_names_are_sorted_within_merge_sorts_worst_case(seed):
    worth = np.random.default_rng(seed).permutation(20)
    result = rank(names(20), worth, top=99, seed=seed)
    assert (result.status, result.regret_bound, result.up_to_ties) == (Status.CERTIFIED, 0, False)
    assert listed(result) == np.argsort(-worth).tolist()
    assert result.questions <= 69


@pytest.mark.parametrize(("options", "most"), [({}, 199), ({"choices": 4}, 67), ({"top": 3}, 213)])
def test_two_hundred_names_take_a_knockout(options, most):
    worth = np.random.default_rng(0).permutation(200)
    result = rank(names(200), worth, **options)
    assert listed(result) == np.argsort(-worth)[: options.get("top", 1)].tolist()
    assert result.questions <= most


@pytest.mark.parametrize("choices", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_the_losses_of_a_chain_of_ties_do_not_add_up(seed, choices):
    rng = np.random.default_rng(seed)
    corners = rng.integers(14, size=20)
    worth = rng.permutation(14)[corners]
    result = rank(np.eye(14)[corners], worth, margin=2, top=20, choices=choices)
    assert (result.status, result.up_to_ties) == (Status.CERTIFIED, True)
    assert sorted(listed(result)) == list(range(20))
    assert (np.sort(worth)[::-1] - worth[listed(result)]).max() <= 2


def test_a_skip_between_the_best_two_leaves_the_rest_ranked_but_no_proof():
    def answer(question):
        best, other = sorted(question.items, key=lambda item: item.index)
        return Answer.SKIP if other.index == 1 else best

    result = elicit.run(elicit.search(names(8), top=8), answer)
    assert (result.status, result.regret_bound) == (Status.UNPROVEN, None)
    assert listed(result)[2:] == [2, 3, 4, 5, 6, 7]


def test_a_budget_gives_a_whole_list_that_heeds_every_answer():
    result = rank(names(12), np.arange(12), top=12, max_questions=15)
    assert (result.status, result.regret_bound) == (Status.BUDGET, None)
    for pair in result.comparisons:
        winner, loser = sorted((pair.left, pair.right), reverse=True)
        assert listed(result).index(winner) < listed(result).index(loser)


def test_known_answers_are_used_and_a_circle_of_them_is_named():
    known = [Comparison(at, at + 1, Answer.LEFT) for at in range(4)]
    assert rank(names(5), None, top=5, known=known).questions == 0
    with pytest.raises(InconsistentAnswers) as caught:
        rank(names(5), None, known=[*known, Comparison(3, 1, Answer.LEFT)])
    assert len(caught.value.comparisons) == 3
