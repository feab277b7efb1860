"""Finding: what the sampled weights make of the buffer, and the questions that they need."""

import numpy as np

from elicit.methods.adaptive.buffer import NARROW, Buffer
from elicit.methods.adaptive.certificate import Prover, ratio_is_knowable
from elicit.methods.interview import Interview
from elicit.methods.sampling import choice, pace
from elicit.methods.sampling.belief import Belief
from elicit.methods.sampling.forecast import Forecast
from elicit.methods.sampling.pairs import Pair
from elicit.protocol import Indices, Item

PARTICLES = 256


def fewer_if_wide(count: int, width: int) -> int:
    """Particles and witnesses cost the cube of the width, so a wide table gets fewer."""
    return round(count * min(max(64 / width, 0.25), 1))


class Finder:
    forecast: Forecast

    def __init__(self, interview: Interview, prover: Prover, buffer: Buffer) -> None:
        self._interview, self._prover, self._buffer = interview, prover, buffer
        width, rows = interview.stream.width, buffer.rows.vectors
        particles = 2 * PARTICLES if width <= NARROW else PARTICLES
        self.belief = Belief(interview, fewer_if_wide(particles, width))
        self.belief.observe(rows)
        self._slack = interview.epsilon if ratio_is_knowable(rows) else 0.0  # the ε to aim for
        self._dimensions = pace.dimensions(rows)

    @property
    def favourite(self) -> Item:
        return self._buffer.rows.item(self.forecast.favourite)

    def look(self) -> None:
        """Bring the forecast up to date with the answers and the buffer."""
        self.belief.update()
        weights = self.belief.weights
        # The proof allows twice the gap of a tie, so there is no need to look any closer.
        forgiven = 2 * np.abs(self._prover.ties() @ weights).max(axis=0, initial=0.0)
        self.forecast = Forecast(self._buffer.rows.vectors, weights, forgiven=forgiven)

    def question(self, asked_for_proof: int) -> Pair | None:
        """A question on which the particles' idea of a good pick depends, if there is one."""
        rows, forecast, favourite = self._buffer.rows, self.forecast, self.favourite
        if self.accepts(favourite):
            return None
        self.report(len(rows), favourite, asked_for_proof)
        promising = np.argsort(-forecast.promise(rows.vectors))[:60]
        pairings = choice.pairs_to_weigh(self._interview, rows, forecast, promising)
        return choice.find_winner(self._interview, pairings, forecast, self._slack)

    def accepts(self, item: Item) -> bool:
        """Whether the particles are content with `item` as the pick."""
        # The exact best has many rare rivals, and the questions for the proof serve those better.
        dissent = (self.forecast.regrets(item.vector[None]) > self._slack).mean()
        return bool(dissent <= (0 if self._slack else 0.03))

    def by_threat(self, pick: Item) -> Indices:
        """The held rows, starting with the likeliest to beat `pick` by more than ε."""
        return np.argsort(-self.forecast.chances(pick.vector, 1 - self._slack))

    def report(self, contenders: int, best: Item, asked_for_proof: int) -> None:
        interview = self._interview
        to_prove = pace.questions_to_prove(self._dimensions, asked_for_proof)
        to_prove = min(to_prove, contenders - 1) if interview.stream.exhausted else to_prove
        left = pace.questions_to_find(self.forecast, self._dimensions, self._slack) + to_prove
        interview.report(contenders, best, pace.fraction_done(interview, left))
