"""The web page learns from its visitors, and counts each of them once."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from filelock import FileLock

from elicit import Crowd, Table
from elicit.crowd.file import CrowdFile

testclient = pytest.importorskip("starlette.testclient")


@pytest.fixture
def lamps(tmp_path):
    lines = "".join(f"lamp {'x' * at},{20 + at * 7 % 12},{at % 5 + 4}\n" for at in range(12))
    (table := tmp_path / "lamps.csv").write_text(f"name,price,watts\n{lines}")
    return table


@pytest.fixture
def file(tmp_path):
    return tmp_path / "crowd.json"


@pytest.fixture
def command(lamps, file, tmp_path):
    return lamps, "--crowd", file, "--sessions", tmp_path / "sessions"


def visitor(app, **options):
    return testclient.TestClient(app, "http://localhost", **options)


def group_after(client, *actions):
    states = [client.post(f"/api/{action}").raise_for_status().json() for action in actions]
    return states[-1]["result"]["group"]


def test_a_visitor_counts_once_after_undo_a_wish_and_a_restart(web_app, command, file):
    one = visitor(web_app(*command))
    assert group_after(one, "answer/1/stop") is None
    assert group_after(one, "undo", "answer/1/left", "answer/2/stop")["people"] == 1
    written = file.read_text()
    assert group_after(one, "undo", "undo", "answer/1/right", "answer/2/stop")["people"] == 1
    assert one.post("/api/say", content="not 1").is_success

    app = web_app(*command)
    again = visitor(app, cookies=one.cookies)
    changes = ("undo", "undo", "answer/2/left", "answer/3/stop")
    assert group_after(again, *changes)["people"] == 1
    assert file.read_text() == written
    assert not any(token[:12] in written for token in one.cookies.values())
    assert group_after(visitor(app), "answer/1/left", "answer/2/stop")["people"] == 2


def test_visitors_start_from_what_another_program_has_written(web_app, command, lamps, file):
    app, crowd = web_app(*command, "--where", "price<31"), Crowd(Table(lamps))
    for _ in range(20):
        crowd.add({at: {5: 2, 9: 1}.get(at, 0) for at in range(12)})  # row 5 costs 31
    file.write_text(crowd.to_json())
    result = visitor(app).post("/api/answer/1/stop").json()["result"]
    assert result["rows"][0]["index"] == result["group"]["rows"][0]["index"] == 9
    assert group_after(visitor(app), "answer/1/left", "answer/2/stop")["people"] == 21
    assert Crowd.from_json(file.read_text(), Table(lamps)).ranking()[0][0] == 5


def test_a_damaged_file_is_refused_at_the_start_and_later_stops_nobody(
    web_app, command, file, caplog, capsys
):
    one = visitor(web_app(*command))
    file.write_text("{")
    assert group_after(one, "answer/1/left", "answer/2/stop") is None
    assert "crowd.json: this is not a saved elicit crowd" in caplog.text
    with pytest.raises(SystemExit):
        web_app(*command)
    assert "The file is untouched" in capsys.readouterr().err
    assert file.read_text() == "{"
    file.unlink()
    assert one.get("/api/state").json()["result"]["group"]["people"] == 1


def test_visitors_who_wait_for_the_lock_hold_up_nobody(serving, command, file, lamps, monkeypatch):
    httpx, add, waiting = pytest.importorskip("httpx"), CrowdFile.add, threading.Semaphore(0)
    monkeypatch.setattr(CrowdFile, "add", lambda *all: waiting.release() or add(*all))

    def visit(*actions):
        with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
            return [client.post(f"/api/{action}").json() for action in actions][-1]

    with serving(*command) as url, ThreadPoolExecutor() as pool:
        with FileLock(file.with_name(".crowd.json.lock")):
            ending = [pool.submit(visit, "answer/1/left", "answer/2/stop") for _ in range(3)]
            assert all(waiting.acquire(timeout=60) for _ in ending)
            assert visit("answer/1/left")["question"]["number"] == 2
            assert not any(each.done() for each in ending)
        assert all(each.result()["result"]["group"] for each in ending)
    assert len(Crowd.from_json(file.read_text(), Table(lamps))) == 3
