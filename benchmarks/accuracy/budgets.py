"""The largest error of an index at each budget of model calls, beside the peers.

python benchmarks/accuracy/budgets.py [--held-out] [--keep FOLDER] [--only peers | otvisens] [model ...]

It takes over an hour. With --keep, each result is kept in that folder and not computed again.
"""

import argparse
import json
import time
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import openturns as ot
import paths
from budget_peers import PEERS
from harness import describe_machine
from held_out import HELD_OUT, HELD_OUT_PRECISIONS
from models import budget_models

from otvisens import TensorTrainAlgorithm, TensorTrainSobolIndices

MODELS = budget_models.MODELS | HELD_OUT
PRECISIONS = budget_models.PRECISIONS | HELD_OUT_PRECISIONS
BUDGETS = (100, 300, 1000, 3000, 10_000)
# On these budgets no peer is held to a cheaper kind of fit.
HELD_OUT_BUDGETS = (100, 300, 1000)
SEEDS = {100: 5, 300: 5, 1000: 3, 3000: 3, 10_000: 3}
COLOURS = ("#D55E00", "#0072B2", "#CC79A7", "#555555", "#009E73")


def kept(folder, name, compute):
    path = folder and folder / f"{name}.json"
    if path and path.exists():
        return json.loads(path.read_text())
    found = compute()
    if path:
        path.write_text(json.dumps(found))
    return found


def ours(model, budget, seed):
    algorithm = TensorTrainAlgorithm(model.model, model.distribution)
    start = time.perf_counter()
    algorithm.setMaximumCallsNumber(budget)
    algorithm.setTolerance(1e-7)
    algorithm.setSeed(seed)
    result = algorithm.getResult()
    seconds = time.perf_counter() - start
    try:
        sobol = TensorTrainSobolIndices(result)
    except ValueError:
        # It has found no more than a constant. That counts as no answer, and as intervals that say nothing.
        shape = 2, len(model.marginals)
        ends = {"lower": np.zeros(shape).tolist(), "upper": np.ones(shape).tolist()}
        return {"indices": [[np.inf]], **ends, "errors": [1.0, 1.0], "seconds": seconds}
    intervals = sobol.getFirstOrderIndicesInterval(), sobol.getTotalOrderIndicesInterval()
    fresh = model.from_unit(np.random.default_rng(7).random((20_000, len(model.marginals))))
    truth = model(fresh)
    return {
        "indices": [list(sobol.getFirstOrderIndices()), list(sobol.getTotalOrderIndices())],
        "lower": [list(own.getLowerBound()) for own in intervals],
        "upper": [list(own.getUpperBound()) for own in intervals],
        "errors": [
            result.getRelativeError(),
            np.sqrt(np.mean((np.ravel(result.getMetaModel()(fresh)) - truth) ** 2)) / truth.std(),
        ],
        "seconds": seconds,
    }


def measure(name, method, budget, folder):
    def compute(seed):
        if method == "otvisens":
            return ours(MODELS[name], budget, seed)
        found = PEERS[method](MODELS[name], budget, seed)
        return {"indices": [[np.inf]] if found is None else found.tolist()}

    return [kept(folder, f"{method} {name} {budget} {seed}", partial(compute, seed)) for seed in range(SEEDS[budget])]


def draw(errors):
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(3, 4, figsize=(13, 8.6), layout="constrained", sharex=True)
    for panel, (name, by_method) in zip(panels.flat, errors.items(), strict=True):
        for (method, values), colour, marker in zip(by_method.items(), COLOURS, "osv^D", strict=True):
            width = 2.5 if method == "otvisens" else 1.2
            panel.loglog(BUDGETS, values, color=colour, marker=marker, label=method, lw=width)
        panel.axhline(PRECISIONS.get(name, 1e-6), color="#999999", linestyle=":", label="Precision of the reference")
        panel.set(title=f"{name}, {len(MODELS[name].marginals)} inputs", ylim=(None, 1.5))
    figure.supylabel("Largest error of a first-order or total index")
    for panel in panels[-1]:
        panel.set_xlabel("Model calls")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.savefig(paths.ROOT / "doc" / "images" / "tensor_train_convergence.png", dpi=85)


def held_share(runs, truth, precision):
    """The share of the intervals that hold the truth, or NaN if they are all too narrow for the reference to judge."""
    judged = [run for run in runs if np.subtract(run["upper"], run["lower"]).max() > 2 * precision]
    holds = [(run["lower"] <= truth + precision) & (truth - precision <= run["upper"]) for run in judged]
    return np.mean(holds) if holds else np.nan


def stated_over_true_error(runs):
    return np.median([max(run["errors"][0], 1e-10) / max(run["errors"][1], 1e-10) for run in runs])


def parse():
    parser = argparse.ArgumentParser()
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--only", choices=["peers", "otvisens"])
    parser.add_argument("--budgets", type=int, nargs="+", choices=BUDGETS)
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("models", nargs="*")
    arguments = parser.parse_args()
    arguments.models = arguments.models or list(HELD_OUT if arguments.held_out else budget_models.MODELS)
    arguments.budgets = arguments.budgets or (HELD_OUT_BUDGETS if arguments.held_out else BUDGETS)
    return arguments


def main():
    arguments = parse()
    methods = {None: ["otvisens", *PEERS], "peers": list(PEERS), "otvisens": ["otvisens"]}[arguments.only]
    errors = {name: {method: [] for method in methods} for name in arguments.models}
    ratios = []
    held = []
    honesty = []
    for budget, name in product(arguments.budgets, arguments.models):
        model = MODELS[name]
        precision = PRECISIONS.get(name, 1e-6)
        truth = np.array(kept(arguments.keep, name, lambda model=model: model.indices.tolist()))
        model.indices = truth
        line = f"{name:19}{budget:6}"
        for method in methods:
            runs = measure(name, method, budget, arguments.keep)
            error = max(np.median([np.abs(run["indices"] - truth).max() for run in runs]), precision)
            errors[name][method].append(error)
            line += f" | {method} {error:.1e}"
            if method == "otvisens":
                held.append(held_share(runs, truth, precision))
                honesty.append(stated_over_true_error(runs))
                line += f" (held {held[-1]:.0%}, error said/true {honesty[-1]:.2f}, {runs[0]['seconds']:.0f} s)"
        if not arguments.only:
            ratios.append(errors[name]["otvisens"][-1] / min(errors[name][peer][-1] for peer in PEERS))
            line += f" | ratio {ratios[-1]:.2f}"
        print(line, flush=True)
    if held:
        print(f"The intervals held {np.nanmean(held):.1%} (target 93 to 98), and {np.nanmin(held):.1%} at worst.")
        print(f"Reported over true error: quartiles {np.quantile(honesty, [0, 0.25, 0.5, 0.75, 1]).round(2)}.")
    if ratios:
        ratios = np.array(ratios)
        print(f"Of {len(ratios)} cases, lowest or level in {np.sum(ratios <= 1)} (target 80 %).")
        print(f"Within 1.5 times the best peer in {np.sum(ratios <= 1.5)} (target all).")
    if len(ratios) == len(budget_models.MODELS) * len(BUDGETS):
        draw(errors)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ot.Log.Show(ot.Log.NONE)
    describe_machine("teneva", "uqtestfuns")
    main()
