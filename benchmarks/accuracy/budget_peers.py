"""The peers of budgets.py. Each returns first-order and total indices, as two rows, within a number of calls."""

import numpy as np
import openturns as ot
import teneva
from scipy import interpolate, optimize
from scipy.stats import qmc

from otvisens import TensorTrainResult, TensorTrainSobolIndices

# OpenTURNS' fits take hours beyond these sizes. The process is tuned on fewer runs than it is conditioned on.
_TUNED_RUNS = 300
_PROCESS_RUNS = 6000
_MOST_CANDIDATES = 1500


def design(model, size, seed):
    points = model.from_unit(qmc.Sobol(len(model.marginals), seed=seed).random(size))
    return points, model(points)[:, None]


def sparse_chaos(model, budget, seed):
    """LARS with corrected leave-one-out, on the better of a full and a hyperbolic basis. From 3,000 runs, least
    squares.
    """
    points, values = design(model, budget, seed)
    count = len(model.marginals)
    fits = []
    ot.ResourceMap.SetAsString("LeastSquaresMetaModelSelection-DecompositionMethod", "Cholesky")
    ot.ResourceMap.SetAsBool("PenalizedLeastSquaresAlgorithm-UseNormal", True)
    polynomials = ot.OrthogonalProductPolynomialFactory(model.marginals).getPolynomialFamilyCollection()
    for norm in (1.0, 0.5):
        order = (
            ot.LinearEnumerateFunction(count) if norm == 1 else ot.HyperbolicAnisotropicEnumerateFunction(count, norm)
        )
        wanted = min(5 * budget, _MOST_CANDIDATES) if budget < 1000 else min(max(budget // 3, 450), _MOST_CANDIDATES)
        size = next((size for size in range(wanted) if max(order(size)) > 24), wanted)
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        projection = ot.LeastSquaresStrategy() if budget >= 3000 else ot.LeastSquaresStrategy(selection)
        basis = ot.FixedStrategy(ot.OrthogonalProductPolynomialFactory(polynomials, order), size)
        algorithm = ot.FunctionalChaosAlgorithm(points, values, model.distribution, basis, projection)
        algorithm.run()
        # The peer is given the better of its two fits, judged on runs that it is not charged for.
        fresh, truth = design(model, 512, 1000 + seed)
        fits.append((np.std(np.array(algorithm.getResult().getMetaModel()(fresh)) - truth), algorithm.getResult()))
    sobol = ot.FunctionalChaosSobolIndices(min(fits, key=lambda fit: fit[0])[1])
    return np.array([[index(k) for k in range(count)] for index in (sobol.getSobolIndex, sobol.getSobolTotalIndex)])


def gaussian_process(model, budget, seed):
    """OpenTURNS tunes an anisotropic Gaussian kernel. The indices of its mean are integrated, and not sampled."""
    points, values = design(model, min(budget, _PROCESS_RUNS), seed)
    centre = points.mean(axis=0)
    spread = points.std(axis=0)
    count = points.shape[1]
    unit = (points - centre) / spread
    values = (values - values.mean()) / values.std()
    kernel = ot.SquaredExponential([1.5 * count**0.5] * count, [1.0])
    kernel.setNuggetFactor(1e-3)
    kernel.activateNuggetFactor(True)
    fitter = ot.GaussianProcessFitter(
        unit[:_TUNED_RUNS], values[:_TUNED_RUNS], kernel, ot.ConstantBasisFactory(count).build()
    )
    # The fitter's own search often ends in a poor optimum, so its likelihood is searched in logarithms, from two
    # starts.
    likelihood = fitter.getReducedLogLikelihoodFunction()
    bounds = [(-3.0, 7.0)] * count + [(-21.0, 0.0)]
    options = {"maxiter": 40, "eps": 1e-4, "ftol": 1e-5}
    searches = [
        optimize.minimize(lambda logs: -likelihood(np.exp(logs))[0] / 100, start, bounds=bounds, options=options)
        for start in (np.log([scale * count**0.5] * count + [1e-2]) for scale in (0.5, 2.0))
    ]
    *scales, nugget = np.exp(min(searches, key=lambda search: search.fun).x)
    scales = scales * spread

    def factor(k, at):
        return np.exp(-0.5 * ((at[:, None] - points[:, k]) / scales[k]) ** 2)

    matrix = np.ones((len(points), len(points)))
    for k in range(count):
        matrix *= factor(k, points[:, k])
    weights = np.linalg.solve(matrix + nugget * np.eye(len(points)), values[:, 0])
    nodes, masses = model.gauss_rules(32)
    return _train_indices(
        _cores_of_sum([factor(k, own) for k, own in enumerate(nodes)], weights, masses), nodes, masses
    )


def _cores_of_sum(factors, weights, masses, rank=60):
    """Compress a sum of products of tabulated functions, by projection on a sample of it."""
    random = np.random.default_rng(0)
    left = weights[None]
    cores = []
    samples = [
        own[random.choice(len(mass), 300, p=mass / mass.sum())] for own, mass in zip(factors, masses, strict=True)
    ]
    for k, (own, mass) in enumerate(zip(factors, masses, strict=True)):
        merged = (left[:, None] * (np.sqrt(mass)[:, None] * own)).reshape(-1, len(weights))
        if k == len(factors) - 1:
            return [*cores, left[:, None] * own @ np.ones((len(weights), 1))]
        basis = np.linalg.svd(merged @ np.prod(samples[k + 1 :], axis=0).T, full_matrices=False)[0][:, :rank]
        cores.append(basis.reshape(len(left), len(mass), -1) / np.sqrt(mass)[:, None])
        left = basis.T @ merged


def _train_indices(cores, nodes, weights):
    sobol = TensorTrainSobolIndices(TensorTrainResult.FromCores(cores, nodes, weights))
    return np.array([sobol.getFirstOrderIndices(), sobol.getTotalOrderIndices()])


def saltelli(model, budget, seed):
    """On a scrambled Sobol' sequence, and with centred outputs."""
    count = len(model.marginals)
    size = budget // (count + 2)
    first, second = map(model.from_unit, np.split(qmc.Sobol(2 * count, seed=seed).random(size), 2, axis=1))
    points = np.vstack([first, second, *(np.where(np.arange(count) == k, second, first) for k in range(count))])
    values = model(points)[:, None]
    estimator = ot.SaltelliSensitivityAlgorithm(points, values - values.mean(), size)
    return np.array([estimator.getFirstOrderIndices(), estimator.getTotalOrderIndices()])


def teneva_cross(model, budget, seed):
    """On Gauss nodes, whose number is chosen on runs that it is not charged for. None if no sweep fits."""
    found = []
    fresh, truth = design(model, 512, 1000 + seed)
    for size in (3, 4, 6, 9, 14, 22, 40):
        nodes, weights = model.gauss_rules(size)
        sweeps = []
        teneva.cross(
            lambda indices, nodes=nodes: model(nodes[np.arange(len(nodes)), indices]),
            teneva.rand([size] * len(nodes), 1, seed=seed),
            m=budget,
            nswp=30,
            dr_min=1,
            dr_max=1,
            info={},
            cache={},
            cb=lambda cores, *_, sweeps=sweeps: sweeps.append(teneva.copy(cores)),
        )
        if sweeps and any(np.ptp(core, axis=1).max() for core in sweeps[-1]):
            states = np.ones((len(fresh), 1))
            for core, own, column in zip(sweeps[-1], nodes, fresh.T, strict=True):
                states = np.einsum("pa,apb->pb", states, interpolate.barycentric_interpolate(own, core, column, axis=1))
            found.append((np.std(states - truth), _train_indices(sweeps[-1], nodes, weights)))
    return min(found, key=lambda fit: fit[0], default=(0, None))[1]


PEERS = {
    "Sparse chaos": sparse_chaos,
    "Gaussian process": gaussian_process,
    "Saltelli": saltelli,
    "teneva": teneva_cross,
}
