"""What a visitor's request does to their session."""

import json
import re
from collections.abc import Iterable

from starlette.requests import Request

from elicit import InvalidInput, Item, Session, Wish, presenting
from elicit.presenting import Presenter


def act(presenter: Presenter, session: Session, action: str, request: Request, body: bytes) -> None:
    """Do what a request asks. `?shown=` lists the rows that the visitor had before them."""
    path, shown = request.path_params, request.query_params.get("shown")
    seen = None if shown is None else list(map(number_in, shown.split(",")))

    def check_seen(items: Iterable[Item]) -> None:
        if seen not in (None, [item.index for item in items]):
            raise InvalidInput("this page was out of date, so nothing has changed")

    match action:
        case "answer":
            session.answer(path["answer"], number_in(path["number"]), seen)
        case "revise":
            number = number_in(path["number"])
            if 1 <= number <= len(session.history):
                check_seen(session.history[number - 1][0].items)
            session.revise(number, path["answer"])
        case "undo":
            session.undo()
        case "say":  # "not 2" means the second row that the visitor saw
            check_seen(presenting.rows_on_show(session))
            presenting.obey(session, presenter, body.decode(errors="replace"))
        case "wish":
            presenting.say_all(session, presenter, wishes_in(body))
        case "retract":
            for wish in wishes_in(body):
                if wish in session.wishes:  # so that it is safe to retry
                    session.retract(wish)


def number_in(digits: str) -> int:
    """Starlette's own `{number:int}` fails with status 500 on thousands of digits."""
    if not re.fullmatch("[0-9]{1,18}", digits):
        raise InvalidInput(f"there is nothing with the number {digits[:20]!r}")
    return int(digits)


def wishes_in(body: bytes) -> list[Wish]:
    try:
        given = json.loads(body)
        return [Wish(**fields) for fields in (given if isinstance(given, list) else [given])]
    except InvalidInput:
        raise
    except (TypeError, ValueError, RecursionError):
        fields = ", ".join(Wish().to_dict())
        raise InvalidInput(
            f"send a wish, or a list of them, as JSON with any of {fields}"
        ) from None
