import shutil
import socket
import subprocess
import sys

import pytest

from elicit import Table

testclient = pytest.importorskip("starlette.testclient")

MARKUP = "<img src=x onerror=alert(1)><b>bold</b> &amp;"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture
def file(examples, tmp_path):
    header, *rows = (examples / "data" / "computers.csv").read_text().splitlines()[::20]
    lines = [f"<i>name</i>,{header}", *(f"{MARKUP} {at},{row}" for at, row in enumerate(rows))]
    (tmp_path / "table.csv").write_text("\n".join(lines))
    return tmp_path / "table.csv"


class Server:
    def __init__(self, *command):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}"
        self.command = [sys.executable, *command, "--port", str(port)]

    def __enter__(self):
        self.process = subprocess.Popen(self.command, stderr=subprocess.PIPE, text=True)
        assert any("running on" in line for line in self.process.stderr)

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser.new_page()
        browser.close()


def test_in_chromium_from_the_first_question_to_the_result(page, examples, file, tmp_path):
    server = Server(examples / "web" / "app.py", file, "--sessions", tmp_path / "sessions")
    errors = []
    page.on("pageerror", lambda error: errors.append(error))

    def cards_of(number):
        page.wait_for_selector(f"main[aria-busy=false] #number:text-is('Question {number}')")
        return page.locator("#question .card").all_inner_texts()

    with server:
        page.goto(server.url)
        assert all(MARKUP in card and "<i>name</i>" in card for card in cards_of(1))
        page.keyboard.press("1")
        second = cards_of(2)
        page.click("[data-answer=right]")
        third = cards_of(3)
        page.keyboard.press("u")
        assert cards_of(2) == second
        page.keyboard.press("ArrowRight")
        assert cards_of(3) == third
        page.reload()
        assert cards_of(3) == third
    page.keyboard.press("1")
    page.wait_for_selector("main[aria-busy=false] #error:has-text('did not answer')")
    with server:
        page.reload()
        assert cards_of(3) == third
        page.keyboard.press("=")
        fourth = cards_of(4)
        page.keyboard.press("q")
        page.wait_for_selector("#pick:has-text('after 3 questions')")
        assert "best guess" in page.inner_text("#verdict")
        assert MARKUP in page.inner_text("#result")
        assert page.locator("#weights progress").count() > 0
        assert page.locator("img, i").count() == 0
        page.click("[data-action=undo]")
        assert cards_of(4) == fourth
    assert not errors


def test_visitors_are_kept_apart_and_bad_requests_change_nothing(load, file, tmp_path):
    folder, table = tmp_path / "sessions", Table(file)

    def visitor(**options):
        app = load("web/app.py").create_app(table, folder)
        return testclient.TestClient(app, "http://localhost", **options)

    one = visitor()
    second = one.post("/api/answer/1/left").json()
    assert one.post("/api/answer/1/left").json() == second
    for path in ("1/right", "5/left", "2/maybe"):
        assert one.post(f"/api/answer/{path}").status_code == 409
    assert one.get("/api/undo").is_client_error
    assert one.get("/api/state").json() == second
    assert one.get("/api/state", headers={"host": "elsewhere.invalid"}).status_code == 400

    (cookie,) = one.cookies
    other = visitor(cookies={cookie: "../escaped"})
    assert other.post("/api/undo").json()["question"]["number"] == 1
    assert not list(tmp_path.glob("escaped*"))

    (folder / f"{one.cookies[cookie]}.json").write_text("{")
    later = visitor(cookies=one.cookies)
    assert "damaged" in later.get("/api/state").json()["error"]
    assert later.post("/api/restart").json()["question"]["number"] == 1
