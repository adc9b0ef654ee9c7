"""Selections and warnings pickled by otvisens 0.1 still open."""

import pickle
from pathlib import Path

import pytest
from old_pickles import load_released

from otvisens import ReliabilityWarning, Selection
from otvisens.support import public_object


def released(name):
    return load_released(Path(__file__).parent / "formats" / f"{name}-0.1.pickle")


def test_selection_keeps_its_members_and_its_name():
    selection, fresh = released("selection"), Selection([1, 4, 5], 6, "low or odd")
    assert selection == fresh
    assert repr(selection) == repr(fresh)
    assert list(~selection | [1]) == [0, 1, 2, 3]
    assert repr(pickle.loads(pickle.dumps(selection))) == repr(fresh)


def test_warning_keeps_its_category_and_its_message():
    warning = released("warning")
    assert type(warning) is ReliabilityWarning
    assert str(warning) == "1 failed run of 6 set aside"


def test_pickle_of_a_newer_version_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(public_object, "PICKLE_VERSION", public_object.PICKLE_VERSION + 1)
        pickled = pickle.dumps(Selection([0], 2))
    with pytest.raises(ValueError, match="pickled by a newer otvisens"):
        pickle.loads(pickled)
