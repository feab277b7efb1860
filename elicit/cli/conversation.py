"""Show questions and obey keys, until the person has a result and no more to say."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from rich.console import Group, RenderableType
from rich.text import Text

from elicit.cli import wish_view
from elicit.cli.display import Display, text
from elicit.cli.keys import Command, Keyboard, Lines, meaning_of
from elicit.cli.question_view import QuestionView
from elicit.cli.reading import MeteredTable, waiting
from elicit.cli.result_view import print_result
from elicit.cli.saved_session import SavedSession
from elicit.errors import InconsistentAnswers, InvalidInput
from elicit.methods import Tolerant
from elicit.presenting import obey, rows_on_show
from elicit.protocol import Answer, Question, Result
from elicit.tables.text import counted, quoted

LONG_WAIT_SECONDS = 1.0  # keys pressed during a longer wait were meant for the old question

Screen = Callable[[Sequence[Text]], RenderableType]
"""What the person sees, with a prompt at its foot."""


@dataclass
class Conversation:
    """Only an `attended` one has an opening step and second looks, and waits at the result.

    A script's keys were written ahead, and must meet no question but the search's own.
    """

    display: Display
    table: MeteredTable
    kept: SavedSession
    view: QuestionView
    keys: Lines
    attended: bool
    ending: str = "done"  # what Enter does at the result
    announced: Result | None = None  # the result that is on the screen already
    _stopped: bool = False
    _offered: set[int] = field(default_factory=set)

    def hold(self, *, opening: bool) -> bool:
        """False if the input ends before there is a result."""
        session = self.kept.session
        if self.kept.resumed:
            self._welcome_back()
        elif opening and self.attended and self._weighs and session.question:
            self._open()
        while True:
            if session.question:
                if not self._ask():
                    return False
                if not self._stopped and self._look_again():
                    continue
            # Whoever presses q wants to finish, and not to be asked more.
            if self._stopped or not self.attended or not self._stay_at_result():
                return True

    @property
    def _weighs(self) -> bool:
        return isinstance(self.kept.options.method, Tolerant)

    def _welcome_back(self) -> None:
        session = self.kept.session
        options = ", under the new options" if self.kept.changed else ""
        answers = counted(len(session.history), "answer")
        finished = " This session has finished." * (session.result is not None)
        self.display.say(f"Resuming with {answers}{options}.{finished}", "dim")

    def _open(self) -> None:
        step, remark = wish_view.opening(self.view.presenter), ""
        while words := self._line(lambda prompt: Group(*prompt), [*step, *_remark(remark)]):
            if not (remark := self._wish(words)):
                return

    def _ask(self) -> bool:
        session, remark = self.kept.session, ""
        while question := session.question:
            screen = partial(self.view.question, question, session.wishes)
            self.display.show(screen(remark=_remark(remark)))
            if (key := self.keys.read()) is None:
                return False
            reply = meaning_of(key, len(question.items))
            if reply is None or isinstance(reply, Command):
                remark = self._command(key, screen)
            else:
                remark = self._answer(question, reply)
        return True

    def _stay_at_result(self) -> bool:
        """Show the result, and take commands. True once one of them has changed it."""
        session, presenter, remark = self.kept.session, self.view.presenter, ""
        result, wishes = session.result, session.wishes
        assert result is not None
        print_result(self.display, presenter, result, wishes)
        self.announced = result
        self.keys.forget()
        while (session.result, session.wishes) == (result, wishes):
            keys = {"Enter": self.ending, "u": "undo"}
            keys |= {"r": "second look"} if self._slips() else {}
            hints = self.display.hints(keys | wish_view.wish_keys(wishes))
            self.display.show(Group("", *_remark(remark), hints))
            key = self.keys.read() or "\n"
            meaning, remark = meaning_of(key, 2), ""
            if meaning in (Answer.STOP, Command.NOTHING):
                return False
            if meaning is Command.SECOND_LOOK:
                self._look_again()
            else:
                remark = self._command(key, lambda prompt: Group("", *prompt))
        return True

    def _answer(self, question: Question, reply: str) -> str:
        """Returns a remark for the person, or "". So do `_command` and `_wish`."""
        try:
            self._compute(lambda: self.kept.answer(reply, question))
        except InconsistentAnswers as conflict:
            session = self.kept.session
            numbers = ", ".join(map(str, session.numbers_of(conflict.comparisons)))
            given = "a wish or --prefer" if session.wishes else "--prefer"
            cause = f"earlier answers (questions {numbers})" if numbers else given
            return f"That contradicts {cause}. Change it, undo, or use --method tolerant."
        self._stopped = reply == Answer.STOP
        return ""

    def _command(self, key: str, screen: Screen) -> str:
        session, presenter = self.kept.session, self.view.presenter
        match meaning_of(key, 2):
            case Command.UNDO:
                return "" if self.kept.undo() else "There is nothing to undo."
            case Command.MORE:
                self.view.whole = not self.view.whole
                return ""
            case Command.WISH:
                return self._wish(self._line(screen, wish_view.which_wish(presenter)))
            case Command.LEAVE_OUT:
                rows = rows_on_show(session)
                prompt = wish_view.which_row(self.display, presenter, rows)
                place = self._number(screen, prompt, len(rows))
                return self._wish(place and f"not {place}")
            case Command.TAKE_BACK if not session.wishes:
                return "There is no wish to take back."
            case Command.TAKE_BACK:
                number = self._number(screen, wish_view.which_to_take_back(), len(session.wishes))
                return self._wish(number and f"forget {number}")
            case None if len(key) > 1 and not isinstance(self.keys, Keyboard):
                return self._wish(key)
        named = quoted(key, 20) if key.isascii() and key.isprintable() and key.strip() else "That"
        return f"{named} is not a key here."

    def _wish(self, words: str) -> str:
        if not words:
            return ""
        try:
            self._compute(
                lambda: obey(self.kept.session, self.view.presenter, words, weighs=self._weighs)
            )
        except (InvalidInput, InconsistentAnswers) as error:
            return f"Nothing has changed: {error}"
        self.kept.save()
        return ""

    def _compute(self, work: Callable[[], None]) -> None:
        started = time.monotonic()
        with waiting("Thinking", self.table):
            work()
        if time.monotonic() - started > LONG_WAIT_SECONDS:
            self.keys.forget()

    def _line(self, screen: Screen, prompt: Sequence[Text]) -> str:
        return self.keys.line(
            lambda typed: self.display.show(screen([*prompt, wish_view.typed_line(typed)]))
        )

    def _number(self, screen: Screen, prompt: Sequence[Text], largest: int) -> str:
        """One key is enough while the number has one digit. Empty if it is no number."""
        if largest > wish_view.MOST_ROWS:
            reply = self._line(screen, prompt)
        else:
            self.display.show(screen(prompt))
            reply = self.keys.read() or ""
        return reply if reply.isdecimal() else ""

    def _slips(self) -> list[int]:
        session = self.kept.session
        if session.result is None or not self.attended:
            return []
        return [at for at in session.numbers_of(session.result.slips) if at not in self._offered]

    def _look_again(self) -> bool:
        """Offer each likely slip once. True if the search has reopened."""
        while slips := self._slips():
            self._offered.add(slips[0])
            question, given = self.kept.session.history[slips[0] - 1]
            self.keys.forget()  # a key pressed ahead must not change an answer unseen
            while True:
                self.display.show(self.view.second_look(question, given))
                meaning = meaning_of(self.keys.read() or "q", len(question.items))
                if meaning is not Command.MORE:
                    break
                self.view.whole = not self.view.whole
            if meaning == Answer.STOP:
                self._stopped = True
                break
            if isinstance(meaning, str):
                with waiting("Thinking", self.table):
                    self.kept.revise(question.number, meaning)
        return self.kept.session.question is not None


def _remark(remark: str) -> list[Text]:
    return [text(remark, "yellow")] if remark else []
