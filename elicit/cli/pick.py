"""`elicit pick`: ask a person."""

import sys
import time
from argparse import Namespace

from elicit.cli.display import Display, print_json, text
from elicit.cli.keys import MEANINGS, UNDO, Keyboard, Lines, open_keys
from elicit.cli.question_view import question_view
from elicit.cli.reading import MeteredTable, introduce, open_table, waiting
from elicit.cli.result_view import print_pick, print_weights, result_json
from elicit.cli.saved_session import SavedSession
from elicit.errors import InconsistentAnswers
from elicit.hosts.session import Session
from elicit.protocol import Answer
from elicit.tables.text import counted, quoted

LONG_WAIT_SECONDS = 1.0  # keys pressed during a longer wait were meant for the old question


def run(arguments: Namespace) -> None:
    at_keyboard = sys.stdin is not None and sys.stdin.isatty()
    # With `> result.txt` the person must still see the questions.
    display = Display(stderr=arguments.json or (at_keyboard and not sys.stdout.isatty()))
    table = open_table(arguments)
    with waiting("Choosing a question", table):
        kept = SavedSession(arguments, table, lambda warning: display.say(warning, "bold red"))
    introduce(display, arguments, table)
    try:
        with open_keys(on_return=display.leave) as keys:
            if kept.resumed:
                _welcome_back(display, kept, keys)
            finished = _converse(display, table, kept, keys)
        if not finished:
            with waiting("Finding the best guess", table):
                kept.session.answer(Answer.STOP)  # not saved: the question stays open
    except KeyboardInterrupt:
        display.say(f"Interrupted. {_way_back(kept)}")
        raise
    if not finished:
        display.say(f"The input has ended. {_way_back(kept)}", "yellow")
    display.erase()
    _report(arguments, table, kept.session)


def _welcome_back(display: Display, kept: SavedSession, keys: Lines) -> None:
    answers = counted(len(kept.session.comparisons), "answer")
    options = ", under the new options" if kept.changed else ""
    display.say(f"Resuming with {answers}{options}.", "dim")
    if kept.session.result and isinstance(keys, Keyboard):
        display.show(text("This session has finished. u reopens it; any other key shows the pick."))
        if MEANINGS.get(keys.read() or "") == UNDO:
            kept.undo()


def _converse(display: Display, table: MeteredTable, kept: SavedSession, keys: Lines) -> bool:
    """Ask until there is a result. False if the input ends first."""
    remark = ""
    while question := kept.session.question:
        display.show(question_view(display, table, question, remark))
        if (key := keys.read()) is None:
            return False
        started = time.monotonic()
        with waiting("Thinking", table):
            remark = _obey(kept, key)
        if time.monotonic() - started > LONG_WAIT_SECONDS:
            keys.forget()
    return True


def _obey(kept: SavedSession, key: str) -> str:
    """Do what the key says, and return anything that the person should be told."""
    meaning = MEANINGS.get(key)
    if meaning is None:
        return f"{quoted(key, 20) if key.isascii() and key.strip() else 'That'} is not a key here."
    if meaning == UNDO:
        return "" if kept.undo() else "There is nothing to undo."
    try:
        kept.answer(Answer(meaning))
    except InconsistentAnswers as conflict:
        earlier = enumerate(kept.session.comparisons, 1)
        numbers = ", ".join(str(at) for at, pair in earlier if pair in conflict.comparisons)
        cause = f"earlier answers (questions {numbers})" if numbers else "--prefer"
        return f"That contradicts {cause}. Change it, undo, or use --method tolerant."
    return ""


def _way_back(kept: SavedSession) -> str:
    if kept.file is None:
        return "With --save FILE you can carry on later."
    if not kept.saved:
        return f"The latest answers could not be saved to {kept.file.name}."
    return f"Your answers are in {kept.file.name}; the same command carries on."


def _report(arguments: Namespace, table: MeteredTable, session: Session) -> None:
    result = session.result
    assert result is not None
    if arguments.json:
        print_json(result_json(result))
        return
    output = Display()
    print_pick(output, table, result, "Your pick")
    output.print()
    output.say(session.verdict)
    if result.weights is not None and any(
        pair.answer in (Answer.LEFT, Answer.RIGHT) for pair in result.comparisons
    ):
        print_weights(output, table, result.weights, "What seemed to matter")
