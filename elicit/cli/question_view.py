"""A question: its rows side by side, with their differences marked."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from rich.console import Group
from rich.text import Text

from elicit.cli.display import Display, text
from elicit.cli.layout import side_by_side
from elicit.cli.reading import columns_in
from elicit.cli.wish_view import in_force, wish_keys
from elicit.presenting import Presenter
from elicit.protocol import Answer, Item, Question
from elicit.tables import Table
from elicit.tables.text import counted
from elicit.wish import Wish

KEYS = {"=": "tie", "s": "skip", "u": "undo", "q": "finish"}
FEWEST_LINES = 3  # so many columns that differ are shown, however short the screen


@dataclass
class QuestionView:
    """Draws questions. A short screen folds columns away, unless they are `named` or wished for."""

    display: Display
    presenter: Presenter[Table]
    named: Collection[str] = ()
    whole: bool = False  # whether to show every column, however short the screen

    def question(
        self,
        question: Question,
        wishes: Sequence[Wish] = (),
        prompt: Sequence[Text] = (),
        remark: Sequence[Text] = (),
    ) -> Group:
        """A `prompt` takes the place of the keys."""
        progress = question.progress
        heading = [
            Text(f"Question {question.number}", "bold"),
            self.display.bar(progress.fraction, 20, track=True),
            Text(f"{progress.fraction:.0%}"),
            Text(f"{counted(progress.contenders, 'row')} in the running", "dim"),
        ]
        wished = (columns_in(self.presenter.rows, wish) for wish in wishes)
        return self._view(
            question.items,
            Text("  ").join(heading),
            [*in_force(self.display, self.presenter, wishes), *remark, *prompt],
            () if prompt else (KEYS, wish_keys(wishes)),
            set(self.named).union(*wished),
        )

    def second_look(self, question: Question, given: str) -> Group:
        heading = Text(f"A second look at question {question.number}", "bold")
        place = {"left": "1", "right": "2"}.get(given, given)
        deed = "called this a tie" if given == Answer.TIE else f"chose [{place}]"
        remark = f"You {deed}, which does not fit your other answers. Enter keeps that answer."
        keys = {"=": "tie", "s": "withdraw", "q": "finish"}
        return self._view(question.items, heading, [text(remark, "yellow")], [keys], self.named)

    def _view(
        self,
        items: Sequence[Item],
        heading: Text,
        footer: Sequence[Text],
        keys: Sequence[Mapping[str, str]],
        named: Collection[str],
    ) -> Group:
        display, presenter, is_pair = self.display, self.presenter, len(items) == 2
        choosing = {"1": "left", "2": "right"} if is_pair else {f"1-{len(items)}": "the best"}
        magnitudes = list(map(presenter.rows.magnitudes, items))
        foldable = [name for name in (*presenter.scored, *presenter.labels) if name not in named]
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
            lines = []
            if keys:
                is_marked = any(any(marks(n)) for n in presenter.scored if n not in folded)
                legend = Text("{} most {} least".format(*_extremes(display)), "dim")
                answering = {**choosing, **keys[0], **({"m": "more"} if folded else {})}
                lines = [display.hints(answering, *[legend] * (is_marked and not is_pair))]
                lines += map(display.hints, keys[1:])
            return Group("", heading, "", grid, *filter(None, folds), "", *footer, *lines)

        def fits(candidate: Group) -> bool:
            return len(display.render_lines(candidate)) < display.height

        if self.whole or (len(presenter.order) < display.height and fits(view((), ()))):
            return view((), ())
        # A pipe has no limit on its height, so there no scored difference is folded.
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
        # Equal magnitudes get no mark, even if they are written as "1 TB" and "1000 GB".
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
