"""Adaptive: one cone of all answers, and questions chosen to shrink it where it matters.

Theory of operation. Particles guess; only the `Prover` decides. A row leaves the buffer when it
is proved no better than the best of some rows that stay, so the best row so far is always held.
While the particles disagree on a good pick, questions separate their winners. After that they
cut away the corners of the cone in which the pick would still lose more than ε. A list is proved
a place at a time, each among the rows that the earlier places have left.

ε is spent as late as possible, which leaves the choice of the pick free. When rows are unread and
only ε can make room for them, the pick becomes the *anchor*: the rows it covers are dropped, and
every later pick must be proved at least as good as the anchor. So losses never add up.
"""

from elicit.methods.adaptive.bracket import Bracket, are_equally_far_apart
from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover
from elicit.methods.adaptive.finding import Finder
from elicit.methods.adaptive.lineups import Lineup
from elicit.methods.adaptive.outcome import Reporter
from elicit.methods.adaptive.pick import Pick
from elicit.methods.adaptive.proving import Closer
from elicit.methods.adaptive.reading import Reader
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.settings import Adaptive
from elicit.protocol import Status


def find(interview: Interview, method: Adaptive) -> Asking[Outcome]:
    prover, buffer = Prover(interview, method), Buffer(interview, method.buffer)
    whole = interview.stream.exhausted and not interview.directions.any()
    steps: Bracket | Steps
    if whole and are_equally_far_apart(buffer.rows.vectors):
        steps = Bracket(interview, prover, buffer)
    else:
        steps = Steps(interview, prover, buffer)
    try:
        while lineup := steps.next_question():
            if interview.out_of_patience():
                raise Interrupted(Status.UNPROVEN)
            yield from interview.choose(lineup)
    except Interrupted as interruption:
        return steps.guess(interruption.status)
    return steps.proved()


class Steps:
    def __init__(self, interview: Interview, prover: Prover, buffer: Buffer) -> None:
        self._stream, self._buffer = interview.stream, buffer
        self._finder = finder = Finder(interview, prover, buffer)
        self._pick = pick = Pick(interview, prover, buffer, finder)
        self._reader = Reader(interview, prover, buffer, finder, pick)
        self._closer = Closer(interview, prover, buffer, finder, pick)
        reporter = Reporter(interview, prover, buffer, finder, pick)
        self.proved, self.guess = reporter.proved, reporter.guess

    def next_question(self) -> Lineup | None:
        """The rows to show next, or `None` once every place is proved."""
        finder, pick, reader, closer = self._finder, self._pick, self._reader, self._closer
        finder.look()
        self._buffer.review()
        pick.follow_winners()
        reader.read_cheaply()
        while not (lineup := finder.question(pick.item, closer.asked)):
            if reader.read_at_any_cost(proving=closer.asked > 0):
                continue
            if lineup := pick.review():
                break
            threats = closer.threats()
            if not threats and not pick.is_last:
                pick.go_to_next_place()
            elif not threats and self._stream.exhausted:
                return None
            elif not reader.make_room(threats) and (lineup := closer.question(threats)):
                break
        reader.publish_screen()
        return lineup
