"""An embedding is scored, and can be wished away, but no host shows it."""

import asyncio
import io
import json
import re

import numpy as np
import pytest

from elicit import Table
from elicit.cli import main

NUMBERS = re.compile(r"0\.12\d+, 0\.12|24 numbers")  # spelt out, or counted


@pytest.fixture
def file(tmp_path):
    vectors = 0.12 + np.random.default_rng(0).integers(1, 99, (30, 24)) / 10_000
    rows = [
        {"name": f"rug {'x' * at}", "price": 50 + at * 7 % 30, "style": vector if at else None}
        for at, vector in enumerate(vectors.tolist())
    ]
    (file := tmp_path / "rugs.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert Table(file).columns[2].kind == "embedding"
    return file


def test_in_the_terminal(file, tmp_path, capsys, monkeypatch):
    def pick(*flags):
        monkeypatch.setattr("sys.stdin", io.StringIO("1\nm\nstyle matters\n2\nignore style\nq\n"))
        assert main(["pick", str(file), *map(str, flags)]) == 0
        return capsys.readouterr()

    screen = pick("--export", tmp_path / "all.csv", "--crowd", tmp_path / "crowd.json").out
    assert "(1) style matters  (2) style does not matter" in screen
    assert not NUMBERS.search(screen)
    assert (tmp_path / "all.csv").read_text().startswith('"rank","score","name","price"\n')
    assert list(json.loads(pick("--json").out)["record"]) == ["name", "price"]


def test_on_the_page(web_app, file, tmp_path):
    testclient = pytest.importorskip("starlette.testclient")
    client = testclient.TestClient(web_app(file, "--sessions", tmp_path), "http://localhost")
    first = client.post("/api/say", content="style matters")
    assert first.json()["columns"] == ["name", "price"]
    assert [each["column"] for each in first.json()["opening"]] == ["price"]
    assert client.post("/api/wish", json={"where": "style=1"}).status_code == 409
    replies = [client.post(f"/api/answer/{path}") for path in ("1/left", "2/stop")]
    assert not any(NUMBERS.search(reply.raise_for_status().text) for reply in [first, *replies])


def test_in_a_chat(load, file):
    said, replies = [], iter(["1", "ignore style", "stop"])

    async def say(message):
        said.append(message)

    async def hear():
        return next(replies)

    asyncio.run(load("chatbot.py").chat(Table(file), say, hear))
    assert re.search(r"Your pick: name rug ?x*, price \d+$", "\n".join(said), re.MULTILINE)
    assert "style does not matter" in " ".join(said)
    assert not NUMBERS.search(" ".join(said))


def test_to_an_assistant(load, file):
    mcp = pytest.importorskip("mcp")

    async def converse():
        async with mcp.Client(load("mcp_server.py").create_server(Table(file))) as client:
            mine = {
                "session_id": (await client.call_tool("start")).structured_content["session_id"]
            }
            await client.call_tool("wish", mine | {"matters": ["style"]})
            reply = await client.call_tool("answer", mine | {"number": 1, "choice": "stop"})
            return reply.structured_content

    state = asyncio.run(converse())
    assert state["wishes"] == ["style matters"]
    assert list(state["result"]["best"]["cells"]) == ["name", "price"]
    assert not NUMBERS.search(json.dumps([state["result"], state["notes"]]))
