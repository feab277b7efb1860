import asyncio
import re

import pytest

httpx = pytest.importorskip("httpx")


@pytest.fixture
def chat(load, examples, monkeypatch):
    """A chat with a simulated person who wants protein. Gives what was said, and the requests."""
    monkeypatch.syspath_prepend(examples)
    bot = load("feed_chatbot.py")

    def hold(fails, answers):
        events = []

        class Shop(bot.Shop):
            def do_GET(self):
                events.append(self.path)
                page = int(self.path.partition("=")[2])
                failing = fails(page, events.count(self.path))
                return self.send_error(503) if failing else super().do_GET()

        async def say(message):
            events.append(message)

        async def hear():
            rows = [event for event in events if event.startswith("  1)")]
            grams = [int(amount) for amount in re.findall(r"protein (\d+)", rows[-1])]
            return str(grams.index(max(grams)) + 1) if len(rows) <= answers else "stop"

        async def main():
            with bot.open_shop(Shop) as address:
                async with httpx.AsyncClient(base_url=address, trust_env=False) as client:
                    await asyncio.wait_for(bot.chat(client, say, hear, choices=3, top=2), 60)

        asyncio.run(main())
        return "\n".join(events)

    return hold


def test_asks_early_reads_on_and_outlasts_a_failed_request(chat):
    said = chat(lambda page, attempt: page == 6 and attempt == 1, answers=5)
    assert said.index("page=4") < said.index("Question 1") < said.index("page=6")
    assert (said.count("page=6\n"), said.count("page=7\n")) == (2, 1)
    assert int(re.search(r"Your pick: .*protein (\d+)", said)[1]) > 60
    assert "No. 2: " in said


def test_a_shop_that_goes_down_leaves_a_best_guess(chat):
    said = chat(lambda page, attempt: page >= 6, answers=30)
    assert said.count("page=6\n") == 3
    assert "My best guess so far: dish " in said
