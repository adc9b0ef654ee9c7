"""How often the four methods' claims are true: python benchmarks/accuracy/claims.py [repeats]"""

import sys
import warnings

import numpy as np
import paths  # noqa: F401
from harness import describe_machine
from models import experiments

if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    describe_machine()
    repeats = int(sys.argv[1]) if sys.argv[1:] else 30

    def mean(experiment, *arguments, times=1):
        return np.mean([experiment(*arguments, seed) for seed in range(times * repeats)], axis=0)

    for kind in experiments.CURVES:
        held = [f"{100 * mean(experiments.band_coverage, kind, level):.1f}" for level in (0.5, 0.95)]
        print(f"Bands of 50 and 95 %, {kind}: hold {' and '.join(held)} %")
    for kind in experiments.CURVES:
        for change in ("none", "shift", "frequency") if "Gaussian" in kind else ("none",):
            false, found = 100 * mean(experiments.anomaly_rates, kind, change)
            print(f"Anomalies, {kind}, change {change}: {false:.2f} % false, {found:.1f} % found")
    for kind in experiments.CLUSTERED:
        print(f"Clusters, {kind}: right in {100 * mean(experiments.has_true_cluster_count, kind):.0f} %")
    for design in experiments.DESIGNS:
        print(
            f"An idle input, {design} design: flagged in "
            f"{100 * mean(experiments.flags_idle_input, design, times=15):.1f} %"
        )
    for size in (30, 100, 1000):
        noise = mean(experiments.claims_regions, size, 0, times=6)
        step = mean(experiments.claims_regions, size, 2)
        print(
            f"Regions, {size} runs: claimed in {100 * noise:.1f} % on noise, and {100 * step:.0f} % on a step of 2 "
            "deviations"
        )
    for predictor in ("Neighbours", "Quadratic", "GaussianProcess"):
        kept, gain = mean(experiments.constrained_move, predictor)
        print(f"Moves, {predictor}: constraint kept in {100 * kept:.0f} %, mean gain {gain:.3f}", flush=True)
    errors = np.array([experiments.errors_over_stated_reach(seed) for seed in range(repeats)])
    enough = errors[np.isfinite(errors).all(axis=1)]
    print(f"Twice the advised runs: called enough in {len(enough)} of {repeats}, ", end="")
    print(f"and then {np.mean(enough <= 1):.0%} of the shares are as close as stated")
    print(f"A pair is named where inputs only add up: {mean(experiments.names_a_pair, times=3):.1%}")
    leaders = [experiments.named_leader(seed)[0] for seed in range(3 * repeats)]
    wrong = len(leaders) - leaders.count("X0") - leaders.count(None)
    print(f"The leader of 20 repeated points: right in {leaders.count('X0')} of {len(leaders)}, wrong in {wrong}")
