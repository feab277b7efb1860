"""`elicit pick`: ask a person."""

import sys
from argparse import Namespace

from elicit.cli.conversation import Conversation
from elicit.cli.display import Display, print_json
from elicit.cli.export import check_export, export
from elicit.cli.keys import Keyboard, open_keys
from elicit.cli.layout import rows_that_fit
from elicit.cli.question_view import QuestionView
from elicit.cli.reading import introduce, named_columns, open_table, waiting
from elicit.cli.result_view import print_likings, print_pick, result_json, what_mattered
from elicit.cli.saved_session import SavedSession
from elicit.presenting import Presenter
from elicit.protocol import Answer, Result
from elicit.tables import Table


def run(arguments: Namespace) -> None:
    at_keyboard = sys.stdin is not None and sys.stdin.isatty()
    # With `> result.txt` the person must still see the questions.
    display = Display(stderr=arguments.json or (at_keyboard and not sys.stdout.isatty()))
    check_export(arguments)
    table = open_table(arguments)
    with waiting("Choosing a question", table):
        presenter = Presenter(table)
        room = max(rows_that_fit(display, presenter, presenter.sample), 2)
        kept = SavedSession(
            arguments,
            table,
            warn=lambda warning: display.say(warning, "bold red"),
            fit=lambda wanted: min(wanted, room),
        )
    introduce(display, arguments, table, [*table.main_notes, *kept.notes])
    if (choices := kept.options.choices) < (arguments.choices or 0):
        display.say(
            f"This screen fits {choices} rows side by side, not {arguments.choices}.", "dim"
        )
    try:
        with open_keys(on_return=display.leave) as keys:
            # A script's keys were written ahead, and must meet no question but the search's own.
            second_looks = isinstance(keys, Keyboard) and not arguments.json
            view = QuestionView(display, presenter, named_columns(arguments, table))
            finished = Conversation(display, table, kept, view, keys, second_looks).hold()
        if not finished:
            with waiting("Finding the best guess", table):
                kept.session.answer(Answer.STOP)  # not saved: the question stays open
    except KeyboardInterrupt:
        display.say(f"Interrupted. {_way_back(kept)}")
        raise
    if not finished:
        display.say(f"The input has ended. {_way_back(kept)}", "yellow")
    display.erase()
    result = kept.session.result
    assert result is not None
    try:
        export(arguments, table, kept.session)
    finally:  # a full disk must not cost the person their result
        _report(arguments, presenter, result)


def _way_back(kept: SavedSession) -> str:
    if kept.file is None:
        return "With --save FILE you can carry on later."
    if not kept.saved:
        return f"The latest answers could not be saved to {kept.file.name}."
    return f"Your answers are in {kept.file.name}; the same command carries on."


def _report(arguments: Namespace, presenter: Presenter[Table], result: Result) -> None:
    table = presenter.rows
    if arguments.json:
        print_json(result_json(table, result))
        return
    output = Display()
    print_pick(output, presenter, result, "Your")
    output.print()
    output.say(result.verdict)
    if (likings := what_mattered(table, result)) is not None:
        print_likings(output, likings, "What seemed to matter")
