"""Reads what users state about their runs: the inputs' distribution, the runs' weights, and groups of inputs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import PointLike, Variables
from otvisens.data.convert import Table, as_vector, to_sample
from otvisens.study.runs import StudyRuns
from otvisens.support.arrays import Array
from otvisens.support.warn import listing
from otvisens.surrogates.marginals import fit_marginal

# A joint law, or the laws of some independent inputs by name.
DistributionLike: TypeAlias = ot.Distribution | Mapping[str, ot.Distribution]
# One weight per run, or the name of the column of the inputs that holds them.
WeightsLike: TypeAlias = PointLike | str
Groups: TypeAlias = Mapping[str, Variables] | Iterable[Variables]

_LEAST_WEIGHTED_RUNS = 2


def split_weights(inputs: Table, name: str) -> tuple[Table, Array]:
    """Return the inputs without the column of weights, and that column."""
    column = checks.variable_index(name, inputs.names, "column of weights")
    if column in inputs.categories:
        raise ValueError(f"the weights must be numbers, but the column {name!r} holds text")
    return inputs.without([column]), inputs.values[:, column]


def as_weights(weights: PointLike, size: int) -> Array:
    values = as_vector(weights, "weights")
    if len(values) != size:
        raise ValueError(f"weights must have one value for each of the {size:,} runs, got {len(values):,}")
    scaled = values / (np.abs(values).max() or 1.0)
    if not scaled.sum() > 1e-9 or (scaled > 0).sum() < _LEAST_WEIGHTED_RUNS:
        raise ValueError("weights must have a positive sum, and be positive for at least two runs")
    return np.asarray(scaled / scaled.sum())


def as_law(law: object, name: str) -> ot.Distribution:
    if not isinstance(law, ot.Distribution | ot.DistributionImplementation):
        raise TypeError(f"{name} must be an OpenTURNS distribution, got {checks.shown(law)}")
    return ot.Distribution(law)


def _with_marginals(law: ot.Distribution, changed: Mapping[int, ot.Distribution]) -> ot.Distribution:
    if not changed:
        return law
    marginals = [changed.get(k, law.getMarginal(k)) for k in range(law.getDimension())]
    is_free = law.getDimension() == 1 or law.hasIndependentCopula()
    joint = ot.JointDistribution(marginals) if is_free else ot.JointDistribution(marginals, law.getCopula())
    joint.setDescription(law.getDescription())
    return ot.Distribution(joint)


def _on_positions(law: ot.Distribution, codes: Sequence[float], name: str) -> ot.Distribution:
    """Return a law on the user's codes of categories as one on their positions."""
    support = np.ravel(law.getSupport()).tolist() if law.isDiscrete() else [np.nan]
    if not set(support) <= set(codes):
        raise ValueError(
            f"{name!r} is a Category, so its law must be on the codes that the runs have, {listing(codes)}"
        )
    positions = [float(codes.index(code)) for code in support]
    return ot.FiniteDiscreteDistribution(to_sample(positions), law.getProbabilities())


def _codes_of(runs: StudyRuns) -> dict[int, tuple[float, ...]]:
    return {mapping.column: mapping.codes for mapping in runs.reading.maps if mapping.codes}


def recoded_law(law: ot.Distribution | None, old: StudyRuns, new: StudyRuns) -> ot.Distribution | None:
    """Carry a law over to runs that may have other categories, and so other positions for them."""
    if law is None:
        return None
    before = _codes_of(old)
    changed = {}
    for k, codes in _codes_of(new).items():
        if codes != before[k]:
            marginal = law.getMarginal(k)
            support = [before[k][int(position)] for position in np.ravel(marginal.getSupport())]
            on_codes = ot.FiniteDiscreteDistribution(to_sample(support), marginal.getProbabilities())
            changed[k] = _on_positions(on_codes, codes, new.inputs().names[k])
    return _with_marginals(law, changed)


def _law_of_mapping(laws: Mapping[str, ot.Distribution], runs: StudyRuns) -> ot.Distribution:
    inputs = runs.inputs()
    given = {checks.variable_index(k, inputs.names): as_law(law, f"the law of {k!r}") for k, law in laws.items()}
    if wide := [inputs.names[k] for k, law in given.items() if law.getDimension() != 1]:
        raise ValueError(f"the law of {listing(wide)} must have dimension 1")
    given |= {k: _on_positions(given[k], codes, inputs.names[k]) for k, codes in _codes_of(runs).items() if k in given}
    columns = inputs.values[np.isfinite(inputs.values).all(axis=1)].T
    marginals = []
    for k, column in enumerate(columns):
        marginals.append(given[k] if k in given else fit_marginal(column, 0, k in inputs.categories).law)
    return ot.Distribution(ot.JointDistribution(marginals))


def _in_order_of(law: ot.Distribution, names: Sequence[str]) -> ot.Distribution:
    described = list(law.getDescription())
    if sorted(described) == sorted(names) and len(set(names)) == len(names):
        return law.getMarginal([described.index(name) for name in names])
    return law


def _with_idle_columns(law: ot.Distribution, inputs: Table, idle: Sequence[int]) -> ot.Distribution:
    """Widen a law that leaves out the seeds, the ids and the ignored columns."""
    used = [k for k in range(len(inputs.names)) if k not in idle]
    law = _in_order_of(law, [inputs.names[k] for k in used])
    marginals = [law.getMarginal(k) for k in range(len(used))] + [ot.Dirac(inputs.values[0, k]) for k in idle]
    if len(used) == 1 or law.hasIndependentCopula():
        joint = ot.JointDistribution(marginals)
    else:
        copula = ot.BlockIndependentCopula([law.getCopula(), ot.IndependentCopula(len(idle))])
        joint = ot.JointDistribution(marginals, copula)
    joint.setDescription([inputs.names[k] for k in (*used, *idle)])
    return joint.getMarginal(np.argsort([*used, *idle]).tolist())


def _joint_law(given: object, runs: StudyRuns) -> ot.Distribution:
    law = as_law(given, "distribution")
    names = runs.inputs().names
    idle = runs.idle_columns()
    if idle and law.getDimension() == len(names) - len(idle):
        law = _with_idle_columns(law, runs.inputs(), idle)
    if law.getDimension() != len(names):
        raise ValueError(
            f"distribution has {law.getDimension()} inputs, but the runs have {len(names)}: {listing(names)}"
        )
    law = _in_order_of(law, names)
    coded = {k: _on_positions(law.getMarginal(k), codes, names[k]) for k, codes in _codes_of(runs).items()}
    return _with_marginals(law, coded)


def as_distribution(distribution: DistributionLike, runs: StudyRuns) -> ot.Distribution:
    """Return the joint law of all the columns. An input that a mapping leaves out keeps the law of its runs."""
    law = _law_of_mapping(distribution, runs) if isinstance(distribution, Mapping) else _joint_law(distribution, runs)
    inputs = runs.inputs()
    for k, texts in inputs.categories.items():
        marginal = law.getMarginal(k)
        if not marginal.isDiscrete() or not set(np.ravel(marginal.getSupport())) <= set(range(len(texts))):
            raise ValueError(
                f"{inputs.names[k]!r} holds categories, so its law must be on their numbers, 0 to {len(texts) - 1}"
            )
    return law


def as_groups(groups: Groups, names: Sequence[str]) -> dict[str, tuple[int, ...]]:
    """Return each group's columns by its name. A group without a name is called after its inputs."""
    members = list(groups.values()) if isinstance(groups, Mapping) else checks.as_list(groups)
    columns = [checks.variable_indices(group, names) for group in members]
    if not columns or not all(columns):
        raise ValueError("groups must hold at least one group, and each group at least one input")
    counts = np.bincount(np.concatenate(columns))
    if counts.max() > 1:
        raise ValueError(f"the input {names[int(counts.argmax())]!r} is in more than one group")
    if isinstance(groups, Mapping):
        labels = list(map(str, groups))
    else:
        labels = [" & ".join(names[k] for k in group) for group in columns]
    return dict(zip(labels, columns, strict=True))
