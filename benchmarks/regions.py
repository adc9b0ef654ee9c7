"""Times RegionTransitionAnalysis and MiniSom. Needs the `bench` extra: python benchmarks/regions.py"""

import tracemalloc

import numpy as np
from harness import best_time, compare, describe_machine
from minisom import MiniSom

from otvisens import RegionTransitionAnalysis
from otvisens.support.arrays import grid_points


def render_times(shape):
    """Return a shuffled grid, and made-up times that resemble those of the paper's ray caster."""
    points = np.random.default_rng(0).permutation(grid_points([np.linspace(0, 1, size) for size in shape]))
    distance, angle, step, viewport = points.T
    return points, (1 + 2 * viewport) ** 2 / (1 + 3 * step) / (1 + distance) * (1.5 + np.sin(6 * np.pi * angle))


def analyse(points, times):
    return RegionTransitionAnalysis(points, times).getInterfaces()


def one_minisom_pass(times):
    som = MiniSom(1, 6, 1, sigma=0.9, random_seed=0)
    som.train(times[:, None], len(times), random_order=True)


if __name__ == "__main__":
    describe_machine("minisom")
    points, times = render_times((8, 72, 8, 8))
    ours = best_time(lambda: analyse(points, times))
    peer = best_time(lambda: one_minisom_pass(times), 3)
    compare("8 x 72 x 8 x 8, from samples to interfaces", ours, "one MiniSom pass", peer, 2)
    for size in (22, 32, 45):
        points, times = render_times((size,) * 4)
        seconds = best_time(lambda points=points, times=times: analyse(points, times), 3)
        tracemalloc.start()
        analyse(points, times)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{len(times):,} cells: {1e9 * seconds / len(times):.0f} ns and {peak / len(times):.0f} bytes of arrays "
            "each"
        )
