"""`search`: what is the same for every method."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from elicit.claims import with_verdict
from elicit.errors import InconsistentAnswers
from elicit.methods import settings
from elicit.methods.interview import Asking, Fact, Interview, Outcome
from elicit.methods.likeness import alternatives
from elicit.methods.past import Past, Round, recollect
from elicit.methods.settings import Method
from elicit.options import Options, open_request
from elicit.protocol import Question, Reply, Result, Vector
from elicit.rows.opening import Rows
from elicit.rows.recording import Recording
from elicit.rows.source import Block, RowSource
from elicit.rows.stream import Stream
from elicit.rows.views import NarrowedPass
from elicit.signatures import function_like
from elicit.verdict import in_words, numbers_of
from elicit.wish import Wish
from elicit.wishing import Scope, about_rows_left, scope_of, with_own_rows

Search: TypeAlias = Generator[Question, Reply | Wish, Result]


@function_like(open_request)
def search(rows: Rows, **options: Any) -> Search:
    """Find the favourite row: a generator that yields questions and is sent answers or wishes.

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
    crowd: a `Crowd`, so that Tolerant starts from what earlier people liked.
    """
    opened, checked = open_request(rows, **options)
    return resume(opened, checked, recollect(opened, checked.known))


def resume(
    rows: RowSource | Recording, options: Options, past: Past, scope: Scope | None = None
) -> Search:
    """A search on opened rows that goes on from `past`. `scope` is that of its wishes, if known."""
    rounds, fraction = list(past.questions), 0.0
    try:
        while True:
            interview = _interview(rows, options, past, rounds, scope)
            interview.report(0, None, fraction)
            ending = yield from _until_a_wish(_conduct(options.method, interview))
            met = {item.index: item for fact in interview.heard() for item in fact.ordered}
            if isinstance(ending, Outcome):
                break
            wish, fraction = ending
            past = replace(past, questions=tuple(rounds), rows={**met, **past.rows})
            past = replace(past, wishes=(*past.wishes, with_own_rows(wish, rows, past.rows)))
            scope = checked_scope(rows, options, past)
        result = _result(interview, ending)
        skipped = (fact for fact in interview.heard() if not fact.strict)
        named = {
            item.index: past.rows.get(item.index) or interview.shown(item)
            for fact in skipped
            for item in fact.ordered
        }
        result = with_verdict(result, rows, options, replace(past, questions=rounds, rows=named))
        return about_rows_left(result, past.wishes)
    except Exception as error:
        # Set through `vars`, as a source's own error may be a frozen dataclass.
        vars(error)["answered"] = tuple(pair for made in rounds for pair in made)
        raise


def _until_a_wish(
    asking: Asking[Outcome],
) -> Generator[Question, Reply | Wish, Outcome | tuple[Wish, float]]:
    """The method's outcome; or a wish, with the progress that had been shown by then."""
    with closing(asking):
        try:
            question = next(asking)
            while True:
                if not isinstance(reply := (yield question), Wish):
                    question = asking.send(reply)
                elif reply != Wish():
                    return reply, question.progress.fraction
        except StopIteration as done:
            outcome: Outcome = done.value
            return outcome


def checked_scope(rows: RowSource | Recording, options: Options, past: Past) -> Scope:
    """The scope of wishes that have just changed, if the search can go on in it.

    This is known before the method starts, as rows that are read only once cannot be read back.
    """
    from elicit.methods.guess import contradicting

    if isinstance(rows, Recording):
        rows.check_rereadable()
    scope = scope_of(rows, options.method, past.wishes)
    wished = scope.terms.directions
    if wished is None or isinstance(options.method, settings.Tolerant):
        return scope
    facts = [
        Fact(pair, past.rows[pair.left], past.rows[pair.right])
        for made in past.in_force(options.method)
        for pair in made
        if pair.left in past.rows and pair.right in past.rows
    ]
    given = options.directions(len(wished), rows)
    if guilty := contradicting(facts, scope.directions(given, options.method)):
        numbers = numbers_of(guilty, past.questions)
        answers = [f"your answer to question {number}" for number in numbers[:1]]
        if len(numbers) > 1:
            answers = [f"your answers to questions {in_words(numbers)}"]
        answers += ["the known comparisons"] * bool(set(guilty) & set(past.known))
        said = "; ".join(str(Wish(prefer=wish.prefer)) for wish in past.wishes if wish.prefer)
        raise InconsistentAnswers(
            f'"{said}" contradicts {in_words(answers)}; change an answer, or use method="tolerant"',
            guilty,
        )
    return scope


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
        # A save does not hold Tolerant's model, so the method is run again with no questions left.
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
    rows: RowSource | Recording,
    options: Options,
    past: Past,
    rounds: list[Round],
    scope: Scope | None = None,
) -> Interview:
    scope = scope or scope_of(rows, options.method, past.wishes)
    if isinstance(scope.rows, NarrowedPass):
        scope.rows.watch_for(index for pair in past.known for index in (pair.left, pair.right))
    # Mixed with a constant, so that our draws differ from rows that were made with the same seed.
    order, chance = np.random.default_rng([options.seed, 0xE11C17]).spawn(2)
    stream = Stream(scope.rows, order)
    options.check_method(rows)
    return Interview(
        stream,
        options.epsilon,
        scope.directions(options.directions(stream.width, rows), options.method),
        chance,
        options.max_questions,
        known=[pair for made in past.in_force(options.method) for pair in made],
        rounds=rounds,
        choices=options.choices,
        top=options.top,
        at_hand=past.rows,
        withdrawn=past.withdrawn,
        wishes=scope.terms,
        advice=options.crowd,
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
