import asyncio
import re
from contextlib import closing
from functools import partial

import pytest

from elicit import Table
from elicit.testing import sphere

ROWS = [{"x": round(x, 3), "y": round(y, 3)} for x, y in sphere(40, 2).tolist()]


async def visit(port, worth, first_replies, everyone):
    """A simulated person who reads the messages, and ends with the row that the bot picked."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    rows, numbers, replies = [], [], iter(first_replies)
    with closing(writer):
        async for line in reader:
            if cells := re.search(rb"x (\S+), y (\S+)", line):
                rows.append({"x": float(cells[1]), "y": float(cells[2])})
            elif line.startswith(b"Question"):
                numbers.append(int(re.search(rb"\d+", line)[0]))
                if len(numbers) == 1:
                    await everyone.wait()  # all are in mid-chat at the same moment
            elif line.startswith(b"Say"):
                reply = next(replies, "1" if worth(rows[-2]) > worth(rows[-1]) else "2")
                if reply == "hang up":
                    break
                writer.write(f"{reply}\n".encode())
    return rows[-1], numbers


def test_serves_several_people_at_once(load):
    chatbot, table = load("chatbot.py"), Table(ROWS)
    visitors = [
        (lambda row: row["x"], []),
        (lambda row: -row["x"], ["what?", "1", "undo"]),
        (lambda row: row["y"], ["undo"]),
        (lambda row: -row["y"], ["1", "hang up"]),
    ]

    async def main():
        everyone = asyncio.Barrier(len(visitors))
        async with await asyncio.start_server(partial(chatbot.connect, table), "127.0.0.1") as bot:
            port = bot.sockets[0].getsockname()[1]
            visits = (visit(port, *visitor, everyone) for visitor in visitors)
            return await asyncio.wait_for(asyncio.gather(*visits), 60)

    outcomes = asyncio.run(main())
    for (worth, _), (pick, _) in zip(visitors[:3], outcomes, strict=False):
        assert worth(pick) > 0.8
    assert outcomes[1][1][:3] == [1, 2, 1]


@pytest.fixture
def chat(load):
    """All that the bot says to these replies."""

    def hold(rows, replies, **options):
        said, replies = [], iter(replies)

        async def say(message):
            said.append(message)

        async def hear():
            return next(replies)

        asyncio.run(load("chatbot.py").chat(Table(rows), say, hear, **options))
        return "\n".join(said)

    return hold


def test_offers_several_rows_and_ends_with_a_top_list(chat):
    text = chat(ROWS, ["4", " 3 ", "stop"], choices=3, top=2)
    assert re.findall(r"^  (\d)\) ", text, re.MULTILINE) == list("123123")
    assert text.count("Say 1, 2, 3, tie") == 3
    assert re.search(r"Your pick: x .*\nNo\. 2: x ", text)
    assert re.search(r"probably (your best|among your best \d+) of 40", text)


def test_takes_wishes_and_takes_them_back(chat):
    text = chat(ROWS, ["more y, x under 0", "z matters\x1b[2J", "1", "forget 1", "stop"])
    assert "Your wishes: (1) high y  (2) x under 0." in text
    assert "Nothing has changed" in text
    assert "\x1b" not in text
    assert re.search(r"Your pick: x -.*Your wishes: \(1\) x under 0\.", text, re.DOTALL)


def test_not_that_one_gives_the_next_pick(chat):
    text = chat(ROWS[:2], ["x=" + str(ROWS[0]["x"]), "forget", "not 1", "not that one", "done"])
    assert len(re.findall("Your pick", text)) == 2
    assert "Nothing has changed: no row is left" in text
