"""`elicit simulate`: let a simulated person answer."""

from argparse import Namespace

import numpy as np

from elicit.cli.display import Display, print_json
from elicit.cli.export import check_export, export
from elicit.cli.reading import introduce, open_table, waiting
from elicit.cli.result_view import print_likings, print_pick, result_json
from elicit.cli.saved_session import SavedSession
from elicit.methods.settings import number_in
from elicit.presenting import Presenter
from elicit.protocol import Vector
from elicit.tables import Table
from elicit.testing import LinearOracle, regret

VERY_WIDE = 100  # encoded columns
STAMINA = 300  # questions that the simulated person answers on a very wide table


def run(arguments: Namespace) -> None:
    display = Display(stderr=arguments.json)
    error_rate = number_in("--error-rate", arguments.error_rate or 0, 0, 0.5, "[)")
    check_export(arguments)
    table = open_table(arguments)
    if tires := arguments.max_questions is None and table.width > VERY_WIDE:
        arguments.max_questions = STAMINA
    with waiting("Starting", table):
        kept = SavedSession(arguments, table, Display(stderr=True).say)
    introduce(display, arguments, table, [*table.main_notes, *kept.notes])
    if tires:
        display.say(
            f"Note: A proof on a table this wide is out of anyone's reach, so the simulated person "
            f"stops after {STAMINA} questions. Raise that with --max-questions.",
            "yellow",
        )
    with waiting("Simulating", table):
        session, options = kept.session, kept.options
        weights = draw_weights(table, options.seed)
        person = LinearOracle(weights, error_rate=error_rate, seed=options.seed)
        while question := session.question:
            kept.answer(person(question), question)
    result = session.result
    assert result is not None
    with waiting("Measuring the regret", table):
        lost = regret(table, weights, result.best.index)
    export(arguments, table, session)
    if arguments.json:
        print_json(result_json(table, result, session.wishes) | {"regret": lost})
        return
    wrong = f"{100 * error_rate:.3g}% of answers wrong" if error_rate else "never wrong"
    title = f"The simulated person (seed {options.seed}, {wrong})"
    print_likings(display, table.explain(weights), title)
    print_pick(display, Presenter(table), result, "Their")
    display.print()
    display.say(result.verdict)
    display.say(
        f"Method {options.method.name}, status {result.status}. "
        f"True regret {lost:.4f}, against an epsilon of {options.epsilon:g}.",
        "bold",
    )


def draw_weights(table: Table, seed: int) -> Vector:
    """Random weights of unit length that agree with the table's known directions."""
    weights = np.random.default_rng(seed).normal(size=table.width)
    if (directions := table.directions) is not None:
        weights = np.where(directions, directions * np.abs(weights), weights)
    return weights / (np.linalg.norm(weights) or 1.0)
