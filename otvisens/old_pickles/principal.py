"""Opens the principal parameterizations and manifolds that otvisens 0.1 pickled."""

from otvisens.principal.analysis import PrincipalAnalysis
from otvisens.principal.numerics.display_grid import DisplayGrid
from otvisens.principal.numerics.embedding import Embedding
from otvisens.principal.numerics.manifold import Manifold
from otvisens.principal.numerics.partial_functions import PartialFunctions
from otvisens.support.public_object import OldState, State

OLD_NAMES: dict[str, dict[str, object]] = {
    "principal.manifold": {"PrincipalManifold": "otvisens.principal.principal_manifold:PrincipalManifold"},
    # The parts of a manifold, from which it is put together again.
    "principal.manifold_figures": {"Subject": OldState},
    "principal.embedding": {"Embedding": OldState},
    "principal.display": {"Display": OldState},
    "principal.partials": {"Partials": OldState},
    # Cached results, which are computed again.
    "principal.model": {"Model": OldState},
    "principal.environments": {"Environments": OldState},
    "principal.scalar_train": {"ScalarTrain": OldState},
}


def upgraded_analysis(state: State) -> PrincipalAnalysis:
    """Rebuild a parameterization from its settings. The source holds the model calls, and upgrades itself."""
    return PrincipalAnalysis(state["_source"], state["_resolution"], state["_fixed"])


def upgraded_manifold(state: State) -> Manifold:
    """Rebuild a manifold from its arrays, since it does not keep the train that it came from."""
    old = state["_subject"]
    unconditioned = None if old.reference is None else _embedding(old.reference)
    return Manifold(_embedding(old.embedding), old.output_name, old.condition, old.members, unconditioned)


def _embedding(old: OldState) -> Embedding:
    grids = tuple(
        DisplayGrid(grid.variable, grid.name, grid.nodes, grid.weights, grid.values, grid.slopes)
        for grid in old.displays
    )
    state = vars(old.partials)
    partials = PartialFunctions(
        state["_left"], state["_core"], state["_right"], state["order"], state["shape"], state["_left_count"]
    )
    return Embedding(grids, old.coefficients, old.mean, old.deviation, partials, old.vectors, old.arrangement)
