"""A web page that finds each visitor's favourite row, and survives reloads and restarts.

python examples/web/app.py [FILE or FOLDER]    then open http://127.0.0.1:8000
"""

import argparse
import re
import secrets
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from elicit import ElicitError, InvalidInput, Session, Table, cli, presenting
from elicit.presenting import Presenter
from elicit.tables import plain_text

sys.path.insert(0, str(Path(__file__).parent))  # for a program that loads this file by its path

from actions import act, number_in
from album import Album, list_album
from group import Group
from looks import CACHE
from pictures import image_response
from views import listed, session_view, table_view

HERE = Path(__file__).parent
SAMPLE = HERE.parent / "data" / "computers.csv"
LARGEST_BODY = 100_000  # bytes: room for a wish about every column of a wide table
ALBUM_TOP = 6  # pictures in the top list: they fill its lines on a desk and on a phone
NO_STORE = {"Cache-Control": "no-store"}


def create_app(
    table: Table,
    folder: Path,
    pictures: Path | None = None,
    choices: int = 2,
    top: int = 1,
    opening: bool = True,
    crowd: cli.CrowdFile | None = None,
    notes: Sequence[str] = (),
) -> Starlette:
    """Each visitor's session is a file in `folder`, named by their cookie.

    Image files that the table names are served from under `pictures`. With `opening`, the page
    first asks which columns matter. Visitors start from the `crowd`, and join it. `notes` are shown
    before the table's own.
    """
    folder.mkdir(parents=True, exist_ok=True)
    presenter = Presenter(table)
    constant = table_view(presenter, opening, notes)
    group = crowd and Group(crowd, presenter)
    cookie = f"elicit-{table.fingerprint()[-12:]}"  # another table starts another session
    if (choices, top) != (2, 1):
        cookie += f"-{choices}-{top}"
    locks = [threading.Lock() for _ in range(64)]  # one request at a time for each visitor

    @lru_cache(maxsize=200)  # only for speed: the file has everything
    def load(file: Path) -> Session:
        earlier = group and group.crowd()
        if file.exists():
            return Session.from_json(file.read_bytes(), table, crowd=earlier)
        return Session(table, method="tolerant", choices=choices, top=top, crowd=earlier)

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
            state = constant | session_view(presenter, session)
            if group and session.result:
                state["result"]["group"] = group.join(session, token)
        response = JSONResponse(state, headers=NO_STORE)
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


def app_from(arguments: argparse.Namespace) -> Starlette:
    file = Path(arguments.file or SAMPLE).expanduser()
    options = {} if arguments.file else {"ignore": ["ads", "trend"]}
    options |= cli.table_options(arguments)
    open_table, notes, top = partial(Table, file), [], 1
    if listing := list_album(file):
        album = Album(file, listing, arguments.cache if arguments.looks else None)
        open_table, notes, top = album.table, album.notes, ALBUM_TOP
    elif arguments.looks:
        raise InvalidInput(f"--looks needs a folder of pictures, and {file} is not one")
    table, crowd = open_table(**options), None
    if arguments.crowd is not None:
        # The file keeps what it knows about the rows that --where leaves out.
        whole = open_table(**options | {"where": None}) if arguments.where else table
        crowd = cli.CrowdFile(arguments.crowd, whole)
    return create_app(
        table,
        arguments.sessions,
        pictures=file if file.is_dir() else file.parent,
        choices=arguments.choices,
        top=arguments.top or top,
        opening=not cli.says_what_matters(arguments),
        crowd=crowd,
        notes=notes,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A web page that finds a favourite row.")
    cli.add_server_flags(parser)
    parser.set_defaults(top=None)  # it depends on FILE
    parser.add_argument("--port", type=int, default=8000)
    parser.add_argument("--sessions", type=Path, default=Path(".elicit-sessions"), metavar="FOLDER")
    parser.add_argument("--crowd", metavar="FILE", help="learn from the visitors, in this file")
    parser.add_argument("--looks", action="store_true", help="score a folder's pictures by looks")
    parser.add_argument("--cache", type=Path, default=CACHE, metavar="FOLDER", help="for --looks")
    arguments = parser.parse_args()
    try:
        app = app_from(arguments)
    except (ElicitError, OSError) as error:
        parser.error(plain_text(error))
    except KeyboardInterrupt:  # such as while the looks are computed
        sys.exit(130)
    uvicorn.run(app, host="127.0.0.1", port=arguments.port, access_log=False)
