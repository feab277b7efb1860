import asyncio
import os
import sys

import pytest

mcp = pytest.importorskip("mcp")


async def converse(client):
    async def call(tool, **arguments):
        reply = await client.call_tool(tool, arguments)
        return reply.content[0].text if reply.is_error else reply.structured_content

    tools = (await client.list_tools()).tools
    assert {tool.name for tool in tools} == {
        "start",
        "answer",
        "wish",
        "take_back",
        "undo",
        "result",
    }
    assert all("question" in tool.output_schema["properties"] for tool in tools)
    assert "choices must be" in await call("start", choices=9)
    assert "max_questions must be" in await call("start", max_questions=-1)
    assert "call start" in await call("result", session_id="unknown")

    first, other = await call("start", max_questions=4), await call("start")
    mine = {"session_id": first["session_id"]}
    assert "nothing to undo" in await call("undo", **mine)
    second = await call("answer", **mine, number=1, choice="left")
    assert second["question"]["number"] == 2
    assert await call("answer", **mine, number=1, choice="left") == second
    assert "already answered" in await call("answer", **mine, number=1, choice="right")
    assert "choice" in await call("answer", **mine, number=2, choice="maybe")
    state = await call("undo", **mine)
    assert state == first

    while question := state["question"]:
        left, right = (int(question[side]["cells"]["price"]) for side in ("left", "right"))
        choice = "left" if left < right else "right"
        state = await call("answer", **mine, number=question["number"], choice=choice)
    assert await call("result", **mine) == state
    assert state["result"]["status"] == "budget"
    assert "best guess" in state["result"]["how_sure"]
    assert "price" in {weight["name"] for weight in state["result"]["what_mattered"]}
    assert await call("result", session_id=other["session_id"]) == other

    state = await call("start", choices=4, top=3)
    mine, items = {"session_id": state["session_id"]}, state["question"]["items"]
    assert len(items) == 4
    assert all(int(item["cells"]["price"]) <= 2000 and "ads" not in item["cells"] for item in items)
    assert '"5"' in (await call("answer", **mine, number=1, choice="5")).replace("'", '"')
    await call("answer", **mine, number=1, choice="4")
    result = (await call("answer", **mine, number=2, choice="stop"))["result"]
    assert (len(result["top"]), result["top"][0]) == (3, result["best"])
    assert f"among your best {result['likely_rank']:,} of" in result["how_sure"]
    await wish_for_something_cheaper(call)


async def wish_for_something_cheaper(call):
    first = await call("start")
    mine, seen = {"session_id": first["session_id"]}, first["question"]["items"]
    assert {"name": "price", "kind": "number"}.items() <= first["columns"][0].items()
    price = min(int(item["cells"]["price"]) for item in seen) + 1
    state = await call("wish", **mine, where=[f"price<{price}"], exclude=[seen[0]["index"]])
    assert all(int(item["cells"]["price"]) < price for item in state["question"]["items"])
    assert state["wishes"] == [f"price under {price}; leave out {seen[0]['title']}"]
    stale = {"number": 1, "choice": "1", "shown": [item["index"] for item in seen]}
    assert "has changed" in await call("answer", **mine, **stale)
    assert 'did you mean "price"' in await call("wish", **mine, matters=["prise"])
    assert "no column" in await call("wish", **mine, where=["ads>1"])
    assert "at least one" in await call("wish", **mine)
    assert "no such wish" in await call("take_back", **mine, wish="cheap")
    assert await call("take_back", **mine, wish=state["wishes"][0]) == first
    assert (await call("answer", **mine, **stale))["question"]["number"] == 2


def test_the_sdks_client_holds_a_whole_conversation(examples):
    server = mcp.StdioServerParameters(
        command=sys.executable,
        args=[str(examples / "mcp_server.py"), "--where", "price<=2000"],
        env=dict(os.environ),
    )

    async def main():
        async with mcp.Client(server, read_timeout_seconds=60) as client:
            await converse(client)

    asyncio.run(main())
