"""A chatbot that serves many people at once, from one event loop and one shared table.

    python examples/chatbot.py [FILE]    then, in other terminals:    nc 127.0.0.1 8023

Lines over a socket stand in for a chat service: `chat` needs only `say` and `hear`.
"""

import argparse
import asyncio
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import elicit
from elicit import Answer, Item, Question, Table
from elicit.tables import plain_text

SAMPLE = Path(__file__).parent / "data" / "computers.csv"
REPLIES = {"1": "left", "2": "right", "tie": "tie", "skip": "skip", "stop": "stop"}


class Undo(Exception):
    """The person wants the previous question back."""


async def chat(
    table: Table, say: Callable[[str], Awaitable[None]], hear: Callable[[], Awaitable[str]]
) -> None:
    def describe(item: Item) -> str:
        shown = (column.name for column in table.columns if column.kind != "ignored")
        return plain_text(", ".join(f"{name} {plain_text(item.record[name])}" for name in shown))

    async def ask(question: Question) -> Answer:
        await say(f"Question {question.number}. Which do you prefer?")
        await say(f"  1) {describe(question.left)}\n  2) {describe(question.right)}")
        while True:
            await say("Say 1, 2, tie, skip, undo or stop.")
            reply = (await hear()).strip().lower()
            if reply == "undo":
                raise Undo
            if reply in REPLIES:
                return Answer(REPLIES[reply])

    session = await asyncio.to_thread(elicit.Session, table, method="tolerant")
    while session.result is None:
        try:
            await elicit.run_async(session, ask)
        except Undo:  # the session outlives the run, and keeps every answer
            session.undo()
    await say(f"Your pick: {describe(session.result.best)}\n{session.verdict}")


async def connect(table: Table, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    async def say(message: str) -> None:
        writer.write(f"{message}\n".encode())
        await writer.drain()

    async def hear() -> str:
        return (await reader.readuntil()).decode(errors="replace")

    # One person hanging up, or sending an endless line, must not trouble the others.
    with closing(writer), suppress(EOFError, ConnectionError, asyncio.LimitOverrunError):
        await chat(table, say, hear)


async def serve(table: Table, port: int) -> None:
    async with await asyncio.start_server(partial(connect, table), "127.0.0.1", port) as server:
        print("Listening on {} {}".format(*server.sockets[0].getsockname()), flush=True)
        await server.serve_forever()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A chatbot that finds each person's favourite.")
    parser.add_argument("file", nargs="?", help="a table (default: the sample of computers)")
    parser.add_argument("--port", type=int, default=8023)
    arguments = parser.parse_args()
    try:
        table = Table(arguments.file) if arguments.file else Table(SAMPLE, ignore=["ads", "trend"])
        with suppress(KeyboardInterrupt):
            asyncio.run(serve(table, arguments.port))
    except (elicit.ElicitError, OSError) as error:
        parser.error(str(error))
