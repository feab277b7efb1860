"""What the page draws, as JSON."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from elicit import Item, Session, Wish, presenting
from elicit.presenting import Presenter
from elicit.tables import plain_text


def table_view(presenter: Presenter, opening: bool, notes: Sequence[str]) -> dict[str, Any]:
    """What is the same for every visitor. Ignored columns never leave the server."""
    table, names = presenter.rows, list(presenter.kinds)
    parts = {"names": presenter.names, "scored": presenter.scored, "labels": presenter.labels}
    return {
        "summary": table.summary(),
        "notes": [*notes, *table.main_notes],
        "more_notes": [note for note in table.notes if note not in table.main_notes],
        "columns": list(map(plain_text, names)),
        "scored": [name in presenter.scored for name in names],
        "picture": names.index(table.picture) if table.picture in names else None,
        "layout": {part: list(map(names.index, columns)) for part, columns in parts.items()},
        "examples": presenting.examples(presenter),
        "opening": [
            {
                "column": plain_text(name),
                "offers": listed(presenting.opening_offers(presenter, name)),
            }
            for name in (presenter.scored if opening else ())
        ],
    }


def session_view(presenter: Presenter, session: Session) -> dict[str, Any]:
    """The wishes in force, with the question or the result."""

    def rows(items: Iterable[Item]) -> list[dict[str, Any]]:
        return [row_view(presenter, item) for item in items]

    def slip(number: int) -> dict[str, Any]:
        question, answer = session.history[number - 1]
        return {"number": number, "rows": rows(question.items), "answer": answer}

    wishes = [
        {"words": presenting.wish_text(presenter, wish), "wish": wish.to_dict()}
        for wish in session.wishes
    ]
    if question := session.question:
        progress = question.to_dict()["progress"]
        shown = {name: progress[name] for name in ("fraction", "contenders")}
        shown |= {"number": question.number, "rows": rows(question.items)}
        return {"wishes": wishes, "question": shown}
    result, fields = session.result, session.result.to_dict()
    informed = result.weights is not None and result.questions > 0
    shown = {name: fields[name] for name in ("questions", "verdict", "likely_rank", "taste")} | {
        "rows": rows(presenting.rows_on_show(session)),
        "top": len(result.top),
        "weights": list(map(asdict, presenter.rows.explain(result.weights))) if informed else [],
        "slips": list(map(slip, session.numbers_of(result.slips))),
    }
    return {"wishes": wishes, "result": shown}


def row_view(presenter: Presenter, item: Item) -> dict[str, Any]:
    table, doubts = presenter.rows, presenter.rows.doubts(item)
    link = str(item.record.get(table.picture) or "").strip()
    if link and not re.match("https?://", link, re.IGNORECASE):
        link = f"picture/{item.index}"
    return {
        "index": item.index,
        "title": presenter.title(item),
        "texts": [presenter.text(item, name) for name in presenter.kinds],
        "cells": [plain_text(item.record[name]) for name in presenter.kinds],
        "doubts": [doubts.get(name) for name in presenter.kinds],
        "picture": link or None,
    }


def listed(offers: dict[str, Wish]) -> list[dict[str, Any]]:
    return [{"words": words, "wish": wish.to_dict()} for words, wish in offers.items()]
