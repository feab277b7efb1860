"""Finding: what the sampled weights make of the buffer, and the questions that they need."""

import numpy as np

from elicit.methods.adaptive import pace
from elicit.methods.adaptive.belief import Belief
from elicit.methods.adaptive.buffer import NARROW, Buffer
from elicit.methods.adaptive.certificate import Prover, ratio_is_knowable
from elicit.methods.adaptive.forecast import Forecast
from elicit.methods.adaptive.goals import TRACKED, Agreement, FewestRivals, LeastRegret
from elicit.methods.adaptive.lineups import Lineup, Pool
from elicit.methods.interview import Interview
from elicit.protocol import Indices, Item
from elicit.rows.source import Block

PARTICLES = 256
WINNERS = 32  # likely winners that a question is made of
BYSTANDERS = 4  # other rows: they cannot win, but they widen the choice of cuts
HULL = 32  # likely winners whose hull puts other rows out
LAST_QUESTIONS = 2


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
        rows, lead = self._buffer.rows.vectors, self._buffer.lead
        self.forecast = Forecast(rows, weights, forgiven=forgiven, lead=lead)

    def question(self, pick: Item, asked_for_proof: int) -> Lineup | None:
        """A question on which the particles' idea of a good pick depends, if there is one."""
        rows, forecast, rng = self._buffer.rows, self.forecast, self._interview.rng
        content = self.accepts(self.favourite)
        # Rare rivals are worth questions only once no better row can come.
        goal = self._all_rivals() if self._interview.stream.exhausted or not content else None
        if content and goal is None:
            return None
        self.report(int(self._buffer.contending.sum()), self.favourite, asked_for_proof)
        if goal and (lineup := self.pool(goal.rivals[:WINNERS], rows[:0], pick).best_for(goal)):
            return lineup
        if content:
            return None
        luck = forecast.wins / rng.exponential(size=len(forecast.wins))
        winners = forecast.leaders[np.argsort(-luck)[:WINNERS]]
        bystanders = rng.permutation(np.argsort(-forecast.promise(rows.vectors))[:60])[:BYSTANDERS]
        pool = self.pool(np.append(winners, bystanders), rows[:0], pick)
        last = self._interview.questions_left <= LAST_QUESTIONS
        return pool.best_for(LeastRegret(forecast) if last else Agreement(forecast, self._slack))

    def _all_rivals(self) -> FewestRivals | None:
        """The goal where the exact best must be proved in few columns, and few rows can win."""
        width, tied = self._interview.stream.width, len(self._prover.ties())
        hurried = self._interview.questions_left < 2 * width  # a good guess matters more, then
        if self._slack or tied or hurried or width > NARROW:
            return None
        goal = FewestRivals(self.forecast, self.belief.extremes())
        return goal if 1 < len(goal.rivals) <= TRACKED else None

    def pool(self, positions: Indices, dropped: Block, pick: Item) -> Pool:
        """The held rows at `positions` and the `dropped` ones, as far as they may be shown."""
        buffer = self._buffer
        if self.can_afford_any_question(pick):
            return Pool(self._interview, Block.join(buffer.rows[positions], dropped))
        contenders = buffer.rows[positions[buffer.contending[positions]]]
        return Pool(self._interview, contenders or Block.of([pick], len(pick.vector)))

    def hull(self) -> Indices:
        """The likeliest winners that are in contention, from the favourite on."""
        leaders = self.forecast.leaders[:HULL]
        leaders = np.append(self.forecast.favourite, leaders[leaders != self.forecast.favourite])
        return leaders[self._buffer.contending[leaders]]

    def can_afford_any_question(self, pick: Item) -> bool:
        """Whether enough rows are out. If not, it first tries to prove some hopeless ones out."""
        buffer, contest = self._buffer, self._buffer.contest
        if contest.credit > 0:
            return True
        apexes = np.vstack([pick.vector, buffer.rows.vectors[self.hull()]])
        sieve = self._prover.sieve(apexes)
        hopeless = np.argsort(self.forecast.chances(self.favourite.vector))
        hopeless = hopeless[buffer.contending[hopeless]]
        while contest.credit <= 0 and len(hopeless):
            rows, hopeless = buffer.rows.vectors[hopeless[:16]], hopeless[16:]
            rows = rows[~(rows[:, None] == apexes).all(axis=2).any(axis=1)]
            out = sieve.inside(rows, give_up_at=4)
            if not out.any():
                break
            contest.strike(rows[out])
            buffer.review()
        return contest.credit > 0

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
        placed = self._buffer.placed
        later_places = min(interview.top - len(placed), len(self._buffer)) - 1
        left += later_places * pace.questions_for_a_place(self._dimensions)
        fraction = pace.fraction_done(interview, left / np.log2(interview.choices))
        interview.report(contenders + len(placed), placed[0] if placed else best, fraction)
