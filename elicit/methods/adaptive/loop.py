"""Adaptive: one cone of all answers, and questions chosen to shrink it where it matters.

Theory of operation. Particles guess; only the `Prover` decides. A row leaves the buffer when it
is proved no better than the best of some rows that stay, so the best row so far is always held.
While the particles disagree on a good pick, questions separate their winners. After that they
cut away the corners of the cone in which the pick would still lose more than ε.

ε is spent as late as possible, which leaves the choice of the pick free. When rows are unread and
only ε can make room for them, the pick becomes the *anchor*: the rows it covers are dropped, and
every later pick must be proved at least as good as the anchor. So losses never add up.
"""

from elicit.methods.adaptive.buffer import Buffer
from elicit.methods.adaptive.certificate import Prover
from elicit.methods.adaptive.finding import Finder
from elicit.methods.adaptive.outcome import Reporter
from elicit.methods.adaptive.pick import Pick
from elicit.methods.adaptive.proving import Closer
from elicit.methods.adaptive.reading import Reader
from elicit.methods.interview import Asking, Interrupted, Interview, Outcome
from elicit.methods.sampling.pairs import Pair
from elicit.methods.settings import Adaptive
from elicit.protocol import Status


def find(interview: Interview, method: Adaptive) -> Asking[Outcome]:
    steps = Steps(interview, method)
    try:
        while pair := steps.next_pair():
            if interview.out_of_patience():
                raise Interrupted(Status.UNPROVEN)
            yield from interview.ask(*pair)
    except Interrupted as interruption:
        return steps.reporter.guess(interruption.status)
    return steps.reporter.proved()


class Steps:
    def __init__(self, interview: Interview, method: Adaptive) -> None:
        self._stream = interview.stream
        prover, buffer = Prover(interview, method), Buffer(interview, method.buffer)
        self._finder = finder = Finder(interview, prover, buffer)
        self._pick = pick = Pick(interview, prover, buffer, finder)
        self._reader = Reader(interview, prover, buffer, finder, pick)
        self._closer = Closer(interview, prover, buffer, finder, pick)
        self.reporter = Reporter(interview, prover, buffer, finder, pick)

    def next_pair(self) -> Pair | None:
        """The next question, or `None` once the pick is proved."""
        finder, reader, closer = self._finder, self._reader, self._closer
        finder.look()
        reader.read_cheaply()
        while not (pair := finder.question(closer.asked)):
            if reader.read_at_any_cost(proving=closer.asked > 0):
                continue
            if pair := self._pick.review():
                break
            threats = closer.threats()
            if self._stream.exhausted and not threats:
                return None
            if not reader.make_room(threats) and (pair := closer.question(threats)):
                break
        reader.publish_screen()
        return pair
