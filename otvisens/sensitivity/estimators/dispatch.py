"""Applies to one response the estimator that fits its design."""

from dataclasses import dataclass, replace

import numpy as np

from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded, Estimate, shares, stack
from otvisens.sensitivity.estimators import grid
from otvisens.sensitivity.estimators.conditional import Explained, conditional_estimate, conditional_parts
from otvisens.sensitivity.estimators.fraction import Fraction
from otvisens.sensitivity.estimators.independent import independent_estimate, surrogate_parts
from otvisens.sensitivity.estimators.main_effects import first_order_only
from otvisens.sensitivity.estimators.stand_in import stand_in_sample
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.sensitivity.response import FittedResponse, Players, trace
from otvisens.sensitivity.setting import Setting
from otvisens.support.arrays import Array, IntArray, Mask

# If the surrogate misses more than this share, the runs themselves give better first-order indices.
_USELESS = 0.7
# If it misses less than this share, draws from a stated law tell more than the runs do.
_ACCURATE = 0.002
# If it misses less than this share, draws from the law that the runs show give steadier values than the runs do.
_CLOSE = 0.02
# A design for a quadratic shows little of what is no quadratic, which is allowed this share of the variance.
_BEYOND_QUADRATIC = 0.001
_PROBES = 1000


@dataclass(frozen=True)
class Parts:
    """The estimate of all parts, with first-order parts from the runs alone where those are better.

    The indices of a player that is independent of the others `are_ordered`: first order, Shapley effect, total. Those
    of a grid do not rest on the surrogate, and are called exact.
    """

    whole: Estimate
    first: Estimate | None
    are_ordered: Mask
    is_exact: bool = False

    def indices(self, forms: Array, left_out: Array) -> Bounded:
        """Return the indices at some places, with the shape (places, 3, players)."""
        found = shares(self.whole, forms, left_out)
        parts = found.value, found.lower, found.upper
        if self.first is not None:
            direct = shares(self.first, forms, left_out)
            for part, better in zip(parts, (direct.value, direct.lower, direct.upper), strict=True):
                part[:, FIRST] = better[:, FIRST]
        # A correlation too weak to be found would put a total under its first order, so that lower end stays.
        to_order = (found.value, found.upper) if self.first is None else parts
        for part in to_order:
            first, total, shapley = part[:, :, self.are_ordered].swapaxes(0, 1)
            total = np.maximum(total, first)
            part[:, TOTAL, self.are_ordered] = total
            part[:, SHAPLEY, self.are_ordered] = np.clip(shapley, first, total)
        np.minimum(found.lower, found.value, out=found.lower)
        return found


def _single(setting: Setting) -> Players:
    return [[k] for k in range(len(setting.plan.kept))]


def _are_alone(blocks: IntArray, players: Players) -> Mask:
    """Flag the players that share no block with another."""
    return np.array([np.isin(blocks, blocks[list(columns)]).sum() == len(columns) for columns in players])


def fraction_of(setting: Setting, values: Array) -> Fraction:
    return Fraction(setting.grid_codes[setting.corners], values[setting.corners])


def _on_grid(setting: Setting, values: Array, players: Players, unexplained: Array | None) -> Estimate | None:
    if setting.method == "fraction":
        return fraction_of(setting, values).estimate(players)
    if setting.method != "grid" or not grid.is_affordable(len(values), len(players), values.shape[1]):
        return None
    is_random = not setting.dependence.pairs and not setting.is_weighted
    return grid.grid_estimate(setting.runs, values, setting.grid_codes, players, is_random, unexplained)


def first_order_parts(setting: Setting, values: Array) -> Estimate:
    """Return the first-order parts of any response, without a surrogate."""
    exact = _on_grid(setting, setting.runs.centred(values), _single(setting), None)
    return exact or first_order_only(setting.runs, values)


def _with_steps(estimate: Estimate, response: FittedResponse, steps: IntArray) -> Estimate:
    """Add the totals of the surrogate's errors, which Saltelli's design measures by Jansen's formula."""
    runs = response.runs
    errors = response.errors
    count = runs.points.shape[1]
    sums = []
    for k in range(count):
        start, end = steps[steps[:, 2] == k, :2].T
        if len(start) < 10:
            return estimate
        gaps = errors[end] - errors[start]
        sums.append(runs.sums(gaps, gaps, start, np.full(len(start), 0.5 / len(start))))
    totals, deviations = runs.mean_and_deviations(np.stack(sums, axis=1))
    # Noise adds as much to every total. If each step renews nearly all of the error, noise is the likelier reading.
    common = np.broadcast_to(totals[np.argmin(trace(totals))], totals.shape)
    is_noise = trace(common[0]) > 0.75 * trace(response.unexplained)

    def in_totals(parts: Array) -> Array:
        return stack(0 * parts, parts, 0 * parts, 0 * parts[..., 0, :, :])

    above = estimate.above.copy()
    spread = estimate.deviations.copy()
    above[count : 2 * count] = 0.0
    spread[: len(deviations)] += in_totals(deviations)
    beyond_noise = totals - common if is_noise else totals
    value = estimate.value + in_totals(beyond_noise)
    return Estimate(value, estimate.centre + in_totals(totals), spread, in_totals(common), above)


def share_beyond_runs(setting: Setting) -> float:
    """Return the largest probability that the law gives to values of one input that are well outside the runs."""
    lower = setting.runs.points.min(axis=0)
    upper = setting.runs.points.max(axis=0)
    margins = 0.1 * (upper - lower)
    ends = zip(setting.laws, lower - margins, upper + margins, strict=True)
    return max(float(law.masses[(law.values < low) | (law.values > high)].sum()) for law, low, high in ends)


def _unseen_variance(setting: Setting, response: FittedResponse) -> float:
    """Return the mean square, under the law, of the error that no held-out run has shown."""
    uniform = np.random.default_rng(setting.plan.seed).random((len(setting.laws), _PROBES))
    points = np.column_stack([law.quantiles(row) for law, row in zip(setting.laws, uniform, strict=True)])
    squares = [np.mean((emulator.unseen_deviations(points) / response.unit) ** 2) for emulator in response.emulators]
    return float(sum(squares))


def _on_sample(
    points: Array, blocks: IntArray, response: FittedResponse, players: Players
) -> tuple[Estimate, Estimate | None]:
    """Return the parts of the surrogate over draws of dependent inputs, and their first-order parts."""
    rows = np.arange(len(points))
    given = response.runs
    runs = GivenRuns(points, given.categorical, np.full(len(rows), 1 / len(rows)), rows, rows, given.seed)
    model = response.predictor(0)
    mean = model(points).mean(axis=0)
    values = model(points) - mean

    def centred_model(draws: Array) -> Array:
        return np.asarray(model(draws) - mean)

    explained = Explained(runs, values, 0 * values, lambda _fold: centred_model, response.cost)
    first = first_order_only(runs, values) if len(players) == len(blocks) else None
    return conditional_parts(explained, blocks, players), first


def _with_value_of(estimate: Estimate, steadier: Estimate | None, response: FittedResponse) -> Estimate:
    """Keep the interval that the runs give, around a value with less noise."""
    if steadier is None:
        return estimate
    value = steadier.value.copy()
    value[-1] += response.unexplained
    return replace(estimate, value=value * trace(estimate.value[-1]) / max(float(trace(value[-1])), 1e-300))


def _under_other_law(setting: Setting, response: FittedResponse, players: Players) -> Parts:
    """Integrate the surrogate. Its errors were seen under another law, so they can only be bounded, not corrected."""
    first = None
    if setting.states_dependence:
        whole, first = _on_sample(setting.stated_sample, setting.stated_blocks, response, players)
    else:
        whole = surrogate_parts(response, setting.laws, players)
    unseen = _unseen_variance(setting, response)
    beyond = 0.0 if setting.uses_stated_law and setting.follows_stated_law else share_beyond_runs(setting)
    if setting.plan.design.layout == "search curves" and not setting.uses_stated_law:
        # The ends of the ranges are known only to within a few of the gaps between the runs.
        beyond += (4 / len(setting.rows)) ** 2
    if setting.plan.design.layout == "response surface":
        beyond += _BEYOND_QUADRATIC

    def bounded(estimate: Estimate) -> Estimate:
        value = estimate.value.copy()
        value[-1] += response.unexplained
        variance = max(float(trace(value[-1])), 1e-300)
        error = min((float(trace(response.unassigned)) + unseen) / variance + beyond, 1.0)
        share = np.clip(trace(value) / variance, 0.0, 1.0)
        reach = (2 * np.sqrt(share * (1 - share) * error) + error)[:, None, None] * value[-1]
        return Estimate(value, value, estimate.deviations, reach, reach + estimate.above)

    return Parts(bounded(whole), first and bounded(first), _are_alone(setting.stated_blocks, players))


def estimate_parts(setting: Setting, response: FittedResponse, groups: Players | None = None) -> Parts:
    """Estimate the parts of each input, or of `groups`, which must hold every input once."""
    players = groups or _single(setting)
    are_single = [list(columns) for columns in players] == _single(setting)
    if exact := _on_grid(setting, response.values, players, response.unexplained):
        return Parts(exact, None, np.zeros(len(players), dtype=bool), is_exact=True)
    method = setting.sampling_method
    is_accurate = response.unexplained_share < _ACCURATE
    if method == "other law" or (is_accurate and setting.uses_stated_law and setting.states_dependence):
        return _under_other_law(setting, response, players)
    if method == "conditional":
        whole = conditional_estimate(response, setting.blocks, players)
    else:
        laws_are_known = setting.uses_stated_law or setting.method == "grid"
        whole = independent_estimate(response, setting.laws, players, laws_are_known)
        if setting.plan.design.kind == "Saltelli" and are_single:
            whole = _with_steps(whole, response, setting.steps)
    needs_direct = are_single and (method == "conditional" or response.unexplained_share > _USELESS)
    first = first_order_only(setting.runs, response.values) if needs_direct else None
    is_close = method == "conditional" and response.unexplained_share < _CLOSE
    stand_in = stand_in_sample(setting) if is_close else None
    if stand_in is not None:
        of_whole, of_first = _on_sample(stand_in.points, stand_in.blocks, response, players)
        whole = _with_value_of(whole, of_whole, response)
        first = first and _with_value_of(first, of_first, response)
    return Parts(whole, first, _are_alone(setting.blocks, players) | (method == "independent"))
