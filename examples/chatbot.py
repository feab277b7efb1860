"""A chatbot that serves many people at once, from one event loop and one shared table.

    python examples/chatbot.py [FILE]    then, in other terminals:    nc 127.0.0.1 8023

Lines over a socket stand in for a chat service: `chat` needs only `say` and `hear`.
"""

import argparse
import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import elicit
from elicit import Question, Result, Session, Status, Table, cli
from elicit.presenting import Presenter, examples, numbered_wishes, obey
from elicit.tables import plain_text

SAMPLE = Path(__file__).parent / "data" / "computers.csv"
THREADS = ThreadPoolExecutor()  # these may wait for the loop, so the loop's own pool stays free
ENDINGS = ("", "done", "ok", "okay", "yes", "thanks", "thank you", "bye", "stop")

Say = Callable[[str], Awaitable[None]]
Hear = Callable[[], Awaitable[str]]


class Aside(Exception):
    """The person has said something other than an answer: "undo", or a wish."""


async def chat(table: Table, say: Say, hear: Hear, choices: int = 2, top: int = 1) -> None:
    for note in table.main_notes:
        await say(f"Note: {note}")
    session = await compute(Session, table, method="tolerant", choices=choices, top=top)
    await converse(session, await compute(Presenter, table), say, hear)


async def converse(session: Session, presenter: Presenter, say: Say, hear: Hear) -> None:
    """Ask until there is a result, and then until the person has no more to say about it."""
    hints = ", ".join(f'"{words}"' for words in examples(presenter))
    await say(f'At any time you can type a wish, such as {hints}{hints and " or "}"not 2".')

    can_undo = isinstance(presenter.rows, Table)  # a feed is read only once
    on_screen = None

    async def show(step: Question | Result) -> None:
        nonlocal on_screen
        if on_screen != (step, session.wishes):
            on_screen = step, session.wishes
            await (pose if isinstance(step, Question) else announce)(presenter, say, step)
            if wishes := numbered_wishes(presenter, session.wishes):
                await say(f'Your wishes: {"  ".join(wishes)}. "forget 1" takes the first back.')

    async def oracle(question: Question) -> str:
        await show(question)
        return await ask(say, hear, question, can_undo)

    while True:
        try:
            # This sends each answer with the rows that were shown, so it cannot land on others.
            result = await elicit.run_async(session, oracle)
            await show(result)
            if result.status is Status.STOPPED:
                return
            await say('Say "done", or "not that one", or another wish.')
            words = (await hear()).strip()
            if words.lower().rstrip(".!") in ENDINGS or words.isdecimal():
                return
        except Aside as aside:  # the session outlives the run, and keeps every answer
            words = str(aside)
        try:
            if words.lower() != "undo":
                await compute(obey, session, presenter, words)
            elif not can_undo:
                await say('There is no undo here, but "forget" takes back your latest wish.')
            elif not await compute(session.undo):
                await say("There is nothing to undo.")
        except elicit.InvalidInput as error:
            await say(f"Nothing has changed: {plain_text(error)}")


async def pose(presenter: Presenter, say: Say, question: Question) -> None:
    await say(f"Question {question.number}. Which do you prefer?")
    lines = (f"  {at}) {presenter.line(item)}" for at, item in enumerate(question.items, 1))
    await say("\n".join(lines))


async def ask(say: Say, hear: Hear, question: Question, can_undo: bool) -> str:
    places = [str(place) for place in range(1, len(question.items) + 1)]
    replies = [*places, "tie", "skip", *(["undo"] if can_undo else [])]
    while True:
        await say(f"Say {', '.join(replies)} or stop.")
        words = (await hear()).strip()
        if words.lower() in (*places, "tie", "skip", "stop"):
            return words.lower()
        if words and not words.isdecimal():
            raise Aside(words)


async def announce(presenter: Presenter, say: Say, result: Result) -> None:
    await say(f"Your pick: {presenter.line(result.best)}")
    for place, item in enumerate(result.top[1:], 2):
        await say(f"No. {place}: {presenter.line(item)}")
    await say(result.verdict)
    if result.taste:
        likings = (f"{column.name} ({column.liking})" for column in result.taste)
        await say(plain_text(f"What seemed to matter: {'; '.join(likings)}"))


async def compute(call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Call in a thread, so that the other chats go on meanwhile."""
    work = partial(call, *arguments, **options)
    return await asyncio.get_running_loop().run_in_executor(THREADS, work)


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
    # And Python 3.11 prints a traceback for a chat that Ctrl-C cancels.
    endings = (EOFError, ConnectionError, asyncio.LimitOverrunError, asyncio.CancelledError)
    with closing(writer), suppress(*endings):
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
