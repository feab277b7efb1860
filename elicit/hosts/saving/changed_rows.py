"""A save, opened on other rows.

Theory of operation. An answer is a fact about cells, not about positions. The save's rows are
encoded as the new source encodes its own. One that is still there takes its new index. Any other
gets a negative one: methods learn from it, but never meet it in the stream, so cannot pick it.

If the rows of a question differ in something that their new vectors do not show, the person may
have chosen for just that reason. Such an answer stays in the transcript, with a `Doubt`.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from elicit.engine import Search
from elicit.errors import InvalidInput, SessionMismatch
from elicit.hosts.saving.format import Saved, reading
from elicit.hosts.saving.matching import check_columns, find_again, in_use
from elicit.hosts.saving.restart import fit_wishes, reconcile
from elicit.hosts.saving.row_facts import RowFacts, no_longer_scored
from elicit.hosts.saving.same_rows import Restored, fit_options
from elicit.hosts.stepping import advance
from elicit.hosts.transcript import Answers, Transcript, Turn, Wished
from elicit.methods.interview import row_key
from elicit.methods.past import Doubt
from elicit.methods.replies import Choice
from elicit.methods.settings import Tolerant
from elicit.options import Options
from elicit.protocol import Answer, Comparison, Item, Question
from elicit.rows.recall import Cells, Recalled, recall_cells
from elicit.rows.source import Block, RowSource
from elicit.wish import excluded_indices
from elicit.wishing import scope_of


def carry(saved: Saved, rows: RowSource, digest: str) -> tuple[Restored, Search | None]:
    cells, recalled = _recall(saved, rows)
    before, choice = saved.transcript(lambda index: Item(index, np.empty(0)))
    with reading():
        answers = _moved(before, choice, recalled, _doubts(saved, rows, before, recalled))
    options, notes = fit_options(saved, rows)
    options = replace(options, known=answers.known)
    lost = {row.item.index: cells[old] for old, row in recalled.items() if row.item.index < 0}
    gone = dict(zip(lost, in_use(lost.values(), rows), strict=True))

    if any(index >= 0 > recalled[index].item.index for index in before.answers.excluded):
        notes += ("A row that you left out is gone or has changed. If it changed, it may return.",)
    answers, dropped = fit_wishes(rows, options, answers)
    notes += dropped

    transcript, search = _go_on(rows, options, answers)
    pending, step = before.step, transcript.step
    if isinstance(pending, Question) and choice is None and isinstance(step, Question):
        # The person may be looking at it, and their answer must not go to another question.
        pending = _question(pending, recalled)
        if pending.number not in answers.doubts and _can_be_asked(pending, rows, options, answers):
            transcript = replace(transcript, step=replace(pending, progress=step.progress))
            return Restored(digest, options, transcript, RowFacts(gone), None, notes), None
        notes += (f"Question {step.number} is a new one, as its rows have changed or are gone.",)
    return Restored(digest, options, transcript, RowFacts(gone), None, notes), search


def _recall(saved: Saved, rows: RowSource) -> tuple[Mapping[int, Cells], dict[int, Recalled]]:
    """The save's cells, and its rows as they are now, both by their old indices."""
    refusal = "no answer can be carried over from this save"
    if saved.cells is None:
        raise SessionMismatch(
            f"{refusal}: it is in format version 1, which holds no cells. "
            "Open it on the rows that it was saved with, and save it again"
        )
    try:
        check_columns(list(saved.cells.values()), rows.cells(0))
        recalled = recall_cells(rows, saved.cells)
    except InvalidInput as error:
        raise SessionMismatch(f"{refusal}: {error}") from None
    found = find_again(rows, saved.cells, recalled)
    for at, old in enumerate(sorted(recalled.keys() - found.keys())):
        recalled[old] = replace(recalled[old], item=replace(recalled[old].item, index=~at))
    return saved.cells, recalled | {old: Recalled(item) for old, item in found.items()}


def _doubts(
    saved: Saved, rows: RowSource, before: Transcript, recalled: Mapping[int, Recalled]
) -> dict[int, Doubt]:
    # Conflicts depend on the new rows, so are found again. Doubts about lost cells remain.
    doubts = {at: doubt for at, doubt in before.answers.doubts.items() if doubt.cause == "cells"}
    scored = rows.attributes
    for number, items in before.compared():
        unscored = no_longer_scored(saved.differences[number], scored)
        if doubt := Doubt.about([recalled[item.index] for item in items], unscored):
            doubts[number] = doubt
    return doubts


def _moved(
    before: Transcript,
    choice: Choice | None,
    recalled: Mapping[int, Recalled],
    doubts: Mapping[int, Doubt],
) -> Answers:
    turns = list(before.turns)
    if choice is not None and isinstance(before.step, Question):
        turns.append(Turn(before.step, choice))
    known = tuple(
        Comparison(recalled[pair.left].item.index, recalled[pair.right].item.index, pair.answer)
        for pair in before.answers.known
    )
    known_rows = (recalled[old].item for old in before.answers.known_rows)
    moved = tuple(replace(turn, question=_question(turn.question, recalled)) for turn in turns)
    wishes = []
    for each in before.answers.wishes:
        excluded = tuple(recalled[old].item for old in excluded_indices(each.wish))
        wishes.append(Wished(replace(each.wish, exclude=excluded), each.after))
    return Answers(known, {item.index: item for item in known_rows}, moved, doubts, tuple(wishes))


def _question(question: Question, recalled: Mapping[int, Recalled]) -> Question:
    left, right, *others = (recalled[item.index].item for item in question.items)
    progress = replace(question.progress, best=None)  # the guess of the time may be gone
    return Question(question.number, left, right, progress, tuple(others))


def _can_be_asked(question: Question, rows: RowSource, options: Options, answers: Answers) -> bool:
    """Whether its rows are still there, and differ in something that the method learns from."""
    shown = Block.of((item for item in question.items if item.index >= 0), rows.width)
    shown = shown[scope_of(rows, options.method, answers.past.wishes).stays(shown)]
    labels = rows.labels(shown) * isinstance(options.method, Tolerant)
    return len(set(zip(map(row_key, shown.vectors), labels, strict=True))) == len(question.items)


def _go_on(rows: RowSource, options: Options, answers: Answers) -> tuple[Transcript, Search]:
    """A STOP is given again, to a question on the new rows, which is what undo will return to."""
    transcript, search = reconcile(rows, options, answers.until(len(answers.rounds), pending=False))
    if answers.stopped and isinstance(transcript.step, Question):
        stopped = transcript.answers.with_turn(Turn(transcript.step, Answer.STOP))
        stopped = replace(stopped, wishes=answers.wishes)  # some may have come after the STOP
        transcript = Transcript(stopped, advance(search, Answer.STOP))
    return transcript, search
