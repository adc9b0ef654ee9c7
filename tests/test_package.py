import ast
import doctest
import importlib
import re
import subprocess
import sys
from pathlib import Path

import openturns as ot
import pytest
from signatures import extends, listed_signatures, public_signatures

import otvisens
from otvisens import usecases
from otvisens.support.defaults import default

ROOT = Path(__file__).parent.parent
PUBLIC = [getattr(package, name) for package in (otvisens, usecases) for name in package.__all__]


@pytest.mark.parametrize("item", PUBLIC, ids=lambda item: item.__name__)
def test_public_classes_are_documented_and_their_examples_run(item):
    methods = [name for name in dir(item) if not name.startswith("_") and callable(getattr(item, name))]
    assert item.__doc__
    assert [name for name in methods if not getattr(item, name).__doc__] == []
    assert doctest.testmod(importlib.import_module(item.__module__)).failed == 0


def test_import_works_from_the_root_of_the_checkout_and_loads_no_pyplot():
    script = "import sys; from otvisens import *; print('matplotlib.pyplot' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "False"


def test_readme_code_runs(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    script = "import matplotlib; matplotlib.use('Agg')\n" + "\n".join(blocks)
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert list(tmp_path.glob("*.png"))


def test_defaults_follow_the_resource_map_and_survive_the_loss_of_their_key():
    key = "FunctionalHDRBoxplot-DefaultGridSize"
    ot.ResourceMap.SetAsUnsignedInteger(key, 64)
    try:
        assert otvisens.FunctionalHDRBoxplot([[0, 1], [2, 0], [1, 1]]).getGridSize() == 64
        ot.ResourceMap.RemoveKey(key)
        assert default(key) == 100
    finally:
        otvisens.register_defaults()


def test_every_released_signature_still_holds_and_every_new_one_is_listed():
    present, listed = public_signatures(), listed_signatures()
    assert [line for line in listed if not any(extends(other, line) for other in present)] == []
    assert [line for line in present if line not in listed] == []


def test_type_information_is_installed():
    folder = Path(otvisens._core.__file__).parent
    assert (folder / "py.typed").is_file()
    stub = ast.parse((folder / "_core.pyi").read_text(encoding="utf-8"))
    declared = {node.name for node in stub.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    assert declared == {name for name in dir(otvisens._core) if not name.startswith("_")}


def test_the_scripts_of_the_guide_run():
    printed = subprocess.check_output([sys.executable, ROOT / "doc" / "run_guide.py"], text=True)
    assert "The probability that stress is at least 250" in printed


def test_the_citation_and_the_changelog_are_of_this_version():
    citation = pytest.importorskip("yaml").safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == otvisens.__version__
    assert f"\n{otvisens.__version__}\n---" in (ROOT / "doc" / "changelog.rst").read_text(encoding="utf-8")
