"""A chatbot over a shop's paged API. It asks after the first pages, and reads on between questions.

    python examples/feed_chatbot.py    then, in other terminals:    nc 127.0.0.1 8024

The API is a stand-in, which this program serves on loopback. Each chat reads it afresh.
"""

import argparse
import asyncio
import csv
import json
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
from chatbot import Hear, Say, compute, converse, serve

from elicit import ElicitError, Feed, Session
from elicit.presenting import Presenter, rows_on_show

MENU = Path(__file__).parent / "data" / "lunches.csv"
PAGE_ROWS = 25
TRIES = 3


def pages(client: httpx.AsyncClient, loop: asyncio.AbstractEventLoop) -> Iterator[list[dict]]:
    """The API's pages, each fetched on the loop when the session's thread wants it."""
    link = "/dishes?page=1"
    while link:
        page = asyncio.run_coroutine_threadsafe(fetch(client, link), loop).result()
        yield page["dishes"]
        link = page["next"]


async def fetch(client: httpx.AsyncClient, link: str) -> dict:
    """A feed is read only once, so this is the place to try again."""
    for attempt in range(1, TRIES):
        with suppress(httpx.HTTPError):
            return (await client.get(link)).raise_for_status().json()
        await asyncio.sleep(0.1 * attempt)
    return (await client.get(link)).raise_for_status().json()


async def chat(client: httpx.AsyncClient, say: Say, hear: Hear, choices: int, top: int) -> None:
    feed, session = Feed(pages(client, asyncio.get_running_loop()), sample=4 * PAGE_ROWS), None
    try:
        session = await compute(Session, feed, method="tolerant", choices=choices, top=top)
        presenter = Presenter(feed, rows_on_show(session))
        await converse(session, presenter, say, hear)
    except (httpx.HTTPError, ElicitError):
        await say("Sorry, I cannot read the shop's menu.")
        if session and session.question and (leader := session.question.progress.best):
            await say(f"My best guess so far: {presenter.line(leader)}")
    for note in feed.notes:  # about odd cells, which only the shop can mend
        print(note, flush=True)


class Shop(BaseHTTPRequestHandler):
    """`GET /dishes?page=N` gives some of the sample's lunches, and a link to the next page."""

    dishes = tuple(csv.DictReader(MENU.read_text("utf-8").splitlines()))

    def do_GET(self) -> None:
        if not (asked := re.fullmatch(r"/dishes\?page=([1-9][0-9]{0,8})", self.path)):
            return self.send_error(404)
        number = int(asked[1])
        end = number * PAGE_ROWS
        link = f"/dishes?page={number + 1}" if end < len(self.dishes) else None
        body = json.dumps({"dishes": self.dishes[end - PAGE_ROWS : end], "next": link}).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def open_shop(handler: type[Shop] = Shop) -> Iterator[str]:
    """Serve the API on a free port, and give its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        serving = partial(server.serve_forever, poll_interval=0.05)  # so that it ends promptly
        threading.Thread(target=serving, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


async def main(port: int, choices: int, top: int) -> None:
    with open_shop() as address:
        async with httpx.AsyncClient(base_url=address, trust_env=False) as client:
            await serve(client, port, partial(chat, choices=choices, top=top))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A chatbot over a paged API.")
    parser.add_argument("--port", type=int, default=8024)
    parser.add_argument("--choices", type=int, choices=range(2, 7), default=3)
    parser.add_argument("--top", type=int, choices=range(1, 11), default=1, metavar="K")
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(main(**vars(parser.parse_args())))
    except OSError as error:
        parser.error(str(error))
