"""Adaptive: one cone of all answers, and questions chosen to shrink it where it matters.

Theory of operation. Particles guess; only the `Prover` decides. A row leaves the buffer when it
is proved no better than the best of some rows that stay, so the best row so far is always held.
While the particles disagree on a good pick, questions separate their winners. After that they
cut away the corners of the cone in which the pick would still lose more than ε.

ε is spent as late as possible, which leaves the choice of the pick free. When rows are unread and
only ε can make room for them, the pick becomes the *anchor*: the rows it covers are dropped, and
every later pick must be proved at least as good as the anchor. So losses never add up.
"""

import numpy as np

from elicit.geometry.screen import RegionScreen
from elicit.methods import choice, pace
from elicit.methods.ballot import Ballot, Pair
from elicit.methods.belief import Belief
from elicit.methods.closing import cut_corners
from elicit.methods.contenders import NARROW, Contenders
from elicit.methods.guess import best_guess, runners_up, top_of_all, top_rows
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.outlook import Outlook
from elicit.methods.proof import Prover, Threats, find_threats, ratio_is_knowable
from elicit.methods.settings import Adaptive
from elicit.protocol import Answer, Indices, Item, Mask, Matrix, Status
from elicit.source import Block

PARTICLES = 256
HULL = 32  # likely winners whose hull drops other rows
THREATS = 16  # witnesses that a closing question is judged by
ALLOWANCE = 1e7  # work for dropping rows while a question is waiting: a few dozen milliseconds


def find(interview: Interview, method: Adaptive) -> Asking[Outcome]:
    state = State(interview, method)
    try:
        while pair := state.next_pair():
            if interview.out_of_patience():
                raise Interrupted(Status.UNPROVEN)
            yield from interview.ask(*pair)
    except Interrupted as interruption:
        return state.guess(interruption.status)
    return state.proved()


class State:
    outlook: Outlook

    def __init__(self, interview: Interview, method: Adaptive) -> None:
        self.interview, self.epsilon = interview, interview.epsilon
        self.prover = Prover(interview, method)
        particles = 2 * PARTICLES if interview.stream.width <= NARROW else PARTICLES
        self.belief = Belief(interview, self._fewer_if_wide(particles))
        self.held = Contenders(interview, method.buffer)
        rows = self.held.rows.vectors
        self.belief.observe(rows)
        self.pick = self.held.rows.item(0)  # always proved at least as good as the anchor
        self.anchor: Item | None = None
        self.anchored_on_ties = False
        self._slack = self.epsilon if ratio_is_knowable(rows) else 0.0  # the ε to aim for
        self._dimensions = pace.dimensions(rows)
        self._closing = 0  # questions asked only for the proof

    def next_pair(self) -> Pair | None:
        """The next question, or `None` once the pick is proved."""
        stream = self.interview.stream
        self._look()
        self._refresh(urgent=False)
        while not (pair := self._explore()):
            if self._refresh(urgent=True):
                continue
            if pair := self._review_pick():
                break
            threats = self._threats()
            if stream.exhausted and not len(threats.positions):
                return None
            if not self._anchor_to_make_room(threats) and (pair := self._close(threats)):
                break
        self._publish_screen()
        return pair

    def _fewer_if_wide(self, count: int) -> int:
        """Particles and witnesses cost the cube of the width, so a wide table gets fewer."""
        return round(count * min(max(64 / self.interview.stream.width, 0.25), 1))

    def _look(self) -> None:
        self.belief.update()
        weights = self.belief.weights
        # The proof allows twice the gap of a tie, so there is no need to look any closer.
        forgiven = 2 * np.abs(self.prover.ties() @ weights).max(axis=0, initial=0.0)
        self.outlook = Outlook(self.held.rows.vectors, weights, forgiven=forgiven)

    def _refresh(self, *, urgent: bool) -> bool:
        """Swap rows that are out for new ones; if `urgent`, at any cost. True if there are any."""
        held, before, brought = self.held, self.held.rows, False
        if held.scouting:
            brought = held.scout(self.outlook, self.pick, urgent=urgent and not self._closing)
        elif held.worth_sifting(urgent=urgent):
            apexes, spared = self._publish_screen()
            sieve = self.prover.sieve(apexes)
            sieve.allowance = np.inf if urgent else ALLOWANCE * (1 if self.interview.asked else 8)
            brought = held.sift(sieve, spared, self.outlook)
        if held.rows is not before:
            self.belief.observe(held.rows.vectors)
            self._look()
        return brought

    def _publish_screen(self) -> tuple[Matrix, Mask]:
        """What is no better than these apexes may go, as long as the marked rows stay."""
        held, favourite = self.held, self.outlook.favourite
        spared = held.among(self.pick, self.anchor)
        spared[self.outlook.leaders[:HULL]] = True
        spared[favourite] = False
        parts = [held.rows.vectors[favourite], held.rows.vectors[spared]]
        spared[favourite] = True
        if self.anchor is not None:
            parts.append(self.prover.reach(self.anchor.vector, self.epsilon, self.anchored_on_ties))
        apexes = np.vstack(parts)
        self.interview.stream.screen = RegionScreen(apexes, self.prover.downhill())
        return apexes, spared

    def _explore(self) -> Pair | None:
        """A question on which the particles' idea of a good pick depends, if there is one."""
        held, outlook = self.held, self.outlook
        favourite = held.rows.item(outlook.favourite)
        if self._satisfies_particles(favourite):
            return None
        self._report(len(held), favourite)
        promising = np.argsort(-outlook.promise(held.rows.vectors))[:60]
        ballot = choice.ballot_for(self.interview, held.rows, outlook, promising)
        return choice.find_winner(self.interview, ballot, outlook, self._slack)

    def _satisfies_particles(self, item: Item) -> bool:
        # The exact best has many rare rivals, and the questions for the proof serve those better.
        dissent = (self.outlook.regrets(item.vector[None]) > self._slack).mean()
        return bool(dissent <= (0 if self._slack else 0.03))

    def _review_pick(self) -> Pair | None:
        """Move to a better pick, or ask what it takes to be allowed to.

        A good pick stays unless it is clearly beaten: moving means proving every row again.
        """
        favourite, anchor = self.held.rows.item(self.outlook.favourite), self.anchor
        ahead = ((favourite.vector - self.pick.vector) @ self.outlook.weights > 0).mean()
        good = self._satisfies_particles(self.pick)
        if ahead <= (0.75 if good else 0.0):
            return None
        if anchor is None or self.prover.at_least(favourite.vector, anchor.vector):
            self._move_pick(favourite)
        elif not good and self.interview.recall(favourite, anchor) is None:
            return favourite, anchor
        return None

    def _move_pick(self, pick: Item) -> None:
        self.pick = pick
        self.held.covered[:] = False

    def _by_threat(self, pick: Item) -> Indices:
        """The held rows, starting with the likeliest to beat `pick` by more than ε."""
        return np.argsort(-self.outlook.chances(pick.vector, 1 - self._slack))

    def _threats(self) -> Threats:
        held, pick = self.held, self.pick
        # This needs no solver, so the search ends even if every solver fails.
        held.covered |= held.among(pick, *self.prover.beaten_by(pick))
        order = self._by_threat(pick)
        reach = self.prover.reach(pick.vector, self.epsilon, ties=True)
        sieve = self.prover.sieve(reach, self.belief.likely())
        suspects = order[~held.covered[order]]
        return find_threats(
            sieve, held.rows.vectors, suspects, held.covered, self._fewer_if_wide(THREATS)
        )

    def _anchor_to_make_room(self, threats: Threats) -> bool:
        held = self.held
        out = held.covered & ~held.among(self.pick)
        crowded = not held.scouting and out.sum() > held.capacity // 2
        if self.interview.stream.exhausted or (len(threats.positions) and not crowded):
            return False
        self.anchor, self.anchored_on_ties = self.pick, len(self.prover.ties()) > 0
        held.settle_guests()
        held.drop(out, self.belief.mean())
        self._look()
        return True

    def _close(self, threats: Threats) -> Pair | None:
        """A question against the threats, or `None` after moving to a better pick."""
        interview, rows, pick = self.interview, self.held.rows, self.pick
        self._closing += 1
        self._report(int((~self.held.covered).sum()) + 1, pick)
        rivals, witnessed = rows[threats.positions], np.flatnonzero(threats.witnesses.any(axis=1))
        if len(witnessed):
            tips, ahead = self.belief.rescaled(threats.witnesses[witnessed]), rivals[witnessed]
            positive = np.einsum("ij,ij->i", ahead.vectors, tips) > 0
            leads = (1 - self.epsilon * positive)[:, None] * ahead.vectors - pick.vector
            ballot = self._closing_ballot(threats)
            if pair := cut_corners(ballot, leads, tips, self.belief.tie_margins):
                return pair
        for rival in map(rivals.item, range(len(rivals))):
            answer = interview.recall(rival, pick)
            # A direct answer settles it even where the solvers fail.
            if answer is Answer.LEFT or self.prover.at_least(rival.vector, pick.vector):
                self._move_pick(rival)
                return None
            if answer is None:
                return rival, pick
        raise Interrupted(Status.UNPROVEN)  # all that could settle it has been skipped

    def _closing_ballot(self, threats: Threats) -> Ballot:
        """The pick, its threats and near threats, and rows drawn blindly for a wider choice."""
        held, rng = self.held, self.interview.rng
        chosen = held.among(self.pick)
        chosen[threats.positions] = chosen[self.outlook.leaders[:12]] = True
        chosen[self._by_threat(self.pick)[:48]] = chosen[rng.integers(len(held), size=16)] = True
        out = held.gallery[rng.permutation(len(held.gallery))[: max(64 - chosen.sum(), 8)]]
        return Ballot(self.interview, Block.join(held.rows[chosen], out), self.outlook.weights)

    def _report(self, contenders: int, best: Item) -> None:
        to_prove = pace.questions_to_prove(self._dimensions, self._closing)
        to_prove = min(to_prove, contenders - 1) if self.interview.stream.exhausted else to_prove
        left = pace.questions_to_find(self.outlook, self._dimensions, self._slack) + to_prove
        self.interview.report(contenders, best, pace.fraction_done(self.interview, left))

    def proved(self) -> Outcome:
        pick, rows, on_ties = self.pick, self.held.rows.vectors, self.anchored_on_ties
        if len(rows) == 1 and self.anchor is None:
            return self._outcome(pick, Status.CERTIFIED, 0.0)
        if len(self.prover.ties()) and not on_ties:
            on_ties = not self.prover.covers(pick.vector, rows[self._by_threat(pick)], self.epsilon)
        if on_ties and not self.interview.decided_any:
            return self._outcome(pick, Status.UNPROVEN)
        return self._outcome(pick, Status.CERTIFIED, self.epsilon, on_ties)

    def guess(self, status: Status) -> Outcome:
        """The row of least expected regret among all, and what can be proved about it."""
        interview, rows = self.interview, self.held.rows
        try:
            self._look()
        except Interrupted:
            return best_guess(interview, rows, status)
        if not interview.stream.exhausted:
            top = top_of_all(interview, rows, self.outlook.direction(), status)
            self.belief.observe(top.vectors)
            if self.belief.restarted:
                top = Block.join(top, rows)
                self.belief.update()
                top = top_rows(top, Outlook(top.vectors, self.belief.weights).direction())
            return self._outcome(top.item(0), status, others=top)
        best, anchor = rows.item(self.outlook.favourite), self.anchor
        allowed = anchor is None or self.prover.at_least(best.vector, anchor.vector)
        if status is Status.UNPROVEN or not allowed:
            return self._outcome(best, status)
        bound = self.prover.bound(best.vector, rows.vectors[self._by_threat(best)], self.epsilon)
        return self._outcome(best, status, bound, self.anchored_on_ties and bound is not None)

    def _outcome(
        self,
        best: Item,
        status: Status,
        bound: float | None = None,
        up_to_ties: bool = False,
        others: Block | None = None,
    ) -> Outcome:
        weights = self.belief.estimate()
        others = others or Block.join(self.held.rows, self.held.near_misses)
        return Outcome(
            best,
            status,
            regret_bound=bound,
            weights=weights,
            runners_up=runners_up(others, weights, best),
            up_to_ties=up_to_ties,
        )
