"""What commit 8a357bc saved opens with the values that it had. make_fixtures.py wrote the files."""

import json
import pickle
import shutil
import zipfile
from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from old_pickles import skip_if_dependencies_are_older
from released import make_fixtures
from released.make_fixtures import answer

import otvisens

SAVED = Path(__file__).parent / "8a357bc"
ANSWERS = json.loads((SAVED / "answers.json").read_text())
NAMES = [make.__name__ for make in make_fixtures.MAKERS]
pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def opened(name):
    skip_if_dependencies_are_older()
    with zipfile.ZipFile(SAVED / "pickles.zip") as pickles:
        return pickle.loads(pickles.read(name))


def assert_answers(item, name):
    # A study's pickle held no surrogate, so its indices and predictions are estimated again.
    tolerance = 0.02 if name.startswith("study") else 1e-4
    for chain, expected in ANSWERS[name].items():
        if isinstance(expected, str):
            assert answer(item, chain) == expected
        else:
            np.testing.assert_allclose(answer(item, chain), expected, 1e-5, tolerance, err_msg=chain)


@pytest.mark.parametrize("name", NAMES)
def test_a_pickle_gives_what_the_release_gave_and_again_after_another_pickle(name):
    item = opened(name)
    content = pickle.dumps(item)
    assert_answers(item, name)
    assert_answers(pickle.loads(content), name)


def test_every_public_class_that_pickles_has_a_fixture():
    # Events and calibrations came after that release, so their fixture is with their own tests.
    later = pickle.loads((Path(__file__).parents[1] / "targets/formats/targets_v3.pickle").read_bytes())
    classes = {type(item).__name__ for item in (*map(opened, NAMES), *later)}
    others = {name for name in otvisens.__all__ if name.endswith(("Window", "Warning")) or name == "ImportSample"}
    assert classes >= set(otvisens.__all__) - others


def test_the_train():
    assert_answers(otvisens.TensorTrainResult.Load(SAVED / "train.npz"), "result")


def test_the_store_spares_every_call(tmp_path):
    model, store = make_fixtures.model(), shutil.copy(SAVED / "store.db", tmp_path)
    study = otvisens.EnsembleStudy.FromModel(model, make_fixtures.CUBE, 32, store=store)
    assert model.getEvaluationCallsNumber() == 0
    assert study.getOutputSample() == ot.Sample(ANSWERS["store"])


def test_the_json_keeps_its_keys_its_columns_and_its_indices(tmp_path):
    old = json.loads((SAVED / "report.json").read_text())
    make_fixtures.study_for_report().exportJSON(tmp_path / "report.json")
    new = json.loads((tmp_path / "report.json").read_text())
    assert new.keys() == old.keys() and new["version"] == old["version"]
    for name, table in old["tables"].items():
        assert new["tables"][name]["columns"][: len(table["columns"])] == table["columns"]
    for name, first_number in (("sobol_indices", 2), ("bands", 0), ("output_statistics", 1), ("indices_along_mesh", 2)):
        found, wanted = ([row[first_number:] for row in content["tables"][name]["rows"]] for content in (new, old))
        np.testing.assert_allclose(np.array(found, dtype=float), np.array(wanted, dtype=float), atol=0.03, err_msg=name)
