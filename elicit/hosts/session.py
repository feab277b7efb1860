"""A search that waits between requests, steps back, and outlives its process.

Theory of operation. A session is its transcript: the questions, their answers, the wishes, and the
pending question or the result. The generator is only a way to get the next step quickly. It can be
dropped at any time, because `engine.resume` makes another from the transcript. So undo and
`from_json` look their step up, and a new generator is made for a wish, or for an answer that the
old one has not seen.

A transcript is frozen and is replaced whole, after the computation has succeeded. Readers
therefore need no lock, and an error leaves the session as it was.
"""

import secrets
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from numbers import Integral
from typing import Any, Self, cast

from elicit.engine import Search, checked_scope, resume
from elicit.errors import InconsistentAnswers, InvalidAnswer, InvalidInput, SessionMismatch
from elicit.hosts.notes import doubt_notes
from elicit.hosts.ranking import ranking
from elicit.hosts.recognition import recognise, renumbered, rows_seen, shows
from elicit.hosts.saving.changed_rows import carry
from elicit.hosts.saving.fingerprint import fingerprint
from elicit.hosts.saving.first_row import with_first_row
from elicit.hosts.saving.format import parse, write
from elicit.hosts.saving.restart import fit_wishes, reconcile, replay
from elicit.hosts.saving.row_facts import RowFacts
from elicit.hosts.saving.same_rows import restore, survey
from elicit.hosts.stepping import Step, advance, begin
from elicit.hosts.testimony import Testimony
from elicit.hosts.transcript import Answers, Transcript, Turn, Wished
from elicit.inputs import open_input
from elicit.methods.advice import Adviser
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
    Vector,
)
from elicit.rows.opening import Rows
from elicit.rows.recording import Recording
from elicit.rows.source import RowSource
from elicit.signatures import method_like
from elicit.verdict import numbers_of
from elicit.wish import Wish
from elicit.wishing import scope_of, with_own_rows


class Session:
    """One person's search, with undo and saving. It takes the options of `elicit.search`.

    Any thread may call it. Creating it and changing it compute; reading it never waits.
    """

    _name = ""  # random, and given with the first answer, so that a crowd counts the session once

    @method_like(open_request)
    def __init__(self, rows: Rows, **options: Any) -> None:
        opened, checked = open_request(rows, **options)
        past = recollect(opened, checked.known)
        search = resume(opened, checked, past)
        transcript = Transcript(Answers(checked.known, past.rows, (), past.doubts), begin(search))
        self._set_up(opened, checked, transcript, search)

    def _set_up(
        self,
        rows: RowSource | Recording,
        options: Options,
        transcript: Transcript,
        search: Search | None,
        digest: str | None = None,
        facts: RowFacts | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        self._rows = rows
        self._options = options
        self._now = transcript
        self._undone: tuple[Transcript, ...] = ()  # to redo, in order. `_search` is at the last
        self._search = search
        self._fingerprint = digest
        self._facts = facts or RowFacts()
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
    def wishes(self) -> tuple[Wish, ...]:
        """The wishes in force, in the order in which they were said."""
        return tuple(each.wish for each in self._now.answers.wishes)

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

    def answer(
        self,
        answer: Reply | Wish,
        number: int | None = None,
        shown: Iterable[Item | int] | None = None,
    ) -> None:
        """Answer the pending question, and compute the next one or the result.

        With the question's `number`, repeating the latest answer does nothing, and an answer to
        any other question raises `InvalidAnswer`. So does an answer to other rows than those
        `shown`, in that order. After any error the question is still pending.
        """
        if number is not None:
            _check_number(number)
        seen = None if shown is None else rows_seen(shown)
        with self._lock:
            now, done = self._now, len(self._now.turns)
            if done and number == done and not isinstance(answer, Wish):
                latest = now.turns[-1]
                repeated = seen is None or shows(latest.question, seen, self._rows)
                if repeated and self._read(answer, latest.question) == latest.choice:
                    return
            if isinstance(now.step, Result) or number not in (None, done + 1):
                raise InvalidAnswer(_misplaced(now, number))
            if seen is not None and not shows(now.step, seen, self._rows):
                raise InvalidAnswer(
                    f"question {now.step.number} has changed since it was shown: "
                    "this answer is about other rows"
                )
            if isinstance(answer, Wish):
                self._say(answer)
            else:
                self._take(Turn(now.step, self._read(answer, now.step)))

    def say(self, wish: Wish) -> None:
        """Add a wish, also after the result, and compute the question or the result anew.

        It counts as no question, and every answer stays. After any error nothing has changed.
        """
        _check_wish("say", wish)
        with self._lock:
            self._say(wish)

    def retract(self, wish: Wish) -> None:
        """Take back one of `wishes`. The others stay, and so does every answer."""
        _check_wish("retract", wish)
        with self._lock:
            answers, wishes = self._now.answers, self._now.answers.wishes
            equal = [at for at, each in enumerate(wishes) if each.wish == wish]
            if not equal:
                raise InvalidInput(f'the wish "{wish}" is not in force')
            at = next((at for at in equal if wishes[at].wish is wish), equal[-1])
            is_latest = wishes[at] is answers.latest and wishes[at].interrupted is not None
            if is_latest and isinstance(self._rows, RowSource):
                self._undo()
            else:
                later = (Wished(each.wish, each.after) for each in wishes[at + 1 :])
                self._change_wishes(answers.with_wishes((*wishes[:at], *later)))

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
                self._move_to(*replay(source, self._options, answers, turn))

    def undo(self) -> bool:
        """Take back the latest answer or wish, and return to the step before it. False if none."""
        self._rereadable("an answer cannot be undone")
        with self._lock:
            if self._now.answers.latest is None:
                return False
            self._undo()
            return True

    def ranking(self) -> tuple[Indices, Vector]:
        """Every row's index in estimated order, from the result's `top` on, and their scores.

        Scores never rise, and have no unit. Rows that the wishes leave out are not listed. This
        reads all rows.
        """
        source, now = self._rereadable("the rows cannot be ranked"), self._now
        left = scope_of(source, self._options.method, now.answers.past.wishes).rows
        return ranking(cast(RowSource, left), self._options, now)

    def to_json(self) -> str:
        """The options, all that was said, and the rows that it names, as text for `from_json`."""
        source = self._rereadable("the session cannot be saved")
        self._fingerprint = self._fingerprint or fingerprint(source)[0]
        return write(source, self._fingerprint, self._options, self._now, self._facts)

    @classmethod
    def from_json(
        cls,
        text: str | bytes,
        rows: Rows,
        carry_over: bool = False,
        crowd: Adviser | None = None,
    ) -> Self:
        """The session that `to_json` saved. Other rows than its own raise `SessionMismatch`.

        With `carry_over`, its answers go on to rows or table options that have changed. A save
        holds no crowd: pass one again, as it stands now, for the questions to come.
        """
        source = open_input(rows)
        if not isinstance(source, RowSource):
            raise InvalidInput(
                "a session cannot be resumed on an iterator, which is read only once; "
                "pass the array, list or Table that it was saved with"
            )
        saved = with_first_row(parse(text), source)
        saved = replace(saved, options=saved.options.advised(crowd, source))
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
            source, opened.options, opened.transcript, search, digest, opened.facts, opened.notes
        )
        if opened.choice is not None:
            with suppress(InconsistentAnswers):  # the live session refused it too
                session.answer(reply_of(opened.choice))
        return session

    def __copy__(self) -> Self:
        """A session that goes its own way from here. The rows are shared, as they never change."""
        source, twin = self._rereadable("the session cannot be copied"), object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._set_up(
            source, self._options, self._now, None, self._fingerprint, self._facts, self._notes
        )
        return twin

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[Any, ...]]:
        return type(self).from_json, (self.to_json(), self._rows, False, self._options.crowd)

    def __repr__(self) -> str:
        step = self._now.step
        state = f"question {step.number}" if isinstance(step, Question) else step.status
        return f"<Session: {self._options.method.name}, {state}>"

    def _move_to(self, transcript: Transcript, search: Search) -> None:
        self._now, self._undone, self._search = transcript, (), search

    def _take(self, turn: Turn) -> None:
        answers, undone = self._now.answers, self._undone
        if not answers.turns:
            self._name = secrets.token_hex()
        again = undone[0].answers.latest if undone else None
        if isinstance(again, Turn) and again.choice == turn.choice and not again.withdrawn:
            self._now, self._undone = undone[0], undone[1:]
            return
        search, self._search = self._search, None  # an error ends a generator, so forget it first
        if search is not None and not undone:
            step = advance(search, reply_of(turn.choice))
            self._move_to(Transcript.of(answers.with_turn(turn), step), search)
        else:
            source = self._rereadable("the search cannot go on after an error")
            self._move_to(*replay(source, self._options, answers, turn))

    def _say(self, wish: Wish) -> None:
        if wish == Wish():
            return
        now, undone = self._now, self._undone
        excluded = tuple(renumbered(row, now.step, self._rows) for row in wish.exclude)
        wish = replace(wish, exclude=excluded)
        wish = with_own_rows(wish, self._rows, now.named_rows())
        again = undone[0].answers.latest if undone else None
        if isinstance(again, Wished) and again.wish == wish:
            self._now, self._undone = undone[0], undone[1:]
        else:
            self._change_wishes(now.with_wish(wish))

    def _change_wishes(self, answers: Answers) -> None:
        scope = checked_scope(self._rows, self._options, answers.past)
        if isinstance(self._rows, Recording):
            self._search = None  # the new search may read past the rows that are kept for it
        self._move_to(*reconcile(self._rows, self._options, answers, scope))

    def _undo(self) -> None:
        answers, step = self._now.before_latest()
        if step is None:
            self._move_to(*reconcile(self._rows, self._options, answers))
        else:
            self._now, self._undone = Transcript(answers, step), (self._now, *self._undone)

    def _read(self, answer: Reply, question: Question) -> Choice:
        if not isinstance(answer, Item):
            return read_reply(answer, question.items)
        if (chosen := recognise(answer, question.items, self._rows)) is None:
            raise InvalidAnswer(f"row {answer.index} is not an answer: it is not in the question")
        return read_reply(chosen, question.items)

    def _rereadable(self, refusal: str) -> RowSource:
        if not isinstance(self._rows, RowSource):
            raise InvalidInput(
                f"{refusal}: the rows come from an iterator, which is read only once. Use an "
                "array, a list or a Table, or start a new Session with known=session.comparisons"
            )
        return self._rows


def settled(session: Session) -> Step:
    """The question or the result, once no other thread is working on an answer."""
    with session._lock:
        return session._now.step


def testimony(session: Session) -> Testimony:
    answers = session._now.answers
    return Testimony.of(session._rows, session._options, answers, session._facts, session._name)


def with_options(session: Session, options: Options) -> Session:
    """A session that goes on with every answer. It keeps its own `known`, `prefer` and crowd."""
    twin, answers = copy(session), session._now.answers
    source = twin._rereadable("the options cannot be changed")
    options = options.advised(session._options.crowd, source)
    twin._options = replace(options, known=answers.known, prefer=session._options.prefer)
    answers = answers.until(len(answers.rounds), pending=False)
    # What is a conflict depends on the method, so it is looked for afresh.
    doubts = {at: doubt for at, doubt in answers.doubts.items() if doubt.cause == "cells"}
    answers, notes = fit_wishes(source, twin._options, replace(answers, doubts=doubts))
    twin._move_to(*reconcile(source, twin._options, answers))
    twin._notes += notes
    return twin


def _check_number(number: object) -> None:
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise InvalidAnswer(f"number must be a question's number, not {number!r}")


def _check_wish(method: str, wish: object) -> None:
    if not isinstance(wish, Wish):
        raise InvalidInput(
            f'{method} takes a Wish, such as Wish(where="price<=2000"), not {type(wish).__name__}'
        )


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
