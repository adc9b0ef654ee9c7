"""Opens the explorers that otvisens 0.1 pickled."""

from otvisens.focal.analysis import FocalAnalysis, FocalPath, FocalSettings
from otvisens.focal.numerics.runs import ExploredRuns
from otvisens.focal.numerics.space import Space
from otvisens.focal.predictor_choice import PredictorChoice
from otvisens.support.public_object import OldState, State
from otvisens.surrogates.neighbours import Neighbourhood
from otvisens.surrogates.training import Scaling

OLD_NAMES: dict[str, dict[str, object]] = {
    "focal.space": {"Scaling": Scaling, "Space": Space},
    "focal.runs": {"Runs": ExploredRuns, "Neighbourhood": Neighbourhood},
    # Fitted predictors, which are fitted again from what the user gave.
    "focal.fitted": dict.fromkeys(["Neighbours", "Panel"], OldState),
    "focal.regressions": dict.fromkeys(["Polynomial", "Process", "Estimator"], OldState),
    "focal.metamodels": dict.fromkeys(["FunctionFit", "ResultFit", "LinearFit", "ChaosFit", "ProcessFit"], OldState),
}


def upgraded_analysis(state: State) -> FocalAnalysis:
    predictors = PredictorChoice(state["_runs"], state["_predictors"])
    predictors.scores = state["_scores"]
    settings = FocalSettings(**{name: state[f"_{name}"] for name in FocalSettings.__dataclass_fields__})
    path = FocalPath(state["_focal"], state["_start"], state["_past"], state["_future"])
    return FocalAnalysis(state["_space"], predictors, settings, path)
