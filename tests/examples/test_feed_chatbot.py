import asyncio
import re

import pytest

httpx = pytest.importorskip("httpx")


@pytest.fixture
def chat(load, examples, monkeypatch):
    """A chat with a simulated person who wants protein. Gives what was said, and the requests."""
    monkeypatch.syspath_prepend(examples)
    bot = load("feed_chatbot.py")

    def hold(fails, answers, wishes=()):
        events, wishes = [], list(wishes)

        class Shop(bot.Shop):
            def do_GET(self):
                events.append(self.path)
                page = int(self.path.partition("=")[2])
                failing = fails(page, events.count(self.path))
                return self.send_error(503) if failing else super().do_GET()

        async def say(message):
            events.append(message)

        async def hear():
            if wishes:
                return wishes.pop(0)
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


def test_takes_wishes_although_the_feed_is_read_once(chat):
    wishes = ["only salad", "low calorys", "undo", "calories under 500", "not 1", "forget 1"]
    said = chat(lambda page, attempt: False, answers=0, wishes=wishes)
    assert (said.count("Nothing has changed"), said.count("There is no undo")) == (1, 1)
    assert "(1) kind is salad  (2) calories under 500  (3) leave out " in said
    assert int(re.search(r"Your pick: .*calories (\d+)", said)[1]) < 500
    assert said.count("page=1\n") == 1


def test_a_shop_that_goes_down_leaves_a_best_guess(chat):
    said = chat(lambda page, attempt: page >= 6, answers=30)
    assert said.count("page=6\n") == 3
    assert "My best guess so far: dish " in said
