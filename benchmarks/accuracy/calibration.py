"""An epidemic calibrated with 150 calls, beside surmise, and against emcee on the true model: [seeds] [its seeds]

Times are CPU seconds on one thread, from the first call to the posterior sample.
"""

import contextlib
import io
import sys
import time
import warnings

import emcee
import numpy as np
import paths  # noqa: F401
import surmise
from harness import describe_machine
from models import epidemic
from scipy.stats import qmc
from surmise.calibration import calibrator
from surmise.emulation import emulator
from threadpoolctl import threadpool_limits

import otvisens

CALLS = 150
LOW, HIGH = np.transpose(list(epidemic.RANGES.values()))
DAYS = epidemic.MEASURED_DAYS.astype(int)
SAMPLING = {"nSamples": 2000, "theta0": None, "verbose": False}
METROPOLIS = {
    "sampler": "Metropolis_Hastings",
    "nSamples": 4000,
    "nBurnSamples": 1000,
    "stepType": "Normal",
    "stepParam": np.full(4, 0.04),
}
TEMPERING = {"sampler": "PTLMC", "nChains": 16, "nTemperatures": 32, "maxTemperature": 30, "samplesPerChain": 400}


def reference(truth, measured, seed):
    def density(points):
        gaps = (epidemic.infected(np.clip(points, LOW, HIGH))[:, DAYS] - measured) / epidemic.ERROR
        return np.where(((points >= LOW) & (points <= HIGH)).all(axis=1), -np.sum(gaps**2, axis=1) / 2, -np.inf)

    np.random.seed(seed)
    start = np.clip(truth + 1e-3 * (HIGH - LOW) * np.random.normal(size=(400, 4)), LOW, HIGH)
    sampler = emcee.EnsembleSampler(400, 4, density, vectorize=True)
    sampler.run_mcmc(start, 1500)
    return sampler.get_chain(discard=700, flat=True)


def ours(measured, seed):
    curve = {"infected": (epidemic.MEASURED_DAYS, measured)}
    match = otvisens.CalibrationAnalysis.FromModel(
        epidemic.model(), epidemic.prior(), curve, epidemic.ERROR, CALLS, seed=seed
    )
    return np.array(match.getSample(2000))


class UnitPrior:
    @staticmethod
    def lpdf(points):
        return np.where(((points >= 0) & (points <= 1)).all(axis=1), 0.0, -np.inf)[:, None]

    @staticmethod
    def rnd(size):
        return np.random.random((size, 4))


def peer(measured, seed, sampler):
    np.random.seed(seed)
    surmise.set_RNG(np.random.default_rng(seed))
    design = qmc.LatinHypercube(4, seed=seed, optimization="random-cd").random(CALLS)
    days = DAYS[:, None]
    curves = epidemic.infected(LOW + design * (HIGH - LOW))[:, DAYS]
    with contextlib.redirect_stdout(io.StringIO()):
        fitted = emulator(x=days, theta=design, f=curves.T, method="PCGPwM", args={"return_grad": True})
        variances = np.full(len(DAYS), epidemic.ERROR**2)
        found = calibrator(days, measured, variances, UnitPrior, SAMPLING | sampler, fitted, "directbayeswoodbury")
    return LOW + found.theta.rnd(2000) * (HIGH - LOW)


TOOLS = {
    "otvisens": ours,
    "surmise, Metropolis": lambda measured, seed: peer(measured, seed, METROPOLIS),
    "surmise, PTLMC": lambda measured, seed: peer(measured, seed, TEMPERING),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine("emcee", "surmise")
    rows = {name: [] for name in TOOLS}
    own_seeds, peer_seeds = (int(count) for count in [*sys.argv[1:3], 10, 10][:2])
    with threadpool_limits(1):
        for seed in range(own_seeds):
            truth, measured = epidemic.twin(seed)
            exact = reference(truth, measured, seed)
            for name, tool in TOOLS.items() if seed < peer_seeds else [("otvisens", ours)]:
                start = time.process_time()
                sample = tool(measured, seed)
                shift = np.abs((sample.mean(axis=0) - exact.mean(axis=0)) / exact.std(axis=0)).max()
                rows[name].append(
                    [shift, np.abs(sample.std(axis=0) / exact.std(axis=0) - 1).max(), time.process_time() - start]
                )
                print(f"  seed {seed}, {name}: {np.round(rows[name][-1], 2)}", flush=True)
    for name, found in rows.items():
        if not found:
            continue
        shifts, spreads, times = np.transpose(found)
        close = np.sum((shifts <= 0.2) & (spreads <= 0.2))
        print(
            f"{name}: means within 0.2 deviations and spreads within 20 % in {close} of {len(found)}; "
            f"median errors {np.median(shifts):.2f} and {np.median(spreads):.0%}; {np.median(times):.1f} s"
        )
