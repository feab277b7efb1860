"""Show questions and obey keys, until there is a result."""

import time
from dataclasses import dataclass, field

from elicit.cli.display import Display, text
from elicit.cli.keys import MORE, SECOND_LOOK, UNDO, Keyboard, Lines, meaning_of
from elicit.cli.question_view import QuestionView
from elicit.cli.reading import MeteredTable, waiting
from elicit.cli.saved_session import SavedSession
from elicit.errors import InconsistentAnswers
from elicit.protocol import Answer, Question, Status
from elicit.tables.text import counted, quoted

LONG_WAIT_SECONDS = 1.0  # keys pressed during a longer wait were meant for the old question


@dataclass
class Conversation:
    """With `second_looks`, each likely slip is offered once before the result stands."""

    display: Display
    table: MeteredTable
    kept: SavedSession
    view: QuestionView
    keys: Lines
    second_looks: bool
    _offered: set[int] = field(default_factory=set)

    def hold(self) -> bool:
        """False if the input ends before there is a result."""
        session = self.kept.session
        if self.kept.resumed and not self._welcome_back():
            return True
        while True:
            if not self._ask():
                return False
            # Whoever presses q wants to finish, and not to be asked more.
            stopped = session.result is not None and session.result.status is Status.STOPPED
            if stopped or not self._look_again():
                return True

    def _welcome_back(self) -> bool:
        """False if the person only wants to see their pick again."""
        session = self.kept.session
        options = ", under the new options" if self.kept.changed else ""
        answers = counted(len(session.history), "answer")
        self.display.say(f"Resuming with {answers}{options}.", "dim")
        if session.result is None or not isinstance(self.keys, Keyboard):
            return True
        offer = " r takes a second look at a likely slip;" if self._slips() else ""
        line = f"This session has finished. u reopens it;{offer} any other key shows the pick."
        self.display.show(text(line))
        meaning = meaning_of(self.keys.read() or "", 2)
        if meaning == UNDO:
            self.kept.undo()
        return meaning == UNDO or (meaning == SECOND_LOOK and self._look_again())

    def _ask(self) -> bool:
        remark = ""
        while question := self.kept.session.question:
            self.display.show(self.view.question(question, remark))
            if (key := self.keys.read()) is None:
                return False
            started = time.monotonic()
            with waiting("Thinking", self.table):
                remark = self._obey(question, key)
            if time.monotonic() - started > LONG_WAIT_SECONDS:
                self.keys.forget()
        return True

    def _obey(self, question: Question, key: str) -> str:
        """Do what the key says, and return anything that the person should be told."""
        meaning = meaning_of(key, len(question.items))
        if meaning in (None, SECOND_LOOK):
            named = quoted(key, 20) if key.isascii() and key.strip() else "That"
            return f"{named} is not a key here."
        if meaning == UNDO:
            return "" if self.kept.undo() else "There is nothing to undo."
        if meaning == MORE:
            self.view.whole = not self.view.whole
            return ""
        try:
            self.kept.answer(str(meaning))
        except InconsistentAnswers as conflict:
            numbers = ", ".join(map(str, self.kept.session.numbers_of(conflict.comparisons)))
            cause = f"earlier answers (questions {numbers})" if numbers else "--prefer"
            return f"That contradicts {cause}. Change it, undo, or use --method tolerant."
        return ""

    def _slips(self) -> list[int]:
        session = self.kept.session
        if session.result is None or not self.second_looks:
            return []
        return [at for at in session.numbers_of(session.result.slips) if at not in self._offered]

    def _look_again(self) -> bool:
        """Offer the likely slips. True if the search has reopened."""
        while slips := self._slips():
            self._offered.add(slips[0])
            question, given = self.kept.session.history[slips[0] - 1]
            self.keys.forget()  # a key pressed ahead must not change an answer unseen
            while True:
                self.display.show(self.view.second_look(question, given))
                meaning = meaning_of(self.keys.read() or "q", len(question.items))
                if meaning != MORE:
                    break
                self.view.whole = not self.view.whole
            if meaning == Answer.STOP:
                break
            if meaning not in (None, UNDO, SECOND_LOOK):
                with waiting("Thinking", self.table):
                    self.kept.revise(question.number, str(meaning))
        return self.kept.session.question is not None
