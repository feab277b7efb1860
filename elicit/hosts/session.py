"""A search that waits between requests, steps back, and outlives its process.

Theory of operation. A session is its transcript: the questions, their answers, and the pending
question or the result. The generator is only a way to get the next step quickly. It can be dropped
at any time, because `engine.resume` makes another from the answers. So undo and `from_json`
compute nothing, and a new generator is made when an answer arrives that the old one has not seen.

A transcript is frozen and is replaced whole, after the computation has succeeded. Readers
therefore need no lock, and an error leaves the session as it was.
"""

import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

from elicit.engine import resume
from elicit.errors import InconsistentAnswers, InvalidAnswer, InvalidInput, SessionMismatch
from elicit.hosts import saving
from elicit.hosts.carrying import carry, recognise
from elicit.hosts.fingerprint import fingerprint
from elicit.hosts.notes import doubt_notes
from elicit.hosts.ranking import ranking
from elicit.hosts.replaying import reconcile, replay
from elicit.hosts.restoring import restore, survey
from elicit.hosts.stepping import Step, advance, begin
from elicit.hosts.transcript import Answers, Transcript, Turn
from elicit.inputs import open_input
from elicit.methods.past import recollect
from elicit.methods.replies import Choice, read_reply, reply_of
from elicit.options import Options, open_request
from elicit.protocol import (
    Answer,
    Comparison,
    Indices,
    Item,
    Question,
    Reply,
    Result,
    Search,
    Vector,
)
from elicit.rows.opening import Rows
from elicit.rows.recall import Cells, cells_of
from elicit.rows.source import RowSource
from elicit.signatures import method_like
from elicit.verdict import numbers_of


class Session:
    """One person's search, with undo and saving. It takes the options of `elicit.search`.

    Any thread may call it. Creating it, `answer` and `revise` compute; reading it never waits.
    """

    @method_like(open_request)
    def __init__(self, rows: Rows, **options: Any) -> None:
        opened, checked = open_request(rows, **options)
        past = recollect(opened, checked.known)
        search = resume(opened, checked, past)
        transcript = Transcript(Answers(checked.known, past.rows, (), past.doubts), begin(search))
        self._set_up(opened if isinstance(opened, RowSource) else None, checked, transcript, search)

    def _set_up(
        self,
        source: RowSource | None,
        options: Options,
        transcript: Transcript,
        search: Search | None,
        digest: str | None = None,
        cells: Mapping[int, Cells] | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        self._source = source
        self._options = options
        self._now = transcript
        self._furthest = transcript  # `_now` and the turns undone since; `_search` waits at its end
        self._search = search
        self._fingerprint = digest
        self._cells = dict(cells or {})  # of the rows that are gone, and of those saved so far
        self._notes = notes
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
        """The answers so far, in order. Another search on the same rows takes them as `known`."""
        return self._now.answers.comparisons

    @property
    def history(self) -> tuple[tuple[Question, str], ...]:
        """Each answered question, with its answer: an `Answer`, or a place from "3" up."""
        turns = (turn for turn in self._now.turns if turn.choice is not Answer.STOP)
        return tuple((turn.question, reply_of(turn.choice)) for turn in turns)

    @property
    def verdict(self) -> str | None:
        """How sure the result is, in plain English for the person who answered."""
        result = self.result
        return None if result is None else result.verdict

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what could not be carried over to these rows, and why."""
        return (*doubt_notes(self._now.answers.past, self._options.method), *self._notes)

    def numbers_of(self, comparisons: Iterable[Comparison]) -> tuple[int, ...]:
        """The questions that these comparisons came from, such as a result's `slips`."""
        sought = list(comparisons) if isinstance(comparisons, Iterable) else [None]
        if not all(isinstance(each, Comparison) for each in sought):
            raise InvalidInput("numbers_of takes a list of Comparison, such as result.slips")
        return numbers_of(sought, self._now.answers.rounds)

    def answer(self, answer: Reply, number: int | None = None) -> None:
        """Answer the pending question, and compute the next one or the result.

        With the question's `number`, repeating the latest answer does nothing, and an answer to
        any other question raises `InvalidAnswer`. After any error the question is still pending.
        """
        if number is not None:
            _check_number(number)
        with self._lock:
            now, done = self._now, len(self._now.turns)
            if done and number == done:
                latest = now.turns[-1]
                if self._read(answer, latest.question) == latest.choice:
                    return
            if isinstance(now.step, Result) or number not in (None, done + 1):
                raise InvalidAnswer(_misplaced(now, number))
            turn = Turn(now.step, self._read(answer, now.step))
            undone = self._furthest.turns[done:]
            if not undone or undone[0].choice != turn.choice or undone[0].withdrawn:
                self._furthest, self._search = self._compute(turn, live=not undone)
            self._now = self._furthest.after(done + 1)

    def revise(self, number: int, answer: Reply) -> None:
        """Change the answer to an earlier question and keep the others. `SKIP` withdraws it.

        The pending question or the result is computed anew. After any error nothing has changed.
        """
        source = self._rereadable("an answer cannot be revised")
        _check_number(number)
        with self._lock:
            now = self._now
            if not 1 <= number <= len(now.answers.rounds):
                raise InvalidAnswer(f"question {number} has no answer to revise; {_state(now)}")
            earlier = now.turns[number - 1]
            choice = self._read(answer, earlier.question)
            turn = Turn(earlier.question, choice, withdrawn=choice is Answer.SKIP)
            if turn.choice is Answer.STOP:
                raise InvalidAnswer("STOP answers only the pending question; SKIP withdraws one")
            if turn.choice != earlier.choice:
                answers = now.answers.until(len(now.turns), pending=False)
                self._furthest, self._search = replay(source, self._options, answers, turn)
                self._now = self._furthest

    def undo(self) -> bool:
        """Take back the latest answer, so that its question is pending. False if there is none."""
        self._rereadable("an answer cannot be undone")
        with self._lock:
            done = len(self._now.turns)
            self._now = self._now.after(max(done - 1, 0))
            return done > 0

    def ranking(self) -> tuple[Indices, Vector]:
        """Every row's index in estimated order, from the result's `top` on, and their scores.

        Scores never rise, and have no unit. This reads all rows.
        """
        return ranking(self._rereadable("the rows cannot be ranked"), self._options, self._now)

    def to_json(self) -> str:
        """The options, the answers and the rows that were compared, as text for `from_json`."""
        source = self._rereadable("the session cannot be saved")
        self._fingerprint = self._fingerprint or fingerprint(source)[0]

        def cells(item: Item) -> Cells:
            if item.index not in self._cells:
                self._cells[item.index] = cells_of(source, item)
            return self._cells[item.index]

        return saving.write(source, self._fingerprint, self._options, self._now, cells)

    @classmethod
    def from_json(cls, text: str | bytes, rows: Rows, carry_over: bool = False) -> Self:
        """The session that `to_json` saved. Other rows than its own raise `SessionMismatch`.

        With `carry_over`, its answers go on to rows or table options that have changed.
        """
        source = open_input(rows)
        if not isinstance(source, RowSource):
            raise InvalidInput(
                "a session cannot be resumed on an iterator, which is read only once; "
                "pass the array, list or Table that it was saved with"
            )
        saved = saving.parse(text)
        digest, found = survey(saved, source)
        if found is not None:
            opened, search = restore(saved, source, digest, found), None
        elif carry_over:
            opened, search = carry(saved, source, digest)
        else:
            raise SessionMismatch(
                "the session was saved for other data: the rows, or the way they are read, differ; "
                "carry_over=True / --carry-over goes on with its answers"
            )
        session = cls.__new__(cls)
        session._set_up(
            source, opened.options, opened.transcript, search, digest, opened.gone, opened.notes
        )
        if opened.choice is not None:
            with suppress(InconsistentAnswers):  # refused, as it would have been at the time
                session.answer(reply_of(opened.choice))
        return session

    def __copy__(self) -> Self:
        """A session that goes its own way from here. The rows are shared, as they never change."""
        source, twin = self._rereadable("the session cannot be copied"), object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._set_up(
            source, self._options, self._now, None, self._fingerprint, self._cells, self._notes
        )
        return twin

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[str, RowSource | None]]:
        return type(self).from_json, (self.to_json(), self._source)

    def __repr__(self) -> str:
        step = self._now.step
        state = f"question {step.number}" if isinstance(step, Question) else step.status
        return f"<Session: {self._options.method.name}, {state}>"

    def _compute(self, turn: Turn, *, live: bool) -> tuple[Transcript, Search]:
        """Take `turn`. `live` says that the generator, if there is one, waits at its question."""
        answers = self._now.answers
        search, self._search = self._search, None  # an error would end it for good
        if live and search is not None:
            step = advance(search, reply_of(turn.choice))
            return Transcript.of(answers.with_turn(turn), step), search
        source = self._rereadable("the search cannot go on after an error")
        return replay(source, self._options, answers, turn)

    def _read(self, answer: Reply, question: Question) -> Choice:
        if isinstance(answer, Item) and self._source is not None:
            answer = recognise(answer, question.items, self._source)
        return read_reply(answer, question.items)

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


def with_options(session: Session, options: Options) -> Session:
    """A session that goes on with every answer. `known` and `prefer` go with the rows, and stay."""
    twin, answers = copy(session), session._now.answers
    source = twin._rereadable("the options cannot be changed")
    twin._options = replace(options, known=answers.known, prefer=session._options.prefer)
    answers = answers.until(len(answers.rounds), pending=False)
    # What is a conflict depends on the method, so it is looked for afresh.
    doubts = {at: doubt for at, doubt in answers.doubts.items() if doubt.cause == "cells"}
    twin._now, twin._search = reconcile(source, twin._options, replace(answers, doubts=doubts))
    twin._furthest = twin._now
    return twin


def _check_number(number: object) -> None:
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise InvalidAnswer(f"number must be a question's number, not {number!r}")


def _state(now: Transcript) -> str:
    if isinstance(now.step, Question):
        return f"question {now.step.number} is pending"
    return "the session has finished"


def _misplaced(now: Transcript, number: int | None) -> str:
    if number is None:
        return f"there is no question to answer: {_state(now)}"
    if 1 <= number <= len(now.turns):
        given = reply_of(now.turns[number - 1].choice)
        return f"question {number} was already answered '{given}'; {_state(now)}"
    return f"question {number} has not been asked; {_state(now)}"
