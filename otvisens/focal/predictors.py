"""The predictors that users give or name, and how each is fitted."""

from dataclasses import dataclass
from typing import ClassVar, Protocol, TypeAlias, TypeVar, cast

from otvisens.data import checks
from otvisens.data.arguments import MetaModelResult
from otvisens.focal.numerics.predictions import NeighbourFit, OutputFit
from otvisens.focal.numerics.runs import ExploredRuns
from otvisens.support.public_object import Facade, analysis_of
from otvisens.support.state import stored
from otvisens.surrogates.given.estimators import Estimator, Regressor, fit_support_vectors
from otvisens.surrogates.given.metamodels import FunctionFit, FunctionLike, fit_result
from otvisens.surrogates.given.polynomial import Polynomial
from otvisens.surrogates.given.process import GaussianProcess
from otvisens.surrogates.protocol import Surrogate

EMULATOR = "Emulator"
NAMES = ("Neighbours", "Linear", "Quadratic", "GaussianProcess", "SVR", EMULATOR)


class Fitter(Protocol):
    """How to fit one of the package's own predictors."""

    @property
    def name(self) -> str: ...

    def fit(self, runs: ExploredRuns, output: int) -> OutputFit: ...


AnyFitter = TypeVar("AnyFitter", bound=Fitter)


class OwnPredictor(Facade[AnyFitter]):
    """One of the package's own predictors, before it is fitted."""


PredictorLike: TypeAlias = str | OwnPredictor | FunctionLike | MetaModelResult | Regressor


@stored("neighbours")
@dataclass(frozen=True)
class NeighbourFitter:
    name: ClassVar[str] = "Neighbours"
    count: int | None

    def fit(self, runs: ExploredRuns, output: int) -> OutputFit:
        return NeighbourFit(runs, output, self.count)


@stored("support vectors")
@dataclass(frozen=True)
class SupportVectorFitter:
    name: ClassVar[str] = "SVR"
    penalty: float | None
    gamma: float | None
    epsilon: float

    def fit(self, runs: ExploredRuns, output: int) -> OutputFit:
        machine = fit_support_vectors(runs.training(output), self.penalty, self.gamma, self.epsilon)
        return OutputFit(runs, output, machine)


class NearestNeighbourPredictor(OwnPredictor[NeighbourFitter]):
    r"""Predict by the mean of the nearest runs.

    It needs no fitting and assumes nothing about the model, but it needs many runs to be accurate.

    Parameters
    ----------
    k : int, optional
        The number of runs. By default, each output takes the number from 2 to 32 that has the least leave-one-out
        error.

    See Also
    --------
    FocalPointExplorer.setPredictor : Use this predictor.

    Notes
    -----
    With :math:`d_i` the distances to the :math:`k` nearest runs, in units of each input's range [berger2011]_,

    .. math:: \hat y = \sum_{i=1}^k \frac{y_i}{d_i} \Big/ \sum_{i=1}^k \frac{1}{d_i}.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import SyntheticEngine
    >>> predictor = otvisens.NearestNeighbourPredictor(5)
    >>> explorer = otvisens.FocalPointExplorer(*SyntheticEngine().generate(300), predictor)
    >>> explorer.computeNeighbours().getSize()
    5
    """

    def __init__(self, k: int | None = None) -> None:
        self._analysis = NeighbourFitter(None if k is None else checks.as_integer(k, "k", 1))

    def getNeighbourNumber(self) -> int | None:
        """Return the number of runs that are averaged.

        Returns
        -------
        k : int or None
            The number, or None if it is left to be chosen.
        """
        return self._analysis.count

    def _facts(self) -> dict[str, str]:
        return {"k": str(self._analysis.count or "by leave-one-out")}


class SupportVectorPredictor(OwnPredictor[SupportVectorFitter]):
    """Predict by support vector regression with a Gaussian kernel.

    It is fitted by scikit-learn on up to 3,000 runs, with the inputs in units of their ranges and the output in units
    of its standard deviation.

    Parameters
    ----------
    C : float, optional
        The penalty on errors. By default it is chosen on a held-out part of the runs.
    gamma : float, optional
        The inverse of the kernel's squared width. By default it is chosen in the same way.
    epsilon : float
        The largest error that costs nothing.

    See Also
    --------
    FocalPointExplorer.setPredictor : Use this predictor.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import SyntheticEngine
    >>> predictor = otvisens.SupportVectorPredictor(C=30.0)
    >>> explorer = otvisens.FocalPointExplorer(*SyntheticEngine().generate(100), predictor)
    >>> prediction = explorer.getPrediction()
    """

    def __init__(self, C: float | None = None, gamma: float | None = None, epsilon: float = 0.01) -> None:
        self._analysis = SupportVectorFitter(
            None if C is None else checks.as_real(C, "C", 1e-12, 1e12),
            None if gamma is None else checks.as_real(gamma, "gamma", 1e-12, 1e12),
            checks.as_real(epsilon, "epsilon", 0.0, 1e12),
        )

    def _facts(self) -> dict[str, str]:
        fitter = self._analysis
        return {
            "C": str(fitter.penalty or "tuned"),
            "gamma": str(fitter.gamma or "tuned"),
            "epsilon": str(fitter.epsilon),
        }


class EmulatorName(str):
    """The name "Emulator", with two methods that older programs call, from when the default was nearest neighbours."""

    neighbour_count = 0

    def getClassName(self) -> str:
        return EMULATOR

    def getNeighbourNumber(self) -> int:
        """Return the number of runs that a box rests on."""
        return self.neighbour_count

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (EMULATOR,)


def as_predictor(predictor: PredictorLike | None) -> PredictorLike:
    if predictor is None:
        return EMULATOR
    if isinstance(predictor, str):
        predictor = checks.as_choice(predictor, "a predictor's name", NAMES)
    if isinstance(predictor, str) and predictor == "Neighbours":
        return NearestNeighbourPredictor()
    known = isinstance(predictor, str | OwnPredictor | FunctionLike)
    usable = hasattr(predictor, "getMetaModel") or (hasattr(predictor, "fit") and hasattr(predictor, "predict"))
    if isinstance(predictor, type) or not (known or usable):
        raise TypeError(
            f"a predictor must be one of {', '.join(map(repr, NAMES))}, an ot.Function, a metamodel's result, or an "
            f"object with fit and predict, got {checks.shown(predictor)}"
        )
    return predictor


def predictor_name(predictor: PredictorLike) -> str:
    if isinstance(predictor, OwnPredictor):
        return str(analysis_of(predictor).name)
    return predictor if isinstance(predictor, str) else type(predictor).__name__


def fit_predictor(predictor: PredictorLike, runs: ExploredRuns, output: int) -> OutputFit:
    """Fit any predictor but the emulator, which is kept from one fit to the next."""
    if isinstance(predictor, str) and predictor == "SVR":
        predictor = SupportVectorPredictor()
    if isinstance(predictor, OwnPredictor):
        fitter: Fitter = analysis_of(predictor)
        return fitter.fit(runs, output)
    training = runs.training(output)
    surrogate: Surrogate
    if isinstance(predictor, str) and predictor == "GaussianProcess":
        surrogate = GaussianProcess(training)
    elif isinstance(predictor, str):
        surrogate = Polynomial(training, 1 if predictor == "Linear" else 2)
    elif isinstance(predictor, FunctionLike):
        surrogate = FunctionFit(training, predictor)
    elif hasattr(predictor, "getMetaModel"):
        surrogate = fit_result(training, cast(MetaModelResult, predictor))
    else:
        surrogate = Estimator(training, predictor)
    return OutputFit(runs, output, surrogate)
