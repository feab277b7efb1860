"""The example servers, started by their documented commands, on a table that is named."""

import asyncio
import csv
import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from os import environ
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def names(flats):
    return [row["name"] for row in csv.DictReader(flats.read_text("utf-8").splitlines())]


@contextmanager
def serving(script, *arguments):
    """Start an example on a free port, and give the port once it listens."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, EXAMPLES / script, *arguments, "--port", str(port)]
    with subprocess.Popen(command) as process:
        try:
            deadline = time.monotonic() + 60
            while True:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                assert process.poll() is None, "the server has ended"
                assert time.monotonic() < deadline, "the server does not listen"
                time.sleep(0.05)
            yield port
        finally:
            process.kill()


def assert_weights(weights):
    assert weights
    for weight in weights:
        assert weight.keys() >= {"name", "share", "liking"}
        assert 0 <= weight["share"] <= 1


def answer_by_rooms(left, right):
    return "tie" if left == right else "left" if int(left) > int(right) else "right"


def test_the_web_routes(flats, names, tmp_path):
    httpx = pytest.importorskip("httpx")
    folder = tmp_path / "sessions"
    with (
        serving("web/app.py", flats, "--sessions", folder) as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):

        def post(action):
            return client.post(f"/api/{action}").raise_for_status().json()

        def cell(row, name):
            return row["cells"][first["columns"].index(name)]

        assert "text/html" in client.get("/").raise_for_status().headers["content-type"]
        first = client.get("/api/state").json()
        question = first["question"]
        assert "30 rows" in first["summary"]
        assert (question["number"], len(question["rows"])) == (1, 2)
        assert 0 <= question["fraction"] < 1 <= question["contenders"]
        assert all(cell(row, "name") == names[row["index"]] for row in question["rows"])

        second = post("answer/1/left")
        assert second["question"]["number"] == 2
        assert post("answer/1/left") == second == client.get("/api/state").json()
        refused = client.post("/api/answer/1/right")
        assert refused.status_code == 409
        assert refused.json()["error"]
        assert len(list(folder.glob("*.json"))) == 1
        state = post("undo")
        assert state == first

        while (question := state.get("question")) and (number := question["number"]) <= 12:
            answer = answer_by_rooms(*(cell(row, "rooms") for row in question["rows"]))
            state = post(f"answer/{number}/{'stop' if number == 12 else answer}")
        result = state["result"]
        assert 0 < result["questions"] < 12
        assert result["verdict"]
        assert len(result["rows"]) > 1
        assert all(cell(row, "name") == names[row["index"]] for row in result["rows"])
        assert_weights(result["weights"])
        assert post("restart")["question"]["number"] == 1


def test_the_web_routes_with_choices_a_top_list_and_pictures(tmp_path):
    httpx = pytest.importorskip("httpx")
    image = b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
    (tmp_path / "lamp.svg").write_bytes(image)
    lines = [
        f"lamp {n},{20 + n * 7 % 12},{n % 5 + 4 if n else ''},lamp.svg,{n % 3}" for n in range(12)
    ]
    (file := tmp_path / "lamps.csv").write_text(
        "\n".join(["name,price,watts,photo,margin", *lines])
    )
    flags = ["--choices", "3", "--top", "2", "--picture", "photo", "--ignore", "margin"]
    with (
        serving("web/app.py", file, *flags, "--sessions", tmp_path / "sessions") as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):

        def post(action):
            return client.post(f"/api/{action}").raise_for_status().json()

        first = client.get("/api/state").json()
        assert first["columns"] == ["name", "price", "watts", "photo"]
        assert (first["scored"], first["picture"]) == ([False, True, True, False], 3)
        assert isinstance(first["notes"] + first["more_notes"], list)
        assert len(first["question"]["rows"]) == 3
        for row in first["question"]["rows"]:
            assert list(map(bool, row["doubts"])) == [False, False, row["index"] == 0, False]
            assert client.get(row["picture"]).raise_for_status().content
        assert client.get("/picture/0").headers["content-type"].startswith("image/")
        assert client.get("/picture/99").status_code == 404

        post("answer/1/3")
        assert post("revise/1/2")["question"]["number"] == 2
        assert client.post("/api/revise/5/skip").status_code == 409
        result = post("answer/2/stop")["result"]
        assert (result["questions"], result["top"]) == (1, 2)
        assert isinstance(result["taste"] + result["slips"], list)
        (save,) = (tmp_path / "sessions").glob("*.json")
        assert json.loads(save.read_bytes())["questions"][0]["answer"] == "right"


def test_the_chatbot_over_a_feed():
    pytest.importorskip("httpx")
    with (
        serving("feed_chatbot.py", "--choices", "4", "--top", "2") as port,
        socket.create_connection(("127.0.0.1", port), timeout=60) as chat,
    ):
        chat.sendall(b"4\nstop\n")
        with chat.makefile(encoding="utf-8") as lines:
            questions, _, pick = lines.read().partition("Your pick")
    assert "Question 2" in questions
    assert pick


def test_the_chatbot(flats, names):
    with (
        serving("chatbot.py", flats, "--choices", "2", "--top", "1", "--label", "latitude") as port,
        socket.create_connection(("127.0.0.1", port), timeout=60) as chat,
    ):
        chat.sendall(b"1\n2\nundo\ntie\nskip\nstop\n")
        with chat.makefile(encoding="utf-8") as lines:
            questions, _, pick = lines.read().partition("Your pick")
    numbers = [line.split()[1] for line in questions.splitlines() if line.startswith("Question")]
    assert [int(number.rstrip(".:")) for number in numbers] == [1, 2, 3, 2, 3, 4]
    assert any(name in pick for name in names)


def test_the_mcp_tools(flats, names):
    mcp = pytest.importorskip("mcp")
    arguments = {  # those that are required, and the others
        "start": (set(), {"max_questions"}),
        "answer": ({"session_id", "number", "choice"}, set()),
        "undo": ({"session_id"}, set()),
        "result": ({"session_id"}, set()),
    }

    async def converse(client):
        async def call(tool, **arguments):
            reply = await client.call_tool(tool, arguments)
            assert not reply.is_error, reply.content
            return reply.structured_content

        schemas = {tool.name: tool.input_schema for tool in (await client.list_tools()).tools}
        for tool, (required, optional) in arguments.items():
            assert set(schemas[tool].get("required", ())) <= required
            assert schemas[tool]["properties"].keys() >= required | optional

        first = await call("start", max_questions=11)
        mine = {"session_id": first["session_id"]}
        assert (first["question"]["number"], first["result"]) == (1, None)
        second = await call("answer", **mine, number=1, choice="skip")
        assert second["question"]["number"] == 2
        assert await call("answer", **mine, number=1, choice="skip") == second
        assert await call("result", **mine) == second
        assert (await client.call_tool("answer", mine | {"number": 1, "choice": "left"})).is_error
        state = await call("undo", **mine)
        assert state == first

        while question := state["question"]:
            assert question["number"] <= 11
            rooms = (question[side]["cells"]["rooms"] for side in ("left", "right"))
            choice = answer_by_rooms(*rooms)
            state = await call("answer", **mine, number=question["number"], choice=choice)
        assert await call("result", **mine) == state
        result = state["result"]
        assert result["status"] in ("budget", "confident")
        assert result["how_sure"]
        assert result["runners_up"]
        for row in (first["question"]["left"], result["best"], *result["runners_up"]):
            assert row["cells"]["name"] == names[row["index"]]
        assert_weights(result["what_mattered"])

        assert schemas["start"]["properties"].keys() >= {"choices", "top"}
        state = await call("start", choices=3, top=2)
        mine, question = {"session_id": state["session_id"]}, state["question"]
        assert isinstance(state["notes"], list)
        assert len(question["items"]) == 3
        assert question["items"][:2] == [question["left"], question["right"]]
        await call("answer", **mine, number=1, choice="3")
        result = (await call("answer", **mine, number=2, choice="stop"))["result"]
        assert (result["questions"], len(result["top"]), result["top"][0]) == (1, 2, result["best"])
        assert 0 <= result["confidence"] <= 1
        assert isinstance(result["taste"], list)

    async def main():
        command = [str(EXAMPLES / "mcp_server.py"), str(flats)]
        command += ["--choices", "2", "--top", "1", "--label", "latitude"]
        server = mcp.StdioServerParameters(command=sys.executable, args=command, env=dict(environ))
        async with mcp.Client(server, read_timeout_seconds=60) as client:
            await converse(client)

    asyncio.run(main())
