"""The benchmarks are too long to run here, but they must not be broken by a move of what they borrow."""

import ast
import importlib
from pathlib import Path

TESTS = Path(__file__).parent
BENCHMARKS = TESTS.parent / "benchmarks"


def test_what_the_benchmarks_import_from_the_tests_and_the_package_exists():
    ours = {"otvisens", "models", *(path.stem for path in TESTS.glob("*.py"))}
    nodes = [node for path in BENCHMARKS.rglob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in ours]
    assert len(imports) > 20
    for node in imports:
        module = importlib.import_module(node.module)
        for alias in node.names:
            if not hasattr(module, alias.name):
                importlib.import_module(f"{node.module}.{alias.name}")
