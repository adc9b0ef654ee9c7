"""The explicit state of a study, which a pickle holds, and the file that `save` writes it to."""

import os
from dataclasses import fields, replace

import numpy as np

from otvisens import __version__
from otvisens.boxplot.functional_hdr_boxplot import FunctionalHDRBoxplot
from otvisens.data.convert import Table
from otvisens.data.curves import Curves
from otvisens.files.paths import FileStamp
from otvisens.focal.focal_point_explorer import FocalPointExplorer
from otvisens.focal.predictors import EMULATOR, NeighbourFitter, SupportVectorFitter
from otvisens.regions.settings import ShiftTolerance
from otvisens.study.analysis import StudyAnalysis, StudySettings
from otvisens.study.law_recipes import law_from, recipe_of
from otvisens.study.runs import Source, StudyRuns
from otvisens.support.archive import NewerArchive, read_archive, write_archive
from otvisens.support.interruption import pass_on_interruption
from otvisens.support.public_object import State, analysis_of, restored, state_of
from otvisens.support.state import pack, unpack
from otvisens.support.warn import warn

SUFFIX = ".otv"
_FORMAT = "otvisens study"
_VERSION = 1


def _runs_state(runs: StudyRuns) -> State:
    """The boxplot, the regions and the focal point are left as public objects, which have states of their own."""
    stages = runs.memo.items()
    records = runs.records.items()
    source = {part.name: getattr(runs.source, part.name) for part in fields(runs.source)}
    if "principal" in stages:
        records["resolution"] = None, analysis_of(stages["principal"][1]).resolution
    return {
        "ensemble": runs.ensemble,
        "outputs": runs.outputs,
        "source": source | {"files": {name: tuple(stamp) for name, stamp in runs.source.files.items()}},
        "reading": runs.reading,
        "records": records,
        "views": {stage: stages[stage] for stage in ("regions", "focal") if stage in stages},
    }


def study_state(study: StudyAnalysis) -> State:
    others: list[State] = [_runs_state(runs) | {"views": {}} for runs in study.others]
    return _runs_state(study.runs) | {"settings": vars(study.settings).copy(), "others": others}


def _restored_runs(state: State) -> StudyRuns:
    files = {name: FileStamp(*stamp) for name, stamp in state["source"]["files"].items()}
    source = Source(**state["source"] | {"files": files})
    runs = StudyRuns(state["ensemble"], state["outputs"], source, state["reading"])
    for stage, (key, record) in state["records"].items():
        runs.records.put(stage, key, record)
    for stage, (key, view) in state["views"].items():
        runs.memo.put(stage, key, view)
    return runs


def restored_study(state: State) -> StudyAnalysis:
    others = list(map(_restored_runs, state["others"]))
    return StudyAnalysis(_restored_runs(state), StudySettings(**state["settings"]), others)


# The file holds data alone, so what is code, or may hold code, is replaced or left out.


def _plain_boxplot(box: FunctionalHDRBoxplot) -> State:
    state = state_of(box)
    return state | {"curves": replace(state["curves"], values=np.asarray(state["curves"].values))}


def _plain_explorer(study: StudyAnalysis, explorer: FocalPointExplorer, losses: list[str]) -> State:
    state = state_of(explorer)
    predictors = [
        predictor if isinstance(predictor, str | NeighbourFitter | SupportVectorFitter) else None
        for predictor in state["predictors"]
    ]
    if None in predictors:
        losses.append("your own predictors of the focal point, which the surrogate replaces")
    # Unless it has runs of its own, the explorer gets the study's emulators again.
    emulators = {} if len(state["runs"].points) == study.runs.ensemble.size else state["emulators"]
    return state | {"predictors": [predictor or EMULATOR for predictor in predictors], "emulators": emulators}


def _plain_state(study: StudyAnalysis, losses: list[str]) -> State:
    state = study_state(study)
    views = state["views"]
    state["views"] = {}
    for part in (state, *state["others"]):
        if not isinstance(part["outputs"], Table):
            part["outputs"] = _plain_boxplot(part["outputs"])
        given = part["reading"].given_outputs
        if isinstance(given, Curves):
            part["reading"] = replace(part["reading"], given_outputs=replace(given, values=np.asarray(given.values)))
    if "focal" in views:
        key, explorer = views["focal"]
        state["views"]["focal"] = key, _plain_explorer(study, explorer, losses)
    if "regions" in views:
        key, regions = views["regions"]
        settings = analysis_of(regions).settings
        if not isinstance(settings.distance, str | ShiftTolerance | None):
            settings = replace(settings, distance=None)
            losses.append("your own distance between runs, without which the regions are found from the outputs")
        state["records"]["region settings"] = key, settings
    if (law := study.settings.distribution) is not None:
        recipe = recipe_of(law)
        state["settings"]["distribution"] = recipe
        if not recipe.is_wholly_exact:
            losses.append("the exact form of the distribution, which is kept as a close table for later questions")
    return state


def save_study(study: StudyAnalysis, path: str | os.PathLike[str]) -> None:
    losses: list[str] = []
    state = _plain_state(study, losses)
    write_archive(path, {"format": _FORMAT, "version": _VERSION, "otvisens": __version__}, pack(state))
    if losses:
        warn(f"a saved study holds no code, so it leaves out {'; and '.join(losses)}")


def _from_plain_state(state: State) -> StudyAnalysis:
    for part in (state, *state["others"]):
        if not isinstance(part["outputs"], Table):
            part["outputs"] = restored(FunctionalHDRBoxplot, part["outputs"])
    if "focal" in state["views"]:
        key, explorer = state["views"]["focal"]
        state["views"]["focal"] = key, restored(FocalPointExplorer, explorer)
    if (recipe := state["settings"]["distribution"]) is not None:
        law = law_from(recipe)
        law.setDescription(list(state["ensemble"].inputs.names))
        state["settings"]["distribution"] = law
    return restored_study(state)


def load_study(path: str | os.PathLike[str]) -> StudyAnalysis:
    with open(os.path.expanduser(path), "rb") as stream:
        try:
            return _from_plain_state(unpack(read_archive(stream, _FORMAT, _VERSION)))
        except NewerArchive as newer:
            raise ValueError(
                f"{os.fspath(path)} was saved by a newer otvisens, in version {newer.version} of the format, and this "
                f"one reads up to version {_VERSION}: upgrade otvisens to open it"
            ) from None
        except MemoryError:
            raise
        except Exception as error:
            pass_on_interruption(error)
            cause = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
            raise ValueError(f"{os.fspath(path)} is not a saved study, or is damaged ({cause})") from None
