"""Tolerant: a pick that is probably within ε, for a person whose taste bends and who may err.

Theory of operation. Particles follow the posterior of the `model`, given the `answers`. The
`shortlist` holds the rows that may matter, the `standings` weigh them under every particle, and
`choice` makes a question of them. The search ends when one list of rows is within ε for enough of
the particles, or when `stopping` finds further answers not worth asking for.
"""

import math
from enum import Enum, auto

import numpy as np

from elicit.methods.guess import CANDIDATES
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.settings import Tolerant
from elicit.methods.tolerant import stopping, taste
from elicit.methods.tolerant.choice import next_question
from elicit.methods.tolerant.posterior import Posterior
from elicit.methods.tolerant.shortlist import Shortlist
from elicit.methods.tolerant.standings import Standings
from elicit.protocol import Indices, Item, Status

RUNNING, FOR_A_VERDICT = 200, 600  # rows that are weighed under every particle
FRESH_LOOKS = 2  # sets of new particles on which a stated confidence is judged
# A rule of thumb: each halving of the regret takes so many pairs, or twice that with many columns.
PAIRS_PER_HALVING, MANY_COLUMNS = 4, 20
DONE_AT, LEAST_REGRET = 0.2, 0.002  # the expected regret at the end: this share of ε, or at least
CLOSE = 0.08  # rows may be left out once the best guess is expected to lose this share at most


class Reading(Enum):
    WHAT_IS_READY = auto()
    MORE = auto()
    EVERYTHING = auto()


def find(interview: Interview, method: Tolerant) -> Asking[Outcome]:
    steps = Steps(interview, method)
    try:
        while not isinstance(step := steps.next(), Outcome):
            yield from interview.choose(step)
        return step
    except Interrupted as interruption:
        status = interruption.status
    return steps.guess(status)


class Steps:
    """Standings are large, so they are not kept while a person or a source is waited for."""

    def __init__(self, interview: Interview, method: Tolerant) -> None:
        self._interview, self._method = interview, method
        self._shortlist = Shortlist(interview, method.buffer)
        self._posterior = Posterior(interview, self._shortlist.fit_model(), method.error_rate)

    def next(self) -> list[Item] | Outcome:
        """The rows of the next question, or the outcome once it is likely enough to be good."""
        self._shortlist.fill()
        may_read = True  # reading that could wait is done once for each question
        while isinstance(step := self._decide(may_read=may_read), Reading):
            may_read = False
            if step is Reading.EVERYTHING:
                self._read_all()
            else:
                self._shortlist.read_on(self._posterior, urgent=step is Reading.MORE)
        return step

    def _decide(self, *, may_read: bool) -> list[Item] | Outcome | Reading:
        interview, stream, standings = self._interview, self._interview.stream, self._look()
        if self._seems_sure(standings):
            if not stream.exhausted:
                return Reading.MORE
            if self._seems_sure(standings := self._look_closely()):
                confidence = self._fresh_confidence(standings, standings.surest)
                if self._is_sure(standings, confidence):
                    return self._outcome(standings, standings.surest, Status.CONFIDENT, confidence)
        elif may_read and stream.ready and not stream.exhausted and self._is_narrow(standings):
            return Reading.WHAT_IS_READY
        self._report(standings)
        if stopping.is_worth_asking(interview, self._method, standings):
            hurried = stopping.has_none_to_spare(interview, self._method, standings)
            if items := next_question(interview, standings, hurried=hurried):
                return items
        if stream.exhausted:
            raise Interrupted(Status.UNPROVEN)  # no question is left that is worth asking
        return Reading.EVERYTHING

    def guess(self, status: Status) -> Outcome:
        """The list of least expected regret among all rows that may still be read."""
        if self._interview.may_finish_reading(status):
            self._read_all()
        standings, confidence = self._look_closely(), None
        if self._interview.stream.exhausted and stopping.is_credible(self._interview, standings):
            confidence = self._fresh_confidence(standings, standings.safest)
            if status is Status.UNPROVEN and self._is_sure(standings, confidence):
                status = Status.CONFIDENT
        return self._outcome(standings, standings.safest, status, confidence)

    def _learn(self) -> None:
        if self._shortlist.outgrew(self._posterior.model):
            model = self._shortlist.fit_model()
            self._posterior = Posterior(self._interview, model, self._method.error_rate)
        self._posterior.update()

    def _look(self, count: int = RUNNING) -> Standings:
        self._learn()
        field = self._shortlist.field(self._posterior, count)
        return Standings(self._interview, self._posterior, field)

    def _look_closely(self) -> Standings:
        self._learn()
        self._shortlist.read_again(self._posterior)
        return self._look(FOR_A_VERDICT)

    def _read_all(self) -> None:
        while not self._interview.stream.exhausted:
            self._learn()
            self._shortlist.read_on(self._posterior, urgent=True)

    def _fresh_confidence(self, standings: Standings, ranking: Indices) -> float:
        """The particles that chose the list flatter it, so it is judged on new ones."""
        confidences = []
        for _ in range(FRESH_LOOKS):
            self._posterior.stir()
            fresh = Standings(self._interview, self._posterior, standings.field)
            confidences.append(fresh.confidence(ranking))
        return float(np.mean(confidences))

    def _is_narrow(self, standings: Standings) -> bool:
        """Whether the columns are known well enough to leave rows out by them."""
        losses = (standings.explained.max(axis=0) - standings.explained) @ (1 / standings.lead)
        rereadable = self._interview.stream.source is not None  # so they can be brought back
        return float(losses.min()) / len(standings.lead) < CLOSE * (1 + rereadable)

    def _seems_sure(self, standings: Standings) -> bool:
        return self._is_sure(standings, standings.confidence(standings.surest))

    def _is_sure(self, standings: Standings, confidence: float) -> bool:
        return stopping.is_sure(self._interview, self._method, standings, confidence)

    def _report(self, standings: Standings) -> None:
        """For the progress bar, the search ends when it is sure or the person has had enough."""
        interview, ranking = self._interview, standings.surest
        goal = max(DONE_AT * interview.epsilon, LEAST_REGRET)
        halvings = math.log2(1 + standings.regret(ranking) / goal)
        columns = min(int(np.count_nonzero(standings.posterior.model.gains)), MANY_COLUMNS)
        pairs = halvings * PAIRS_PER_HALVING * (1 + columns / MANY_COLUMNS) * len(ranking) ** 0.5
        most = stopping.questions_to_come(interview, self._method, standings)
        left = min(pairs / math.sqrt(interview.choices - 1), most, interview.questions_left)
        done = interview.questions / (interview.questions + max(left, 1))
        interview.report(standings.contenders, standings.rows.item(ranking[0]), done)

    def _outcome(
        self, standings: Standings, ranking: Indices, status: Status, confidence: float | None
    ) -> Outcome:
        interview, posterior, held = self._interview, self._posterior, self._shortlist.rows
        # A list that is too short without the rows that were not judged ends with them.
        unjudged = np.flatnonzero(~standings.eligible)[: interview.top - len(ranking)]
        listed = np.append(ranking, unjudged)
        top, worth = [standings.rows.item(at) for at in listed.tolist()], posterior.average()
        others = held[~np.isin(held.indices, standings.rows.indices[listed])]
        others = others[np.argsort(-worth(others), kind="stable")[:CANDIDATES]]
        decided, lead = interview.decided_any, float(standings.lead.mean())
        informed = decided or interview.directions.any()
        return Outcome(
            top[0],
            status,
            confidence=confidence,
            weights=taste.best_line(posterior, interview.stream.attributes, interview.directions)
            if informed
            else None,
            runners_up=[others.item(at) for at in range(len(others))],
            slips=standings.slips(ranking),
            up_to_ties=posterior.ties and confidence is not None,
            top=top,
            taste=taste.describe(posterior, lead) if decided else (),
            worth=worth,
            likely_rank=standings.likely_rank(int(ranking[0])),
        )
