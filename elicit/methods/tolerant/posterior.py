"""What the answers so far say about a person: sequential Monte Carlo over one model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.methods.interview import Fact, Interview
from elicit.methods.likeness import alike, first_alike, labelled, labels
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
from elicit.protocol import Answer, Indices, Singles, Vector
from elicit.rows.source import Block
from elicit.rows.stream import Stream

CELLS = 90_000  # particles times features: the work of one leap
FEWEST, MOST = 300, 1000  # particles
SURPRISE = -4.0  # evidence at which a person who was thought careful is taken for an ordinary one
SURVIVORS = 0.25  # answers are taken in together while this share of the particles counts
AT_ONCE = 4  # old answers that are tried together at first; later ones surprise less, so more are
THINNING = 3  # times fewer particles while more old answers wait, so that resuming is quick
NOT_READING = 0.4  # times the error rate: the chance, before any answer, that they answer blindly


def places_among(model: Model, shown: Block, rows: Block) -> Indices:
    """For each of `rows`, the position of the same row among those `shown`, or -1."""
    if not len(shown):
        return np.full(len(rows), -1)
    points, others = model.standardised(rows.vectors), model.standardised(shown.vectors)
    same = alike(points, labels(rows), others, labels(shown))
    return np.where(same.any(axis=1), same.argmax(axis=1), -1)


@dataclass(frozen=True)
class AverageTaste:
    """The expected worth of any rows."""

    stream: Stream
    model: Model
    shown: Block
    weights: Singles

    def __call__(self, rows: Block) -> Vector:
        model, worths = self.model, np.empty(len(rows))
        worths[:] = model.features(rows) @ self.weights[: model.size]
        # Labels take time to find, and matter only where the scores are those of a shown row.
        scores = [Block(each.indices, each.vectors) for each in (self.shown, rows)]
        near = np.flatnonzero(places_among(model, *scores) >= 0)
        places = places_among(model, self.shown, self.stream.labelled(rows[near]))
        appeals = np.append(self.weights[model.size :], 0)[places]
        worths[near] += appeals * model.appeal_sizes(rows[near])
        return worths


class Posterior:
    """Only rows that have been shown have an appeal of their own. The others are alike in that."""

    def __init__(self, interview: Interview, model: Model, error_rate: float) -> None:
        self._interview, self.model, self._error_rate = interview, model, error_rate
        self._start(ties=False)

    def _start(self, *, ties: bool) -> None:
        interview, model = self._interview, self.model
        self.ties = ties
        self._shown = self._compared = model.sample[:0]
        habits = HabitPrior.of(model.prior, self._error_rate, interview.epsilon, ties=ties)
        self._particles = Particles(model.parts, habits, self._count(), interview.rng)
        self._answers: Answers | None = None
        self._depleted = False
        self._evidence = 0.0  # log odds of these answers from such a person against from a coin
        self.facts: list[Fact] = []  # those taken in so far

    @property
    def habits(self) -> Habits:
        return self._particles.habits

    @property
    def attention(self) -> float:
        """The probability that the answers come from someone who looks at the rows."""
        blind = NOT_READING * self._error_rate * bool(self.facts)
        return 1 / (1 + blind / (1 - blind) * float(np.exp(min(-self._evidence, 50))))

    def weights(self) -> Singles:
        """Of the model's features: one column for each particle."""
        return self._particles.weights()[: self.model.size]

    def appeals(self, rows: Block, particles: int | None = None) -> tuple[Singles, Singles]:
        """The appeal of labelled rows under each particle, and how much of it is unknown.

        A row that was never shown gets 0 for the first. Its appeal is normal, and the deviation
        is the second times `appeal_scales`.
        """
        places, sizes = places_among(self.model, self._shown, rows), self.model.appeal_sizes(rows)
        known = self._particles.weights()[self.model.size :, :particles]
        nothing = np.zeros((1, known.shape[1]), dtype=np.float32)
        return np.vstack([known, nothing])[places] * sizes[:, None], sizes * (places < 0)

    @property
    def appeal_scales(self) -> Singles:
        return self._particles.appeal_scales()

    def doubts(self) -> Vector:
        """For each of the `facts`, the share of the particles that put its rows the other way."""
        return np.asarray((self._gaps() @ self._particles.weights() < 0).mean(axis=1))

    def update(self) -> None:
        """Take in the answers given since the last call."""
        facts = [f for f in self._interview.heard() if f.comparison.answer is not Answer.SKIP]
        if len(facts) == len(self.facts):
            return
        if not self.ties and not all(fact.strict for fact in facts):
            self._start(ties=True)  # the earlier answers say more, now that they were no ties
        choices, new = self._interview.choices, facts[len(self.facts) :]
        old = as_questions(self.facts, choices)
        questions = old + as_questions(new, choices)
        self._meet(new)
        gaps = np.split(self._gaps(), np.cumsum([len(each) for each in questions])[:-1])
        tied = [not each[0].strict for each in questions]
        done = len(old)
        while done < len(questions):
            ahead = slice(done, done + AT_ONCE + done // 2)
            done += self._reweigh(Answers(gaps[ahead], tied[ahead]), len(questions) - done)
            self._answers = Answers(gaps[:done], tied[:done])
            # On the way through old answers, copies need only part. Full moves follow at the end.
            self._particles.move(self._answers, briefly=done < len(questions))
        # After a surprise or a replay, many particles are copies of a few.
        for _ in range(2 if done - len(old) > 1 else self._depleted):
            self.stir()
        if self._error_rate < USUAL_ERROR_RATE and self._evidence < SURPRISE:
            self._error_rate = USUAL_ERROR_RATE
            self._start(ties=self.ties)
            self.update()

    def stir(self) -> None:
        """Move the particles to new places that fit the answers as well."""
        if self._answers is not None:
            self._particles.move(self._answers)

    def average(self) -> AverageTaste:
        weights = self._particles.weights().mean(axis=1)
        return AverageTaste(self._interview.stream, self.model, self._shown, weights)

    def _reweigh(self, answers: Answers, waiting: int) -> int:
        """Resample by as many of `answers` as the particles can follow, and say how many."""
        logs = Likelihood(answers, self.habits).logs(answers.gaps @ self._particles.weights())
        logs = np.cumsum(logs + np.log(answers.outcomes + self.ties), axis=0, dtype=np.float64)
        peaks = logs.max(axis=1)
        weights = np.exp(logs - peaks[:, None])
        shares = weights.mean(axis=1) ** 2 / (weights**2).mean(axis=1)
        last = max(int(np.cumprod(shares >= SURVIVORS).sum()) - 1, 0)
        self._depleted = bool(shares[last] < SURVIVORS)
        self._evidence += float(peaks[last] + np.log(weights[last].mean()))
        thinning = THINNING if waiting - last >= AT_ONCE else 1
        self._particles.resample(weights[last], self._count() // thinning)
        return last + 1

    def _count(self) -> int:
        return int(np.clip(CELLS / (self.model.size + len(self._shown) + 1), FEWEST, MOST))

    def _meet(self, facts: Sequence[Fact]) -> None:
        """Give each row that is shown for the first time a feature for its appeal."""
        items = [item for fact in facts for item in fact.ordered]
        rows, known = labelled(self._interview.stream, items), len(self._shown)
        self._compared, self.facts = Block.join(self._compared, rows), [*self.facts, *facts]
        rows = rows[places_among(self.model, self._shown, rows) < 0]
        firsts = first_alike(self.model.standardised(rows.vectors), labels(rows))
        self._shown = Block.join(self._shown, rows[np.unique(firsts)])
        self._particles.add_appeals(len(self._shown) - known)

    def _gaps(self) -> Singles:
        """For each of the `facts`, the winner's features less the loser's."""
        rows = self._compared
        own = places_among(self.model, self._shown, rows)[:, None] == np.arange(len(self._shown))
        features = np.hstack(
            [self.model.features(rows), own * self.model.appeal_sizes(rows)[:, None]]
        )
        points = self.model.standardised(rows.vectors)
        reach = np.abs(points[::2] - points[1::2]).max(axis=1, keepdims=True, initial=0)
        gaps = (features[::2] - features[1::2]) / np.maximum(reach / FAR, 1)
        return np.asarray(gaps, dtype=np.float32)
