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
from elicit import Question, Result, Table, cli
from elicit.presenting import Presenter
from elicit.tables import plain_text

SAMPLE = Path(__file__).parent / "data" / "computers.csv"

Say = Callable[[str], Awaitable[None]]
Hear = Callable[[], Awaitable[str]]


class Undo(Exception):
    """The person wants the previous question back."""


async def chat(table: Table, say: Say, hear: Hear, choices: int = 2, top: int = 1) -> None:
    for note in table.main_notes:
        await say(f"Note: {note}")
    options = {"method": "tolerant", "choices": choices, "top": top}
    session = await asyncio.to_thread(elicit.Session, table, **options)
    presenter = await asyncio.to_thread(Presenter, table)
    while session.result is None:
        try:
            await elicit.run_async(session, partial(ask, presenter, say, hear))
        except Undo:  # the session outlives the run, and keeps every answer
            session.undo()
    await announce(presenter, say, session.result)


async def ask(
    presenter: Presenter, say: Say, hear: Hear, question: Question, undo: bool = True
) -> str:
    await say(f"Question {question.number}. Which do you prefer?")
    places = {str(place): item for place, item in enumerate(question.items, 1)}
    await say("\n".join(f"  {place}) {presenter.line(item)}" for place, item in places.items()))
    replies = [*places, "tie", "skip", *(["undo"] if undo else [])]
    while True:
        await say(f"Say {', '.join(replies)} or stop.")
        reply = (await hear()).strip().lower()
        if reply == "undo" and undo:
            raise Undo
        if reply in (*replies, "stop"):
            return reply


async def announce(presenter: Presenter, say: Say, result: Result) -> None:
    await say(f"Your pick: {presenter.line(result.best)}")
    for place, item in enumerate(result.top[1:], 2):
        await say(f"No. {place}: {presenter.line(item)}")
    await say(result.verdict)
    if result.taste:
        likings = (f"{column.name} ({column.liking})" for column in result.taste)
        await say(plain_text(f"What seemed to matter: {'; '.join(likings)}"))


async def connect(
    rows: object,
    reader: asyncio.StreamReader,
    writer: asyncio.StreamWriter,
    chat: Callable[..., Awaitable[None]] = chat,
) -> None:
    async def say(message: str) -> None:
        writer.write(f"{message}\n".encode())
        await writer.drain()

    async def hear() -> str:
        return (await reader.readuntil()).decode(errors="replace")

    # One person hanging up, or sending an endless line, must not trouble the others.
    with closing(writer), suppress(EOFError, ConnectionError, asyncio.LimitOverrunError):
        await chat(rows, say, hear)


async def serve(rows: object, port: int, chat: Callable[..., Awaitable[None]] = chat) -> None:
    welcome = partial(connect, rows, chat=chat)
    async with await asyncio.start_server(welcome, "127.0.0.1", port) as server:
        print("Listening on {} {}".format(*server.sockets[0].getsockname()), flush=True)
        await server.serve_forever()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A chatbot that finds each person's favourite.")
    cli.add_server_flags(parser)
    parser.add_argument("--port", type=int, default=8023)
    arguments = parser.parse_args()
    try:
        options = {} if arguments.file else {"ignore": ["ads", "trend"]}
        table = Table(arguments.file or SAMPLE, **options | cli.table_options(arguments))
        talk = partial(chat, choices=arguments.choices, top=arguments.top)
        with suppress(KeyboardInterrupt):
            asyncio.run(serve(table, arguments.port, talk))
    except (elicit.ElicitError, OSError) as error:
        parser.error(str(error))
