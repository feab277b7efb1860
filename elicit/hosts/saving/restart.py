"""A new search from all that was said, for when no generator waits at the right question."""

from contextlib import suppress
from dataclasses import replace

from elicit.engine import Search, resume
from elicit.errors import InconsistentAnswers, InvalidInput
from elicit.hosts.stepping import advance, begin
from elicit.hosts.transcript import Answers, Transcript, Turn, Wished
from elicit.methods.past import Doubt
from elicit.options import Options
from elicit.protocol import Answer, Question
from elicit.rows.recording import Recording
from elicit.rows.source import RowSource
from elicit.wish import Wish, joined, parts_of
from elicit.wishing import Scope, scope_of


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


def reconcile(
    rows: RowSource | Recording, options: Options, answers: Answers, scope: Scope | None = None
) -> tuple[Transcript, Search]:
    """Where `answers` lead, with conflicting ones set aside.

    All the answers in a conflict are set aside, since any of them may be the wrong one.
    """
    while True:
        try:
            return _replay(rows, options, answers, scope)
        except InconsistentAnswers as conflict:
            guilty = {
                number: Doubt("conflict")
                for number, made in answers.past.numbered()
                if number not in answers.doubts and set(made) & set(conflict.comparisons)
            }
            if not guilty:
                raise
            answers = replace(answers, doubts={**answers.doubts, **guilty})


def fit_wishes(
    rows: RowSource, options: Options, answers: Answers
) -> tuple[Answers, tuple[str, ...]]:
    """For other rows or options: drop each part of a wish that cannot be honoured, with a note."""
    with suppress(InvalidInput):
        scope_of(rows, options.method, [each.wish for each in answers.wishes])
        return replace(answers, wishes=tuple(Wished(e.wish, e.after) for e in answers.wishes)), ()
    kept: list[Wished] = []
    notes = []
    for wished in answers.wishes:
        earlier, honoured = [each.wish for each in kept], Wish()
        for part in parts_of(wished.wish):
            try:
                scope_of(rows, options.method, [*earlier, joined(honoured, part)])
            except InvalidInput as error:
                notes.append(f'The wish "{part}" was dropped: {error}.')
            else:
                honoured = joined(honoured, part)
        kept += [Wished(honoured, wished.after)] if honoured != Wish() else []
    return replace(answers, wishes=tuple(kept)), tuple(notes)


def _replay(
    rows: RowSource | Recording, options: Options, answers: Answers, scope: Scope | None = None
) -> tuple[Transcript, Search]:
    search = resume(rows, options, answers.past, scope)
    step = begin(search)
    if answers.stopped and isinstance(step, Question):
        step = advance(search, Answer.STOP)
    return Transcript.of(answers, step), search
