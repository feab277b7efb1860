"""What the answers so far say about a person: sequential Monte Carlo over one model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.methods.interview import Fact, Interview
from elicit.methods.likeness import NEAR, distances, kinship
from elicit.methods.tolerant.answers import (
    USUAL_ERROR_RATE,
    Answers,
    HabitPrior,
    Habits,
    Likelihood,
    as_questions,
)
from elicit.methods.tolerant.model import FAR, Model
from elicit.methods.tolerant.particles import Particles
from elicit.protocol import Answer, Matrix, Singles, Vector

CELLS = 90_000  # particles times features: the work of one leap
FEWEST, MOST = 200, 1500
SURPRISE = -4.0  # evidence at which a person who was thought careful is taken for an ordinary one
SURVIVORS = 0.25  # answers are taken in together while this share of the particles counts


def _features(model: Model, met: Matrix, rows: Matrix) -> Singles:
    """The model's features, then a 1 for the first of the rows `met` that each row is near."""
    near = distances(model.standardised(rows), met) < NEAR
    near &= near.cumsum(axis=1) == 1
    return np.hstack([model.features(rows), near], dtype=np.float32)


@dataclass(frozen=True)
class AverageTaste:
    """The expected worth of any rows."""

    model: Model
    met: Matrix
    weights: Singles

    def __call__(self, rows: Matrix) -> Vector:
        return np.asarray(_features(self.model, self.met, rows) @ self.weights, dtype=np.float64)


class Posterior:
    def __init__(self, interview: Interview, model: Model, error_rate: float) -> None:
        self._interview, self.model, self._error_rate = interview, model, error_rate
        self._start(ties=False)

    def _start(self, *, ties: bool) -> None:
        interview, model = self._interview, self.model
        self.ties = ties
        self._met = np.empty((0, len(model.centre)))  # the rows whose appeal is a feature
        habits = HabitPrior.of(model, self._error_rate, interview.epsilon, ties=ties)
        self._particles = Particles(model, habits, self._count(), interview.rng)
        self._answers: Answers | None = None
        self._used, self._depleted = 0, False
        self.evidence = 0.0  # log odds of these answers from such a person against from a coin

    @property
    def habits(self) -> Habits:
        return self._particles.habits

    def weights(self) -> Singles:
        """One column for each particle. The model's features come first, then appeals."""
        return self._particles.weights()

    def features(self, rows: Matrix) -> Singles:
        return _features(self.model, self._met, rows)

    def worths(self, rows: Matrix) -> Singles:
        """Under each particle. Rows that were never shown draw their appeal from the prior."""
        features = self.features(rows)
        worths = features @ self.weights()
        if self.model.appeal:
            strangers = np.flatnonzero(~features[:, self.model.size :].any(axis=1))
            kin = kinship(self.model.standardised(rows[strangers]))
            draws = self._interview.rng.standard_normal((len(kin), worths.shape[1]), np.float32)
            worths[strangers] += draws[kin] * self._particles.appeal_scales()
        return worths

    def update(self) -> None:
        """Take in the answers given since the last call."""
        facts = [f for f in self._interview.facts() if f.comparison.answer is not Answer.SKIP]
        if len(facts) == self._used:
            return
        if not self.ties and not all(fact.strict for fact in facts):
            self._start(ties=True)  # the earlier answers say more, now that they were no ties
        self._meet(facts[self._used :])
        choices = self._interview.choices
        old = as_questions(facts[: self._used], choices)
        questions = old + as_questions(facts[self._used :], choices)
        gaps = np.split(self._gaps(facts), np.cumsum([len(each) for each in questions])[:-1])
        tied = [not each[0].strict for each in questions]
        done = len(old)
        while done < len(questions):
            ahead = slice(done, done + 4 + done // 2)
            done += self._reweigh(Answers(gaps[ahead], tied[ahead]), len(questions) - done)
            self._answers = Answers(gaps[:done], tied[:done])
            self.stir()
        # After a surprise or a replay, many particles are copies of a few.
        for _ in range(2 if done - len(old) > 1 else self._depleted):
            self.stir()
        self._used = len(facts)
        if self._error_rate < USUAL_ERROR_RATE and self.evidence < SURPRISE:
            self._error_rate = USUAL_ERROR_RATE
            self._start(ties=self.ties)
            self.update()

    def stir(self) -> None:
        """Move the particles to new places that fit the answers as well."""
        if self._answers is not None:
            self._particles.move(self._answers)

    def average(self) -> "AverageTaste":
        return AverageTaste(self.model, self._met, self.weights().mean(axis=1))

    def _reweigh(self, answers: Answers, waiting: int) -> int:
        """Resample by as many of `answers` as the particles can follow, and say how many."""
        logs = Likelihood(answers, self.habits).logs(answers.gaps @ self.weights())
        logs = np.cumsum(logs + np.log(answers.outcomes + self.ties), axis=0, dtype=np.float64)
        peaks = logs.max(axis=1)
        weights = np.exp(logs - peaks[:, None])
        shares = weights.mean(axis=1) ** 2 / (weights**2).mean(axis=1)
        last = max(int(np.cumprod(shares >= SURVIVORS).sum()) - 1, 0)
        self._depleted = bool(shares[last] < SURVIVORS)
        self.evidence += float(peaks[last] + np.log(weights[last].mean()))
        # Old answers are replayed on fewer particles, so that a resumed search starts quickly.
        self._particles.resample(weights[last], self._count() // (3 if waiting - last > 3 else 1))
        return last + 1

    def _count(self) -> int:
        return int(np.clip(CELLS / (self.model.size + len(self._met) / 2 + 1), FEWEST, MOST))

    def _meet(self, facts: Sequence[Fact]) -> None:
        if self.model.appeal:
            known = len(self._met)
            rows = np.array([item.vector for fact in facts for item in fact.ordered])
            for point in self.model.standardised(rows):
                if not (distances(point[None], self._met) < NEAR).any():
                    self._met = np.vstack([self._met, point])
            self._particles.add_appeals(len(self._met) - known)

    def _gaps(self, facts: Sequence[Fact]) -> Singles:
        rows = np.array([item.vector for fact in facts for item in fact.ordered])
        features = self.features(rows)
        gaps = features[::2] - features[1::2]
        points = self.model.standardised(rows)
        reach = np.abs(points[::2] - points[1::2]).max(axis=1, keepdims=True)
        return np.asarray(gaps / np.maximum(reach / FAR, 1), dtype=np.float32)
