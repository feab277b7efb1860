"""A search that waits between requests, steps back, and outlives its process.

Theory of operation. A session is its transcript: the questions, their answers, and the pending
question or the result. The generator is only a way to get the next step quickly. It can be dropped
at any time, because `engine.resume` makes another from the answers. So undo and `from_json`
compute nothing, and a new generator is made when an answer arrives that the old one has not seen.

A transcript is frozen and is replaced whole, after the computation has succeeded. Readers
therefore need no lock, and an error leaves the session as it was.
"""

import threading
from contextlib import suppress
from numbers import Integral
from typing import Any, Self

from elicit.engine import resume
from elicit.errors import InconsistentAnswers, InvalidAnswer, InvalidInput
from elicit.hosts import saving
from elicit.hosts.fingerprint import fingerprint
from elicit.hosts.stepping import Step, advance, begin
from elicit.hosts.transcript import Transcript, Turn, comparisons_of
from elicit.hosts.verdict import verdict
from elicit.methods.interview import as_answer
from elicit.options import Options, open_request
from elicit.protocol import Answer, Comparison, Question, Result, Search
from elicit.rows.opening import Rows, open_rows
from elicit.rows.source import OnePass, RowSource
from elicit.signatures import method_like


class Session:
    """One person's search, with undo and saving. It takes the options of `elicit.search`.

    Any thread may call it. Creating it and `answer` compute; reading it never waits for them.
    """

    @method_like(open_request)
    def __init__(self, rows: Rows, **options: Any) -> None:
        opened, checked = open_request(rows, **options)
        search = resume(opened, checked)
        self._set_up(opened, checked, Transcript((), begin(search)), search)

    def _set_up(
        self,
        rows: RowSource | OnePass,
        options: Options,
        transcript: Transcript,
        search: Search | None,
    ) -> None:
        self._source = rows if isinstance(rows, RowSource) else None
        self._options = options
        self._now = transcript
        self._furthest = transcript  # `_now` and the turns undone since; `_search` waits at its end
        self._search = search
        self._fingerprint: str | None = None
        self._lock = threading.Lock()

    @property
    def question(self) -> Question | None:
        """The pending question, or `None` once there is a result."""
        step = self._now.step
        return step if isinstance(step, Question) else None

    @property
    def result(self) -> Result | None:
        """The result, or `None` while a question is pending."""
        step = self._now.step
        return step if isinstance(step, Result) else None

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        """The answers so far, in order. Another search takes them as `known`."""
        return comparisons_of(self._now.turns)

    @property
    def verdict(self) -> str | None:
        """How sure the result is, in plain English for the person who answered."""
        result = self.result
        return None if result is None else verdict(result, self._options.epsilon)

    def answer(self, answer: Answer | str, number: int | None = None) -> None:
        """Answer the pending question, and compute the next one or the result.

        With the question's `number`, repeating the latest answer does nothing, and an answer to
        any other question raises `InvalidAnswer`. After any error the question is still pending.
        """
        answer = as_answer(answer)
        if isinstance(number, bool) or not isinstance(number, Integral | None):
            raise InvalidAnswer(f"number must be a question's number, not {number!r}")
        with self._lock:
            now, done = self._now, len(self._now.turns)
            if done and number == done and now.turns[-1].answer is answer:
                return
            if isinstance(now.step, Result) or number not in (None, done + 1):
                raise InvalidAnswer(_misplaced(now, number))
            undone = self._furthest.turns[done:]
            if not undone or undone[0].answer is not answer:
                turn = Turn(now.step, answer)
                self._furthest, self._search = self._compute(turn, live=not undone)
            self._now = self._furthest.after(done + 1)

    def undo(self) -> bool:
        """Take back the latest answer, so that its question is pending. False if there is none."""
        self._rereadable("an answer cannot be undone")
        with self._lock:
            done = len(self._now.turns)
            self._now = self._now.after(max(done - 1, 0))
            return done > 0

    def to_json(self) -> str:
        """The options, questions and answers as JSON text for `from_json`. It holds no cells."""
        source = self._rereadable("the session cannot be saved")
        self._fingerprint = self._fingerprint or fingerprint(source)
        return saving.write(self._options, self._fingerprint, self._now)

    @classmethod
    def from_json(cls, text: str | bytes, rows: Rows) -> Self:
        """The session that `to_json` saved, on the same rows. Otherwise `SessionMismatch`."""
        source = open_rows(rows)
        if not isinstance(source, RowSource):
            raise InvalidInput(
                "a session cannot be resumed on an iterator, which is read only once; "
                "pass the array, list or Table that it was saved with"
            )
        saved = saving.read(text, source)
        session = cls.__new__(cls)
        session._set_up(source, saved.options, saved.transcript, None)
        session._fingerprint = saved.fingerprint
        if saved.answer is not None:
            with suppress(InconsistentAnswers):  # refused, as it would have been at the time
                session.answer(saved.answer)
        return session

    def __repr__(self) -> str:
        step = self._now.step
        state = f"question {step.number}" if isinstance(step, Question) else step.status
        return f"<Session: {self._options.method.name}, {state}>"

    def _compute(self, turn: Turn, *, live: bool) -> tuple[Transcript, Search]:
        """Take `turn`. `live` says that the generator, if there is one, waits at its question."""
        search, self._search = self._search, None  # an error would end it for good
        if live and search is not None:
            return self._now.extended(turn, advance(search, turn.answer)), search
        source = self._rereadable("the search cannot go on after an error")
        search = resume(source, self._options, comparisons_of((*self._now.turns, turn)))
        step = begin(search)
        if turn.answer is Answer.STOP and isinstance(step, Question):
            step = advance(search, Answer.STOP)
        return self._now.extended(turn, step), search

    def _rereadable(self, refusal: str) -> RowSource:
        if self._source is None:
            raise InvalidInput(
                f"{refusal}: the rows come from an iterator, which is read only once. Use an "
                "array, a list or a Table, or start a new Session with known=session.comparisons"
            )
        return self._source


def settled(session: Session) -> Step:
    """The question or the result, once no other thread is working on an answer."""
    with session._lock:
        return session._now.step


def _misplaced(now: Transcript, number: int | None) -> str:
    state = (
        f"question {now.step.number} is pending"
        if isinstance(now.step, Question)
        else "the session has finished"
    )
    if number is None:
        return f"there is no question to answer: {state}"
    if 1 <= number <= len(now.turns):
        return f"question {number} was already answered '{now.turns[number - 1].answer}'; {state}"
    return f"question {number} has not been asked; {state}"
