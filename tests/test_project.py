"""The manual's code and links, the public names, and the direction of imports."""

import ast
import importlib.metadata
import pydoc
import re
import shutil
from pathlib import Path

import mypy.api
import pytest

import elicit
import elicit.testing

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
VALUES = {"protocol", "errors", "caching", "plain", "wish"}
ROWS = VALUES | {"rows"}
METHODS = ROWS | {"geometry", "methods"}
FAMILIES = {"methods.paper", "methods.adaptive", "methods.tolerant"}
AROUND_METHODS = {"methods", "options", "signatures", "claims", "verdict", "wishing"}
TABLES = ROWS | {"tables"}
MAY_IMPORT = {
    "plain": set(),
    "protocol": {"plain"},
    "verdict": {"protocol", "plain", "rows"},
    "signatures": set(),
    "caching": set(),
    "errors": {"protocol"},
    "wish": {"protocol", "errors", "plain"},
    "rows": VALUES,
    "geometry": VALUES,
    "methods": METHODS,
    "methods.paper": METHODS,
    "methods.adaptive": METHODS,
    "methods.tolerant": METHODS,
    "tables.cells": TABLES,
    "tables.sources": TABLES | {"tables.cells"},  # to tell a header from a row of numbers
    "tables.columns": TABLES | {"tables.sources", "tables.cells"},
    "tables.encoding": TABLES | {"tables.sources", "tables.cells", "tables.columns"},
    "tables": TABLES | {"tables.sources", "tables.cells", "tables.columns", "tables.encoding"},
    "inputs": TABLES,
    "options": ROWS | {"methods", "inputs"},
    "claims": ROWS | {"methods", "options", "verdict"},
    "wishing": ROWS | {"methods"},
    "engine": ROWS | FAMILIES | AROUND_METHODS,
    "testing": ROWS | {"methods", "options"},
    "hosts": ROWS | AROUND_METHODS | {"inputs", "engine"},
    "crowd": ROWS | {"methods", "methods.tolerant", "options", "inputs", "hosts"},
    "presenting": TABLES | {"hosts", "tables.cells", "tables.columns"},
    "cli": ROWS
    | {"crowd"}
    | {"presenting", "tables.columns", "methods", "options", "hosts", "tables", "testing"},
    "__main__": {"cli"},
}


def code_of(page):
    """Each block of Python, with the text block right after it if there is one."""
    blocks = r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    return re.findall(blocks, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def openings(text):
    """Each line's first word, as the questions, and so the rows, differ between machines."""
    return [re.sub(r"\d+", "0", line.split()[0]) for line in text.splitlines() if line.strip()]


@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda page: page.name)
def test_the_code_in_the_manual_runs_and_prints_what_it_shows(page, monkeypatch, capsys, tmp_path):
    shutil.copytree(ROOT / "examples" / "data", tmp_path / "examples" / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("builtins.input", lambda prompt="": "left")
    names = {"__name__": "__main__"}
    for block, shown in code_of(page):
        exec(compile(block, page.name, "exec"), names)
        printed = capsys.readouterr().out
        assert not shown or openings(printed) == openings(shown)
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
            "Answer Comparison Crowd ElicitError Feed InconsistentAnswers InvalidAnswer "
            "InvalidInput Item Progress Question Result Search Session SessionMismatch Status "
            "Table Wish methods run run_async search",
        ),
        (
            elicit.methods,
            "Adaptive Halfspace HalfspaceLP ListLP ListQP PairLP PairQP RandomSample Tolerant",
        ),
        (elicit.testing, "LinearOracle Shopper clusters regret sphere"),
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


def layer_of(parts):
    """The innermost entry of MAY_IMPORT that holds the module `elicit.<parts>`."""
    inner = ".".join(parts[:2])
    return inner if inner in MAY_IMPORT else parts[0]


def test_imports_point_one_way():
    solvers = []
    for file in (ROOT / "elicit").rglob("*.py"):
        layer = layer_of(file.relative_to(ROOT / "elicit").with_suffix("").parts)
        imported = [name.split(".") for name in imports_of(file)]
        solvers += [file.name for parts in imported if parts[0] == "cvxpy"]
        if layer != "__init__":
            used = {layer_of(parts[1:]) for parts in imported if parts[0] == "elicit"}
            assert used <= MAY_IMPORT[layer] | {layer}, file
    assert solvers == ["programs.py"]


def test_every_package_says_its_job_in_one_line():
    for file in (ROOT / "elicit").rglob("__init__.py"):
        assert len(ast.get_docstring(ast.parse(file.read_text("utf-8"))).splitlines()) == 1, file


def test_the_version_is_the_distributions():
    assert elicit.__version__ == importlib.metadata.version("elicit-engine")


@pytest.mark.parametrize("entry", [elicit.search, elicit.Session])
def test_help_shows_the_options(entry):
    assert "epsilon: float = 0.05" in pydoc.render_doc(entry)


def test_a_type_checker_knows_the_options(tmp_path, monkeypatch):
    program = [
        "import elicit",
        "elicit.search(rows=[[1.0]], epsilon=0.1).close()",
        "elicit.Session(rows=[[1.0]], seed=1).undo()",
        "elicit.search([[1.0]], epsilom=0.1)",
        "elicit.Session([[1.0]], seed='one')",
        "elicit.Session([[1.0]]).redo()",
        "search: elicit.Search = elicit.search([[1.0]])",
        "search.send('left'), search.send(search.send(input()).left)",
        "def oracle(question: elicit.Question) -> str: return 'left'",
        "async def later(question: elicit.Question) -> str: return '2'",
        "elicit.run(search, oracle), elicit.run(search, lambda question: question.items[0])",
        "runs = elicit.run_async(search, later), elicit.run_async(search, oracle)",
        "search.send(1)",
    ]
    (tmp_path / "program.py").write_text("\n".join(program))
    monkeypatch.chdir(ROOT)
    report, _, _ = mypy.api.run([str(tmp_path / "program.py")])
    assert re.findall(r"(\d+): error", report) == ["4", "5", "6", "13"]
