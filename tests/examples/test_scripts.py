import ast
import runpy

from hypothesis import seed


def test_the_bare_generator_finds_the_best_flat_in_15_lines(examples, capsys):
    runpy.run_path(examples / "generator.py")
    assert capsys.readouterr().out.startswith("Flat 1, certified")
    assert len((examples / "generator.py").read_text(encoding="utf-8").splitlines()) <= 15


def test_the_users_property_test_passes(load):
    example = load("test_shortlist.py")
    seed(0)(example.test_every_customer_gets_nearly_the_best_they_can_afford)()


def test_examples_use_only_the_public_interface(examples):
    public = {"elicit", "elicit.methods", "elicit.tables", "elicit.dask", "elicit.presenting"}
    public |= {"elicit.testing", "elicit.testing.strategies"}
    for file in (*examples.glob("*.py"), *examples.glob("web/*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("elicit"):
                assert node.module in public, file
