"""How sure a result is, in plain words. Only a `regret_bound` is ever called proved."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from elicit.plain import printable
from elicit.protocol import Comparison, Result, Status
from elicit.rows.attributes import Attribute
from elicit.rows.doubts import CellDoubt

_ENDINGS = {
    Status.BUDGET: "The questions ran out, so this is a best guess.",
    Status.STOPPED: "You finished early, so this is a best guess.",
    Status.UNPROVEN: "This is a best guess.",
}
EARLIER_ANSWER = "in an earlier answer"
MOST_DOUBTS = MOST_NAMED = 3  # more would bury the verdict


def verdict(
    result: Result,
    epsilon: float,
    slips: Sequence[int] = (),
    set_aside: Sequence[int] = (),
    doubts: Iterable[Mapping[str, str]] = (),
    unjudged: Sequence[str] = (),
    against_proof: Sequence[CellDoubt] = (),
    unsettled: Sequence[CellDoubt] = (),
    columns: Sequence[Attribute] = (),
) -> str:
    """`slips` and `set_aside` are question numbers. `doubts` are about the cells of `top`.

    `unjudged` are the names of the rows that were left alone after skips. `against_proof` are about
    a feed's later rows, and `unsettled` about the rows of answers that were carried over.
    """
    rank = _rank(result)
    is_implied = rank and result.status is Status.UNPROVEN  # "probably" has said that it is a guess
    assurance = _assurance(result, epsilon, columns)
    claims = [None if is_implied else _ENDINGS.get(result.status), assurance]
    # The rank can always be known, so it leads unless "within ε" is as sure as was asked.
    claims.insert(len(claims) if result.status is Status.CONFIDENT else 0, rank)
    sentences = [
        *claims,
        *(doubt.note() for doubt in against_proof[:MOST_DOUBTS]),
        _not_judged(unjudged),
        _warning(doubts, len(result.top)),
        about_answers(slips, "was probably a slip", "were probably slips"),
        about_answers(set_aside, "was set aside", "were set aside"),
        *(doubt.note(EARLIER_ANSWER) for doubt in unsettled[:MOST_DOUBTS]),
    ]
    return " ".join(filter(None, sentences))


def numbers_of(
    comparisons: Iterable[Comparison], questions: Iterable[Iterable[Comparison]]
) -> tuple[int, ...]:
    """The numbers of the questions whose answers made any of `comparisons`."""
    sought = set(comparisons)
    return tuple(number for number, made in enumerate(questions, 1) if sought.intersection(made))


def about_answers(numbers: Sequence[int], one: str, several: str) -> str | None:
    if len(numbers) == 1:
        return f"Your answer to question {numbers[0]} {one}."
    return f"Your answers to questions {in_words(numbers)} {several}." if numbers else None


def in_words(entries: Sequence[object]) -> str:
    *first, last = map(str, entries)
    return f"{', '.join(first)} and {last}" if first else last


def _rank(result: Result) -> str | None:
    rank, rows = result.likely_rank, result.rows_seen
    if rank is None or rank >= rows:
        return None
    subject = "This" if len(result.top) == 1 else "The first"
    place = "your best" if rank == 1 else f"among your best {rank:,}"
    return f"{subject} is probably {place} of {rows:,}."


def _not_judged(names: Sequence[str]) -> str | None:
    if len(names) == 1:
        return f"You skipped {names[0]} twice, so it was not judged and may be better."
    listed = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED:,} more"]
    rows = in_words(names if len(names) <= MOST_NAMED else listed) if names else None
    return rows and f"You skipped {rows} twice each, so they were not judged and may be better."


def _of_embeddings(result: Result, columns: Sequence[Attribute]) -> str:
    """A proof covers only their components. That of an earlier release gives them no weight."""
    parts = []
    for column in (each for each in columns if each.embedding):
        count = column.span.stop - column.span.start
        covered = result.weights is None or result.weights[column.span].any()
        fate = f"reduced to {count} number{'s' * (count > 1)}" if covered else "left out"
        parts.append(f'"{printable(column.name, 40)}" {fate}')
    return f", with {in_words(parts)}" if parts else ""


def _assurance(result: Result, epsilon: float, columns: Sequence[Attribute]) -> str:
    count = len(result.top)
    if result.regret_bound is not None and result.regret_bound < 1:
        ties = " Ties may add up to twice the largest gap that you would call a tie."
        return (
            f"Proved: {_claim(result.regret_bound, count)}, if every answer was right and your "
            f"taste is a weighted sum of the columns{_of_embeddings(result, columns)}."
            f"{ties if result.up_to_ties else ''}"
        )
    if result.confidence is not None:
        # Sampling cannot show certainty, however many of the samples agree.
        chance = _percent(min(result.confidence, 0.99), math.floor, digits=0)
        chance = "Under 1%" if chance == "0%" else f"About {chance}"
        ties = ", or so close that you would call it a tie" if result.up_to_ties else ""
        return (
            f"{chance} sure that {_claim(epsilon, count)}{ties}. That is an estimate, not a proof."
        )
    if count > 1:
        return f"Nothing is proved about how close these are to your best {count:,} rows."
    return "Nothing is proved about how close it is to your best row."


def _claim(regret: float, count: int) -> str:
    share = _percent(regret, math.ceil)
    if count == 1:
        return f"this is within {share} of your best row" if regret else "this is your best row"
    if not regret:
        return f"these are your best {count:,} rows, in order"
    return (
        f"each of these {count:,} rows comes close to the row that truly belongs in its place, "
        f"within {share} of your best row's worth"
    )


def _percent(share: float, towards: Callable[[float], int], digits: int = 2) -> str:
    """Rounded in the direction that promises less."""
    hundredths = round(share * 100 * 10**digits, 6) or share  # 0.05 must not become 5.01%
    return f"{towards(hundredths) / 10**digits:g}%"


def _warning(doubts: Iterable[Mapping[str, str]], count: int) -> str | None:
    flaws = [
        f'"{printable(name, 40)}" is {words}' + (f" in place {place}" if count > 1 else "")
        for place, cells in enumerate(doubts, 1)
        for name, words in cells.items()
    ]
    if len(flaws) > MOST_DOUBTS:
        flaws[MOST_DOUBTS:] = [f"there is doubt about {len(flaws) - MOST_DOUBTS:,} more"]
    return f"Check before you rely on it: {in_words(flaws)}." if flaws else None
