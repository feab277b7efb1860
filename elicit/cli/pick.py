"""`elicit pick`: ask a person."""

import sys
from argparse import Namespace

from elicit.cli.arguments import says_what_matters
from elicit.cli.conversation import Conversation
from elicit.cli.display import Display, print_json
from elicit.cli.export import check_export, export
from elicit.cli.group import Standing, open_crowd, people
from elicit.cli.keys import open_keys
from elicit.cli.layout import rows_that_fit
from elicit.cli.question_view import QuestionView
from elicit.cli.reading import introduce, named_columns, open_table, waiting
from elicit.cli.result_view import print_result, result_json
from elicit.cli.saved_session import SavedSession
from elicit.crowd.file import CrowdFile
from elicit.presenting import Presenter
from elicit.protocol import Answer
from elicit.tables import Table


def run(arguments: Namespace) -> None:
    at_keyboard = sys.stdin is not None and sys.stdin.isatty()
    # With `> result.txt` the person must still see the questions.
    display = Display(stderr=arguments.json or (at_keyboard and not sys.stdout.isatty()))
    check_export(arguments)
    table = open_table(arguments)
    group = open_crowd(arguments, table)
    with waiting("Choosing a question", table):
        presenter = Presenter(table)
        room = max(rows_that_fit(display, presenter, presenter.sample), 2)
        kept = SavedSession(
            arguments,
            table,
            warn=lambda warning: display.say(warning, "bold red"),
            fit=lambda wanted: min(wanted, room),
            crowd=group.crowd if group else None,
        )
    introduce(display, arguments, table, [*table.main_notes, *kept.notes])
    if group and len(group.crowd):
        display.say(f"Starting from what {people(len(group.crowd))} liked.", "dim")
    if (choices := kept.options.choices) < (arguments.choices or 0):
        display.say(
            f"This screen fits {choices} rows side by side, not {arguments.choices}.", "dim"
        )
    try:
        with open_keys(on_return=display.leave) as keys:
            view = QuestionView(display, presenter, named_columns(arguments, table))
            attended = keys.by_hand and not arguments.json
            ending = "join the group" if group else "done"
            conversation = Conversation(display, table, kept, view, keys, attended, ending)
            opening = bool(presenter.scored) and not says_what_matters(arguments)
            finished = conversation.hold(opening=opening)
        if not finished:
            with waiting("Finding the best guess", table):
                kept.session.answer(Answer.STOP)  # not saved, so resuming asks the question again
    except KeyboardInterrupt:
        display.say(f"Interrupted. {_way_back(kept)}")
        raise
    if not finished:
        display.say(f"The input has ended. {_way_back(kept)}", "yellow")
    display.erase()
    result = kept.session.result
    assert result is not None
    standing = None
    try:  # a full disk must not cost the person their result, nor one file the other
        try:
            standing = _join(display, group, table, kept, finished) if group else None
        finally:
            export(arguments, table, kept.session)
    finally:
        if arguments.json:
            crowd = {"crowd": standing.json(table)} if standing else {}
            print_json(result_json(table, result, kept.session.wishes) | crowd)
        else:
            if display.stderr or conversation.announced is not result:
                print_result(Display(), presenter, result, kept.session.wishes)
            if standing:
                standing.print(Display(), presenter, result)


def _join(
    display: Display, group: CrowdFile, table: Table, kept: SavedSession, finished: bool
) -> Standing:
    """A person counts once, so one who can still carry on is added only when they finish."""
    session, added = kept.session, False
    assert session.result is not None
    if not finished and kept.saved:
        remark = "You join the group when you finish."
    else:
        with waiting("Joining the group"):
            added = group.add(session, kept.person)
        if added:
            remark = f"You have joined the group in {group.name}."
        elif any(pair.answer is not Answer.SKIP for pair in session.comparisons):
            remark = "You already count in this group, so it stays as it is."
        else:
            remark = "You compared no rows, so the group stays as it is."
    display.say(remark, "dim")
    return Standing.of(group, table, session.result, added)


def _way_back(kept: SavedSession) -> str:
    if kept.file is None:
        return "With --save FILE you can carry on later."
    if not kept.saved:
        return f"The latest answers could not be saved to {kept.file.name}."
    return f"Your answers are in {kept.file.name}; the same command carries on."
