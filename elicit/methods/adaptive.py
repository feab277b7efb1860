"""Adaptive: one cone of all answers, and questions chosen to shrink it where it matters.

Theory of operation. Particles guess; only the `Prover` decides. A row leaves the buffer when it
is proved no better than the best of some rows that stay, so the best row so far is always held.
While the particles disagree on a good pick, questions separate their winners. After that they
cut away the corners of the cone in which the pick would still lose more than ε.

ε is spent only at the end, which leaves the choice of the pick free, unless the buffer fills with
nearly equal rows. Then the pick becomes the *anchor*, the rows it covers are dropped, and every
later pick must be proved at least as good as the anchor. So losses never add up.
"""

import numpy as np

from elicit.geometry.region import lengths
from elicit.geometry.sieve import BATCH_FROM
from elicit.methods import choice
from elicit.methods.belief import Belief
from elicit.methods.choice import K, Pair
from elicit.methods.contenders import Contenders
from elicit.methods.guess import best_guess, runners_up, top_rows
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.outlook import Outlook, winners
from elicit.methods.proof import Prover, Threats, find_threats
from elicit.methods.settings import Adaptive
from elicit.protocol import Answer, Item, Status
from elicit.source import Block


def find(interview: Interview, method: Adaptive) -> Asking[Outcome]:
    state = State(interview, method)
    try:
        while pair := state.next_pair():
            if interview.out_of_patience():
                raise Interrupted(Status.UNPROVEN)
            yield from interview.ask(*pair)
    except Interrupted as interruption:
        return state.guess(interruption.status)
    return state.certified()


class State:
    outlook: Outlook

    def __init__(self, interview: Interview, method: Adaptive) -> None:
        self.interview, self.epsilon = interview, interview.epsilon
        self.prover = Prover(interview, method)
        self.belief = Belief(interview, K["N"])
        self.held = Contenders(interview, method.buffer)
        self.belief.observe(self.held.fill(None).vectors)
        self.pick = self.held.rows.item(0)  # always proved as good as the anchor
        self.anchor: Item | None = None
        self.anchored_on_ties = False
        self.slack = self.epsilon if _ratio_is_knowable(self.held.rows) else 0.0

    def next_pair(self) -> Pair | None:
        """The next question, or `None` once the pick is proved."""
        while True:
            self._read()
            if pair := self._explore() or self._review_pick():
                return pair
            threats = self._threats()
            done = not len(threats.positions)
            if done and self.interview.stream.exhausted:
                return None
            if self._anchor_to_make_room(done):
                continue
            if pair := self._close(threats):
                return pair

    def _look(self) -> None:
        self.belief.update()
        self.outlook = Outlook(self.held.rows.vectors, self.belief.weights)

    def _read(self) -> None:
        """Drop what the answers rule out, and read on for as long as that makes room."""
        held, stream = self.held, self.interview.stream
        self._look()
        while True:
            rows, leaders = held.rows, self.outlook.leaders[: K["hull"]]
            favourite = self.outlook.favourite()
            spared = held.among(self.pick, self.anchor)
            spared[[favourite, *leaders]] = True
            apexes = np.vstack([rows.vectors[favourite], rows.vectors[spared]])
            if self.anchor is not None:
                reach = self.prover.reach(self.anchor.vector, self.epsilon, ties=self.anchored_on_ties)
                apexes = np.vstack([apexes, reach])
            if stream.exhausted and len(held) < BATCH_FROM:
                return
            sieve = self.prover.sieve(apexes)
            sieve.prepare((rows if stream.exhausted else held.typical).vectors)
            stream.screen = sieve.screen
            held.sift(sieve, spared)
            newcomers = held.fill(sieve)
            if len(newcomers):
                self.belief.observe(newcomers.vectors)
            if held.rows is not rows:
                self._look()
            newly_led = self.outlook.leaders[0] >= len(held) - len(newcomers)
            if not newly_led or stream.exhausted:
                return

    def _explore(self) -> Pair | None:
        interview, outlook, rows = self.interview, self.outlook, self.held.rows
        favourite = rows.item(outlook.favourite())
        regrets = outlook.regrets(favourite.vector[None])[0]
        if not (regrets > self.slack).any():
            return None
        interview.report(len(rows), favourite, 0.0)
        others = Block.join(self.held.gallery, rows[: len(self.held.gallery) + 64])
        short = choice.exploring_rows(interview, rows, outlook, others)
        if interview.questions_left <= K["bud"]:
            return choice.raise_utility(interview, short, outlook)
        return choice.separate_winners(interview, short, outlook, self.slack)

    def _review_pick(self) -> Pair | None:
        """Move to a clearly better pick, or ask what it takes to be allowed to."""
        favourite = self.held.rows.item(self.outlook.favourite())
        ahead = ((favourite.vector - self.pick.vector) @ self.outlook.weights > 0).mean()
        good = not (self.outlook.regrets(self.pick.vector[None]) > self.slack).any()
        if favourite == self.pick or (good and ahead < K["hy"]):
            return None
        anchor = self.anchor
        if anchor is None or self.prover.at_least(favourite.vector, anchor.vector):
            self._set_pick(favourite)
        elif not good and self.interview.recall(favourite, anchor) is None:
            return favourite, anchor
        return None

    def _set_pick(self, pick: Item) -> None:
        self.pick = pick
        self.held.covered[:] = False

    def _threats(self) -> Threats:
        held, pick = self.held, self.pick
        beaten = [
            fact.right if fact.comparison.answer is Answer.LEFT else fact.left
            for fact in self.interview.facts()
            if fact.strict and fact.winner == pick
        ]
        held.covered |= held.among(pick, *beaten)  # needs no solver, so even a failing one ends
        order = np.argsort(-self.outlook.chances(pick.vector, 1 - self.slack))
        reach = self.prover.reach(pick.vector, self.epsilon, ties=True)
        sieve = self.prover.sieve(reach, self.belief.likely())
        return find_threats(sieve, held.rows.vectors, order[~held.covered[order]], held.covered, K["thr"])

    def _anchor_to_make_room(self, done: bool) -> bool:
        held = self.held
        out = held.covered & ~held.among(self.pick)
        if self.interview.stream.exhausted or not (done or out.sum() > held.capacity // 2):
            return False
        self.anchor, self.anchored_on_ties = self.pick, len(self.prover.ties()) > 0
        held.drop(out)
        return True

    def _close(self, threats: Threats) -> Pair | None:
        """A question against the threats, or `None` after moving to a better pick."""
        interview, rows, pick = self.interview, self.held.rows, self.pick
        interview.report(int((~self.held.covered).sum()) + 1, pick, 0.0)
        witnessed = threats.witnesses.any(axis=1)
        rivals = rows[threats.positions]
        if witnessed.any():
            tips = self.belief.rescaled(threats.witnesses[witnessed])
            rng = interview.rng
            near = np.argsort(-self.outlook.chances(pick.vector, 1 - self.slack))[: K["thr"] + K["near"]]
            chosen = np.unique([*threats.positions, *self.outlook.leaders[: K["lead"]], *near])
            gallery = self.held.gallery
            extra = K["gal"] + max(K["thr"] + K["near"] - len(chosen), 0)
            short = Block.join(Block.of([pick], len(pick.vector)), rows[chosen], gallery[rng.permutation(len(gallery))[:extra]])
            ahead = rivals.vectors[witnessed]
            factor = np.where(np.einsum("ij,ij->i", ahead, tips) > 0, 1 - self.epsilon, 1.0)
            leads = factor[:, None] * ahead - pick.vector
            pair = choice.close_proof(interview, short, self.outlook.weights, self.belief.tie_margins, leads, tips)
            if pair:
                return pair
        for rival in map(rivals.item, range(len(rivals))):
            answer = interview.recall(rival, pick)
            if answer is Answer.LEFT or self.prover.at_least(rival.vector, pick.vector):
                self._set_pick(rival)
                return None
            if answer is None:
                return rival, pick
        raise Interrupted(Status.UNPROVEN)

    def certified(self) -> Outcome:
        return self._outcome(self.pick, Status.CERTIFIED, self.held.rows, self.epsilon)

    def guess(self, status: Status) -> Outcome:
        rows = self.held.rows
        return self._outcome(rows.item(self.outlook.favourite()), status, rows, None)

    def _outcome(self, best, status, rows, bound) -> Outcome:
        weights = self.belief.estimate()
        return Outcome(best, status, bound, weights=weights, runners_up=runners_up(Block.join(rows, self.held.gallery), weights, best))


def _ratio_is_knowable(rows: Block) -> bool:
    """Whether answers can tell how large the best utility is.

    They speak only of differences. A constant column adds an unknown amount to every utility,
    which may bring the best to zero, and then nothing short of the exact best is within ε.
    """
    sample = rows.vectors[:: 1 + len(rows) // 1000]
    sample = sample / np.maximum(np.abs(sample).max(axis=0), 1e-300)
    ones = np.ones(len(sample))
    return bool(np.abs(sample @ np.linalg.lstsq(sample, ones, rcond=1e-9)[0] - ones).max() > 1e-7)
