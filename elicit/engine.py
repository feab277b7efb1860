"""`search`: what is the same for every method."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from elicit.errors import ElicitError, InvalidInput
from elicit.methods import settings
from elicit.methods.interview import Asking, Interview, Outcome
from elicit.methods.settings import Method
from elicit.options import Options, open_request
from elicit.protocol import Comparison, Result, Search
from elicit.rows.opening import Rows
from elicit.rows.source import OnePass, RowSource
from elicit.rows.stream import Stream
from elicit.signatures import function_like


@function_like(open_request)
def search(rows: Rows, **options: Any) -> Search:
    """Find the favourite row: a generator that yields questions and is sent answers.

    rows: a 2-D array, a `Table`, or an iterable of vectors or 2-D blocks, read once and lazily.
    epsilon: the share of the best row's utility that the pick may lose.
    method: a name such as "adaptive" or "tolerant", or an object from `elicit.methods`.
    seed: the same seed and answers give the same questions.
    prefer: +1, -1 or 0 (unknown) for each column.
    max_questions: a hard budget, after which the best guess is returned.
    known: comparisons already answered, which are never asked again.
    choices: the most rows in one question, from 2 to 6.
    top: how many of the best rows to find, in order.
    """
    return resume(*open_request(rows, **options))


def resume(
    rows: RowSource | OnePass, options: Options, history: Sequence[Comparison] = ()
) -> Search:
    """A search on opened rows in which `history` counts as asked and answered."""
    if isinstance(rows, RowSource):
        options.directions(rows.width, rows)
        for comparison in (*options.known, *history):
            try:
                rows.item(comparison.left), rows.item(comparison.right)
            except InvalidInput as error:
                raise InvalidInput(f"a known comparison cannot be used: {error}") from None
    return _search(rows, options, list(history))


def _search(rows: RowSource | OnePass, options: Options, asked: list[Comparison]) -> Search:
    # The seed is salted: callers often draw their rows or weights from the same small number.
    order, chance = np.random.default_rng([options.seed, 0xE11C17]).spawn(2)
    try:
        stream = Stream(rows, order)
        directions = options.directions(stream.width, stream.source)
        interview = Interview(
            stream,
            options.epsilon,
            directions,
            chance,
            options.max_questions,
            options.known,
            asked,
            questions=len(asked),
            choices=options.choices,
            top=options.top,
        )
        outcome = yield from _conduct(options.method, interview)
    except ElicitError as error:
        error.answered = tuple(asked)
        raise
    return Result(
        best=interview.shown(outcome.best),
        questions=interview.questions,
        comparisons=tuple(asked),
        status=outcome.status,
        regret_bound=outcome.regret_bound,
        confidence=outcome.confidence,
        weights=outcome.weights,
        runners_up=tuple(map(interview.shown, outcome.runners_up)),
        rows_seen=stream.rows_seen,
        peak_rows_kept=max(interview.peak_rows_kept, 1),
        slips=tuple(outcome.slips),
        up_to_ties=outcome.up_to_ties,
        top=tuple(map(interview.shown, outcome.top)),
        taste=outcome.taste,
    )


def _conduct(method: Method, interview: Interview) -> Asking[Outcome]:
    # Imported here because they bring in scipy, which would triple the time of `import elicit`.
    import elicit.methods.adaptive.loop as adaptive
    import elicit.methods.paper.baselines as baselines
    import elicit.methods.paper.cascade as cascade
    import elicit.methods.tolerant.loop as tolerant

    match method:
        case settings.Adaptive():
            return adaptive.find(interview, method)
        case settings.Tolerant():
            return tolerant.find(interview, method)
        case settings.Cascade():
            return cascade.find(interview, method)
        case settings.RandomSample():
            return baselines.random_sample(interview, method.size)
        case _:
            return baselines.halfspace(interview)
