"""The web page serves a table's own images, and no other file."""

import base64

import pytest

from elicit import Table

testclient = pytest.importorskip("starlette.testclient")

GIF = base64.b64decode("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7")
SVG = b'<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg"><script>1</script></svg>'


def test_only_images_under_the_tables_folder_are_served(load, tmp_path):
    folder = tmp_path / "table"
    (folder / "photos").mkdir(parents=True)
    (folder / "folder.gif").mkdir()
    (tmp_path / "table-too").mkdir()
    for name in ("photos/a b#1.gif", "UPPER.GIF", "gif.txt", "../out.gif", "../table-too/a.gif"):
        (folder / name).write_bytes(GIF)
    (folder / "drawing.svg").write_bytes(SVG)
    (folder / "notes.png").write_text("private")
    (folder / "page.svg").write_text("<!doctype html><html><p>private</p><svg></svg></html>")
    for link, target in {"in": "UPPER.GIF", "out": "../out.gif", "loop": "loop.gif"}.items():
        (folder / f"{link}.gif").symlink_to(target)
    (folder / "up").symlink_to(tmp_path)
    served = ["photos/a b#1.gif", "photos\\a b#1.gif", "UPPER.GIF", "in.gif", "drawing.svg"]
    served.append(str(folder / "UPPER.GIF"))
    refused = ["../out.gif", "../table-too/a.gif", str(tmp_path / "out.gif"), "out.gif", "loop.gif"]
    refused += ["up/out.gif", "notes.png", "page.svg", "gif.txt", "folder.gif", "absent.gif", None]
    refused += ["a\0.gif", "x" * 5000 + ".gif", (folder / "UPPER.GIF").as_uri()]
    cells = [*served, *refused, "UPPER.GIF"]
    rows = [{"shot": cell, "size": at} for at, cell in enumerate(cells)]
    table = Table(rows, picture="shot", where=f"size<{len(cells) - 1}")
    app = load("web/app.py").create_app(table, tmp_path / "sessions", folder)
    client = testclient.TestClient(app, "http://localhost")

    replies = [client.get(f"/picture/{index}") for index in range(len(cells) + 1)]
    assert [reply.status_code for reply in replies] == [200] * len(served) + [404] * (
        len(refused) + 2
    )
    assert (replies[0].content, replies[0].headers["content-type"]) == (GIF, "image/gif")
    assert "sandbox" in replies[served.index("drawing.svg")].headers["content-security-policy"]
    assert client.get("/picture/UPPER.GIF").status_code == 404
