"""PrincipalParameterization beside dense covariances. Needs the `bench` extra: python benchmarks/principal.py"""

import time
import tracemalloc
import warnings
from itertools import combinations

import numpy as np
import openturns as ot
import teneva
from harness import best_time, compare, describe_machine
from scipy.sparse.linalg import eigsh

from otvisens import PrincipalParameterization, TensorTrainResult, usecases
from otvisens.support.public_object import analysis_of

BINS = 64
PAIRS = list(combinations(range(8), 2))


def cross_on_bins(case):
    """A train like the paper's: a cross on 64 equally likely values per input, rounded to 1e-4 of its norm."""
    shares = (np.arange(BINS) + 0.5) / BINS
    nodes = np.array([np.array(case.distribution.getMarginal(k).computeQuantile(shares))[:, 0] for k in range(8)])

    def model(indices):
        return np.array(case.model(ot.Sample(np.ascontiguousarray(nodes[np.arange(8), indices]))))[:, 0]

    cores = teneva.cross(model, teneva.rand([BINS] * 8, 2, seed=0), e=1e-6, nswp=6, dr_min=1, dr_max=2)
    return teneva.truncate(cores, 1e-4), nodes


def dense_surface(cores, i, j):
    """The two leading eigenvalues, from the covariance of all 4,096 points."""
    left = right = np.ones((1, 1))
    mean_left = mean_right = np.ones(1)
    for core in cores[:i]:
        left = np.einsum("ab,anc,bnd->cd", left, core, core, optimize=True) / BINS
        mean_left = mean_left @ core.mean(1)
    for core in cores[:j:-1]:
        right = np.einsum("cd,anc,bnd->ab", right, core, core, optimize=True) / BINS
        mean_right = core.mean(1) @ mean_right
    carried = np.einsum("ab,apc,bqd->pqcd", left, cores[i], cores[i], optimize=True)
    means = np.tensordot(mean_left, cores[i], 1)
    for core in cores[i + 1 : j]:
        carried = np.tensordot(carried, np.einsum("anc,bnd->abcd", core, core, optimize=True) / BINS, 2)
        means = means @ core.mean(1)
    last = np.einsum("apc,bqd,cd->abpq", cores[j], cores[j], right, optimize=True)
    covariance = np.tensordot(carried, last, 2).transpose(0, 2, 1, 3).reshape(BINS**2, -1)
    means = (means @ (cores[j] @ mean_right)).ravel()
    covariance -= np.outer(means, means)
    covariance -= covariance.mean(axis=0)
    covariance -= covariance.mean(axis=1)[:, None]
    return eigsh(covariance, 2, which="LA")[0][::-1] / BINS**2


def all_surfaces(name, cores, nodes, target):
    def ours():
        effects = PrincipalParameterization(TensorTrainResult.FromCores(cores, nodes))
        return [effects.computeManifold(pair).getCoordinates() for pair in PAIRS]

    start = time.perf_counter()
    expected = np.array([dense_surface(cores, *pair) for pair in PAIRS])
    peer = time.perf_counter() - start
    compare(
        f"28 surfaces of {name} (ranks up to {max(map(len, cores))})", best_time(ours), "NumPy and eigsh", peer, target
    )
    found = np.array([np.array(points)[:, 1:].var(axis=0) for points in ours()])
    print(f"  eigenvalues agree to {np.abs(found - expected).max() / expected.max():.0e} of the largest")


def volumes(cores, nodes):
    peaks = {}
    for triple in combinations(range(8), 3):
        tracemalloc.start()
        manifold = PrincipalParameterization(TensorTrainResult.FromCores(cores, nodes)).computeManifold(triple)
        manifold.getCoordinates(), manifold.getProjectionErrors()
        peaks[triple] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    print(
        f"The 56 volumes of the oscillator, with errors: at most {max(peaks.values()):.0f} MB of arrays (target 1,000)"
    )


def conditioning(cores, nodes):
    effects = PrincipalParameterization(TensorTrainResult.FromCores(cores, nodes))
    values = iter(np.linspace(0.11, 0.39, 100))
    latest = []

    def compute():
        fixed = effects.condition({0: next(values)})
        latest[:] = fixed, fixed.computeManifold([4, 7])
        return latest[1].getCoordinates(), analysis_of(fixed).graph_indices(0)

    print(f"Conditioning Ebola, one surface and the graph's indices: {1e3 * best_time(compute, 20):.3g} ms")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine("teneva")
    ebola = cross_on_bins(usecases.Ebola())
    oscillator = cross_on_bins(usecases.DampedOscillator())
    all_surfaces("Ebola", *ebola, 50)
    all_surfaces("the oscillator", *oscillator, 15)
    volumes(*oscillator)
    conditioning(*ebola)
