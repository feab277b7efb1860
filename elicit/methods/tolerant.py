"""Tolerant: a pick that is probably within ε, although some answers are wrong.

Theory of operation. Each answer that a set of weights contradicts multiplies its likelihood by
`e / (1 − e)`. Particles follow that posterior, and the search ends when one row is within ε for
enough of them.

A well-chosen question could go either way, so the answers of someone who is guessing fit some
weights too. Before it reports confidence, the search therefore wants the answers to be far more
likely from a person with preferences than from a coin, and asks easy questions until they are.
"""

import math
from dataclasses import replace

import numpy as np

from elicit.errors import InconsistentAnswers
from elicit.methods import choice
from elicit.methods.belief import Belief
from elicit.methods.choice import K, Pair
from elicit.methods.guess import runners_up
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.outlook import Outlook
from elicit.methods.settings import Tolerant
from elicit.methods.shortlist import Shortlist
from elicit.protocol import Item, Status
from elicit.source import Block

K.update(dict(TN=1500, TC=500, odds=1, tsw=2, rd=.04, te=1, teps=1) | K)
LOG = []


def question_limit(width: int, error_rate: float) -> int:
    """No search asks more. It grows as noisier answers carry less information."""
    return round((30 + 8 * width) * min(max(_information(0.05) / _information(error_rate), 1), 4))


def _information(error_rate: float) -> float:
    return math.log(2) + sum(p * math.log(p) for p in (error_rate, 1 - error_rate) if p) + 1e-12


def find(interview: Interview, method: Tolerant) -> Asking[Outcome]:
    state = State(interview, method)
    try:
        while pair := state.next_pair():
            if state.is_hopeless():
                raise Interrupted(Status.UNPROVEN)
            yield from interview.ask(*pair)
    except Interrupted as interruption:
        state.finish_reading(interruption.status)
        return state.outcome(interruption.status)
    return state.outcome(Status.CONFIDENT)


class State:
    outlook: Outlook
    pick: Item
    confidence: float

    def __init__(self, interview: Interview, method: Tolerant) -> None:
        self.interview, self.method = interview, method
        self.error_rate = method.error_rate
        self.shortlist = Shortlist(interview, method.buffer)
        self.belief = Belief(interview, K["TN"], self.error_rate)

    def next_pair(self) -> Pair | None:
        """The next question, or `None` once the pick is likely enough to be good."""
        stream = self.interview.stream
        self._look()
        while not stream.exhausted and self._may_read_on():
            self.shortlist.read_on(self.outlook)
            self._look()
        if stream.exhausted and self.confidence >= self.method.confidence:
            self._look_closely()
        self.interview.report(len(self.outlook.leaders), self.pick, 0.0)
        if stream.exhausted and self.confidence >= self.method.confidence:
            LOG.append(self.belief.evidence)
            return self._check_question()
        if pair := self._informative_question():
            return pair
        if stream.exhausted:
            raise Interrupted(Status.UNPROVEN)
        self.finish_reading(Status.UNPROVEN)
        return self.next_pair()

    def is_hopeless(self) -> bool:
        interview = self.interview
        return (
            interview.out_of_patience()
            or len(interview.asked) >= question_limit(interview.stream.width, self.error_rate)
            or (self.error_rate > 0 and self.belief.evidence < math.log(self.error_rate / 50))
        )

    def finish_reading(self, status: Status) -> None:
        self._look()
        while self.interview.may_finish_reading(status) and not self.interview.stream.exhausted:
            self.shortlist.read_on(self.outlook)
            self._look()
        self._look_closely()

    def outcome(self, status: Status) -> Outcome:
        rows, weights = self.shortlist.rows, self.belief.estimate()
        best = self.pick
        return Outcome(best, status, confidence=self.confidence, weights=weights, runners_up=runners_up(rows, weights, best))

    def _look(self) -> None:
        self.belief.observe(self.shortlist.rows.vectors)
        try:
            self.belief.update(K["tsw"])
        except (InconsistentAnswers, Interrupted):
            # No errors were assumed, but there is one.
            self.error_rate = Tolerant.error_rate
            self.belief = Belief(self.interview, K["TN"], self.error_rate)
            return self._look()
        rows = self.shortlist.rows
        self.outlook = outlook = Outlook(rows.vectors, self.belief.weights)
        means = rows.vectors @ outlook.direction()
        candidates = np.unique([*outlook.leaders[:32], *np.argsort(-means)[:32]])
        regrets = outlook.regrets(rows.vectors[candidates])
        chances = (regrets <= self.interview.epsilon).mean(axis=1)
        best = np.lexsort((regrets.mean(axis=1), -chances))[0]
        self.pick, self.confidence = rows.item(candidates[best]), float(chances[best])

    def _look_closely(self) -> None:
        """Judge the pick on all rows and on fresh particles: those that chose it flatter it."""
        if not self.shortlist.complete:
            self.shortlist.read_again(self.outlook)
            self._look()
        chances = []
        for _ in range(2):
            self.belief.mix(2)
            outlook = Outlook(self.shortlist.rows.vectors, self.belief.weights)
            chances.append(outlook.regrets(self.pick.vector[None]) <= self.interview.epsilon)
        self.confidence = float(np.mean(chances))

    def _may_read_on(self) -> bool:
        """Rows are left out only while the best guess is close to the best, wherever that is."""
        outlook = self.outlook
        best = np.einsum("ij,ji->", outlook.rows[outlook.winners], outlook.weights)
        total = outlook.weights.sum(axis=1)
        lead = best - self.shortlist.average_row @ total
        loss = best - (outlook.rows @ total).max()
        return bool(loss <= K["rd"] * lead or self.confidence >= self.method.confidence)

    def _informative_question(self) -> Pair | None:
        interview, rows = self.interview, self.shortlist.rows
        outlook = self.outlook if self.confidence > 0.7 else Outlook(rows.vectors, self.outlook.weights[:, : K["TC"]])
        short = choice.exploring_rows(interview, rows, outlook, rows)
        if interview.questions_left <= K["bud"]:
            return choice.raise_utility(interview, short, outlook, self.error_rate)
        return choice.separate_winners(interview, short, outlook, interview.epsilon * K["teps"], self.error_rate * K["te"])

    def _check_question(self) -> Pair | None:
        """An easy question, while the answers so far could still be a coin's."""
        answered = any(fact.strict for fact in self.interview.facts())
        if not answered or not self.error_rate or self.belief.evidence >= math.log(K["odds"]):
            return None
        short = Block.join(Block.of([self.pick], len(self.pick.vector)), self.shortlist.ordinary)
        return choice.easy_pair(self.interview, short, self.outlook.weights[:, :500])
