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
from elicit.plain import printable
from elicit.protocol import Answer, Comparison, Item, Question
from elicit.rows.recall import Cells, Recalled, recall_cells
from elicit.rows.source import Block, RowSource
from elicit.verdict import in_words
from elicit.wish import excluded_indices
from elicit.wishing import scope_of

# Comparing cells is slow. Past this many rows with one vector, only those with the right label are.
MOST_TWINS = 200


def carry(saved: Saved, rows: RowSource, digest: str) -> tuple[Restored, Search | None]:
    cells, recalled = _recall(saved, rows)
    before, choice = saved.transcript(lambda index: Item(index, np.empty(0)))
    with reading():
        answers = _moved(before, choice, recalled, _doubts(saved, rows, before, recalled))
    options, notes = fit_options(saved, rows)
    options = replace(options, known=answers.known)
    gone = {
        row.item.index: _in_use(cells[old], rows)
        for old, row in recalled.items()
        if row.item.index < 0
    }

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
        _check_columns(list(saved.cells.values()), rows.cells(0))
        recalled = recall_cells(rows, saved.cells)
    except InvalidInput as error:
        raise SessionMismatch(f"{refusal}: {error}") from None
    found = _find_again(rows, saved.cells, recalled)
    for at, old in enumerate(sorted(recalled.keys() - found.keys())):
        recalled[old] = replace(recalled[old], item=replace(recalled[old].item, index=~at))
    return saved.cells, recalled | {old: Recalled(item) for old, item in found.items()}


def _check_columns(old: list[Cells], new: Mapping[str, object] | None) -> None:
    names = [name for row in old if isinstance(row, Mapping) for name in row]
    if old and new and not names:
        raise InvalidInput("its rows are bare vectors, and these have named columns")
    if old and new and new.keys().isdisjoint(names):
        listed = in_words([f'"{printable(name, 40)}"' for name in list(dict.fromkeys(names))[:5]])
        raise InvalidInput(f"these rows use none of its columns, such as {listed}")


def _find_again(
    rows: RowSource, cells: Mapping[int, Cells], recalled: Mapping[int, Recalled]
) -> dict[int, Item]:
    """The rows that are still there unchanged, by their old indices."""
    twins: dict[bytes, list[int]] = {row_key(row.item.vector): [] for row in recalled.values()}
    sought = Block.of((row.item for row in recalled.values()), rows.width)
    labels = set(rows.labels(sought).tolist()) if rows.shown_only else set()
    for block in rows.blocks():
        for column in range(rows.width):
            block = block[np.isin(block.vectors[:, column], sought.vectors[:, column])]
            if len(block) <= len(sought):
                break
        parts = block.indices.tolist(), block.vectors, rows.labels(block).tolist()
        for index, vector, label in zip(*parts, strict=True):
            alike = twins.get(row_key(vector))
            likely = index in recalled or label in labels
            if alike is not None and (likely or len(alike) < MOST_TWINS):
                alike.append(index)

    found = {}
    for old, row in recalled.items():
        if row.lacks_a_column:  # its vector has a filler there, which could match by chance
            continue
        alike = twins[row_key(row.item.vector)]
        in_its_old_place_first = sorted(alike, key=old.__ne__)
        for index in in_its_old_place_first:
            if _same(cells[old], rows.cells(index) or {}):
                alike.remove(index)
                found[old] = rows.item(index) if rows.has_records else Item(index, row.item.vector)
                break
    return found


def _same(old: Cells, new: Mapping[str, object]) -> bool:
    """Equal in the columns that both have. A file's "3" is taken for a frame's 3."""
    return not isinstance(old, Mapping) or all(
        old[name] == new[name] or str(old[name]) == str(new[name]) for name in old.keys() & new
    )


def _in_use(cells: Cells, rows: RowSource) -> Cells:
    """The next save must not hold a column that is ignored by now."""
    if not isinstance(cells, Mapping):
        return cells
    return {name: cells[name] for name in rows.cells(0) or () if name in cells}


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
