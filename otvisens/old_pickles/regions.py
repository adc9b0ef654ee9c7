"""Opens the region analyses that otvisens 0.1 pickled.

The data, the settings, the model calls, the distances and the references are kept. Later stages are computed again.
The release kept each stage with a key, a tuple of the settings that it came from, which may no longer be the current
ones. Each stage is restored under the settings of its key, so that going back to them still costs nothing.
"""

from dataclasses import replace

from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.members import Members
from otvisens.regions.model_on_grid import GridCalls, ModelOnGrid
from otvisens.regions.numerics.design import CATEGORICAL, PERIODIC
from otvisens.regions.numerics.levels import GridRequest
from otvisens.regions.numerics.run_outputs import RunOutputs
from otvisens.regions.references import DistanceTable, References
from otvisens.regions.settings import RegionSettings, ShiftTolerance, UserDistance
from otvisens.support.public_object import OldState, State

_OLD_CLASSES_AND_FUNCTIONS = {
    "behaviours": ["Behaviours"],
    "design": ["Axis", "Design", "Grid"],
    "distances": [
        "DistanceTable",
        "References",
        "_UserDistance",
        "_closest_matches",
        "_segments_of",
        "_signature",
        "_values_of",
    ],
    "levels": ["GridRequest"],
    "model_grid": ["ModelGrid"],
    "partition": ["Blocks", "Partition"],
    "som": ["Chain"],
    "surrogate": ["Classifier", "Surrogate"],
    "units": ["Units"],
}
OLD_NAMES: dict[str, dict[str, object]] = {
    f"regions.{module}": dict.fromkeys(names, OldState) for module, names in _OLD_CLASSES_AND_FUNCTIONS.items()
}

# The release's key of the runs was None for the user's own, and the grid request and periodic inputs for a model's.
_RunsKey = tuple[OldState, tuple[int, ...]] | None
_OldDistance = str | tuple[int, int] | UserDistance | None


def _members(old: OldState) -> Members:
    behaviours = old.behaviours
    outputs = None if behaviours is None else RunOutputs(behaviours.values, behaviours.outputs, behaviours.classes)
    return Members(old.ensemble, outputs, old.failed)


def _source(old: OldState) -> Members | ModelOnGrid:
    state = vars(old)
    if "ensemble" in state:
        return _members(old)
    calls = GridCalls(state["_points"], state["_values"], state["_done"])
    return ModelOnGrid(state["_job"], old.names, state["_marginals"], old.outputs, calls)


def _grid_request(old: OldState) -> GridRequest:
    return GridRequest(old.levels, old.sizes, old.budget, old.limit)


def _distance(old: _OldDistance) -> str | ShiftTolerance | UserDistance | None:
    return ShiftTolerance(*old) if isinstance(old, tuple) else old


def _settings(old: OldState) -> RegionSettings:
    return RegionSettings(
        grid_request=_grid_request(old.request),
        unit_number=old.unit_number,
        reference_number=old.reference_number,
        seed=old.seed,
        low_accuracy=old.low_accuracy,
        output_scaling=old.scaling,
        scattered=old.scattered,
        periodic=old.periodic,
        categorical=old.categorical,
        distance=_distance(old.distance),
        initial_references=old.start,
        reference_threshold=old.threshold,
    )


def _with_runs_key(settings: RegionSettings, key: _RunsKey) -> RegionSettings:
    return settings if key is None else replace(settings, grid_request=_grid_request(key[0]), periodic=key[1])


def _with_design_key(settings: RegionSettings, key: tuple[_RunsKey, dict[int, int], bool | None]) -> RegionSettings:
    runs_key, kinds, scattered = key
    return replace(
        _with_runs_key(settings, runs_key),
        periodic=tuple(k for k, kind in kinds.items() if kind == PERIODIC),
        categorical=tuple(k for k, kind in kinds.items() if kind == CATEGORICAL),
        scattered=scattered,
    )


def _with_table_key(settings: RegionSettings, key: tuple[_RunsKey, _OldDistance, bool]) -> RegionSettings:
    runs_key, distance, scaling = key
    return replace(_with_runs_key(settings, runs_key), distance=_distance(distance), output_scaling=scaling)


def upgrade_state(state: State) -> State:
    """Return the attributes of today's RegionTransitionAnalysis from those of the release's."""
    old = vars(state["_stages"])
    stages = vars(old["_memo"])["_stages"]
    settings = _settings(old["settings"])
    analysis = RegionAnalysis(_source(old["source"]), settings, old["runner"])

    if "runs" in stages:
        key, runs = stages["runs"]
        analysis.settings = _with_runs_key(settings, key)
        analysis.restore("members", _members(runs))
    if "distances" in stages:
        key, table = stages["distances"]
        analysis.settings = _with_table_key(settings, key)
        analysis.restore("distances", DistanceTable(vars(table)["_size"], vars(table)["_known"], table.count))
    if "start" in stages:
        (design_key, start, seed), rows = stages["start"]
        analysis.settings = replace(_with_design_key(settings, design_key), initial_references=start, seed=seed)
        analysis.restore("initial references", rows)
    if "references" in stages:
        (design_key, table_key, search), references = stages["references"]
        # Stopped references that run() has since tried to extend are out of date.
        if isinstance(search, tuple) and search[-1] == old["_attempt"]:
            start, number, threshold, seed, _ = search
            analysis.settings = replace(
                _with_table_key(_with_design_key(settings, design_key), table_key),
                initial_references=start,
                reference_number=number,
                reference_threshold=threshold,
                seed=seed,
            )
            analysis.restore("references", References(references.rows, references.features, references.complete))

    analysis.settings = settings
    return {"_analysis": analysis}
