"""Distributions as plain data. OpenTURNS' own files may hold pickled code, so a saved study cannot use them."""

from dataclasses import dataclass, field

import numpy as np
import openturns as ot

from otvisens.data.convert import to_point, to_sample
from otvisens.data.sampling import quantiles
from otvisens.support.arrays import Array
from otvisens.support.interruption import pass_on_interruption
from otvisens.support.state import stored

_BINS = 2000
_CHECKED_LEVELS = (0.03, 0.3, 0.5, 0.8, 0.99)


@stored("law")
@dataclass(frozen=True)
class LawRecipe:
    """An OpenTURNS `family` with its `numbers`. Some families are made of other laws, which are the `parts`.

    A law that no recipe describes is tabulated, and is then not exact.
    """

    family: str
    dimension: int = 1
    numbers: Array = field(default_factory=lambda: np.empty(0))
    parts: tuple["LawRecipe", ...] = ()
    is_exact: bool = True

    @property
    def is_wholly_exact(self) -> bool:
        return self.is_exact and all(part.is_wholly_exact for part in self.parts)


def _family(name: str) -> type:
    family = getattr(ot, name, None)
    if not (isinstance(family, type) and issubclass(family, ot.DistributionImplementation)):
        raise ValueError(f"OpenTURNS has no distribution called {name!r}")
    return family


def _truncated(law: ot.Distribution, lower: float, upper: float) -> ot.Distribution:
    ends = ot.Interval(
        np.nan_to_num([lower]), np.nan_to_num([upper]), [bool(np.isfinite(lower))], [bool(np.isfinite(upper))]
    )
    return ot.TruncatedDistribution(law, ends)


def _built(recipe: LawRecipe) -> ot.DistributionImplementation:
    parts = list(map(law_from, recipe.parts))
    numbers = recipe.numbers
    if recipe.family == "JointDistribution":
        return ot.JointDistribution(parts[:-1], parts[-1])
    if recipe.family in ("BlockIndependentCopula", "BlockIndependentDistribution"):
        return _family(recipe.family)(parts)
    if recipe.family == "TruncatedDistribution":
        return _truncated(parts[0], *numbers)
    if recipe.family == "Mixture":
        return ot.Mixture(parts, to_point(numbers))
    if recipe.family == "FiniteDiscreteDistribution":
        return ot.FiniteDiscreteDistribution(to_sample(numbers[:, :-1]), to_point(numbers[:, -1]))
    if recipe.family == "Histogram":
        return ot.Histogram(to_point(numbers[0]), to_point(numbers[1, 1:]))
    kind = getattr(ot, recipe.family, None)
    if isinstance(kind, type) and issubclass(kind, ot.DistributionParametersImplementation):
        return kind(*numbers.tolist()).getDistribution()
    law = _sized(recipe.family, recipe.dimension)
    if len(numbers):
        law.setParameter(to_point(numbers))
    return law


def _sized(family: str, dimension: int) -> ot.DistributionImplementation:
    if family == "Student":
        return ot.Student(3.0, dimension)
    law = _family(family)()
    return law if law.getDimension() == dimension else _family(family)(dimension)


def law_from(recipe: LawRecipe) -> ot.Distribution:
    return ot.Distribution(_built(recipe))


def _histogram(edges: Array, shares: Array, is_exact: bool) -> LawRecipe:
    return LawRecipe("Histogram", 1, np.array([edges, np.r_[0.0, shares]]), is_exact=is_exact)


def _described(law: ot.Distribution) -> LawRecipe:
    inner = law.getImplementation()
    dimension = law.getDimension()
    family = inner.getClassName()
    if family == "JointDistribution":
        parts = [*inner.getDistributionCollection(), inner.getCore()]
        return LawRecipe(family, dimension, parts=tuple(map(recipe_of, parts)))
    if family in ("BlockIndependentCopula", "BlockIndependentDistribution"):
        blocks = inner.getCopulaCollection() if law.isCopula() else inner.getDistributionCollection()
        return LawRecipe(family, dimension, parts=tuple(map(recipe_of, blocks)))
    if family == "Mixture":
        parts = inner.getDistributionCollection()
        return LawRecipe(family, dimension, np.array(inner.getWeights()), tuple(map(recipe_of, parts)))
    if family == "TruncatedDistribution" and dimension == 1:
        ends = inner.getBounds()
        lower = ends.getLowerBound()[0] if ends.getFiniteLowerBound()[0] else -np.inf
        upper = ends.getUpperBound()[0] if ends.getFiniteUpperBound()[0] else np.inf
        return LawRecipe(family, 1, np.array([lower, upper]), (recipe_of(inner.getDistribution()),))
    if family == "Histogram":
        widths = np.array(inner.getWidth())
        return _histogram(inner.getFirst() + np.cumsum([0.0, *widths]), widths * inner.getHeight(), True)
    if family == "FiniteDiscreteDistribution":
        return _tabulated(law)
    if family == "ParametrizedDistribution":
        # No method tells which parameters these are, such as LogNormalMuSigma.
        family = repr(law).partition("parameters=class=")[2].partition(" ")[0]
    return LawRecipe(family, dimension, np.array(law.getParameter()))


def _are_alike(law: ot.Distribution, copy: ot.Distribution) -> bool:
    if copy.getDimension() != law.getDimension():
        return False
    if law.getDimension() > 1:
        return (
            list(copy.getParameter()) == list(law.getParameter())
            and copy.getImplementation().getClassName() == law.getImplementation().getClassName()
        )
    points = to_sample(quantiles(law, np.array(_CHECKED_LEVELS)))
    return bool(np.allclose(copy.computeCDF(points), law.computeCDF(points), rtol=0, atol=1e-9))


def _tabulated(law: ot.Distribution) -> LawRecipe:
    if law.isDiscrete():
        numbers = np.column_stack([np.array(law.getSupport()), np.array(law.getProbabilities())])
        return LawRecipe("FiniteDiscreteDistribution", law.getDimension(), numbers)
    if law.getDimension() == 1:
        # Bins are finer in the tails, where one wide bin would inflate the variance.
        levels = np.sin(np.linspace(0, np.pi / 2, _BINS + 1)).clip(1e-4, 1 - 1e-9) ** 2
        edges, kept = np.unique(quantiles(law, levels), return_index=True)
        return _histogram(edges, np.diff(levels[kept]), False)
    marginals = [recipe_of(law.getMarginal(k)) for k in range(law.getDimension())]
    if law.hasIndependentCopula():
        copula = LawRecipe("IndependentCopula", law.getDimension())
    else:
        state = ot.RandomGenerator.GetState()
        fitted = ot.NormalCopulaFactory().build(law.getSample(10 * _BINS).rank() / (10 * _BINS))
        ot.RandomGenerator.SetState(state)
        copula = LawRecipe("NormalCopula", law.getDimension(), np.array(fitted.getParameter()), is_exact=False)
    return copula if law.isCopula() else LawRecipe("JointDistribution", law.getDimension(), parts=(*marginals, copula))


def recipe_of(law: ot.Distribution) -> LawRecipe:
    """Return a recipe that was checked to give the law back, or else a table of it."""
    try:
        recipe = _described(law)
        is_composed = recipe.family == law.getImplementation().getClassName() and recipe.parts
        if is_composed or _are_alike(law, law_from(recipe)):
            return recipe
    except (AttributeError, TypeError, ValueError, RuntimeError, NotImplementedError) as error:
        pass_on_interruption(error)
    return _tabulated(law)
