"""The manual's code and links, the public names, and the direction of imports."""

import ast
import re
from pathlib import Path

import pytest

import elicit
import elicit.testing

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
VALUES = {"protocol", "errors"}
ROWS = VALUES | {"source", "arrays", "dask_rows", "stream"}
MAY_IMPORT = {
    "protocol": set(),
    "errors": {"protocol"},
    "source": VALUES,
    "arrays": VALUES | {"source"},
    "dask_rows": VALUES | {"source", "arrays"},
    "stream": ROWS,
    "tables": VALUES | {"source"},
    "geometry": VALUES,
    "methods": ROWS | {"geometry"},
    "options": ROWS | {"methods"},
    "engine": ROWS | {"methods", "options"},
    "testing": ROWS | {"methods", "options"},
    "hosts": ROWS | {"methods", "options", "engine"},
    "cli": ROWS | {"methods", "options", "hosts", "tables", "testing"},
    "__main__": {"cli"},
}


def code_of(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda page: page.name)
def test_the_code_in_the_manual_runs(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("builtins.input", lambda prompt="": "left")
    names = {"__name__": "__main__"}
    for block in code_of(page):
        exec(compile(block, page.name, "exec"), names)
    assert "elicit" in names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("module", "names"),
    [
        (
            elicit,
            "Answer Comparison ElicitError InconsistentAnswers InvalidAnswer InvalidInput Item "
            "Progress Question Result Session SessionMismatch Status Table methods run run_async "
            "search",
        ),
        (
            elicit.methods,
            "Adaptive Halfspace HalfspaceLP ListLP ListQP PairLP PairQP RandomSample Tolerant",
        ),
        (elicit.testing, "LinearOracle clusters regret sphere"),
    ],
)
def test_the_public_names(module, names):
    assert sorted(module.__all__) == names.split()
    assert all(getattr(module, name) for name in module.__all__)


def imports_of(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    solvers = []
    for file in (ROOT / "elicit").rglob("*.py"):
        layer = file.relative_to(ROOT / "elicit").parts[0].removesuffix(".py")
        imported = [name.split(".") for name in imports_of(file)]
        solvers += [file.name for parts in imported if parts[0] == "cvxpy"]
        if layer != "__init__":
            used = {parts[1] for parts in imported if parts[0] == "elicit"}
            assert used <= MAY_IMPORT[layer] | {layer}, file
    assert solvers == ["programs.py"]
