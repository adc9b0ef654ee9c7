"""Every kernel on bad input, after fork and from several threads. `.ci/sanitize` also checks their memory accesses."""

import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import product

import numpy as np
import pytest

from otvisens import _core


def painted(paint):
    def kernel(pixels, *arguments):
        pixels = pixels.copy()
        paint(pixels, *arguments)
        return pixels

    return kernel


KERNELS = {name: getattr(_core, name) for name in dir(_core) if name[0].islower() and name != "thread_count"} | {
    "paint_lines": painted(_core.paint_lines),
    "paint_polygons": painted(_core.paint_polygons),
    "query": lambda points, *rest: _core.KdTree(points).query(*rest),
    "average": lambda points, *rest: _core.KdTree(points).average(*rest),
}


def arguments_of(name, rows=9, columns=4, rank=3):
    """Arguments whose shapes agree with each other."""
    generator = np.random.default_rng(0)

    def table(*shape):
        return generator.random(shape)

    centred = table(rows, columns), table(columns), table(columns)
    lattice = np.zeros(2), np.full(2, 0.1), 0.1, 0.4
    grid = np.arange(rows), [rows, columns, rank], [0, 1, 2]
    image = np.zeros((10 * columns, 10 * rank, 4), np.uint8), [0, 50, 0, 50]
    return {
        "row_norms": centred,
        "weighted_row_sum": (*centred, table(rows)),
        "covariance_product": (*centred, table(rows), table(rank, columns)),
        "weighted_rows": (*centred, table(rows)),
        "project_rows": (*centred, table(rank, columns)),
        "row_envelope": (table(rows, columns), table(rows) < 0.7),
        "elastic_warps": (table(rows, columns), table(columns), 0.05),
        "read_rows_at": (table(rows, columns), np.sort(table(columns)), table(rows, rank)),
        "gauss_sum": (table(rank, columns), table(rows, rank), True),
        "spread": (table(rows, 2), [columns, rank], *lattice),
        "gather": (table(columns, rank), *lattice, table(rows, 2), True),
        "evaluate_pieces": (np.linspace(0, 1, rank + 1), table(rank, columns, rank), table(rows)),
        "advance_states": (table(rows, rank), table(rows, columns), table(rank, columns, rank)),
        "advance_grams": (table(rows, rank, rank), table(rank, columns, rank), table(rows, 2)),
        "extend_pivots": (table(rows, rank), list(range(min(rows, rank))), 1.05, columns + rank),
        "leja_pivots": (table(rows, rank),),
        "train_chain": (table(rows, columns), table(rank, columns), 50, 1),
        "settle_units": (table(rows, columns), table(rank, columns), 5),
        "nearest_units": (table(rows, columns), table(rank, columns)),
        "count_linked": grid,
        "label_regions": (*grid, generator.integers(3, size=rows)),
        "paint_lines": (*image, 40 * table(rows, 2), [0.1, 0.2, 0.3, 0.5], 1.5),
        "paint_polygons": (*image, 40 * table(rows, rank, 2), np.full(3 * rows, 200, np.uint8)),
        "curve_density": (table(rows, columns), np.arange(rows), np.arange(columns), table(rank), 0.0, 1.0, 8),
        "grow_trees": ((255 * table(rows, columns)).astype(np.uint8), table(rows), rank, 3, 0.1, 0.8, 1, 1.0, None),
        "sum_trees": (
            generator.integers(max(columns, 1), size=(rank, 3)),
            table(rank, 3),
            table(rank, 4),
            table(rows, columns),
        ),
        "choose_terms": ([table(min(columns, 4), rows)] * min(rank, 3), table(rows), [0], min(rows, 4), None),
        "sum_polynomials": (
            table(rank * columns, 3),
            np.full(rank, columns),
            generator.integers(rank * columns + 1, size=(5, 2)),
            table(5),
            True,
            3 * table(rank, rows) - 1,
        ),
        "fit_spline": (np.arange(rows) % 2, table(rows), 3, table(rows, columns), table(rows), np.arange(rows) % 3),
        "best_cuts": (
            np.sort(table(columns, rows)),
            np.argsort(table(columns, rows)),
            table(rows) < 0.7,
            table(rows) < 0.4,
            table(rows + 1),
        ),
        "process_mean": (table(rank, columns), table(columns), True, table(rows, rank)),
        "kernel_table": (table(rank, columns), True, table(rows, rank)),
        "kernels_and_declines": (table(rows), False),
        "process_plane": (table(2, columns), table(columns), table(rows), table(rank)),
        "read_numbers": (["1.5", "", "1e9999", "-", "9" * 200, "1,5D-3", "é"] * rows,),
        "read_block": (b'1;2;3;4\r\n;"', np.resize([0, 9], rows), np.resize([8, 11], rows), ";", columns),
        "index_lines": (b'1;2\r\n\n# a\n"' * rows,),
        "read_lines": (("1;2;3;4", "", ";;;", "1;2;3;4;5", '"') * rows, ";", columns),
        "query": (table(rows, columns), table(rows, columns), rank),
        "average": (table(rows, columns), table(rows, columns), table(rows, 2), [1, rank]),
    }[name]


def run(name, *sizes):
    return pickle.dumps(KERNELS[name](*arguments_of(name, *sizes)))


def with_one_changed(name, changes):
    arguments = arguments_of(name)
    for place, argument in enumerate(arguments):
        for changed in changes(argument):
            yield (*arguments[:place], changed, *arguments[place + 1 :])


def survives(name, attempts):
    """Each attempt returns or is refused, and the kernel then still gives what it gave before."""
    before = run(name)
    for arguments in attempts:
        with suppress(ValueError, TypeError):
            KERNELS[name](*arguments)
    return run(name) == before


@pytest.mark.parametrize("name", [name for name in KERNELS if not name.endswith(("_lines", "_numbers"))])
def test_an_array_with_too_many_dimensions_is_refused(name):
    attempts = list(with_one_changed(name, lambda one: [one[None, None]] if isinstance(one, np.ndarray) else []))
    assert attempts
    for arguments in attempts:
        with pytest.raises(ValueError, match="must"):
            KERNELS[name](*arguments)


@pytest.mark.parametrize("name", KERNELS)
def test_shapes_that_disagree_are_survived(name):
    def reshaped(one):
        if isinstance(one, list | tuple):
            yield from (one[:0], one[:-1], one * 2)
        elif isinstance(one, np.ndarray):
            yield from (one.ravel(), one.T, one[::-1], one.flat[0])
            for axis, size in enumerate(one.shape):
                yield from (one.take(np.arange(count) % size, axis) for count in (0, 1, size - 1, size + 1))

    assert survives(name, with_one_changed(name, reshaped))


@pytest.mark.parametrize("name", KERNELS)
def test_empty_and_tiny_arrays_are_survived(name):
    assert survives(name, (arguments_of(name, *sizes) for sizes in product((0, 1, 2, 5), repeat=3)))


@pytest.mark.parametrize("name", KERNELS)
def test_nan_and_extreme_values_are_survived(name):
    reals, integers = (np.nan, np.inf, -np.inf, 1e308, -1e308, 1e30, 5e-324, 0.0, -1.0), (-1, 0, 1000)

    def spoiled(one):
        if type(one) in (int, float):
            yield from reals if isinstance(one, float) else integers
        elif isinstance(one, list | np.ndarray) and (kind := np.asarray(one).dtype.kind) in "if":
            for value, where in product(reals if kind == "f" else integers, (0, -1, slice(None))):
                copy = np.array(one)
                copy.reshape(-1)[where] = value
                yield copy.tolist() if isinstance(one, list) else copy

    assert survives(name, with_one_changed(name, spoiled))


def run_all_on_threads(_=None):
    """Large enough for the kernels to start threads of their own."""
    return [run(name, 4000, 60, 12) for name in KERNELS]


def test_kernels_run_from_several_threads_at_once(monkeypatch):
    monkeypatch.setenv("OTVISENS_NUM_THREADS", "1")
    expected = run_all_on_threads()
    monkeypatch.setenv("OTVISENS_NUM_THREADS", "3")
    with ThreadPoolExecutor(3) as pool:
        assert all(found == expected for found in pool.map(run_all_on_threads, range(3)))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system has no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_kernels_run_after_fork(monkeypatch):
    monkeypatch.setenv("OTVISENS_NUM_THREADS", "3")
    expected = run_all_on_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        same = pool.apply_async(run_all_on_threads).get(120) == expected
    assert same
