"""`search`: what is the same for every method."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from elicit.claims import with_verdict
from elicit.methods import settings
from elicit.methods.interview import Asking, Interview, Outcome
from elicit.methods.likeness import alternatives
from elicit.methods.past import Past, Round, recollect
from elicit.methods.settings import Method
from elicit.options import Options, open_request
from elicit.protocol import Result, Search, Vector
from elicit.rows.opening import Rows
from elicit.rows.source import Block, OnePass, RowSource
from elicit.rows.stream import Stream
from elicit.signatures import function_like


@function_like(open_request)
def search(rows: Rows, **options: Any) -> Search:
    """Find the favourite row: a generator that yields questions and is sent answers.

    rows: a 2-D array, a `Table`, a frame or a list of records; or a `Feed` or an iterable of
        vectors or 2-D blocks, read once and lazily.
    epsilon: the share of the best row's utility that the pick may lose.
    method: a name such as "adaptive" or "tolerant", or an object from `elicit.methods`.
    seed: the same seed and answers give the same questions.
    prefer: +1, -1 or 0 (unknown) for each column.
    max_questions: a hard budget, after which the best guess is returned.
    known: comparisons already answered, by row position, which are never asked again.
    choices: the most rows in one question, from 2 to 6.
    top: how many of the best rows to find, in order.
    """
    opened, checked = open_request(rows, **options)
    return resume(opened, checked, recollect(opened, checked.known))


def resume(rows: RowSource | OnePass, options: Options, past: Past) -> Search:
    """A search on opened rows that goes on from `past`."""
    rounds = list(past.questions)
    try:
        interview = _interview(rows, options, past, rounds)
        outcome = yield from _conduct(options.method, interview)
        result = _result(interview, outcome)
        skipped = (fact for fact in interview.heard() if not fact.strict)
        named = {
            item.index: past.rows.get(item.index) or interview.shown(item)
            for fact in skipped
            for item in fact.ordered
        }
        return with_verdict(result, rows, options, replace(past, questions=rounds, rows=named))
    except Exception as error:
        # Through `vars`, as a source's own error may be frozen.
        vars(error)["answered"] = tuple(pair for made in rounds for pair in made)
        raise


def estimate_weights(rows: RowSource, options: Options, past: Past) -> Vector:
    """The weights that best explain `past`, even if none explain it all; or zeros."""
    from elicit.methods.guess import estimate

    weights, _ = estimate(_interview(rows, options, past, list(past.questions)))
    return np.zeros(rows.width) if weights is None else weights


def estimate_worth(
    rows: RowSource, options: Options, past: Past, weights: Vector | None
) -> Callable[[Block], Vector]:
    """What any rows are worth to the person. `weights` are those of the result, if there is one."""
    if isinstance(options.method, settings.Tolerant):
        # Its model of the person is in no save, so it is learnt again, with nothing left to ask.
        spent = replace(options, max_questions=0)
        try:
            next(_conduct(options.method, _interview(rows, spent, past, list(past.questions))))
        except StopIteration as done:
            outcome: Outcome = done.value
            if outcome.worth is not None:
                return outcome.worth
    line = estimate_weights(rows, options, past) if weights is None else weights
    return lambda block: block.vectors @ line


def _interview(
    rows: RowSource | OnePass, options: Options, past: Past, rounds: list[Round]
) -> Interview:
    # The seed is salted: callers often draw their rows or weights from the same small number.
    order, chance = np.random.default_rng([options.seed, 0xE11C17]).spawn(2)
    stream = Stream(rows, order)
    options.check_method(rows)
    return Interview(
        stream,
        options.epsilon,
        options.directions(stream.width, rows),
        chance,
        options.max_questions,
        known=[pair for made in past.in_force(options.method) for pair in made],
        rounds=rounds,
        choices=options.choices,
        top=options.top,
        at_hand=past.rows,
        withdrawn=past.withdrawn,
    )


def _result(interview: Interview, outcome: Outcome) -> Result:
    others = alternatives(interview, outcome.top or [outcome.best], outcome.runners_up)
    return Result(
        best=interview.shown(outcome.best),
        questions=interview.questions,
        comparisons=tuple(interview.asked),
        status=outcome.status,
        regret_bound=outcome.regret_bound,
        confidence=outcome.confidence,
        weights=outcome.weights,
        runners_up=tuple(map(interview.shown, others)),
        rows_seen=interview.stream.rows_seen,
        peak_rows_kept=max(interview.peak_rows_kept, 1),
        slips=tuple(outcome.slips),
        up_to_ties=outcome.up_to_ties,
        top=tuple(map(interview.shown, outcome.top)),
        taste=outcome.taste,
        likely_rank=outcome.likely_rank,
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
