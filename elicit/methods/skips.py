"""Which rows a person cannot judge, going by the questions that they skipped."""

from collections import Counter
from collections.abc import Iterable

from elicit.methods.past import Round
from elicit.protocol import Answer


def unjudged(questions: Iterable[Round]) -> list[int]:
    """The indices of the rows that were skipped twice, and were in no question with an answer."""
    return blame_skips(questions)[0]


def blame_skips(questions: Iterable[Round]) -> tuple[list[int], list[int]]:
    """The `unjudged` rows; and the rows that may be behind a skip that those do not explain.

    The row with the most skips takes the blame for them, which clears the rows shown beside it.
    """
    judged: set[int] = set()
    skipped: list[set[int]] = []
    for made in questions:
        rows = {index for pair in made for index in (pair.left, pair.right)}
        if made[0].answer is Answer.SKIP:
            skipped.append(rows)
        else:
            judged |= rows
    suspects, blamed = [rows - judged for rows in skipped], []
    while counts := Counter(index for rows in suspects for index in sorted(rows)):
        index, skips = counts.most_common(1)[0]
        if skips < 2:
            break
        blamed.append(index)
        suspects = [rows for rows in suspects if index not in rows]
    return blamed, sorted(set().union(*suspects))
