"""A web page that finds each visitor's favourite row, and survives reloads and restarts.

python examples/web/app.py [FILE]    then open http://127.0.0.1:8000
"""

import argparse
import json
import re
import secrets
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from elicit import ElicitError, InvalidInput, Item, Session, Table, Wish, cli, presenting
from elicit.presenting import Presenter
from elicit.tables import plain_text

HERE = Path(__file__).parent
SAMPLE = HERE.parent / "data" / "computers.csv"
LARGEST_BODY = 100_000  # bytes: room for a wish about every column of a wide table
NO_STORE = {"Cache-Control": "no-store"}
IMAGE_SUFFIX = re.compile(r"\.(avif|bmp|gif|jpe?g|png|svg|webp)", re.IGNORECASE)
IMAGE_STARTS = {
    "image/avif": rb"....ftypavi[fs]",
    "image/bmp": rb"BM....\0\0\0\0",
    "image/gif": rb"GIF8[79]a",
    "image/jpeg": rb"\xff\xd8\xff",
    "image/png": rb"\x89PNG",
    "image/svg+xml": rb"(\xef\xbb\xbf)?(\s|<[?!][^<]*>|\]>)*+<svg[\s>]",
    "image/webp": rb"RIFF....WEBP",
}
IMAGE_HEADERS = {
    "Cache-Control": "no-cache",  # another table has other pictures at the same addresses
    "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'",  # for SVG
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def table_view(presenter: Presenter, opening: bool) -> dict[str, Any]:
    """What is the same for every visitor. Ignored columns never leave the server."""
    table, names = presenter.rows, list(presenter.kinds)
    parts = {"names": presenter.names, "scored": presenter.scored, "labels": presenter.labels}
    return {
        "summary": table.summary(),
        "notes": table.main_notes,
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


def image_response(pictures: Path, cell: str) -> Response:
    """The file that `cell` names, if it truly lies under `pictures` and truly is an image."""
    file = (pictures / cell.strip().replace("\\", "/")).resolve()  # follows links, and ".."
    inside = file.is_relative_to(pictures.resolve())
    if inside and IMAGE_SUFFIX.fullmatch(file.suffix) and file.is_file():
        with file.open("rb") as opened:
            start = opened.read(1024)
        for media_type, pattern in IMAGE_STARTS.items():
            if re.match(pattern, start, re.DOTALL):
                return FileResponse(file, media_type=media_type, headers=IMAGE_HEADERS)
    return Response(status_code=404)


def create_app(
    table: Table,
    folder: Path,
    pictures: Path | None = None,
    choices: int = 2,
    top: int = 1,
    opening: bool = True,
) -> Starlette:
    """Each visitor's session is a file in `folder`, named by their cookie.

    Image files that the table names are served from under `pictures`. With `opening`, the page
    first asks which columns matter.
    """
    folder.mkdir(parents=True, exist_ok=True)
    presenter = Presenter(table)
    constant = table_view(presenter, opening)
    cookie = f"elicit-{table.fingerprint()[-12:]}"  # another table starts another session
    if (choices, top) != (2, 1):
        cookie += f"-{choices}-{top}"
    locks = [threading.Lock() for _ in range(64)]  # one request at a time for each visitor

    @lru_cache(maxsize=200)  # only for speed: the file has everything
    def load(file: Path) -> Session:
        if file.exists():
            return Session.from_json(file.read_bytes(), table)
        return Session(table, method="tolerant", choices=choices, top=top)

    async def receive(request: Request) -> Response:
        body = b""
        async for part in request.stream():
            if len(body := body + part) > LARGEST_BODY:
                raise InvalidInput(f"a request may have at most {LARGEST_BODY:,} bytes")
        # In a thread, so that computing holds up no other visitor.
        return await run_in_threadpool(respond, request, body)

    def respond(request: Request, body: bytes) -> Response:
        token, action = request.cookies.get(cookie, ""), request.url.path.split("/")[2]
        if action == "restart" or not re.fullmatch("[0-9a-f]{32}", token):
            token = secrets.token_hex(16)
        file = folder / f"{token}.json"
        with locks[hash(token) % len(locks)]:
            session = load(file)
            act(presenter, session, action, request, body)
            if request.method == "POST":
                file.with_suffix(".tmp").write_text(session.to_json(), "utf-8")
                file.with_suffix(".tmp").replace(file)
            response = JSONResponse(constant | session_view(presenter, session), headers=NO_STORE)
        response.set_cookie(cookie, token, max_age=30 * 86400, httponly=True, samesite="strict")
        return response

    def offers(request: Request) -> Response:
        index, column = (number_in(request.path_params[part]) for part in ("index", "column"))
        if column >= len(names := list(presenter.kinds)):
            raise InvalidInput(f"there is no column {column}")
        lines = presenting.cell_offers(presenter, table.item(index), names[column])
        return JSONResponse({"offers": list(map(listed, lines))}, headers=NO_STORE)

    def refuse(request: Request, error: Exception) -> Response:
        return JSONResponse({"error": plain_text(error)}, 409)

    # The address holds a row's index and no path, so a visitor cannot ask for other files.
    def picture(request: Request) -> Response:
        # The row or its file may not exist, or its cell may be no valid path.
        with suppress(ElicitError, OSError, RuntimeError, ValueError):
            cell = table.item(number_in(request.path_params["index"])).record.get(table.picture)
            if pictures is not None and isinstance(cell, str):
                return image_response(pictures, cell)
        return Response(status_code=404)

    actions = ("answer/{number}/{answer}", "revise/{number}/{answer}", "undo", "restart")
    actions += ("wish", "say", "retract")
    return Starlette(
        routes=[
            Route("/api/state", receive),
            *(Route(f"/api/{action}", receive, methods=["POST"]) for action in actions),
            Route("/api/offers/{index}/{column}", offers),
            Route("/picture/{index}", picture),
            Mount("/", StaticFiles(directory=HERE / "static", html=True)),
        ],
        exception_handlers={ElicitError: refuse},
        # Without this, another site could point its own name at this machine and read the table.
        middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A web page that finds a favourite row.")
    cli.add_server_flags(parser)
    parser.add_argument("--port", type=int, default=8000)
    parser.add_argument("--sessions", type=Path, default=Path(".elicit-sessions"), metavar="FOLDER")
    arguments = parser.parse_args()
    try:
        file = Path(arguments.file or SAMPLE).expanduser()
        options = {} if arguments.file else {"ignore": ["ads", "trend"]}
        table = Table(file, **options | cli.table_options(arguments))
        pictures = file if file.is_dir() else file.parent
        opening = not cli.says_what_matters(arguments)
        app = create_app(
            table, arguments.sessions, pictures, arguments.choices, arguments.top, opening
        )
    except (ElicitError, OSError) as error:
        parser.error(str(error))
    uvicorn.run(app, host="127.0.0.1", port=arguments.port, access_log=False)
