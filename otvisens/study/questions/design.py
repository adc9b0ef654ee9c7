"""How the runs were made: their design, the columns that were set aside, and the law under which indices are taken."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from otvisens.data.designs.independence import DependentPair
from otvisens.data.designs.ranks import standardised, uniform_scores
from otvisens.data.designs.recognise import row_groups
from otvisens.data.designs.set_aside import SetAside
from otvisens.data.designs.weights import effective_size
from otvisens.sensitivity.estimators.dispatch import share_beyond_runs
from otvisens.sensitivity.setting import Setting
from otvisens.study.analysis import StudyAnalysis
from otvisens.support.arrays import Array
from otvisens.support.state import stored

_FEWEST_CORRELATED = 8
_FEW_BY_WEIGHT = 50


@stored("columns")
@dataclass(frozen=True)
class Columns:
    """The columns of the inputs. Indices are given for those that were `kept`."""

    all_names: tuple[str, ...]
    kept: tuple[int, ...]
    set_aside: tuple[SetAside, ...]

    @property
    def names(self) -> list[str]:
        return [self.all_names[k] for k in self.kept]

    @property
    def copies(self) -> list[tuple[str, str]]:
        """The name of each column that repeats another, and that of the other."""
        names = self.all_names
        return [(names[aside.column], names[aside.original]) for aside in self.set_aside if aside.original is not None]

    @property
    def shown_names(self) -> list[str]:
        """The names of the inputs that were kept. One that has duplicates stands for them too."""
        groups = [[k, *(aside.column for aside in self.set_aside if aside.original == k)] for k in self.kept]
        return [" & ".join(self.all_names[k] for k in group) for group in groups]

    def spread(self, values: Array) -> Array:
        """Spread the last axis over all the columns. A constant or an id gets 0, and a copy gets NaN."""
        spread = np.full((*values.shape[:-1], len(self.all_names)), np.nan)
        spread[..., list(self.kept)] = values
        spread[..., [aside.column for aside in self.set_aside if aside.reason != "copy"]] = 0.0
        return spread

    def spread_pairs(self, matrix: Array) -> Array:
        """Spread both axes of a symmetric matrix over all the columns."""
        return self.spread(self.spread(matrix).T)

    def spread_along_mesh(self, values: Array) -> Array:
        """Spread a row per vertex over all the columns. A vertex without indices has NaN in every one."""
        is_unknown = np.isnan(values).all(axis=1, keepdims=True)
        return np.where(is_unknown, np.nan, self.spread(values))


@stored("design")
@dataclass(frozen=True)
class DesignResult:
    """The `size` runs that have all their inputs. They come in `families`, such as Morris' trajectories.

    A grid has `levels` of each input, and `holes`. `node_laws` are the laws whose quadrature nodes those levels are.
    It `is_too_coarse` if its levels cannot stand for the stated law.

    The runs have `distinct` points, and are worth `effective` independent ones. The `layout` says more of how they are
    tied: by the inputs that are `crossed` with the others, or along `curve_count` search curves.
    """

    columns: Columns
    kind: str
    size: int
    families: int
    levels: tuple[int, ...]
    holes: int
    fills_grid: bool
    is_sparse_quadrature: bool
    has_weights: bool
    has_law: bool
    node_laws: tuple[str, ...]
    is_too_coarse: bool
    layout: str
    distinct: int
    effective: float
    crossed: tuple[int, ...]
    curve_count: int


def _design(setting: Setting) -> DesignResult:
    plan = setting.plan
    design = plan.design
    distinct = int(row_groups(design.codes).max()) + 1
    return DesignResult(
        columns=Columns(plan.inputs.names, tuple(plan.kept), tuple(plan.set_aside)),
        kind=design.kind,
        size=len(plan.rows),
        families=int(design.families.max()) + 1,
        levels=tuple(map(len, design.levels)),
        holes=int(design.cell_count) - distinct if design.kind == "Grid" else 0,
        fills_grid=bool(design.fills_grid),
        is_sparse_quadrature=bool(plan.is_sparse_quadrature),
        has_weights=plan.weights is not None,
        has_law=plan.distribution is not None,
        node_laws=tuple(sorted({rule.law for rule in design.rules or () if rule})),
        is_too_coarse=bool(plan.coarse_inputs) and plan.weights is None,
        layout=design.layout,
        distinct=distinct,
        effective=setting.effective_size if plan.kept and len(setting.rows) else 0.0,
        crossed=design.crossed,
        curve_count=design.curve_count,
    )


def design_of(study: StudyAnalysis) -> DesignResult:
    return study.runs.recorded("design", lambda: _design(study.setting()))


@stored("sampling")
@dataclass(frozen=True)
class Sampling:
    """The law under which an output's indices are taken.

    `pairs` are the inputs that the runs show to be dependent. `law` says what became of a stated distribution, if it
    was not simply used. If the runs stray from it, they do so in the inputs `strays`, and the share `beyond` of it lies
    outside them.
    """

    has_failures: bool
    dependence: Literal["none", "stated", "seen"]
    pairs: tuple[DependentPair, ...]
    law: Literal["as stated", "under weights", "cut by failures", "strayed from"]
    strays: tuple[int, ...] = ()
    beyond: float = 0.0
    is_weighted: bool = False
    # How many runs of equal weight the given weights leave, if that is few.
    few_by_weight: float | None = None

    @property
    def is_dependent(self) -> bool:
        return self.dependence != "none"


def _sampling(setting: Setting) -> Sampling:
    plan = setting.plan
    pairs = tuple(setting.dependence.pairs)
    dependence: Literal["none", "stated", "seen"] = "none"
    if setting.is_dependent:
        dependence = "stated" if setting.uses_stated_law and setting.method != "grid" else "seen"
    if (
        plan.stated is not None
        and not plan.is_sparse_quadrature
        and setting.method not in ("grid", "steps", "fraction")
    ):
        if not setting.uses_stated_law:
            return Sampling(
                setting.has_failures, dependence, pairs, "cut by failures" if plan.weights is None else "under weights"
            )
        if setting.method == "other law" and not setting.follows_stated_law:
            strays = tuple(setting.strays)
            beyond = share_beyond_runs(setting)
            return Sampling(setting.has_failures, dependence, pairs, "strayed from", strays, beyond)
    return Sampling(setting.has_failures, dependence, pairs, "as stated")


def few_by_weight(weights: Array) -> float | None:
    """Return Kish's effective number of runs, if the weights leave few."""
    effective = effective_size(weights)
    return effective if effective < min(_FEW_BY_WEIGHT, len(weights) / 4) else None


def sampling_of(setting: Setting) -> Sampling:
    is_sampled = setting.plan.weights is not None and setting.method == "conditional"
    few = few_by_weight(setting.runs.weights) if is_sampled else None
    return replace(_sampling(setting), is_weighted=is_sampled, few_by_weight=few)


@stored("correlations")
@dataclass(frozen=True)
class Correlations:
    """Spearman's correlations of the inputs that were kept. Categories get the correlation ratio, which has no sign."""

    names: tuple[str, ...]
    values: Array
    pairs: tuple[DependentPair, ...]
    categorical: tuple[bool, ...]
    effective_size: float


def _correlations(setting: Setting) -> Correlations:
    runs = setting.runs
    scores = standardised(uniform_scores(runs.points))
    values = scores.T @ scores / len(scores)
    for k in np.flatnonzero(runs.categorical):
        codes = np.unique(runs.points[:, k], return_inverse=True)[1]
        between = [np.sum(np.bincount(codes, column) ** 2 / np.bincount(codes)) for column in scores.T]
        ratios = np.sqrt(np.array(between) / len(scores))
        values[k] = ratios
        values[:, k] = ratios
    pairs = tuple(setting.dependence.pairs)
    categorical = tuple(runs.categorical.tolist())
    return Correlations(tuple(setting.plan.names), values, pairs, categorical, runs.effective_size)


def correlations_of(study: StudyAnalysis) -> Correlations:
    """Return the correlations among all the runs, failed ones included."""
    if len(design_of(study).columns.kept) < 2:
        raise ValueError("dependence needs at least two inputs that vary")
    return study.runs.recorded("correlations", lambda: _correlations(study.setting()))


def has_correlations(study: StudyAnalysis) -> bool:
    setting = study.setting()
    return (
        len(setting.plan.kept) > 1
        and len(setting.rows) >= _FEWEST_CORRELATED
        and setting.method not in ("steps", "fraction")
    )
