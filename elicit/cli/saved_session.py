"""A session as the flags describe it, kept in step with its save file."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from elicit.cli.arguments import DEFAULT_METHODS
from elicit.cli.savefile import SaveFile
from elicit.errors import ElicitError, InvalidInput, SessionMismatch
from elicit.hosts import saving
from elicit.hosts.session import Session, with_options
from elicit.methods import Tolerant
from elicit.options import Options, check_options
from elicit.protocol import Question
from elicit.tables import Table


class SavedSession:
    """Opens or resumes the session.

    `warn` is told when a later save fails. `fit` says how many of the wanted choices can be shown.
    """

    def __init__(
        self,
        arguments: Namespace,
        table: Table,
        warn: Callable[[str], None],
        fit: Callable[[int], int] = lambda wanted: wanted,
    ) -> None:
        if arguments.carry_over and arguments.save is None:
            raise InvalidInput("--carry-over needs --save FILE, which holds the answers")
        self.file = None if arguments.save is None else SaveFile(arguments.save)
        self.saved = self.file is not None  # whether the file holds every answer
        self._warn = warn
        text = self.file.read() if self.file else None
        try:
            before = saving.options_of(text) if text else None
            self.options = _options(arguments, before)
            if self.options.choices not in (2, before and before.choices):
                self.options = replace(self.options, choices=fit(self.options.choices))
            self.resumed = before is not None
            self.changed = self.resumed and self.options != before
            self.session = (
                Session.from_json(text, table, arguments.carry_over)
                if text
                else Session(table, **vars(self.options))
            )
        except SessionMismatch as error:
            raise SessionMismatch(
                f"{arguments.save}: {error}. The file is untouched; "
                "to start afresh, give --save another name"
            ) from None
        if self.changed:
            self.session = with_options(self.session, self.options)
        self.notes = self.session.notes  # about answers that could not be carried over
        if self.file:
            self.file.write(self.session.to_json())  # so that a bad path fails before any answer

    def answer(self, answer: str, shown: Question) -> None:
        # Saved before computing too, so that a kill during a long wait does not lose this answer.
        self.save(answer)
        try:
            self.session.answer(answer, shown.number, shown.items)
        except ElicitError:
            self.save()
            raise
        self.save()

    def revise(self, number: int, answer: str) -> None:
        self.session.revise(number, answer)
        self.save()

    def undo(self) -> bool:
        undone = self.session.undo()
        self.save()
        return undone

    def save(self, answer: str | None = None) -> None:
        if self.file is None:
            return
        text = self.session.to_json()
        try:
            self.file.write(saving.with_answer(text, answer) if answer else text)
        except InvalidInput as error:
            # The answers are still in memory, and the next save may succeed.
            if self.saved:
                self._warn(f"{error}; trying again after each answer")
            self.saved = False
        else:
            self.saved = True


def _options(arguments: Namespace, saved: Options | None) -> Options:
    """The flags that were given, over the saved options or else the defaults."""
    flags = ["epsilon", "method", "seed", "max_questions", "choices", "top"]
    flags += ["error_rate", "confidence"]
    given = {name: value for name in flags if (value := vars(arguments)[name]) is not None}
    tolerance = {name: given[name] for name in ("error_rate", "confidence") if name in given}
    default = Tolerant.name if tolerance else DEFAULT_METHODS[arguments.command]
    base = saved or check_options(method=default)
    if given.get("method") == base.method.name:
        del given["method"]  # naming the saved method again keeps its settings
    options = check_options(**{name: given.get(name, old) for name, old in vars(base).items()})
    if isinstance(options.method, Tolerant):
        return replace(options, method=replace(options.method, **tolerance))
    if arguments.command == "simulate":
        tolerance.pop("error_rate", None)  # with any method, it says how often the person errs
    if tolerance:
        flag = next(iter(tolerance)).replace("_", "-")
        raise InvalidInput(f"--{flag} needs --method tolerant, not {options.method.name}")
    return options
