"""Opens the studies that earlier releases pickled. They held the runs, the settings and the views, and no result."""

from otvisens.study.analysis import StudyAnalysis, StudySettings
from otvisens.study.runs import Source, StudyRuns
from otvisens.support.public_object import OldState, State
from otvisens.surrogates.marginals import Marginal

OLD_NAMES: dict[str, dict[str, object]] = {
    "study.focal_link": {"StudyChaos": OldState, "_ChaosFit": OldState},
    "study.marginals": {"Marginal": Marginal},
    # Cached results, which are computed again.
    "study.surrogate": {"Surrogate": OldState},
    "study.indices": {"Indices": OldState},
}


def _with_stages(runs: StudyRuns, memo: object) -> StudyRuns:
    stages = vars(memo)["_stages"]
    for stage in stages.keys() & {"regions", "principal", "focal"}:
        runs.memo.put(stage, *stages[stage])
    if "failed" in stages:
        runs.records.put("failed", *stages["failed"])
    return runs


def analysis_from_version_1(state: State) -> StudyAnalysis:
    runs = StudyRuns(state["_ensemble"], state["_box"] or state["_table"], Source(state["_summary"]))
    if "_failed_rows" in state:
        runs.records.put("failed", None, state["_failed_rows"])
    return StudyAnalysis(_with_stages(runs, state["_memo"]), StudySettings(state["_least_quality"]))


def analysis_from_version_2(state: State) -> StudyAnalysis:
    old = vars(state["_analysis"])
    old_runs = vars(old["runs"])
    source = Source(old_runs["summary"], old_runs.get("units", {}), old_runs.get("files", {}))
    runs = _with_stages(StudyRuns(old_runs["ensemble"], old_runs["outputs"], source), old_runs["memo"])
    return StudyAnalysis(runs, StudySettings(old["least_quality"], old["distribution"], old["weights"], old["groups"]))
