import csv
import socket
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from elicit import Session, Table

testclient = pytest.importorskip("starlette.testclient")
pytest.importorskip("uvicorn")

MARKUP = "<img src=x onerror=alert(1)><b>bold</b> &amp;"
HUGE = "9" * 5000  # more digits than Python will read as a number


@pytest.fixture
def file(examples, tmp_path):
    header, *rows = (examples / "data" / "computers.csv").read_text().splitlines()[::20]
    lines = [f"<i>name</i>,{header}", *(f"{MARKUP} {at},{row}" for at, row in enumerate(rows))]
    (tmp_path / "table.csv").write_text("\n".join(lines))
    return tmp_path / "table.csv"


class Server:
    """The program in a process of its own, which can be killed and started again."""

    def __init__(self, *command):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}"
        self.command = [sys.executable, *command, "--port", str(port)]

    def __enter__(self):
        self.process = subprocess.Popen(self.command, stderr=subprocess.PIPE, text=True)
        assert any("running on" in line for line in self.process.stderr)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def album(tmp_path):
    """A table of pictures, half of them its own files and half links to another server."""
    folder, elsewhere = tmp_path / "album", tmp_path / "elsewhere"
    drawing = '<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}"></svg>'
    handler = partial(SimpleHTTPRequestHandler, directory=elsewhere)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as host:
        rows = [("story", "name", "photo", "price", "size", "code")]
        for at in range(12):
            home = elsewhere if at % 2 else folder
            home.mkdir(exist_ok=True)
            (home / f"{at}.svg").write_text(drawing.format(100 + at, 30 + 70 * at))
            link = f"http://127.0.0.1:{host.server_port}/" if at % 2 else ""
            name, price = f"Tent {'extra ' * at}", "on request" if at == 3 else 50 + at * at % 23
            rows.append((name * 4, name, f"{link}{at}.svg", price, 10 + at * 5 % 13, f"hidden{at}"))
        with (folder / "tents.csv").open("w", newline="") as opened:
            csv.writer(opened).writerows(rows)
        threading.Thread(target=host.serve_forever, args=[0.05], daemon=True).start()
        yield folder / "tents.csv"
        host.shutdown()


def assert_lined_up(page, section, across):
    tops = page.eval_on_selector_all(
        f"{section} .card",
        "cards => cards.map(card => [...card.querySelectorAll('.picture, h3, .cell *:not(small)')]"
        ".map(part => Math.round(part.getBoundingClientRect().top)))",
    )
    assert len(tops[0]) > 6
    assert all(card == tops[at - at % across] for at, card in enumerate(tops))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_in_chromium_four_pictures_on_a_desk_and_a_phone(page, serving, album, tmp_path):
    flags = ("--choices", "4", "--top", "2", "--ignore", "code", "--label", "story,name")
    with serving(album, *flags, "--sessions", tmp_path / "sessions") as url:
        page.goto(url)
        page.click("#skip")
        widths = set()
        for number, (width, across) in enumerate([(1280, 4), (360, 2), (700, 2)], 1):
            page.set_viewport_size({"width": width, "height": 2000})
            page.wait_for_selector(f"main[aria-busy=false] #number:text-is('Question {number}')")
            images = page.locator("#question img")
            assert images.count() == 4
            loaded = "all => Promise.all(all.map(img => img.decode().then(() => img.naturalWidth)))"
            widths.update(images.evaluate_all(loaded))
            assert_lined_up(page, "#question", across)
            assert page.locator("#question .card:first-child .cell span").all_inner_texts() == [
                *("price", "size", "story")
            ]
            if number == 1:
                page.keyboard.press("4")
            elif number == 2:
                page.locator("#question .card").nth(2).click(position={"x": 60, "y": 100})
            else:
                page.locator("#question .title").first.focus()
                for _ in ("its cells", "leave out", "the next card"):
                    page.keyboard.press("Tab")
                page.keyboard.press("Enter")
        assert {width % 2 for width in widths} == {0, 1}, "both a file and a link have loaded"
        assert "on request" in page.inner_text("#notes")
        page.wait_for_selector("main[aria-busy=false]")
        page.keyboard.press("q")
        page.wait_for_selector("#pick:has-text('Your top 2')")
        assert_lined_up(page, "#result", 2)
        assert "hidden" not in page.request.get(f"{url}/api/state").text()
    (save,) = (tmp_path / "sessions").iterdir()
    table = Table(album, ignore="code", label=["story", "name"])
    history = Session.from_json(save.read_text(), table).history
    assert [answer for _, answer in history] == ["4", "3", "right"]


def test_in_chromium_from_the_first_question_to_the_result(page, examples, file, tmp_path):
    server = Server(examples / "web" / "app.py", file, "--sessions", tmp_path / "sessions")

    def cards_of(number):
        page.wait_for_selector(f"main[aria-busy=false] #number:text-is('Question {number}')")
        return page.locator("#question .card").all_inner_texts()

    with server:
        page.goto(server.url)
        page.click("#skip")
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
        rank = page.request.get(f"{server.url}/api/state").json()["result"]["likely_rank"]
        assert f"among your best {rank} of" in page.inner_text("#verdict")
        assert MARKUP in page.inner_text("#result")
        assert page.inner_text("#weights")
        assert page.locator("img, i").count() == 0
        page.click("[data-action=undo]")
        assert cards_of(4) == fourth


def test_in_chromium_curves_and_a_second_look(page, serving, tmp_path):
    file, values = tmp_path / "sums.csv", np.random.default_rng(0).integers(10, 99, (200, 2))
    np.savetxt(file, values, "%d", ",", header="a,b", comments="")

    def post(action):
        return page.request.post(f"{url}/api/{action}").json()

    def slips_after(wrong):
        """A simulated person who wants a large sum, and errs once."""
        state = post("restart")
        while question := state.get("question"):
            sums = [sum(map(int, row["cells"])) for row in question["rows"]]
            place = np.argmin(sums) if question["number"] == wrong else np.argmax(sums)
            state = post(f"answer/{question['number']}/{place + 1}")
        return [slip["number"] for slip in state["result"]["slips"]]

    command = (file, "--choices", "3", "--sessions", tmp_path / "all")
    with serving(*command) as url:
        wrong = next(number for number in range(1, 9) if slips_after(number) == [number])
        page.goto(url)
        page.wait_for_selector(f"main[aria-busy=false] #slips:has-text('question {wrong}')")
        points = page.locator("#weights polyline").first.get_attribute("points").split()
        heights = [-float(point.split(",")[1]) for point in points]
        assert heights[0] < heights[len(heights) // 2] < heights[-1]
        page.keyboard.press("r")
        page.keyboard.press("Escape")
        assert page.is_visible("#result")
        page.keyboard.press("r")
        assert page.inner_text("#number") == f"Question {wrong}"
        assert page.get_by_text("You chose this").count() == 1
        with page.expect_response(f"**/api/revise/{wrong}/skip?*") as revised:
            page.keyboard.press("s")
        assert revised.value.ok
        save = tmp_path / "all" / f"{page.context.cookies()[0]['value']}.json"
        history = Session.from_json(save.read_text(), Table(file)).history
        assert [question.number for question, answer in history if answer == "skip"] == [wrong]

        post("restart")
        post("answer/1/skip")
        post("answer/2/stop")
        page.reload()
        page.wait_for_selector("#weights:has-text('do not yet show')")
        assert page.locator("#weights figure").count() == 0


def test_in_chromium_wishes_by_mouse_and_by_keyboard(page, serving, file, tmp_path):
    def wishes(count):
        page.wait_for_function(f"() => document.querySelectorAll('#wishes li').length === {count}")
        page.wait_for_selector("main[aria-busy=false]")
        return page.locator("#wishes span").all_inner_texts()

    def cells(column):
        return page.locator(f"section:visible [data-column='{column}'] b").all_inner_texts()

    with serving(file, "--sessions", tmp_path / "all") as url:
        page.goto(url)
        page.get_by_role("group", name="price").get_by_text("low").click()
        page.click("#begin")
        assert wishes(1) == ["low price"]
        dearer = max(map(int, cells(1)))
        page.locator("[data-column='1']", has_text=str(dearer)).first.click()
        page.get_by_text(f"At least {dearer}").click()
        assert wishes(2)[1] == f"price at least {dearer}"
        assert min(map(int, cells(1))) >= dearer
        titles = page.locator("#question h3 b").all_inner_texts()
        page.locator(".leave-out").first.click()
        assert wishes(3)[2].startswith(f"leave out {MARKUP[:30]}")
        assert titles[0] not in page.locator("#question h3 b").all_inner_texts()
        page.locator("#wishes button").nth(1).click()
        assert "at least" not in " ".join(wishes(2))

        page.locator("#question .title").first.focus()
        for key in ("Tab", "ArrowDown", "ArrowRight", "Enter"):
            page.keyboard.press(key)
        page.get_by_text("speed does not matter").press("Enter")
        assert wishes(3)[2] == "speed does not matter"
        page.keyboard.press("w")
        page.keyboard.type("<i>1 squid</i> matters\n")
        page.wait_for_selector("main[aria-busy=false] #error:has-text('<i>1 squid</i>')")
        assert page.inner_text("#number") == "Question 1"
        page.keyboard.press("Escape")
        page.keyboard.press("q")
        pick = page.inner_text("#result h3 b")
        page.locator("#result .leave-out").first.click()
        assert len(wishes(4)) == 4
        assert pick not in page.locator("section:visible h3 b").all_inner_texts()
        assert page.locator("img, i").count() == 0


def test_in_chromium_a_stale_tab_answers_nothing(page, serving, file, tmp_path):
    def press(tab, key, heading):
        tab.keyboard.press(key)
        tab.wait_for_selector(f"main[aria-busy=false] #number:text-is('{heading}')")

    flags = ("--prefer", "price=low", "--sessions", tmp_path / "all")  # so no opening step
    with serving(file, *flags) as url:
        page.goto(url)
        page.wait_for_selector("main[aria-busy=false] #number:text-is('Question 1')")
        page.request.post(f"{url}/api/say", data="not 1")  # as another tab would
        page.keyboard.press("1")
        page.wait_for_selector("main[aria-busy=false] #error:has-text('has changed')")
        assert (page.inner_text("#number"), page.locator("#wishes li").count()) == ("Question 1", 1)

        # A second tab answers question 1 differently, and so has other rows in question 2.
        press(page, "1", "Question 2")
        other = page.context.new_page()
        other.goto(url)
        other.wait_for_selector("main[aria-busy=false] #number:text-is('Question 2')")
        press(other, "u", "Question 1")
        press(other, "2", "Question 2")
        seen = other.inner_text("#question")
        assert page.inner_text("#question") != seen
        page.keyboard.press("1")
        page.wait_for_selector("main[aria-busy=false] #error:has-text('has changed')")
        assert page.inner_text("#question") == seen


def test_stale_and_malformed_wishes_change_nothing(load, file, tmp_path):
    app = load("web/app.py").create_app(Table(file, ignore="ads"), tmp_path / "sessions")
    client = testclient.TestClient(app, "http://localhost")
    first = client.post("/api/answer/1/left").json()["question"]
    seen = ",".join(str(row["index"]) for row in first["rows"])
    wish = {"exclude": [first["rows"][0]["index"]]}
    state = client.post("/api/wish", json=wish).json()
    assert client.post("/api/wish", json=[wish]).json() == state
    bodies = ["", "[" * 9000, HUGE, "x" * 200_000, "[3]", '{"wear": 1}', '{"where": [3]}']
    bodies += [f'{{"exclude": [{number}]}}' for number in (10**30, -1, 1.5, HUGE)]
    bodies += ['{"where": "ads>1"}', '[{"ignore": "cd"}, {"where": "price<1"}]']
    bodies += ['{"prefer": {"price": NaN}}', r'{"matters": "\ud800"}', r'{"where": "cd=\ud800"}']
    for path, body in [
        *(("wish", body) for body in bodies),
        *((f"{path}?shown={seen}", "not 1") for path in ("answer/2/left", "revise/1/2", "say")),
        (f"answer/2/left?shown={HUGE}", ""),
        ("say", b"\xff\xfe"),
    ]:
        assert client.post(f"/api/{path}", content=body).status_code == 409, (path, body[:30])
    for path in (f"{HUGE}/0", "0/99", "99999/0"):
        assert client.get(f"/api/offers/{path}").status_code == 409
    assert client.get("/api/state").json() == state
    assert client.post("/api/retract", json=wish).json()["question"] == first


def test_visitors_are_kept_apart_and_bad_requests_change_nothing(load, file, tmp_path):
    folder, table = tmp_path / "sessions", Table(file)

    def visitor(**options):
        app = load("web/app.py").create_app(table, folder)
        return testclient.TestClient(app, "http://localhost", **options)

    one = visitor()
    second = one.post("/api/answer/1/left").json()
    assert one.post("/api/answer/1/left").json() == second
    for path in ("1/right", "5/left", "2/maybe", f"{HUGE}/left", f"2/{HUGE}", "²/left"):
        assert one.post(f"/api/answer/{path}").status_code == 409
    for path in (f"{HUGE}/left", f"1/{HUGE}"):
        assert one.post(f"/api/revise/{path}").status_code == 409
    for path in (f"/picture/{HUGE}", f"/{HUGE}", "/%00"):
        assert one.get(path).status_code == 404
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
