"""Adaptive: questions that first find a good row, and then prove it within ε of the best.

Theory of operation. Sampled weights (particles) choose the questions, and only the `Prover` rules
a row out. While the particles disagree on a good pick, questions separate their winners. After
that, questions rule out the weights under which the pick would still lose more than ε. A list is
proved a place at a time, each among the rows that the earlier places have left.

A row leaves the buffer when it is proved no better than the best of some rows that stay. That
uses no ε, so any held row may still become the pick. Only if it leaves no room for the unread
rows are the rows within ε of the pick dropped too. That pick is then the fallback: every later
pick must be proved at least as good, so that the losses never add up.

The `Buffer` owns the rows, and `Search` owns the buffer and all other state. The other modules
are given a `Snapshot` of that state, and return values.
"""

from dataclasses import replace

import numpy as np

from elicit.methods.adaptive import dropping, finding, outcome, pace, proving
from elicit.methods.adaptive.belief import Belief
from elicit.methods.adaptive.bracket import Bracket, are_equally_far_apart
from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover, Uncovered, ratio_is_knowable
from elicit.methods.adaptive.forecast import Forecast
from elicit.methods.adaptive.lineups import Lineup, Proposal
from elicit.methods.adaptive.picks import Picks
from elicit.methods.adaptive.snapshot import Snapshot
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.settings import Adaptive
from elicit.protocol import Status


def find(interview: Interview, method: Adaptive) -> Asking[Outcome]:
    prover, buffer = Prover(interview, method), Buffer(interview, method.buffer)
    whole = interview.stream.exhausted and not interview.directions.any()
    search: Bracket | Search
    if whole and are_equally_far_apart(buffer.rows.vectors):
        search = Bracket(interview, prover, buffer.rows, buffer.runners_up)
    else:
        search = Search(interview, prover, buffer)
    try:
        while lineup := search.next_question():
            if interview.out_of_patience():
                raise Interrupted(Status.UNPROVEN)
            yield from interview.choose(lineup)
    except Interrupted as interruption:
        return search.guess(interruption.status)
    return search.proved()


class Search:
    def __init__(self, interview: Interview, prover: Prover, buffer: Buffer) -> None:
        self._interview, self._prover, self._buffer = interview, prover, buffer
        rows = buffer.rows.vectors
        self._target = interview.epsilon if ratio_is_knowable(rows) else 0.0
        self._dimensions = pace.dimensions(rows)
        self._belief = Belief.blank(interview.stream.width).fitted_to(rows, interview)
        self._picks = Picks(buffer.rows.item(0))
        self._asked_for_proof = 0

    def next_question(self) -> Lineup | None:
        """The rows to show next, or `None` once every place is proved."""
        self._update_forecast()
        self._buffer.review()
        self._replace_beaten_pick()
        self._read(urgent=False)
        while not (lineup := self._question_to_find()):
            if self._read(urgent=True):
                continue
            if lineup := self._reconsider_pick():
                break
            self._picks, uncovered = proving.check_pick(self._now)
            if not uncovered and not self._now.is_last_place:
                self._go_to_next_place()
            elif not uncovered and self._interview.stream.exhausted:
                return None
            elif self._needs_room(uncovered):
                self._drop_what_the_pick_covers(uncovered)
            elif lineup := self._question_to_prove(uncovered):
                break
        if self._interview.top == 1:  # a list's screen takes proofs, so only `_read` renews it
            self._publish(dropping.rule(self._now))
        return lineup

    def proved(self) -> Outcome:
        return outcome.proved(self._now, self._buffer.runners_up)

    def guess(self, status: Status) -> Outcome:
        buffer = self._buffer
        try:
            self._update_forecast()
            return outcome.guess(self._now, buffer.runners_up, status)
        except Interrupted:  # the answers leave no room for particles
            held = self._picks.before(buffer.rows)
            return outcome.guess_without_particles(self._interview, held, buffer.runners_up, status)

    @property
    def _now(self) -> Snapshot:
        return Snapshot(
            self._interview,
            self._prover,
            self._buffer.rows,
            self._buffer.contending,
            self._picks,
            self._belief,
            self._forecast,
        )

    def _update_forecast(self) -> None:
        self._belief = self._belief.updated(self._interview)
        rows, weights = self._buffer.rows.vectors, self._belief.weights
        forgiven = self._prover.forgiven(weights)
        self._forecast = Forecast(rows, weights, self._target, forgiven, self._picks.first)

    def _question_to_find(self) -> Lineup | None:
        now = self._now
        for proposal in finding.proposals(now):
            contenders = int(now.contending.sum())
            pace.report(now, now.favourite, contenders, self._dimensions, self._asked_for_proof)
            if lineup := self._best_question(proposal):
                return lineup
        return None

    def _question_to_prove(self, uncovered: Uncovered) -> Lineup | None:
        """`None` if one of the `uncovered` rows could be settled without a question."""
        now, dropped = self._now, self._buffer.dropped_sample
        self._asked_for_proof += 1
        contenders = int((now.contending & ~now.covered).sum()) + 1
        pace.report(now, now.pick, contenders, self._dimensions, self._asked_for_proof)
        goal = proving.goal(now, uncovered)
        if goal and (lineup := self._best_question(proving.propose(now, goal, uncovered, dropped))):
            return lineup
        settled = proving.settle_directly(self._now, uncovered)
        if isinstance(settled, Picks):
            self._picks = settled
            return None
        if goal and not settled:  # every direct question was skipped, so any other one may help
            settled = proving.propose(now, goal, uncovered, dropped).best(now.interview, now.rows)
        if not settled:
            raise Interrupted(Status.UNPROVEN)
        return settled

    def _best_question(self, proposal: Proposal) -> Lineup | None:
        if not self._has_spare_question():
            proposal = proposal.only(self._buffer.contending)
        return proposal.best(self._interview, self._buffer.rows)

    def _has_spare_question(self) -> bool:
        """Whether a question may show rows that are out. If not, this tries to put more out."""
        buffer = self._buffer
        if buffer.rows_owed and not buffer.can_postpone_proofs:
            buffer.put_out(dropping.hopeless_rows(self._now, buffer.rows_owed))
        return not buffer.rows_owed

    def _replace_beaten_pick(self) -> None:
        if winner := self._buffer.successor(self._picks.current):
            self._picks = self._picks.moved_to(winner)

    def _reconsider_pick(self) -> Lineup | None:
        """Move to a better pick. If the fallbacks do not allow that yet, ask what it takes."""
        picks, better = self._picks, finding.better_pick(self._now)
        if better and picks.allow(better, self._prover):
            self._picks = picks.moved_to(better)
        elif better and not self._forecast.accepts(picks.current.vector):
            rival = picks.unplaced_fallbacks[-1] if self._has_spare_question() else picks.current
            if self._interview.recall(better, rival) is None:
                return better, rival
        return None

    def _go_to_next_place(self) -> None:
        picks = proving.note_ties(self._now)
        self._buffer.remove(picks.current)
        self._picks = picks = replace(picks, placed=(*picks.placed, picks.current))
        self._update_forecast()
        favourite = self._now.favourite
        allowed = picks.allow(favourite, self._prover)
        self._picks = picks.moved_to(favourite if allowed else picks.unplaced_fallbacks[0])
        self._replace_beaten_pick()

    def _read(self, *, urgent: bool) -> bool:
        """Bring new rows into the buffer. True if there were any.

        Unless it is `urgent`, this does only as much as a waiting person will not notice.
        """
        buffer, now, brought = self._buffer, self._now, False
        if now.picks.placed:  # a new row could upset the places that are taken
            return False
        if buffer.previewing:
            early = urgent and not self._asked_for_proof
            brought = buffer.preview(now.forecast, now.pick, early=early)
        elif buffer.worth_sifting(urgent=urgent):
            self._publish(rule := dropping.rule(now))
            sieve = dropping.sieve_for(now, rule, urgent=urgent)
            brought = buffer.sift(sieve, rule.kept, now.forecast, urgent=urgent)
        if buffer.rows is not now.rows:
            self._picks = now.picks.covering(np.intersect1d(now.picks.covered, buffer.rows.indices))
            self._replace_beaten_pick()
            self._belief = self._belief.fitted_to(buffer.rows.vectors, self._interview)
            self._update_forecast()
        return brought

    def _needs_room(self, uncovered: Uncovered) -> bool:
        """Whether rows are unread, and the pick covers all held rows or half a buffer of them."""
        now, buffer = self._now, self._buffer
        if self._interview.stream.exhausted or not now.is_last_place:
            return False
        covered = (now.covered & ~now.among(now.pick)).sum()
        return not uncovered or (not buffer.previewing and covered > buffer.capacity // 2)

    def _drop_what_the_pick_covers(self, uncovered: Uncovered) -> None:
        """The list so far becomes the fallbacks, and its places are open again."""
        now, buffer = self._now, self._buffer
        buffer.end_preview()
        buffer.drop((now.covered | (not uncovered)) & ~now.among(now.pick), now.belief.mean())
        buffer.restore(now.picks.placed)
        self._picks = now.picks.as_fallbacks(need_ties=len(self._prover.ties()) > 0)
        self._replace_beaten_pick()
        self._update_forecast()

    def _publish(self, rule: dropping.Rule) -> None:
        """Let sources and callers drop rows by the `rule`, wherever those rows are."""
        if len(rule.apexes):
            self._interview.stream.screen = self._prover.screen(rule.apexes)
