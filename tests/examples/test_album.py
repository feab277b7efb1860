"""The web page on a folder of pictures. A stand-in takes the place of the model."""

import colorsys
import io
import sys
from importlib import import_module

import numpy as np
import pytest

testclient = pytest.importorskip("starlette.testclient")
Image = pytest.importorskip("PIL.Image")
ImageDraw = pytest.importorskip("PIL.ImageDraw")

ORIENTATION, ON_ITS_SIDE = 0x0112, 6  # the EXIF tag, and its value for "turn it clockwise"


def draw_album(folder, count):
    """Suns in skies of every hue, wide and tall. Gives each picture's hue, by its name."""
    rng, hues = np.random.default_rng(0), {}
    for at in range(count):
        hue, size = rng.random(), [(240, 160), (160, 240), (240, 120)][at % 3]
        sky = tuple(round(255 * part) for part in colorsys.hsv_to_rgb(0.7 * hue, 0.6, 0.9))
        image = Image.new("RGB", size, sky)
        ImageDraw.Draw(image).circle((rng.uniform(30, 130), 35), rng.uniform(10, 25), "white")
        (folder / f"day {at % 4}").mkdir(parents=True, exist_ok=True)
        image.save(folder / f"day {at % 4}" / f"{at}.jpg")
        hues[f"day {at % 4}/{at}"] = hue
    return hues


@pytest.fixture
def module(examples, monkeypatch):
    monkeypatch.syspath_prepend(examples / "web")
    return import_module


@pytest.fixture
def embedded(module, monkeypatch):
    """The squares that the stand-in was given. Its embedding is a picture of 4 by 4 pixels."""
    seen = []

    def embed(squares):
        seen.extend(squares)
        return np.array([np.ravel(square.resize((4, 4))) / 255 for square in squares])

    monkeypatch.setattr(module("dinov2"), "load", lambda: embed)
    return seen


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "album"


@pytest.fixture
def flags(folder, tmp_path):
    return folder, "--sessions", tmp_path / "sessions", "--cache", tmp_path / "cache"


@pytest.fixture
def start(web_app, flags):
    return lambda *more: testclient.TestClient(web_app(*flags, *more), "http://localhost")


@pytest.fixture
def refusal(start, capsys):
    def refusal(*more):
        with pytest.raises(SystemExit, match="2"):
            start(*more)
        return capsys.readouterr().err.splitlines()[-1]

    return refusal


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp"])
def test_thumbnails_are_upright_and_no_larger_than_needed(start, folder, suffix):
    folder.mkdir()
    exif = Image.Exif()
    exif[ORIENTATION] = ON_ITS_SIDE
    for name, (width, height) in {"a": (2800, 700), "b": (80, 20)}.items():
        image = Image.new("RGB", (width, height), "blue")
        image.paste("red", (0, 0, width // 2, height))  # the left half is the top
        image.save(folder / f"{name}.{suffix}", exif=exif)
    client = start()
    for index, size in enumerate([(350, 1400), (20, 80)]):
        sent = Image.open(io.BytesIO(client.get(f"/picture/{index}").content)).convert("RGB")
        assert (sent.size, sent.getexif().get(ORIENTATION)) == (size, None)
        assert sent.getpixel((size[0] - 1, 0)) == pytest.approx((255, 0, 0), abs=12)
    Image.new("RGB", (1500, 750)).save(folder / f"a.{suffix}")
    assert Image.open(io.BytesIO(client.get("/picture/0").content)).size == (1400, 700)


@pytest.mark.parametrize(
    ("mode", "colour", "suffix", "expected"),
    [
        ("I;16", 128 * 257, "png", (128, 128, 128, 255)),
        ("CMYK", (0, 255, 255, 0), "jpg", (255, 0, 0, 255)),
        ("LA", (200, 100), "png", (200, 200, 200, 100)),
        ("P", (0, 0, 255), "gif", (0, 0, 255, 255)),
        ("1", 1, "bmp", (255, 255, 255, 255)),
    ],
)
def test_thumbnails_keep_their_colours(module, tmp_path, mode, colour, suffix, expected):
    Image.new(mode, (1500, 30), colour).save(file := tmp_path / f"wide.{suffix}")
    sent = Image.open(io.BytesIO(module("thumbnails").thumbnail(file))).convert("RGBA")
    assert sent.getpixel((9, 9)) == pytest.approx(expected, abs=4)


@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
def test_bad_pictures_are_named_and_passed_over(start, folder, embedded, capsys):
    folder.mkdir()
    for at in range(5):
        Image.new("RGB", (30, 20), (50 * at, 0, at * at)).save(folder / f"{at}.png")
    (folder / "5.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    (folder / "notes.txt").write_text("no picture")
    (folder / "empty.jpg").touch()
    Image.new("1", (12_000, 10_001)).save(folder / "vast.png")
    Image.effect_noise((200, 200), 50).save(cut := folder / "cut.jpg")
    cut.write_bytes(cut.read_bytes()[:3000])

    state = start("--looks").get("/api/state").json()
    assert state["summary"].startswith("6 rows")
    assert state["layout"] == {"names": [0], "scored": [], "labels": [1]}
    assert (
        "Passed over what is broken or too large: cut.jpg, empty.jpg, vast.png." in state["notes"]
    )
    assert "notes.txt" in " ".join(state["notes"])
    told = capsys.readouterr().err
    for words in ("empty.jpg: it is not a", "vast.png: it has more than", "cut.jpg: it is broken"):
        assert words in told
    assert len(embedded) == 5
    plain = start().get("/api/state").json()  # which reads only the headers
    assert plain["summary"].startswith("7 rows")
    assert plain["layout"] == state["layout"]


def test_a_second_start_computes_only_what_changed(start, folder, embedded, module, capsys):
    draw_album(folder, 20)
    before = set(folder.rglob("*"))
    first = start("--looks")
    state = first.post("/api/answer/1/left").json()
    assert "20/20" in capsys.readouterr().err
    assert (len(embedded), set(folder.rglob("*"))) == (20, before)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module("dinov2"), "load", lambda: pytest.fail("the model is not needed"))
        second = start("--looks")
    second.cookies = first.cookies
    assert second.get("/api/state").json() == state

    for name, colour in {"day 0/0.jpg": "black", "new.jpg": "white"}.items():
        Image.new("RGB", (50, 50), colour).save(folder / name)
    start("--looks")
    assert [square.getpixel((0, 0))[0] for square in embedded[20:]] == [0, 255]


def test_refusals_say_what_to_do(refusal, folder, tmp_path, monkeypatch):
    folder.write_text("a,b\n1,2\n2,1\n")
    assert "--looks needs a folder of pictures" in refusal("--looks")
    folder.unlink()
    folder.mkdir()
    (folder / "empty.png").touch()
    assert "none of the pictures" in refusal()
    draw_album(folder, 3)
    monkeypatch.setitem(sys.modules, "torch", None)
    assert refusal("--looks").endswith('pip install ".[looks]"')
    (tmp_path / "cache" / "looks.sqlite").write_text("no database")
    assert "looks.sqlite: file is not a database. Delete it" in refusal("--looks")


def test_in_chromium_from_500_pictures_to_a_top_list(page, serving, flags, embedded, tmp_path):
    """A simulated person wants the bluest sky."""
    hues = draw_album(flags[0], 500)
    with serving(*flags, "--looks", "--choices", 4, "--crowd", tmp_path / "crowd.json") as url:
        page.goto(url)
        for number in range(1, 9):
            width, height = (1280, 800) if number % 2 else (375, 667)
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_selector(f"main[aria-busy=false] #number:text-is('Question {number}')")
            images = page.locator("#question img")
            images.evaluate_all("all => Promise.all(all.map(img => img.decode()))")
            for box in (image.bounding_box() for image in images.all()):
                assert box["width"] > 0.4 * width
                assert box["height"] > 0.2 * height
                assert box["x"] + box["width"] <= width
                assert box["y"] + box["height"] <= height
            names = page.locator("#question h3 b").all_inner_texts()
            bluest = names.index(max(names, key=hues.get))
            page.locator("#question .card").nth(bluest).click(position={"x": 60, "y": 100})
        page.wait_for_selector("main[aria-busy=false] #number:text-is('Question 9')")
        page.keyboard.press("q")
        page.wait_for_selector("#pick:has-text('Your top 6')")
        assert "from 1 person" in page.inner_text("#group")
        for section in ("#result > .cards", "#group"):
            top = page.locator(f"{section} h3 b").all_inner_texts()
            assert len(set(top)) == 6
            assert np.mean([hues[name] for name in top]) > 0.8
        assert page.request.get(f"{url}/api/state").json()["columns"] == ["name", "picture"]
