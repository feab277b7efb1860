"""The opening step, the wishes in force, and the prompts that ask for a wish."""

from collections.abc import Sequence

from rich.text import Text

from elicit.cli.display import Display, text
from elicit.plain import shortened
from elicit.presenting import Presenter, examples, numbered_wishes
from elicit.protocol import Item
from elicit.tables import Table
from elicit.tables.options import Kind
from elicit.wish import Wish

MOST_COLUMNS = 40  # the opening step lists no more, so that it fits on a screen
MOST_ROWS = 9  # the largest number that takes a single key
TITLE_LENGTH = 24


def opening(presenter: Presenter[Table]) -> list[Text]:
    names, prices = presenter.scored, presenter.prices
    more = f" and {len(names) - MOST_COLUMNS:,} more" * (len(names) > MOST_COLUMNS)
    ordered = [name for name in names if Kind(presenter.kinds[name]).has_order]
    directed = zip(("low", "high"), dict.fromkeys([*prices[:1], *ordered]), strict=False)
    example = ", ".join(f"{end} {name}" for end, name in directed) or f"{names[0]} matters"
    return [
        Text(),
        Text("Which columns matter most to you, and which way?", "bold"),
        text(", ".join(names[:MOST_COLUMNS]) + more, "cyan"),
        Text(),
        text(f'Type a few words, such as "{example}". Enter skips this step.', "dim"),
    ]


def in_force(display: Display, presenter: Presenter[Table], wishes: Sequence[Wish]) -> list[Text]:
    if not wishes:
        return []
    first, *others = numbered_wishes(presenter, wishes)
    return [display.packed(text(each, "green") for each in (f"Your wishes: {first}", *others))]


def wish_keys(wishes: Sequence[Wish]) -> dict[str, str]:
    keys = {"x": "leave out a row", "w": "wish or limit"}
    return keys | {"t": "take back a wish"} if wishes else keys


def which_wish(presenter: Presenter[Table]) -> list[Text]:
    phrases = ", ".join(f'"{phrase}"' for phrase in [*examples(presenter), "not 1"])
    return [text(f"Your wish, such as {phrases}. Esc goes back.", "dim")]


def which_row(display: Display, presenter: Presenter[Table], rows: Sequence[Item]) -> list[Text]:
    titles = [shortened(presenter.title(item), TITLE_LENGTH) for item in rows[:MOST_ROWS]]
    places = display.packed(text(f"[{place}] {title}") for place, title in enumerate(titles, 1))
    return [Text("Leave out which row? Give its number. Esc goes back.", "bold"), places]


def which_to_take_back() -> list[Text]:
    return [Text("Take back which wish? Give its number. Esc goes back.", "bold")]


def typed_line(typed: str) -> Text:
    return Text("> ", "bold cyan") + text(typed, "not bold default") + Text(" ", "reverse")
