"""A question: its rows side by side, with their differences marked."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from rich.console import Group, RenderableType
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.cli.layout import side_by_side
from elicit.presenting import Presenter
from elicit.protocol import Answer, Item, Question
from elicit.tables import Table
from elicit.tables.text import counted

KEYS = {"=": "tie", "s": "skip", "u": "undo", "q": "finish"}
FEWEST_LINES = 3  # of cells that differ, however short the screen


@dataclass
class QuestionView:
    """Draws questions. On a short screen it folds some columns away, but never those in `named`."""

    display: Display
    presenter: Presenter[Table]
    named: Collection[str] = ()
    whole: bool = False  # whether to show every column, however short the screen

    def question(self, question: Question, remark: str = "") -> Group:
        progress = question.progress
        heading = [
            Text(f"Question {question.number}", "bold"),
            self.display.bar(progress.fraction, 20, track=True),
            Text(f"{progress.fraction:.0%}"),
            Text(f"{counted(progress.contenders, 'row')} in the running", "dim"),
        ]
        footer = [text(remark, "yellow")] if remark else []
        return self._view(question.items, Text("  ").join(heading), footer, KEYS)

    def second_look(self, question: Question, given: str) -> Group:
        heading = Text(f"A second look at question {question.number}", "bold")
        place = {"left": "1", "right": "2"}.get(given, given)
        deed = "called this a tie" if given == Answer.TIE else f"chose [{place}]"
        remark = f"You {deed}, which does not fit your other answers. Enter keeps that answer."
        keys = {"=": "tie", "s": "withdraw", "q": "finish"}
        return self._view(question.items, heading, [text(remark, "yellow")], keys)

    def _view(
        self,
        items: Sequence[Item],
        heading: Text,
        footer: Sequence[RenderableType],
        keys: Mapping[str, str],
    ) -> Group:
        display, presenter, is_pair = self.display, self.presenter, len(items) == 2
        choosing = {"1": "left", "2": "right"} if is_pair else {f"1-{len(items)}": "the best"}
        magnitudes = list(map(presenter.rows.magnitudes, items))
        foldable = [
            name for name in (*presenter.scored, *presenter.labels) if name not in self.named
        ]
        same = [name for name in foldable if not presenter.differs(items, name)]
        # Prices are the last to be folded, and after them the columns that come first.
        differing = [name for name in foldable if name not in same]
        differing.sort(key=set(presenter.prices).__contains__, reverse=True)

        @cache
        def marks(name: str) -> Sequence[str]:
            if name not in presenter.scored or not presenter.differs(items, name):
                return ()
            return _marks(display, [each.get(name) for each in magnitudes])

        def view(hidden: Sequence[str], alike: Sequence[str]) -> Group:
            folded = {*hidden, *alike}
            grid = side_by_side(display, presenter, items, _headings(items), marks, folded)
            values = [f"{name} {presenter.text(items[0], name)}" for name in alike]
            folds = _fold(display, "Also different in", hidden), _fold(display, "Same in", values)
            hints = _hints({**choosing, **keys, **({"m": "more"} if folded else {})})
            if not is_pair and any(any(marks(n)) for n in presenter.scored if n not in folded):
                hints.append("   {} most {} least".format(*_extremes(display)), "dim")
            return Group("", heading, "", grid, *filter(None, folds), "", *footer, hints)

        def fits(candidate: Group) -> bool:
            return len(display.render_lines(candidate)) < display.height

        if self.whole or (len(presenter.order) < display.height and fits(view((), ()))):
            return view((), ())
        # A pipe has no bottom edge, so there every scored difference stays.
        scored = sum(name in presenter.scored for name in differing)
        fewest = FEWEST_LINES if display.is_terminal or not scored else scored
        more = range(fewest + 1, min(len(differing), display.height) + 1)
        room = bisect_left(more, True, key=lambda count: not fits(view(differing[count:], same)))
        return view(differing[fewest + room :], same)


def _headings(items: Sequence[Item]) -> list[Text]:
    words = (" this one", " that one") if len(items) == 2 else ("",) * len(items)
    gone = ["\nno longer listed" * (item.index < 0) for item in items]
    return [Text(f"[{at + 1}]{words[at]}{gone[at]}", "bold cyan") for at in range(len(items))]


def _marks(display: Display, magnitudes: Sequence[float | None]) -> Sequence[str]:
    """For cells that differ. One without a magnitude is missing, or has no order."""
    known = {magnitude for magnitude in magnitudes if magnitude is not None}
    if len(magnitudes) == 2:
        if len(known) == 2:
            return ["<" if magnitudes[0] == min(known) else ">"]
        # "1 TB" and "1000 GB" are the same.
        return [display.glyph("≠", "!=")] if None in magnitudes else ()
    if len(known) < 2:
        return ()
    signs: dict[float | None, str] = dict(
        zip((max(known), min(known)), _extremes(display), strict=True)
    )
    return [signs.get(magnitude, "") for magnitude in magnitudes]


def _extremes(display: Display) -> tuple[str, str]:
    return display.glyph("▲", "^"), display.glyph("▼", "v")


def _fold(display: Display, lead: str, parts: Sequence[str]) -> Text | None:
    line = f"{lead} {counted(len(parts), 'column')}: {', '.join(parts)}"
    return text(line, "dim", max(2 * display.width - 20, 40)) if parts else None


def _hints(keys: Mapping[str, str]) -> Text:
    hints = (Text.assemble((key, "bold cyan"), f" {meaning}") for key, meaning in keys.items())
    return Text("   ").join(hints)
