"""A session as the flags describe it, kept in step with its save file."""

import secrets
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from elicit.cli.arguments import DEFAULT_METHODS
from elicit.errors import ElicitError, InvalidInput, SessionMismatch
from elicit.hosts import saving
from elicit.hosts.saving.file import SaveFile
from elicit.hosts.saving.format import SEAL
from elicit.hosts.session import Session, with_options
from elicit.methods import Tolerant
from elicit.methods.advice import Adviser
from elicit.options import Options, check_options
from elicit.protocol import Question
from elicit.tables import Table


class SavedSession:
    """Opens or resumes the session.

    `warn` is told when a later save fails. `fit` says how many of the wanted choices can be shown.

    `person` is a random name by which a crowd counts them once. It is empty until they first search
    with a `crowd`, and from then on the save holds it.
    """

    def __init__(
        self,
        arguments: Namespace,
        table: Table,
        warn: Callable[[str], None],
        fit: Callable[[int], int] = lambda wanted: wanted,
        crowd: Adviser | None = None,
    ) -> None:
        if arguments.carry_over and arguments.save is None:
            raise InvalidInput("--carry-over needs --save FILE, which holds the answers")
        refusal = f"--save {arguments.save} exists and is not a saved session"
        self.file = None if arguments.save is None else SaveFile(arguments.save, refusal)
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
            advised = self.options.advised(crowd, table)
            self.session = (
                # The saved method may take no crowd, although the new one does.
                Session.from_json(
                    text, table, arguments.carry_over, None if self.changed else crowd
                )
                if text
                else Session(table, **vars(advised))
            )
        except SessionMismatch as error:
            raise SessionMismatch(
                f"{arguments.save}: {error}. The file is untouched; "
                "to start afresh, give --save another name"
            ) from None
        if self.changed:
            self.session = with_options(self.session, advised)
        self.person = str(SEAL.unseal(text).get("person", "")) if text else ""
        if crowd is not None and not self.person:
            self.person = secrets.token_hex(16)
        self.notes = self.session.notes  # about answers that could not be carried over
        if self.file:
            self.file.write(self._text())  # so that a bad path fails before any answer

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
        text = self._text(answer)
        try:
            self.file.write(text)
        except InvalidInput as error:
            # The answers are still in memory, and the next save may succeed.
            if self.saved:
                self._warn(f"{error}; trying again after each answer")
            self.saved = False
        else:
            self.saved = True

    def _text(self, answer: str | None = None) -> str:
        text = self.session.to_json()
        if self.person:
            text = SEAL.seal(SEAL.unseal(text) | {"person": self.person})
        return saving.with_answer(text, answer) if answer else text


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
