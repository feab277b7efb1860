"""The best guess from all answers, for the methods that keep no belief of their own."""

from collections.abc import Sequence

import numpy as np

from elicit.geometry.centre import analytic_centre, conflict, widest_margin
from elicit.geometry.region import column_scales, unit_rows
from elicit.methods.interview import Fact, Interview, Outcome, row_key
from elicit.methods.likeness import RUNNERS_UP
from elicit.protocol import Comparison, Item, Matrix, Status, Vector
from elicit.rows.source import Block

CANDIDATES = 128  # rows from which the runners-up are chosen


def known_uphill(directions: Vector) -> Matrix:
    """The known directions as steps that raise the utility."""
    return np.diag(directions)[np.flatnonzero(directions)]


def contradicting(facts: Sequence[Fact], directions: Vector) -> list[Comparison]:
    """A few answers that no weights with these `directions` explain, if the directions are why."""
    strict = [fact for fact in facts if fact.strict]
    gaps = np.array([fact.gap for fact in strict]).reshape(-1, len(directions))
    scales = column_scales(gaps)
    guilty = conflict(np.vstack([gaps / np.where(scales, scales, 1), known_uphill(directions)]))
    if guilty is None or guilty.max() < len(strict):
        return []
    return [strict[at].comparison for at in guilty if at < len(strict)]


def estimate(interview: Interview) -> tuple[Vector | None, bool]:
    """Unit weights that explain the answers, if there are any answers, and whether they all fit."""
    gaps = [fact.gap for fact in interview.facts() if fact.strict]
    uphill = np.vstack([*gaps, known_uphill(interview.directions)])
    if not len(uphill):
        return None, True
    scales = column_scales(np.array(gaps).reshape(-1, uphill.shape[1]))
    scales[scales == 0] = 1.0
    uphill = unit_rows(uphill / scales)
    start = widest_margin(uphill)
    if start is None:
        ridge = uphill.T @ uphill + np.eye(len(scales))
        weights = np.linalg.solve(ridge, uphill.sum(axis=0))
    else:
        weights = analytic_centre(uphill, start)
    return unit_rows((weights / scales)[None])[0] if weights.any() else None, start is not None


def top_rows(rows: Block, weights: Vector | None, count: int = RUNNERS_UP + 1) -> Block:
    """The best distinct rows under `weights`, best first."""
    utilities = np.zeros(len(rows)) if weights is None else rows.vectors @ weights
    seen: dict[bytes, int] = {}
    for position in np.argsort(-utilities, kind="stable"):
        seen.setdefault(row_key(rows.vectors[position]), position)
        if len(seen) == count:
            break
    return rows[np.array(list(seen.values()), dtype=np.intp)]


def runners_up(rows: Block, weights: Vector | None, best: Item) -> list[Item]:
    """The best of the other rows. The result names those that are real alternatives."""
    rows = rows[rows.indices != best.index]
    utilities = np.zeros(len(rows)) if weights is None else rows.vectors @ weights
    return [rows.item(at) for at in np.argsort(-utilities, kind="stable")[:CANDIDATES]]


def top_of_all(interview: Interview, held: Block, weights: Vector | None, status: Status) -> Block:
    """The best rows under `weights`, among `held` and all that may still be read."""
    top = top_rows(held, weights)
    while interview.may_finish_reading(status) and (block := interview.stream.take()):
        if weights is not None:
            floor = top.vectors[-1] @ weights if len(top) > RUNNERS_UP else -np.inf
            top = top_rows(Block.join(top, block[block.vectors @ weights > floor]), weights)
    return top


def best_guess(interview: Interview, held: Block, status: Status) -> Outcome:
    """The row that the answers point to, among `held` and all that are still unread."""
    weights, _ = estimate(interview)
    top = top_of_all(interview, held, weights, status)
    best = top.item(0)
    return Outcome(best, status, weights=weights, runners_up=runners_up(top, weights, best))
