"""When to stop asking, and what may then be claimed."""

import math

import numpy as np

from elicit.methods.interview import Interview
from elicit.methods.settings import Tolerant
from elicit.methods.tolerant.standings import Standings

COIN_ODDS = 200  # answers this much likelier from a coin than from a person end the search
PERSON_ODDS = 10  # and a confident end takes these odds the other way
STAMINA = 25  # pairs that a person will gladly answer
RESOLUTION = 0.31  # of their noise. An expected regret below this takes very many answers to halve
SHARP = 0.01  # so little noise is no obstacle
SECOND_LOOKS = 0.25  # questions for each row of a short list, after a knockout's worth


def question_limit(width: int, error_rate: float, top: int = 1) -> int:
    """No search asks more."""
    return round((30 + 8 * width + 8 * (top - 1)) * _slowdown(error_rate))


def _slowdown(error_rate: float) -> float:
    """Noisier answers carry less, and are allowed up to four times as many questions."""
    return min(max(_information(Tolerant.error_rate) / max(_information(error_rate), 1e-9), 1), 4)


def _information(error_rate: float) -> float:
    """The most that one answer can tell, in nats."""
    return math.log(2) + sum(p * math.log(p) for p in (error_rate, 1 - error_rate) if p)


def is_credible(interview: Interview, standings: Standings, *, finished: bool) -> bool:
    """Whether the particles' confidence means anything.

    Someone who has only ever tied may have any margin, unless every row has been in a tie. And once
    nothing more is worth asking, the answers must not be likelier from a coin than from a person.
    """
    if standings.posterior.ties and not interview.decided_any:
        return standings.unbeaten <= 1
    return _evidence(standings) >= (0 if finished else -math.log(COIN_ODDS))


def is_sure(
    interview: Interview, method: Tolerant, standings: Standings, confidence: float
) -> bool:
    """Whether to end `confident`. Nearly everyone earns the odds against a coin on the way."""
    if standings.is_knockout and standings.posterior.model.only_names and standings.unbeaten > 1:
        return False  # nothing hints at which names could be passed over
    needed = math.log(PERSON_ODDS) if interview.decided_any and method.error_rate else 0
    credible = is_credible(interview, standings, finished=True) and _evidence(standings) >= needed
    return confidence >= method.confidence and credible


def is_pointless(interview: Interview, method: Tolerant, standings: Standings) -> bool:
    """Whether to let the person go, short of the confidence that was asked for."""
    asked, rigour = interview.questions, (1 - Tolerant.confidence) / (1 - method.confidence)
    limit: float = question_limit(interview.stream.width, method.error_rate, standings.places)
    if standings.is_knockout:
        rows = len(standings.rows)
        limit = (rows + 1 + SECOND_LOOKS * rows * rigour) * _slowdown(method.error_rate) ** 2
    if asked >= limit or interview.out_of_patience() or _evidence(standings) < -math.log(COIN_ODDS):
        return True
    pairs = interview.choices - 1
    stamina = STAMINA * standings.places**0.5 * _slowdown(method.error_rate)
    # Questions about rows that have since gone or changed were asked on an earlier visit.
    current = sum(all(min(c.left, c.right) >= 0 for c in made) for made in interview.rounds)
    tired = current * pairs**0.75 >= stamina
    finest = (
        RESOLUTION
        * pairs**0.15
        / max(rigour, 1)
        * (float(np.median(standings.habits.noise)) - SHARP)
    )
    return bool(tired and standings.regret(standings.surest) < finest)


def _evidence(standings: Standings) -> float:
    """The log odds against a coin. On a short list any order is plausible, so they say nothing."""
    return math.inf if standings.posterior.model.short else standings.posterior.evidence
