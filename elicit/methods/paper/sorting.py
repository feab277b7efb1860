"""Insertion and tournaments, as generators that ask."""

from collections.abc import Iterable

from elicit.methods.interview import PATIENCE, Asking, Interrupted, Interview
from elicit.protocol import Answer, Item, Status

Ranking = list[list[Item]]
"""Groups of tied rows, best first. The first row of a group stands for it."""


def compare(interview: Interview, left: Item, right: Item) -> Asking[Answer]:
    """Ask, unless the person only skips. Ties never end it: the paper's promise covers them."""
    latest = interview.asked[-PATIENCE:]
    if sum(pair.answer is Answer.SKIP for pair in latest) == PATIENCE:
        raise Interrupted(Status.UNPROVEN)
    return (yield from interview.ask(left, right))


def insert(interview: Interview, ranking: Ranking, item: Item) -> Asking[bool]:
    """Place `item` by binary search; a tie joins that group. False if a skip got in the way."""
    low, high = 0, len(ranking)
    while low < high:
        middle = (low + high) // 2
        match (yield from compare(interview, item, ranking[middle][0])):
            case Answer.LEFT:
                high = middle
            case Answer.RIGHT:
                low = middle + 1
            case Answer.TIE:
                ranking[middle].append(item)
                return True
            case _:
                return False
    ranking.insert(low, [item])
    return True


def tournament(interview: Interview, items: Iterable[Item]) -> Asking[tuple[Item, bool]]:
    """The best of `items`, and whether it has met them all, directly or through others.

    The incumbent stays on a tie, so that the losses from ties never add up.
    """
    incumbent, *challengers = items
    while True:
        starter, skipped = incumbent, []
        for done, challenger in enumerate(challengers):
            left = len(challengers) - done
            interview.report(left + 1, incumbent, 1 - left / (left + len(interview.asked)))
            match (yield from compare(interview, challenger, incumbent)):
                case Answer.LEFT:
                    incumbent = challenger
                case Answer.SKIP:
                    skipped.append(challenger)
        # A skipped row gets another chance against a new incumbent.
        if not skipped or incumbent is starter:
            return incumbent, not skipped
        challengers = skipped
