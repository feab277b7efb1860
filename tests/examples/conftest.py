import importlib.util
import runpy
import shutil
import socket
import threading
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def load(examples):
    """Import an example by its path."""

    def load(path):
        spec = importlib.util.spec_from_file_location(Path(path).stem, examples / path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    return load


@pytest.fixture
def web_app(examples):
    """The app that the web example makes of a command line, without a new process's imports."""
    pytest.importorskip("uvicorn")
    program = examples / "web" / "app.py"

    def make(*arguments):
        with patch("sys.argv", list(map(str, (program, *arguments)))), patch("uvicorn.run") as run:
            runpy.run_path(program, run_name="__main__")
        return run.call_args.args[0]

    return make


@pytest.fixture
def serving(web_app):
    """The web example's address, while it runs in a thread."""
    uvicorn = pytest.importorskip("uvicorn")

    @contextmanager
    def serve(*arguments):
        server = uvicorn.Server(uvicorn.Config(web_app(*arguments), log_config=None))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
            url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            thread.start()
            try:
                yield url
            finally:
                server.should_exit = server.force_exit = True
                thread.join()

    return serve


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert not errors
