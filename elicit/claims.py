"""What a result may claim, given its rows and the answers behind it."""

from dataclasses import replace

from elicit.methods.past import Past
from elicit.methods.skips import unjudged
from elicit.options import Options
from elicit.plain import printable
from elicit.protocol import Item, Result, Status
from elicit.rows.source import OnePass, RowSource
from elicit.verdict import numbers_of, verdict


def with_verdict(result: Result, rows: RowSource | OnePass, options: Options, past: Past) -> Result:
    if against := rows.against_proof():
        result = _without_claims(result)
    slips = numbers_of(result.slips, past.questions)
    set_aside = [at for at in past.set_aside(options.method) if 0 < at <= len(past.questions)]
    doubts = map(rows.doubts, result.top)
    # Only a result with a likely rank comes from a search that leaves such rows alone.
    skipped = unjudged(past.in_force(options.method)) if result.likely_rank else []
    names = [_name(rows, index, past.rows.get(index)) for index in skipped if index >= 0]
    unsettled, columns = past.unsettled(), rows.attributes or ()
    words = verdict(
        result, options.epsilon, slips, set_aside, doubts, names, against, unsettled, columns
    )
    return replace(result, verdict=words)


def _without_claims(result: Result) -> Result:
    """A probability rests on the cells as much as a proof does."""
    sure = result.status in (Status.CERTIFIED, Status.CONFIDENT)
    return replace(
        result,
        status=Status.UNPROVEN if sure else result.status,
        regret_bound=None,
        up_to_ties=False,
        confidence=None,
        likely_rank=None,
    )


def _name(rows: RowSource | OnePass, index: int, item: Item | None) -> str:
    record = {} if item is None else item.record or {}
    cells = (cell for name in rows.shown_only if isinstance(cell := record.get(name), str))
    return next((f'"{printable(cell, 40)}"' for cell in cells), f"row index {index}")
