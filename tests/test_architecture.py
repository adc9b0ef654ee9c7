"""Imports point one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

SOURCE = Path(__file__).parent.parent / "otvisens"
DRAWING = {"base", "graphics"}
ALLOWED = {
    "base": set(),
    "graphics": {"base"},
    "files": {"base"},
    "usecases": {"base"},
    "boxplot": DRAWING,
    "regions": DRAWING,
    "focal": DRAWING,
    "tensor": DRAWING,
    "principal": DRAWING | {"tensor"},
    "study": DRAWING | {"files", "usecases", "boxplot", "regions", "focal", "tensor", "principal"},
}


def imported_parts(source, package):
    """What the source takes from the top of otvisens, wherever the import stands."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return {f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "otvisens"}


def test_every_form_of_import_is_seen():
    source = "from .. import focal\nfrom ..tensor.train import x\nimport otvisens.study\ndef f():\n from . import y"
    assert imported_parts(source, "otvisens.base") == {"focal", "tensor", "study", "base"}


@pytest.mark.parametrize("folder", sorted(path.parent.name for path in SOURCE.glob("*/__init__.py")))
def test_a_package_imports_only_what_lies_below_it(folder):
    for path in (SOURCE / folder).rglob("*.py"):
        package = ".".join(path.relative_to(SOURCE.parent).parent.parts)
        found = imported_parts(path.read_text(encoding="utf-8"), package)
        assert found <= ALLOWED[folder] | {folder, "_core", "__version__"}, path
