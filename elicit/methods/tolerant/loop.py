"""Tolerant: a pick that is probably within ε, although some answers are wrong.

Theory of operation. Each answer that a set of weights contradicts multiplies its likelihood by
`e / (1 − e)`. Particles follow that posterior, and the search ends when one row is within ε for
enough of them.

A well-chosen question could go either way, so the answers of someone who is guessing fit some
weights too. Before it reports confidence, the search therefore wants the answers to be far more
likely from a person with preferences than from a coin. Questions with a likely answer show that.
"""

import math

import numpy as np

from elicit.errors import InconsistentAnswers
from elicit.methods.guess import runners_up
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.sampling import choice, pace
from elicit.methods.sampling.belief import Belief
from elicit.methods.sampling.forecast import Forecast
from elicit.methods.sampling.pairs import Pair, Pairings
from elicit.methods.settings import Tolerant
from elicit.methods.tolerant.shortlist import Shortlist
from elicit.protocol import Item, Mask, Status
from elicit.rows.source import Block

PARTICLES = 1500
CHOOSING = 500  # enough particles to choose a question while there is no clear favourite
CLEAR_FAVOURITE = 0.65  # from this confidence on, questions test the favourite
ODDS = 50  # a coin reaches these odds against itself in at most 1 of so many searches
CLOSE = 0.04  # rows may be left out once the best guess is expected to lose this share at most


def find(interview: Interview, method: Tolerant) -> Asking[Outcome]:
    state = State(interview, method)
    try:
        while pair := state.next_pair():
            if state.is_hopeless():
                raise Interrupted(Status.UNPROVEN)
            yield from interview.ask(*pair)
    except Interrupted as interruption:
        return state.guess(interruption.status)
    return state.outcome(Status.CONFIDENT, state.confidence)


def question_limit(width: int, error_rate: float) -> int:
    """No search asks more. Noisier answers carry less, and are allowed up to four times as many."""
    slowdown = _information(Tolerant.error_rate) / max(_information(error_rate), 1e-9)
    return round((30 + 8 * width) * min(max(slowdown, 1), 4))


def _information(error_rate: float) -> float:
    """The most that one answer can tell, in nats."""
    return math.log(2) + sum(p * math.log(p) for p in (error_rate, 1 - error_rate) if p)


class State:
    forecast: Forecast
    pick: Item
    confidence: float
    _misses: Mask  # for a few good picks, the particles that each would fail

    def __init__(self, interview: Interview, method: Tolerant) -> None:
        self.interview, self.goal, self.error_rate = interview, method.confidence, method.error_rate
        self.shortlist = Shortlist(interview, method.buffer)
        self.belief = Belief(interview, PARTICLES, self.error_rate)
        self._dimensions = pace.dimensions(self.shortlist.rows.vectors)

    def next_pair(self) -> Pair | None:
        """The next question, or `None` once the pick is likely enough to be good."""
        stream = self.interview.stream
        self._look()
        while not stream.exhausted and self._may_read_on():
            self._read_on()
        self._report()
        if self.confidence >= self.goal:
            if pair := self._easy_question():
                return pair
            self._look_closely()
        # On a tiny table the easy pairs run out first. Then the answers must only not be odd.
        if self.confidence >= self.goal and self.belief.evidence > -1:
            return None
        if pair := self._informative_question() or self._easy_question():
            return pair
        if stream.exhausted:
            raise Interrupted(Status.UNPROVEN)  # every pair that could help has been asked
        while not stream.exhausted:
            self._read_on()
        return self.next_pair()

    def is_hopeless(self) -> bool:
        interview = self.interview
        limit = question_limit(interview.stream.width, self.error_rate)
        return interview.out_of_patience() or len(interview.asked) >= limit or self._is_guessing()

    def guess(self, status: Status) -> Outcome:
        """The row of least expected regret among all that may still be read."""
        stream = self.interview.stream
        while self.interview.may_finish_reading(status) and not stream.exhausted:
            self._read_on()
        self._read_again()
        self.pick = self.shortlist.rows.item(self.forecast.favourite)
        credible = stream.exhausted and not self._is_guessing()
        return self.outcome(status, self._fresh_confidence() if credible else None)

    def outcome(self, status: Status, confidence: float | None) -> Outcome:
        weights = self.belief.estimate()
        return Outcome(
            self.pick,
            status,
            confidence=confidence,
            weights=weights,
            runners_up=runners_up(self.shortlist.rows, weights, self.pick),
            slips=self.belief.slips(),
        )

    def _look(self) -> None:
        rows = self.shortlist.rows
        self.belief.observe(rows.vectors)
        try:
            self.belief.update()
        except (InconsistentAnswers, Interrupted):
            # No mistakes were expected, yet the answers hold one.
            self.error_rate = Tolerant.error_rate
            self.belief = Belief(self.interview, PARTICLES, self.error_rate)
            return self._look()
        self.forecast = forecast = Forecast(rows.vectors, self.belief.weights)
        promising = np.argsort(-(rows.vectors @ forecast.direction()))[:32]
        candidates = np.unique([*forecast.leaders[:32], *promising])
        regrets = forecast.regrets(rows.vectors[candidates])
        misses = regrets > self.interview.epsilon
        best = np.lexsort((regrets.mean(axis=1), misses.sum(axis=1)))[:12]
        self.pick, self._misses = rows.item(candidates[best[0]]), misses[best]
        self.confidence = 1 - float(self._misses[0].mean())

    def _look_closely(self) -> None:
        self._read_again()
        self.confidence = self._fresh_confidence()

    def _fresh_confidence(self) -> float:
        """The particles that chose the pick flatter it, so it is judged on new ones."""
        served = []
        for _ in range(2):
            self.belief.mix()
            forecast = Forecast(self.shortlist.rows.vectors, self.belief.weights)
            served.append(forecast.regrets(self.pick.vector[None]) <= self.interview.epsilon)
        return float(np.mean(served))

    def _may_read_on(self) -> bool:
        forecast = self.forecast
        total = forecast.weights.sum(axis=1)
        best = np.einsum("ij,ji->", forecast.rows[forecast.winners], forecast.weights)
        lead, loss = best - self.shortlist.average_row @ total, best - (forecast.rows @ total).max()
        return bool(loss <= CLOSE * lead or self.confidence >= self.goal)

    def _read_on(self) -> None:
        self.shortlist.read_on(self.forecast)
        self._look()

    def _read_again(self) -> None:
        if self.shortlist.read_again(self.forecast):
            self._look()

    def _evidence_needed(self) -> float:
        """Nothing when no mistakes are allowed for, or when the pick rests on no answer."""
        needed = self.interview.decided_any and self.error_rate
        return math.log(ODDS) - self.belief.evidence if needed else 0.0

    def _is_guessing(self) -> bool:
        return self.error_rate > 0 and self.belief.evidence < math.log(self.error_rate / 50)

    def _informative_question(self) -> Pair | None:
        interview, rows, forecast = self.interview, self.shortlist.rows, self.forecast
        if self.confidence < CLEAR_FAVOURITE or not interview.stream.exhausted:
            forecast = forecast.thinned(CHOOSING)
            pairings = choice.pairs_to_weigh(interview, rows, forecast)
            return choice.find_winner(
                interview, pairings, forecast, interview.epsilon, self.error_rate
            )
        pairings = choice.pairs_to_weigh(interview, rows, forecast)
        # With too few questions left to earn confidence, they all go to the pick itself.
        needed = self._evidence_needed()
        needed *= needed < interview.questions_left * _information(self.error_rate)
        return choice.confirm_pick(pairings, self._misses, self.error_rate, 1 - self.goal, needed)

    def _easy_question(self) -> Pair | None:
        if self._evidence_needed() <= 0:
            return None
        rows = Block.join(Block.of([self.pick], len(self.pick.vector)), self.shortlist.ordinary)
        pairings = Pairings(self.interview, rows, self.forecast.weights[:, :CHOOSING])
        return choice.easy_pair(self.interview, pairings)

    def _report(self) -> None:
        interview = self.interview
        left = pace.questions_to_find(self.forecast, self._dimensions, 2 * interview.epsilon)
        if self.error_rate:
            evidence = self._evidence_needed() if interview.asked else math.log(ODDS)
            left = (0.6 * left + max(evidence, 0)) / max(_information(self.error_rate), 0.01)
        interview.report(len(self.forecast.leaders), self.pick, pace.fraction_done(interview, left))
