"""A new search from the answers, for when no generator waits at the right question."""

from dataclasses import replace

from elicit.engine import resume
from elicit.errors import InconsistentAnswers
from elicit.hosts.stepping import advance, begin
from elicit.hosts.transcript import Answers, Transcript, Turn
from elicit.methods.past import Doubt
from elicit.options import Options
from elicit.protocol import Answer, Question, Search
from elicit.rows.source import RowSource


def replay(
    rows: RowSource, options: Options, before: Answers, turn: Turn
) -> tuple[Transcript, Search]:
    """Where `turn` leads. It is refused if it conflicts with the answers `before` it.

    Those may conflict among themselves, if the rows were read in another way when they were given.
    That is no fault of `turn`, and must not leave the session stuck.
    """
    try:
        return _replay(rows, options, before.with_turn(turn))
    except InconsistentAnswers:
        mended = reconcile(rows, options, before)[0].answers
        if mended.doubts == before.doubts:
            raise
    return _replay(rows, options, mended.with_turn(turn))


def reconcile(rows: RowSource, options: Options, answers: Answers) -> tuple[Transcript, Search]:
    """Where `answers` lead once each conflict is set aside: whole, as any of it may be at fault."""
    while True:
        try:
            return _replay(rows, options, answers)
        except InconsistentAnswers as conflict:
            guilty = {
                number: Doubt("conflict")
                for number, made in answers.past.numbered()
                if number not in answers.doubts and set(made) & set(conflict.comparisons)
            }
            if not guilty:
                raise
            answers = replace(answers, doubts={**answers.doubts, **guilty})


def _replay(rows: RowSource, options: Options, answers: Answers) -> tuple[Transcript, Search]:
    search = resume(rows, options, answers.past)
    step = begin(search)
    if answers.stopped and isinstance(step, Question):
        step = advance(search, Answer.STOP)
    return Transcript.of(answers, step), search
