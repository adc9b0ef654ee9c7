"""A polynomial chaos, or any chaos on a product basis, as a train."""

from collections.abc import Callable

import numpy as np
import openturns as ot

from otvisens.data.convert import complete_names, to_sample
from otvisens.data.sampling import quantiles
from otvisens.execution.models import Outputs, input_names
from otvisens.support.arrays import Array, IntArray
from otvisens.tensor.marginals import MarginalLaw, as_law, independent_marginals
from otvisens.tensor.numerics.axis import Axis, series_on, tabulated_core
from otvisens.tensor.numerics.train import Train, split_core

_TAILS = 0.1 ** np.arange(2, 14)
_FIRST_CUTS = np.r_[_TAILS, np.arange(1, 16) / 16, 1 - _TAILS]
_MAXIMUM_PIECES = 4000


def _fit_axis(law: MarginalLaw, functions: Callable[[Array], Array], terms: int) -> Axis:
    """Fit the chaos's functions of one input, with its transformation, by Chebyshev series exact to round-off."""
    warp = law.support.warp
    ends = np.array(law.warped_range())

    def fit(breaks: Array) -> tuple[Array, Array, Array]:
        series = series_on(breaks, terms, lambda t: functions(warp.inverse(t)))
        return series, np.abs(series[:, -2:]).max(axis=(1, 2)), np.abs(series).max(axis=(1, 2))

    series, errors, sizes = fit(ends)
    if errors[0] < 1e-12 and sizes[0] < 1e3:
        return Axis(law.support, ends, series)
    breaks = np.unique(np.clip(np.r_[ends, warp(quantiles(law.marginal, _FIRST_CUTS))], *ends))
    for _ in range(50):
        series, errors, sizes = fit(breaks)
        rough = (errors > 1e-12 * sizes) & (errors**2 * np.diff(law.cdf(warp.inverse(breaks))) > 1e-22)
        finer = np.union1d(breaks, (breaks[:-1] + breaks[1:])[rough] / 2)
        if not len(breaks) < len(finer) <= _MAXIMUM_PIECES:
            break
        breaks = finer
    if len(series) != len(breaks) - 1:
        series, _, _ = fit(breaks)
    return Axis(law.support, breaks, series)


def _input_functions(
    chaos: ot.FunctionalChaosResult, laws: list[MarginalLaw], k: int, degrees: IntArray
) -> Callable[[Array], Array]:
    """Return the function that gives the chaos's factors of these degrees in input k, one per column."""
    basis = chaos.getOrthogonalBasis()
    enumeration = basis.getEnumerateFunction()
    unit = np.eye(len(laws), dtype=int)[k]
    terms = [basis.build(enumeration.inverse((unit * degree).tolist())) for degree in degrees[1:]]
    centre = np.array([law.support.nodes[len(law.support.nodes) // 2] for law in laws])

    def functions(x: Array) -> Array:
        points = np.tile(centre, (len(x), 1))
        points[:, k] = x
        standard = chaos.getTransformation()(to_sample(points))
        return np.column_stack([np.ones(len(x)), *(np.array(term(standard)) for term in terms)])

    return functions


def _sparse_cores(positions: IntArray, coefficients: Array, sizes: list[int]) -> tuple[list[Array], Array]:
    """Split off one input at a time. Terms that agree on the remaining inputs merge, so nothing dense is formed."""
    rest = coefficients[None]
    cores = []
    for size in sizes:
        endings, ending_of = np.unique(
            np.column_stack([positions[:, 1:], np.zeros(len(positions), int)]), axis=0, return_inverse=True
        )
        unfolded = np.zeros((len(rest), size, len(endings), rest.shape[2]))
        unfolded[:, positions[:, 0], ending_of.ravel()] = rest
        core, rest = split_core(unfolded.reshape(len(rest) * size, -1), size)
        cores.append(core)
        rest = rest.reshape(len(rest), len(endings), -1)
        positions = endings[:, :-1]
    return cores, rest


def train_from_chaos(chaos: ot.FunctionalChaosResult) -> Train:
    """Check a user's chaos, and return the train of the same function."""
    if not isinstance(chaos, ot.FunctionalChaosResult):
        raise TypeError(f"chaosResult must be an ot.FunctionalChaosResult, got {type(chaos).__name__}")
    if not chaos.getIndices().getSize():
        raise ValueError("the chaos result is empty: call run() on its algorithm before getResult()")
    marginals = independent_marginals(chaos.getDistribution())
    if not chaos.getOrthogonalBasis().getMeasure().hasIndependentCopula():
        raise ValueError("the basis of the chaos is orthogonal for dependent variables, so it is not a product basis")
    names = input_names(chaos.getDistribution().getDescription(), chaos.getMetaModel().getInputDescription())
    laws = [as_law(marginal, name) for marginal, name in zip(marginals, names, strict=True)]
    enumeration = chaos.getOrthogonalBasis().getEnumerateFunction()
    terms = np.array([list(enumeration(index)) for index in chaos.getIndices()], dtype=np.intp)
    degrees = [np.union1d([0], column) for column in terms.T]
    positions = np.column_stack([np.searchsorted(used, column) for used, column in zip(degrees, terms.T, strict=True)])
    coefficients = np.array(chaos.getCoefficients())
    units = np.abs(coefficients).max(axis=0)
    units[units == 0] = 1.0
    cores, head = _sparse_cores(positions, coefficients / units, [len(used) for used in degrees])

    axes = []
    for k, law in enumerate(laws):
        functions = _input_functions(chaos, laws, k, degrees[k])
        if law.support.discrete:
            axis, cores[k] = tabulated_core(law.support, functions(law.support.nodes) @ cores[k])
        else:
            axis = _fit_axis(law, functions, int(np.clip(degrees[k][-1] + 3, 19, 41)))
        axes.append(axis)
    described = chaos.getOutputSample().getDescription() if chaos.getOutputSample().getSize() else []
    # OpenTURNS calls unnamed columns v0, v1 and so on.
    given_names = [name if name != f"v{k}" else "" for k, name in enumerate(described)]
    outputs = Outputs(complete_names(given_names, len(units), "y"))
    return Train(tuple(axes), tuple(cores), head * units, outputs)
