"""A web page that finds each visitor's favourite row, and survives reloads and restarts.

python examples/web/app.py [FILE]    then open http://127.0.0.1:8000
"""

import argparse
import re
import secrets
import threading
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from elicit import ElicitError, InvalidInput, Item, Session, Table, cli
from elicit.presenting import Presenter
from elicit.tables import plain_text

HERE = Path(__file__).parent
SAMPLE = HERE.parent / "data" / "computers.csv"
RESULT_FIELDS = ("questions", "verdict", "likely_rank", "taste")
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


def view(presenter: Presenter, session: Session) -> dict[str, Any]:
    """All that the page shows. Ignored columns never leave the server."""
    table, names = presenter.rows, list(presenter.kinds)
    shown: dict[str, Any] = {
        "summary": table.summary(),
        "notes": table.main_notes,
        "more_notes": [note for note in table.notes if note not in table.main_notes],
        "columns": list(map(plain_text, names)),
        "scored": [name in presenter.scored for name in names],
        "layout": {
            part: list(map(names.index, getattr(presenter, part)))
            for part in ("names", "scored", "labels")
        },
        "picture": names.index(table.picture) if table.picture in names else None,
    }

    def row(item: Item) -> dict[str, Any]:
        doubts = table.doubts(item)
        link = str(item.record.get(table.picture) or "").strip()
        if link and not re.match("https?://", link, re.IGNORECASE):
            link = f"picture/{item.index}"
        return {
            "index": item.index,
            "title": presenter.title(item),
            "texts": [presenter.text(item, name) for name in names],
            "cells": [plain_text(item.record[name]) for name in names],
            "doubts": [doubts.get(name) for name in names],
            "picture": link or None,
        }

    def slip(number: int) -> dict[str, Any]:
        question, answer = session.history[number - 1]
        return {"number": number, "rows": list(map(row, question.items)), "answer": answer}

    if question := session.question:
        progress = question.to_dict()["progress"]
        shown["question"] = {name: progress[name] for name in ("fraction", "contenders")} | {
            "number": question.number,
            "rows": list(map(row, question.items)),
        }
    elif result := session.result:
        fields = result.to_dict()
        informed = result.weights is not None and result.questions > 0
        runners_up = result.runners_up[:3] if len(result.top) == 1 else ()
        shown["result"] = {name: fields[name] for name in RESULT_FIELDS} | {
            "rows": list(map(row, (*result.top, *runners_up))),
            "top": len(result.top),
            "weights": list(map(asdict, table.explain(result.weights))) if informed else [],
            "slips": list(map(slip, session.numbers_of(result.slips))),
        }
    return shown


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


def number_in(request: Request) -> int:
    """Starlette's own `{number:int}` fails with status 500 on thousands of digits."""
    if not re.fullmatch("[0-9]{1,18}", digits := request.path_params["number"]):
        raise InvalidInput(f"there is nothing with the number {digits[:20]!r}")
    return int(digits)


def create_app(
    table: Table, folder: Path, pictures: Path | None = None, choices: int = 2, top: int = 1
) -> Starlette:
    """Each visitor's session is a file in `folder`, named by their cookie.

    Image files that the table names are served from under `pictures`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    presenter = Presenter(table)
    cookie = f"elicit-{table.fingerprint()[-12:]}"  # another table starts another session
    if (choices, top) != (2, 1):
        cookie += f"-{choices}-{top}"
    locks = [threading.Lock() for _ in range(64)]  # a visitor's saves must land in order

    @lru_cache(maxsize=200)  # only for speed: the file has everything
    def load(file: Path) -> Session:
        if file.exists():
            return Session.from_json(file.read_bytes(), table)
        return Session(table, method="tolerant", choices=choices, top=top)

    # Starlette calls a plain function in a thread, so computing holds up no other visitor.
    def respond(request: Request) -> Response:
        token, action = request.cookies.get(cookie, ""), request.url.path.split("/")[2]
        if action == "restart" or not re.fullmatch("[0-9a-f]{32}", token):
            token = secrets.token_hex(16)
        file = folder / f"{token}.json"
        with locks[hash(token) % len(locks)]:
            try:
                session = load(file)
                if action == "answer":
                    session.answer(request.path_params["answer"], number_in(request))
                elif action == "revise":
                    session.revise(number_in(request), request.path_params["answer"])
                elif action == "undo":
                    session.undo()
            except ElicitError as error:
                return JSONResponse({"error": str(error)}, 409)
            if request.method == "POST":
                file.with_suffix(".tmp").write_text(session.to_json(), "utf-8")
                file.with_suffix(".tmp").replace(file)
            response = JSONResponse(view(presenter, session), headers={"Cache-Control": "no-store"})
        response.set_cookie(cookie, token, max_age=30 * 86400, httponly=True, samesite="strict")
        return response

    # A request names a row, never a file.
    def picture(request: Request) -> Response:
        # No such row, no such file, a loop of links, or a name that no file can have.
        with suppress(ElicitError, OSError, RuntimeError, ValueError):
            cell = table.item(number_in(request)).record.get(table.picture)
            if pictures is not None and isinstance(cell, str):
                return image_response(pictures, cell)
        return Response(status_code=404)

    actions = ("answer/{number}/{answer}", "revise/{number}/{answer}", "undo", "restart")
    return Starlette(
        routes=[
            Route("/api/state", respond),
            *(Route(f"/api/{action}", respond, methods=["POST"]) for action in actions),
            Route("/picture/{number}", picture),
            Mount("/", StaticFiles(directory=HERE / "static", html=True)),
        ],
        # Or another site could point its own name at this machine, and read the table.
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
        app = create_app(table, arguments.sessions, pictures, arguments.choices, arguments.top)
    except (ElicitError, OSError) as error:
        parser.error(str(error))
    uvicorn.run(app, host="127.0.0.1", port=arguments.port, access_log=False)
