"""An epidemic calibrated with 150 calls, beside surmise, and against emcee on the true model: [seeds]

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
TEMPERING = {"sampler": "PTLMC", "nChains": 16, "nTemperatures": 32, "maxTemperature": 30, "samplesPerChain": 400}


def reference(truth, measured, seed):
    def density(points):
        gaps = (epidemic.infected(np.clip(points, LOW, HIGH))[:, DAYS] - measured) / epidemic.ERROR
        return np.where(((points >= LOW) & (points <= HIGH)).all(axis=1), -np.sum(gaps**2, axis=1) / 2, -np.inf)

    np.random.seed(seed)
    start = np.clip(truth + 1e-3 * (HIGH - LOW) * np.random.normal(size=(400, 4)), LOW, HIGH)
    sampler = emcee.EnsembleSampler(400, 4, density, vectorize=True)
    sampler.run_mcmc(start, 700)
    return sampler.get_chain(discard=300, flat=True)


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
    design, days = qmc.LatinHypercube(4, seed=seed, optimization="random-cd").random(CALLS), DAYS[:, None]
    curves = epidemic.infected(LOW + design * (HIGH - LOW))[:, DAYS]
    with contextlib.redirect_stdout(io.StringIO()):
        fitted = emulator(x=days, theta=design, f=curves.T, method="PCGPwM", args={"return_grad": True})
        variances = np.full(len(DAYS), epidemic.ERROR**2)
        found = calibrator(days, measured, variances, UnitPrior, SAMPLING | sampler, fitted, "directbayeswoodbury")
    return LOW + found.theta.rnd(2000) * (HIGH - LOW)


TOOLS = {
    "otvisens": ours,
    "surmise, LMC": lambda measured, seed: peer(measured, seed, {"sampler": "LMC", "expertMode": True}),
    "surmise, PTLMC": lambda measured, seed: peer(measured, seed, TEMPERING),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine("emcee", "surmise")
    rows = {name: [] for name in TOOLS}
    with threadpool_limits(1):
        for seed in range(int(sys.argv[1]) if sys.argv[1:] else 10):
            truth, measured = epidemic.twin(seed)
            exact = reference(truth, measured, seed)
            for name, tool in TOOLS.items():
                start = time.process_time()
                sample = tool(measured, seed)
                shift = np.abs((sample.mean(axis=0) - exact.mean(axis=0)) / exact.std(axis=0)).max()
                rows[name].append(
                    [shift, np.abs(sample.std(axis=0) / exact.std(axis=0) - 1).max(), time.process_time() - start]
                )
                print(f"  seed {seed}, {name}: {np.round(rows[name][-1], 2)}", flush=True)
    for name, found in rows.items():
        shifts, spreads, times = np.transpose(found)
        print(
            f"{name}: means within 0.2 deviations and spreads within 20 % in {np.sum((shifts <= 0.2) & (spreads <= 0.2))} "
            f"of {len(found)}; median errors {np.median(shifts):.2f} and {np.median(spreads):.0%}; {np.median(times):.1f} s"
        )
