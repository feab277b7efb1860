"""The command line."""

import csv
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import Any, NoReturn

from elicit.errors import InvalidInput
from elicit.methods.settings import METHODS
from elicit.options import MOST_CHOICES

COMMANDS = {
    "pick": "find your favourite row by answering 'this one or that one?'",
    "simulate": "let a simulated person answer, and report the questions and the true regret",
    "inspect": "show how each column is read",
}
SOURCES = "CSV, TSV, xlsx, Parquet, JSON Lines, or a folder of pictures"
DEFAULT_METHODS = {"pick": "tolerant", "simulate": "adaptive"}


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InvalidInput(f"{message}; see '{self.prog} --help'")


def parse(argv: Sequence[str] | None) -> Namespace:
    # No abbreviations: a flag added later would break the scripts that use one.
    parser = _Parser(
        prog="elicit",
        description="Find your favourite row of a table with a few either-or questions.",
        epilog="Try: elicit pick flats.csv --choices 4 --prefer rent=low --save flats.json",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage="%(prog)s FILE [options]",
            prog=f"elicit {name}",
            allow_abbrev=False,
        )
        command.add_argument("file", metavar="FILE", help=SOURCES)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        _add_search_flags(command, name)
        _add_table_flags(command)
    return parser.parse_args(argv)


def add_server_flags(parser: ArgumentParser) -> None:
    """Give another program's parser an optional `file`, `choices`, `top` and the table flags."""
    parser.add_argument("file", metavar="FILE", nargs="?", help="a table (default: a sample)")
    sizes = range(2, MOST_CHOICES + 1)
    parser.add_argument("--choices", type=int, choices=sizes, default=2, help="rows in a question")
    parser.add_argument("--top", metavar="K", type=_count, default=1, help="find the K best rows")
    _add_table_flags(parser)


def table_options(arguments: Namespace) -> dict[str, Any]:
    """The keyword arguments of `Table` that the flags set."""
    lists = ("columns", "ignore", "label", "peaked", "where")
    values = ("encoding", "decimal", "dates", "sheet", "picture")
    given = {name: getattr(arguments, name) for name in (*lists, *values)}
    for name, flag in (("prefer", "--prefer"), ("order", "--order"), ("kinds", "--kind")):
        given[name] = _by_column(flag, getattr(arguments, name) or ()) or None
    return {name: value for name, value in given.items() if value is not None}


def says_what_matters(arguments: Namespace) -> bool:
    """Whether the flags have said which columns matter, so that no opening step need ask."""
    return bool(arguments.prefer or arguments.columns)


def _add_search_flags(command: ArgumentParser, name: str) -> None:
    group, method = command.add_argument_group("the search"), DEFAULT_METHODS.get(name)
    for flag, metavar, kind, purpose in (
        ("--save", "FILE", str, "keep every answer in FILE, and resume from it"),
        ("--choices", "N", int, "rows in a question, from 2 to 6 (2)"),
        ("--top", "K", int, "find the K best rows, in order (1)"),
        ("--export", "FILE", str, "write all rows to FILE as CSV, in estimated order"),
        ("--epsilon", "E", float, "how far short of the best row the pick may fall (0.05)"),
        ("--max-questions", "N", int, "give the best guess after N questions"),
        ("--method", "NAME", str, f"{', '.join(METHODS)} ({method})"),
        ("--error-rate", "P", float, "the share of answers that are wrong (tolerant: 0.05)"),
        ("--confidence", "P", float, "how sure tolerant must be before it stops (0.95)"),
        ("--seed", "N", int, "the same seed and answers give the same questions (0)"),
    ):
        # `inspect` takes them silently, so that it can stand in for `pick` in any command line.
        group.add_argument(flag, metavar=metavar, type=kind, help=purpose if method else SUPPRESS)
    purpose = "go on with the saved answers although the rows or table flags have changed"
    group.add_argument("--carry-over", action="store_true", help=purpose if method else SUPPRESS)
    if name != "simulate":  # a simulated person must not join a crowd of real ones
        purpose = "start from what the people in FILE liked, and join them at the end"
        group.add_argument("--crowd", metavar="FILE", help=purpose if method else SUPPRESS)
    group.title = group.title if method else None


def _add_table_flags(command: ArgumentParser) -> None:
    group = command.add_argument_group("the columns (each flag may be repeated)")
    for flag, metavar, kind, purpose in (
        ("--columns", "A,B", _names, "score only these columns"),
        ("--ignore", "A,B", _names, "leave these columns out"),
        ("--label", "A,B", _names, "show these columns, but never score them"),
        ("--prefer", "A=low", _settings, "a known direction: low, high, yes or no"),
        ("--order", "A=X,Y,Z", _order, "the levels of a category, in order"),
        ("--peaked", "A,B", _names, "a middle value may be the best"),
        (
            "--where",
            "TEST",
            lambda test: [test],
            "a hard limit, such as 'price<=2000' or 'town~Ely'",
        ),
        ("--kind", "A=category", _settings, "read a column as this kind"),
    ):
        dest = "kinds" if flag == "--kind" else None
        group.add_argument(
            flag, metavar=metavar, type=kind, help=purpose, action="extend", dest=dest
        )
    group = command.add_argument_group("the file (detected unless given)")
    group.add_argument("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: '.' or ','")
    group.add_argument("--dates", metavar="ORDER", help="dmy or mdy, for dates such as 01/02/2024")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--picture", metavar="COLUMN", help="the column of links or image files")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1 up, not {text!r}")
    return int(text)


def _names(text: str) -> list[str]:
    """A list with commas; a name that holds a comma goes in double quotes."""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    if names := [cell.strip() for cell in cells if cell.strip()]:
        return names
    raise ArgumentTypeError("expected one or more names, separated by commas")


def _settings(text: str) -> list[tuple[str, str]]:
    entries = _names(text) if text.count("=") > 1 or text.startswith('"') else [text]
    pairs = [entry.rpartition("=")[::2] for entry in entries]
    if not all(name.strip() and value.strip() for name, value in pairs):
        raise ArgumentTypeError(f"expected COLUMN=VALUE, not {text!r}")
    return [(name.strip(), value.strip()) for name, value in pairs]


def _order(text: str) -> list[tuple[str, list[str]]]:
    name, _, levels = text.partition("=")
    if not name.strip() or not levels.strip():
        raise ArgumentTypeError(f"expected COLUMN=FIRST,SECOND,..., not {text!r}")
    return [(name.strip(), _names(levels))]


def _by_column(flag: str, pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in pairs:
        if settings.setdefault(name, value) != value:
            raise InvalidInput(f"{flag} gives two different values for {name!r}")
    return settings
