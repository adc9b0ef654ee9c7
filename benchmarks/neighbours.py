"""Our k-d tree beside SciPy's, on the searches that FocalPointExplorer makes: python benchmarks/neighbours.py"""

from itertools import product

import numpy as np
from harness import best_time, compare, describe_machine
from scipy.spatial import cKDTree

from otvisens import _core

# The least gain that justifies a tree of our own.
TARGET = 1.5
NEIGHBOURS = 8
OUTPUTS = 3
# To choose the number of neighbours, the explorer tries up to 32 at no more than 2,000 runs. A leave-one-out search
# asks for 4 more than it needs, so that it can drop the run itself and its duplicates.
CHECKED_RUNS = 2000
MOST_NEIGHBOURS = 32
SPARE = 4
SETTINGS = [
    {"leafsize": leaf_size, "balanced_tree": balanced, "compact_nodes": compact}
    for leaf_size, balanced, compact in product((8, 16, 32, 64, 128), (True, False), (True, False))
]


def timed(task):
    """The best of up to 25 runs, as many as fit in about two seconds."""
    first = best_time(task, 1)
    repeats = min(int(2 / first), 24)
    return min(first, best_time(task, repeats)) if repeats else first


def update_points(focal):
    """The points of one focal update: the focal point, 20 variations of each input, and a slice of 64 by 64."""
    steps = np.r_[-10:0, 1:11] * 0.025
    star = focal + np.kron(np.eye(len(focal)), steps[:, None])
    line = np.linspace(0, 1, 64)
    plane = np.tile(focal, (64 * 64, 1))
    plane[:, :2] = list(product(line, line))
    return np.vstack([focal, star, plane])


def scipy_average(tree, queries, values, workers):
    distances, rows = tree.query(queries, NEIGHBOURS, workers=workers)
    weights = 1 / np.maximum(distances, 1e-100)
    return np.einsum("qk,qko->qo", weights, values.take(rows, axis=0)) / weights.sum(axis=1, keepdims=True)


def fastest_tree(trees, queries, count):
    """The SciPy tree whose settings best suit these queries, judged on some 100 of them."""
    some = queries[:: len(queries) // 100]
    return min(trees, key=lambda tree: best_time(lambda: tree.query(some, count), 2))


def beside(case, ours, peer):
    """`peer` takes SciPy's number of workers. It is compared at the better of one worker and all of them."""
    one = timed(lambda: peer(1))
    every = timed(lambda: peer(-1))
    compare(f"  {case}", timed(ours), "cKDTree", min(one, every), TARGET)
    print(f"    cKDTree with workers=1: {1e3 * one:.4g} ms; with workers=-1: {1e3 * every:.4g} ms")


def focal_update(ours, trees, values, focal):
    queries = update_points(focal)
    counts = [NEIGHBOURS] * OUTPUTS
    tree = fastest_tree(trees, queries, NEIGHBOURS)
    np.testing.assert_allclose(ours.average(queries, values, counts), scipy_average(tree, queries, values, -1), 1e-12)
    beside(
        f"Focal update of {len(queries):,} points",
        lambda: ours.average(queries, values, counts),
        lambda workers: scipy_average(tree, queries, values, workers),
    )


def leave_one_out(ours, trees, queries, neighbours):
    count = neighbours + SPARE
    tree = fastest_tree(trees, queries, count)
    rows, distances = ours.query(queries, count)
    peer_distances, peer_rows = tree.query(queries, count, workers=-1)
    np.testing.assert_array_equal(rows, peer_rows)
    np.testing.assert_allclose(distances, peer_distances, 1e-12)
    beside(
        f"Leave-one-out at {len(queries):,} runs, {neighbours} neighbours",
        lambda: ours.query(queries, count),
        lambda workers: tree.query(queries, count, workers=workers),
    )


def measure(size, dimension):
    print(f"{size:,} runs of {dimension} inputs")
    generator = np.random.default_rng(0)
    points = generator.random((size, dimension))
    values = 1 + generator.random((size, OUTPUTS))
    builds = (best_time(lambda settings=settings: cKDTree(points, **settings), 3) for settings in SETTINGS)
    compare("  Building, once per ensemble", timed(lambda: _core.KdTree(points)), "cKDTree", min(builds))

    ours = _core.KdTree(points)
    trees = [cKDTree(points, **settings) for settings in SETTINGS]
    focal_update(ours, trees, values, generator.uniform(0.3, 0.7, dimension))
    leave_one_out(ours, trees, points[:CHECKED_RUNS], MOST_NEIGHBOURS)
    # The residuals behind Q2 need every run. With many runs of many inputs, either tree would take minutes.
    if size * dimension < 1e6:
        leave_one_out(ours, trees, points, NEIGHBOURS)


if __name__ == "__main__":
    describe_machine()
    for size, dimension in product((1000, 100_000), (6, 20)):
        measure(size, dimension)
    print("\nThe two trees found the same neighbours, and the same distances and averages to 1e-12.")
