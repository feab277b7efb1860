"""A save, opened on its own rows, which another release may have read in another way."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from elicit.claims import with_verdict
from elicit.engine import estimate_weights
from elicit.hosts.saving.fingerprint import fingerprint
from elicit.hosts.saving.format import SEAL, Saved, layout_of, reading
from elicit.hosts.saving.row_facts import RowFacts
from elicit.hosts.stepping import Step
from elicit.hosts.transcript import Transcript
from elicit.methods.past import Doubt
from elicit.methods.replies import Choice
from elicit.options import Options
from elicit.protocol import Answer, Item, Result, Vector
from elicit.rows.recall import Recalled, recall_cells, recall_row
from elicit.rows.source import RowSource
from elicit.wishing import about_rows_left

AGREEING = 0.8  # saved weights that explain a smaller share of the answers are estimated again


@dataclass(frozen=True)
class Restored:
    fingerprint: str
    options: Options
    transcript: Transcript
    facts: RowFacts
    choice: Choice | None = None  # an answer that was saved before its step was computed
    notes: tuple[str, ...] = ()


def survey(saved: Saved, rows: RowSource) -> tuple[str, dict[int, Item] | None]:
    """The fingerprint of `rows`; and, if they are those of the save, the items met on the way."""
    named: set[int] = set()

    def note(index: int) -> Item:
        named.add(index)
        return Item(index, np.empty(0))

    if not rows.has_records and not rows.in_memory:
        saved.transcript(note)
    digest, found = fingerprint(rows, named)
    recognises = getattr(rows, "recognises", lambda other: other == digest)
    return digest, found if recognises(saved.fingerprint) else None


def restore(saved: Saved, rows: RowSource, digest: str, found: Mapping[int, Item]) -> Restored:
    gone = {index: cells for index, cells in (saved.cells or {}).items() if index < 0}
    with reading():
        recalled = recall_cells(rows, gone) | {at: Recalled(item) for at, item in found.items()}

    def fetch(index: int) -> Item:
        if index not in recalled:
            recalled[index] = recall_row(rows, index)
        return recalled[index].item

    transcript, choice = saved.transcript(fetch)
    doubts = {
        number: doubt
        for number, items in transcript.compared()
        if (doubt := Doubt.about([recalled[item.index] for item in items]))
    }
    answers = replace(transcript.answers, doubts={**transcript.answers.doubts, **doubts})
    options, notes = fit_options(saved, rows)

    def completed(step: Step, turns: int, wishes: int) -> Step:
        """A result needs its verdict, which is of the answers as they were used at the time."""
        if not isinstance(step, Result):
            return step
        then, now = (
            replace(each.until(turns, pending=False), wishes=each.wishes[:wishes]).past
            for each in (transcript.answers, answers)
        )
        if not _weights_fit(step, saved, rows, now.rows):
            step = replace(step, weights=estimate_weights(rows, options, now))
        if saved.fingerprint != digest and step.regret_bound is not None:
            step = replace(step, weights=_without_embeddings(step.weights, rows))
        return about_rows_left(with_verdict(step, rows, options, then), then.wishes)

    wishes = tuple(
        replace(each, interrupted=each.interrupted and completed(each.interrupted, each.after, at))
        for at, each in enumerate(answers.wishes)
    )
    step = completed(transcript.step, len(answers.turns), len(wishes))
    answers = replace(answers, wishes=wishes)
    facts = RowFacts(gone)
    is_current = saved.document["version"] == SEAL.version and saved.layout == layout_of(rows)
    if is_current and saved.fingerprint == digest:  # then a new save would say the same of them
        facts.known_cells.update(saved.cells or {})
        facts.known_differences.update(
            (tuple(item.index for item in items), saved.differences[number])
            for number, items in transcript.compared()
            if number in saved.differences
        )
    return Restored(digest, options, Transcript(answers, step), facts, choice, notes)


def fit_options(saved: Saved, rows: RowSource) -> tuple[Options, tuple[str, ...]]:
    """`prefer` goes by coordinate, so it must follow its columns if they have moved."""
    prefer = saved.options.prefer
    if prefer is None or (saved.layout is None and len(prefer) == rows.width):
        return saved.options, ()
    columns = saved.layout or []
    ends = accumulate(width for _, width in columns)
    parts = {
        column: prefer[end - column[1] : end] for column, end in zip(columns, ends, strict=True)
    }
    fitted = [sign for column in layout_of(rows) for sign in parts.get(column, (0,) * column[1])]
    fitted += [0] * (rows.width - len(fitted))
    lost = np.count_nonzero(fitted) < np.count_nonzero(prefer)
    note = "Some directions in prefer were dropped, as their columns are no longer read that way."
    return replace(saved.options, prefer=tuple(fitted)), (note,) * bool(lost)


def _without_embeddings(weights: Vector | None, rows: RowSource) -> Vector | None:
    """A proof of an earlier release leaves them out. Weights of zero say so, in later saves too."""
    spans = [column.span for column in rows.attributes if column.embedding]
    if not spans:
        return weights
    weights = np.zeros(rows.width) if weights is None else weights.copy()
    for span in spans:
        weights[span] = 0.0
    return weights / (float(np.linalg.norm(weights)) or 1.0)


def _weights_fit(result: Result, saved: Saved, rows: RowSource, items: Mapping[int, Item]) -> bool:
    weights = result.weights
    if weights is None:
        return True
    if len(weights) != rows.width:
        return False
    if saved.layout is not None:
        return saved.layout == layout_of(rows)
    # Version 1 does not say what its coordinates were. Those of an array cannot have changed.
    agreeing = [
        (weights @ (items[pair.left].vector - items[pair.right].vector) > 0)
        == (pair.answer is Answer.LEFT)
        for pair in result.comparisons
        if pair.answer in (Answer.LEFT, Answer.RIGHT) and pair not in result.slips
    ]
    return not hasattr(rows, "recognises") or sum(agreeing) >= AGREEING * len(agreeing)
