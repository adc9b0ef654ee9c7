"""What is known of how the runs were made, and the runs that serve one output."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import openturns as ot

from otvisens.data.convert import Table
from otvisens.data.designs import input_laws
from otvisens.data.designs.independence import Dependence, are_linked_alike, find_dependence, joined_dependence
from otvisens.data.designs.input_laws import InputLaw
from otvisens.data.designs.quadrature import weights_under
from otvisens.data.designs.recognise import Design, recognise_design, row_groups
from otvisens.data.designs.set_aside import SetAside, find_set_aside
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.surrogates.portfolio.candidates import TrainingInputs

# "steps" gives no Sobol' indices. "other law" integrates the surrogate under a law that the runs do not follow.
Method: TypeAlias = Literal["steps", "grid", "fraction", "independent", "conditional", "other law"]
_LAW_RISK = 0.001
_STATED_DRAWS = 8000
_FEW_LEVELS = 12


@dataclass(frozen=True)
class Plan:
    """The design of all the runs whose inputs are finite, failed ones included. `rows` are their numbers.

    `kept` are the columns that were not set aside. The user may have stated a `distribution` and `weights`.
    `roles` are those of some columns. The `chosen` runs are not among the `rows`: they were placed on purpose, so they
    teach the emulator and say nothing of the inputs' law.
    """

    inputs: Table
    rows: IntArray
    set_aside: list[SetAside]
    kept: list[int]
    distribution: ot.Distribution | None
    weights: Array | None
    seed: int = 0
    roles: Mapping[int, str] = field(default_factory=dict)
    chosen: tuple[int, ...] = ()

    @cached_property
    def points(self) -> Array:
        return self.inputs.values[self.rows][:, self.kept]

    @cached_property
    def categorical(self) -> Mask:
        return np.isin(self.kept, list(self.inputs.categories))

    @cached_property
    def logarithmic(self) -> Mask:
        return np.array([self.roles.get(k) == "Logarithmic" for k in self.kept], dtype=bool)

    @cached_property
    def names(self) -> list[str]:
        return [self.inputs.names[k] for k in self.kept]

    @cached_property
    def design(self) -> Design:
        design = recognise_design(self.points, self.categorical)
        if design.layout == "fraction" and not self._counts_levels_alike(design):
            design = replace(design, layout="plain", corners=None)
        if design.kind == "Grid" and design.layout == "plain" and self._states_quadrature(design):
            return replace(design, kind="Quadrature")
        return design

    def _counts_levels_alike(self, design: Design) -> bool:
        """A continuous law says nothing of that, since a fraction has too few runs to stand for one."""
        if self.weights is not None and np.ptp(self.weights[self.rows]) > 0:
            return False
        laws = [] if self.stated is None else [self.stated.getMarginal(k) for k in range(len(self.kept))]
        masses = (
            weights_under(levels, law)[0] for levels, law in zip(design.levels, laws, strict=False) if law.isDiscrete()
        )
        return all(np.ptp(mass) < 1e-6 for mass in masses)

    def _states_quadrature(self, design: Design) -> bool:
        if self.weights is not None:
            return bool(np.ptp(self.weights[self.rows]) > 0)
        return self.stated is not None and any(
            weights_under(levels, self.stated.getMarginal(k))[1] for k, levels in enumerate(design.levels)
        )

    @cached_property
    def stated(self) -> ot.Distribution | None:
        return None if self.distribution is None else self.distribution.getMarginal(self.kept)

    @cached_property
    def coarse_inputs(self) -> list[int]:
        """The inputs whose few levels cannot stand for their stated law, which is continuous."""
        if self.stated is None or self.design.kind in ("Quadrature", "Morris", "OneAtATime"):
            return []
        if self.design.layout == "fraction":
            return []
        most = min(_FEW_LEVELS, len(self.rows) / 2)
        few = [k for k, levels in enumerate(self.design.levels) if len(levels) <= most]
        return [k for k in few if self.stated.getMarginal(k).isContinuous()]

    @property
    def is_sparse_quadrature(self) -> bool:
        return not self.design.fills_grid and (self.design.kind == "Quadrature" or self._has_negative_weights)

    @property
    def _has_negative_weights(self) -> bool:
        return self.weights is not None and bool((self.weights < 0).any())

    @cached_property
    def level_weights(self) -> list[Array]:
        """The probability of each level of each input, on a grid or in a quadrature."""
        design = self.design
        if self.weights is not None:
            return [np.maximum(np.bincount(codes, self.weights[self.rows]), 0.0) for codes in design.codes.T]
        if self.stated is not None:
            return [weights_under(levels, self.stated.getMarginal(k))[0] for k, levels in enumerate(design.levels)]
        rules = design.rules or [None] * len(design.levels)
        return [
            rule.weights if rule else np.ones(len(values)) for rule, values in zip(rules, design.levels, strict=True)
        ]

    @cached_property
    def run_weights(self) -> Array:
        design = self.design
        if self.is_sparse_quadrature:
            return np.ones(len(self.rows))
        if self.weights is not None:
            return np.maximum(self.weights[self.rows], 0.0)
        if design.fills_grid and design.layout == "plain" and not self.coarse_inputs:
            factors = [weights[codes] for weights, codes in zip(self.level_weights, design.codes.T, strict=True)]
            return np.asarray(np.prod(factors, 0))
        return np.ones(len(self.rows))


def make_plan(
    inputs: Table,
    outputs: Array,
    distribution: ot.Distribution | None,
    weights: Array | None,
    seed: int,
    roles: Mapping[int, str],
    chosen: tuple[int, ...] = (),
) -> Plan:
    """Work out the design. `outputs` has a row per run, and helps to tell a run's number from an input."""
    rows = np.flatnonzero(np.isfinite(inputs.values).all(axis=1))
    if not len(rows):
        raise ValueError("no run has all its inputs: every row of the inputs holds NaN or infinity")
    is_chosen = np.isin(rows, chosen)
    if is_chosen.all():
        is_chosen[:] = False
    points = inputs.values[rows]
    # A sample that has missed an input's rare value would have that input set aside. All the runs then count alike.
    if is_chosen.any() and ((np.ptp(points[~is_chosen], axis=0) == 0) & (np.ptp(points, axis=0) > 0)).any():
        is_chosen[:] = False
    chosen = tuple(rows[is_chosen].tolist())
    rows = rows[~is_chosen]
    set_aside = find_set_aside(inputs, rows, outputs[rows], roles)
    dropped = {aside.column for aside in set_aside}
    kept = [k for k in range(len(inputs.names)) if k not in dropped]
    return Plan(inputs, rows, set_aside, kept, distribution, weights, seed, roles, chosen)


class Setting:
    """The runs that gave one output. `rows` are their numbers, and `places` their positions in the plan.

    An emulator learns from the `learnt_rows`: these, followed by the chosen runs that gave the output.
    """

    def __init__(self, plan: Plan, gave_output: Mask) -> None:
        self.plan = plan
        self.places = np.flatnonzero(gave_output[plan.rows] & (plan.run_weights > 0))
        self.rows = plan.rows[self.places]
        chosen = np.array(plan.chosen, dtype=np.intp)
        self.learnt_rows = np.r_[self.rows, chosen[gave_output[chosen]]]
        self.has_failures = not gave_output[plan.rows].all()

    @cached_property
    def runs(self) -> GivenRuns:
        plan = self.plan
        design = plan.design
        weights = plan.run_weights[self.places]
        families = design.families[self.places]
        twins = row_groups(design.codes[self.places])
        # Where the runs visit most of a few cells, a new run would land in a cell that was seen too.
        if (design.cell_count <= 2 * (twins.max() + 1) and design.kind != "Saltelli") or len(np.unique(families)) < 5:
            families = np.arange(len(twins))
        return GivenRuns(
            plan.points[self.places], plan.categorical, weights / weights.sum(), families, twins, plan.seed
        )

    @cached_property
    def steps(self) -> IntArray:
        """The design's steps between two successful runs, numbered among those runs."""
        steps = self.plan.design.steps
        twins = row_groups(self.plan.design.codes)
        # A run that failed is replaced by a repeat of it, if one succeeded.
        stand_ins = np.full(twins.max() + 1, -1)
        stand_ins[twins[self.places]] = np.arange(len(self.places))
        numbers = stand_ins[twins]
        numbers[self.places] = np.arange(len(self.places))
        steps = np.column_stack([numbers[steps[:, :2]], steps[:, 2]])
        return np.asarray(steps[(steps >= 0).all(axis=1)])

    @cached_property
    def grid_codes(self) -> IntArray:
        """Each run's level of each input, numbered among the levels that these runs have."""
        codes = self.plan.design.codes[self.places]
        return np.column_stack([np.unique(column, return_inverse=True)[1] for column in codes.T])

    @cached_property
    def draws(self) -> IntArray:
        """One run of each family, since only those are independent."""
        design = self.plan.design
        families = self.runs.families
        if design.draws is not None:
            is_draw = np.isin(self.places, design.draws)
            if is_draw.sum() > 1:
                return np.flatnonzero(is_draw)
        # The first runs of crossed families would all have the same values of the other inputs.
        order = np.random.default_rng(0).permutation(len(families)) if design.crossed else np.arange(len(families))
        return np.asarray(order[np.unique(families[order], return_index=True)[1]])

    @property
    def effective_size(self) -> float:
        """How many independent runs of equal weight these are worth."""
        runs = self.runs
        if self.plan.design.layout == "chain":
            return min(float(len(self.draws)), 1 / float(runs.weights @ runs.weights))
        return runs.effective_size

    @cached_property
    def corners(self) -> Mask:
        """Flag the runs of a fraction that are no centre points."""
        corners = self.plan.design.corners
        return np.ones(len(self.places), dtype=bool) if corners is None else corners[self.places]

    @cached_property
    def dependence(self) -> Dependence:
        plan = self.plan
        runs = self.runs
        if plan.design.kind in ("Morris", "OneAtATime") or plan.is_sparse_quadrature:
            return Dependence([], np.arange(len(plan.kept)))
        if plan.design.layout in ("search curves", "fraction", "response surface"):
            return Dependence([], np.arange(len(plan.kept)))
        found = find_dependence(runs.points[self.draws], runs.categorical)
        if not plan.design.crossed:
            return found
        others = np.setdiff1d(np.arange(len(plan.kept)), plan.design.crossed)
        among = find_dependence(np.unique(runs.points[:, others], axis=0), runs.categorical[others])
        return joined_dependence(found, among, others)

    def _sample_of(self, k: int) -> Array:
        """Return an input's values, with each counted once in a family."""
        if self.plan.design.layout == "chain":
            return self.runs.points[self.draws, k]
        codes = np.column_stack([self.runs.families, self.plan.design.codes[self.places, k]])
        if self.runs.families.max() + 1 == len(self.draws) == len(codes):
            return self.runs.points[:, k]
        return self.runs.points[np.unique(row_groups(codes), return_index=True)[1], k]

    @cached_property
    def own_laws(self) -> list[InputLaw]:
        return input_laws.recognise_laws(
            [self._sample_of(k) for k in range(len(self.plan.kept))], self.plan.categorical
        )

    @cached_property
    def stated_laws(self) -> list[InputLaw] | None:
        stated = self.plan.stated
        if stated is None:
            return None
        return [input_laws.stated_law(stated.getMarginal(k)) for k in range(stated.getDimension())]

    @cached_property
    def stated_sample(self) -> Array:
        """Draws from the stated law, which leave OpenTURNS' own generator where it was."""
        assert self.plan.stated is not None
        state = ot.RandomGenerator.GetState()
        try:
            ot.RandomGenerator.SetSeed(self.plan.seed)
            return np.array(self.plan.stated.getSample(_STATED_DRAWS))
        finally:
            ot.RandomGenerator.SetState(state)

    def settle(self) -> None:
        """Compute now all that calls OpenTURNS, so that several threads can then share this setting."""
        _ = self.training
        _ = self.sampling_method
        _ = self.stated_laws
        _ = self.stated_blocks

    @cached_property
    def strays(self) -> list[int]:
        """The inputs whose runs are not a sample of their stated law."""
        laws = self.stated_laws or []
        return [
            k
            for k, law in enumerate(laws)
            if k in self.plan.coarse_inputs or not input_laws.follows(self._sample_of(k), law, _LAW_RISK / len(laws))
        ]

    @cached_property
    def follows_stated_law(self) -> bool:
        if self.strays:
            return False
        if not self.states_dependence:
            return not self.dependence.pairs
        return are_linked_alike(self.runs.points[self.draws], self.stated_sample, _LAW_RISK)

    @cached_property
    def stated_blocks(self) -> IntArray:
        """Inputs of different blocks are independent under the stated law."""
        if not self.states_dependence:
            return np.arange(len(self.plan.kept))
        return find_dependence(self.stated_sample, self.plan.categorical).blocks

    @cached_property
    def uses_stated_law(self) -> bool:
        """Failures that cut into the stated law leave only the law of the surviving runs."""
        if self.plan.design.layout == "fraction":
            return False
        is_cut = self.has_failures and bool(self.strays or self.dependence.pairs)
        return self.plan.stated is not None and self.plan.weights is None and not is_cut

    @cached_property
    def states_dependence(self) -> bool:
        return self.plan.stated is not None and not self.plan.stated.hasIndependentCopula()

    @cached_property
    def method(self) -> Method:
        plan = self.plan
        if plan.design.kind in ("Morris", "OneAtATime"):
            return "steps"
        if plan.design.layout == "fraction" and self.corners.sum() > 2:
            return "fraction"
        return "grid" if self._is_summed_on_grid else self.sampling_method

    @property
    def _is_summed_on_grid(self) -> bool:
        plan = self.plan
        is_too_coarse = bool(plan.coarse_inputs) and self.uses_stated_law
        return plan.design.fills_grid and not self.states_dependence and not is_too_coarse

    @property
    def sampling_method(self) -> Method:
        """The method that takes the runs as a sample, whatever their design."""
        is_no_sample = self.plan.design.layout in ("search curves", "response surface")
        if self.plan.is_sparse_quadrature or (is_no_sample and not self.is_weighted):
            return "other law"
        if self.uses_stated_law and not self._is_summed_on_grid:
            if not self.follows_stated_law:
                return "other law"
            return "conditional" if self.states_dependence else "independent"
        return "conditional" if self.dependence.pairs or self.is_weighted else "independent"

    @property
    def is_dependent(self) -> bool:
        """Whether the indices are taken under a law whose inputs are dependent."""
        if self.uses_stated_law and self.method != "grid":
            return self.states_dependence
        return bool(self.dependence.pairs)

    @property
    def is_weighted(self) -> bool:
        return bool(np.ptp(self.runs.weights) > 1e-9 * self.runs.weights.max())

    @property
    def blocks(self) -> IntArray:
        """Weights may tie any inputs together, and so may a stated law."""
        if self.is_weighted:
            return 0 * self.dependence.blocks
        return self.stated_blocks if self.states_dependence and self.uses_stated_law else self.dependence.blocks

    @property
    def laws(self) -> list[InputLaw]:
        """The marginal laws under which the indices are taken."""
        plan = self.plan
        if self.uses_stated_law and self.stated_laws is not None and self.method != "grid":
            return self.stated_laws
        has_rule = plan.design.kind == "Quadrature" and not self.has_failures
        if plan.is_sparse_quadrature or has_rule or plan.design.layout == "response surface":
            return [input_laws.discrete_law(*pair) for pair in zip(plan.design.levels, plan.level_weights, strict=True)]
        return self.own_laws

    @cached_property
    def training(self) -> TrainingInputs:
        runs = self.runs
        count = len(self.learnt_rows) - len(self.rows)
        if count:
            points = self.plan.inputs.values[self.learnt_rows][:, self.plan.kept]
            folds = np.r_[runs.folds, np.arange(count) % (runs.folds.max() + 1)]
            weights = np.r_[runs.weights, np.full(count, runs.weights.mean())]
            spans = input_laws.recognise_laws(list(points.T), runs.categorical)
            return TrainingInputs(points, runs.categorical, spans, folds, weights / weights.sum())
        laws = self.laws if self.method == "independent" else self.own_laws
        laws = [seen if text else law for law, seen, text in zip(laws, self.own_laws, runs.categorical, strict=True)]
        return TrainingInputs(runs.points, runs.categorical, laws, runs.folds, runs.weights)
