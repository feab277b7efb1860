"""`elicit pick`: ask a person."""

import sys
from argparse import Namespace

from elicit.cli.conversation import Conversation
from elicit.cli.display import Display, print_json
from elicit.cli.export import check_export, export
from elicit.cli.keys import Keyboard, open_keys
from elicit.cli.layout import rows_that_fit, some_rows
from elicit.cli.reading import introduce, open_table, waiting
from elicit.cli.result_view import print_likings, print_pick, result_json, what_mattered
from elicit.cli.saved_session import SavedSession
from elicit.protocol import Answer, Result
from elicit.tables import Table


def run(arguments: Namespace) -> None:
    at_keyboard = sys.stdin is not None and sys.stdin.isatty()
    # With `> result.txt` the person must still see the questions.
    display = Display(stderr=arguments.json or (at_keyboard and not sys.stdout.isatty()))
    check_export(arguments)
    table = open_table(arguments)
    with waiting("Choosing a question", table):
        kept = SavedSession(
            arguments,
            table,
            warn=lambda warning: display.say(warning, "bold red"),
            fit=lambda wanted: max(rows_that_fit(display, table, some_rows(table), wanted), 2),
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
            finished = Conversation(display, table, kept, keys, second_looks).hold()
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
        _report(arguments, table, result)


def _way_back(kept: SavedSession) -> str:
    if kept.file is None:
        return "With --save FILE you can carry on later."
    if not kept.saved:
        return f"The latest answers could not be saved to {kept.file.name}."
    return f"Your answers are in {kept.file.name}; the same command carries on."


def _report(arguments: Namespace, table: Table, result: Result) -> None:
    if arguments.json:
        print_json(result_json(table, result))
        return
    output = Display()
    print_pick(output, table, result, "Your")
    output.print()
    output.say(result.verdict)
    if (likings := what_mattered(table, result)) is not None:
        print_likings(output, likings, "What seemed to matter")
