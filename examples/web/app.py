"""A web page that finds each visitor's favourite row, and survives reloads and restarts.

python examples/web/app.py [FILE]    then open http://127.0.0.1:8000
"""

import argparse
import re
import secrets
import threading
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from elicit import ElicitError, Item, Session, Table
from elicit.tables import plain_text

HERE = Path(__file__).parent
SAMPLE = HERE.parent / "data" / "computers.csv"


def view(table: Table, session: Session) -> dict[str, Any]:
    """All that the page shows."""
    names = [column.name for column in table.columns if column.kind != "ignored"]
    shown: dict[str, Any] = {"summary": table.summary(), "columns": list(map(plain_text, names))}

    def row(item: Item) -> dict[str, Any]:
        return {"index": item.index, "cells": [plain_text(item.record[name]) for name in names]}

    if question := session.question:
        shown["question"] = {
            "number": question.number,
            "rows": [row(question.left), row(question.right)],
            "fraction": question.progress.fraction,
            "contenders": question.progress.contenders,
        }
    elif result := session.result:
        informed = result.weights is not None and result.questions > 0
        shown["result"] = {
            "rows": [row(item) for item in (result.best, *result.runners_up[:3])],
            "questions": result.questions,
            "verdict": session.verdict,
            "weights": list(map(asdict, table.explain(result.weights))) if informed else [],
        }
    return shown


def create_app(table: Table, folder: Path) -> Starlette:
    """Each visitor's session is a file in `folder`, named by their cookie."""
    folder.mkdir(parents=True, exist_ok=True)
    cookie = f"elicit-{table.fingerprint()[-12:]}"  # another table starts another session
    locks = [threading.Lock() for _ in range(64)]  # a visitor's saves must land in order

    @lru_cache(maxsize=200)  # only for speed: the file has everything
    def load(file: Path) -> Session:
        if file.exists():
            return Session.from_json(file.read_bytes(), table)
        return Session(table, method="tolerant")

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
                    session.answer(request.path_params["answer"], request.path_params["number"])
                elif action == "undo":
                    session.undo()
            except ElicitError as error:
                return JSONResponse({"error": str(error)}, 409)
            if request.method == "POST":
                file.with_suffix(".tmp").write_text(session.to_json())
                file.with_suffix(".tmp").replace(file)
            response = JSONResponse(view(table, session), headers={"Cache-Control": "no-store"})
        response.set_cookie(cookie, token, max_age=30 * 86400, httponly=True, samesite="strict")
        return response

    actions = ("answer/{number:int}/{answer}", "undo", "restart")
    return Starlette(
        routes=[
            Route("/api/state", respond),
            *(Route(f"/api/{action}", respond, methods=["POST"]) for action in actions),
            Mount("/", StaticFiles(directory=HERE / "static", html=True)),
        ],
        # Or another site could point its own name at this machine, and read the table.
        middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A web page that finds a favourite row.")
    parser.add_argument("file", nargs="?", help="a table (default: the sample of computers)")
    parser.add_argument("--port", type=int, default=8000)
    parser.add_argument("--sessions", type=Path, default=Path(".elicit-sessions"), metavar="FOLDER")
    arguments = parser.parse_args()
    try:
        table = Table(arguments.file) if arguments.file else Table(SAMPLE, ignore=["ads", "trend"])
        app = create_app(table, arguments.sessions)
    except (ElicitError, OSError) as error:
        parser.error(str(error))
    uvicorn.run(app, host="127.0.0.1", port=arguments.port, access_log=False)
