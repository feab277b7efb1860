"""When to stop asking, and what may then be claimed."""

import math

import numpy as np

from elicit.methods.interview import Interview
from elicit.methods.settings import Tolerant
from elicit.methods.tolerant.standings import Standings
from elicit.protocol import Answer

# After so many pairs, a loss as large as the person's own noise is no longer worth a question.
# After half as many, half that loss. Set so that a usual search has about 25 questions of four.
STAMINA = 110
BASE_QUESTIONS, FOR_EACH = 50, 8  # the limit, and what each further column or place adds to it
COLUMNS_IN_BASE = 3
MOST_SLOWDOWN = 4
HOPELESS = 0.2  # below this probability that the person looks at the rows, they are let go


def is_credible(interview: Interview, standings: Standings) -> bool:
    """Whether the particles' confidence means anything.

    Someone who has only ever tied may have any margin, unless every row has been in a tie.
    """
    if standings.posterior.ties and not interview.decided_any:
        ties = (pair for fact, *pair in standings.met if fact.comparison.answer is Answer.TIE)
        return bool(np.isin(standings.same[standings.eligible], list(ties)).all())
    return standings.posterior.attention > 1 / 2


def is_sure(
    interview: Interview, method: Tolerant, standings: Standings, confidence: float
) -> bool:
    return confidence >= method.confidence and is_credible(interview, standings)


def is_worth_asking(interview: Interview, method: Tolerant, standings: Standings) -> bool:
    hopeless = interview.out_of_patience() or standings.posterior.attention < HOPELESS
    return not hopeless and questions_to_come(interview, method, standings) > 0


def questions_to_come(interview: Interview, method: Tolerant, standings: Standings) -> float:
    """At most, if the expected regret stayed as it is. The longer it has gone on, the fewer."""
    # Questions about rows that have since gone or changed were asked on an earlier visit.
    asked = sum(all(min(c.left, c.right) >= 0 for c in made) for made in interview.standing)
    effort = math.sqrt((interview.choices - 1) / standings.places)  # of a question, in pairs
    at_stake = standings.regret(standings.surest) / float(np.median(standings.habits.noise))
    columns = int(np.count_nonzero(standings.posterior.model.gains))
    limit = question_limit(columns, method.error_rate, standings.places)
    bearable = STAMINA * _thoroughness(method) * at_stake / effort
    return min(bearable - asked, limit - asked, _left_of_a_knockout(interview, method, standings))


def has_none_to_spare(interview: Interview, method: Tolerant, standings: Standings) -> bool:
    """Whether a second look at a close call would cost some other row its turn."""
    left = _left_of_a_knockout(interview, method, standings)
    if standings.places > 1 or left > questions_to_come(interview, method, standings):
        return False
    return bool(left * (interview.choices - 1) < standings.unbeaten.sum())


def question_limit(columns: int, error_rate: float, top: int = 1) -> int:
    """No search asks more."""
    further = max(columns - COLUMNS_IN_BASE, 0) + top - 1
    return round((BASE_QUESTIONS + FOR_EACH * further) * _slowdown(error_rate))


def _left_of_a_knockout(interview: Interview, method: Tolerant, standings: Standings) -> float:
    """Nobody expects more questions than a knockout in pairs, unless they ask for more care."""
    if not interview.stream.exhausted:
        return math.inf
    rows = interview.stream.rows_seen
    knockout = rows - 1 + (standings.places - 1) * math.ceil(math.log2(rows))
    # A skip settles nothing, and nor does an answer about a row that is no longer in the running.
    counted = {fact.comparison for fact, _, _ in standings.met}
    used = sum(
        made[0].answer is not Answer.SKIP and made[0] in counted for made in interview.standing
    )
    return knockout * _thoroughness(method) - used


def _thoroughness(method: Tolerant) -> float:
    """1 for the usual settings. More if fewer misses are allowed, or more errors expected."""
    rigour = max((1 - Tolerant.confidence) / (1 - method.confidence), 1)
    return rigour * _slowdown(method.error_rate)


def _slowdown(error_rate: float) -> float:
    """Noisier answers carry less, so more of them are allowed."""
    ratio = _information(Tolerant.error_rate) / max(_information(error_rate), 1e-9)
    return min(max(ratio, 1), MOST_SLOWDOWN)


def _information(error_rate: float) -> float:
    """The most that one answer can tell, in nats."""
    return math.log(2) + sum(p * math.log(p) for p in (error_rate, 1 - error_rate) if p)
