"""Workers on a slow model, and 4 GB ensembles. Linux only; needs the `bench` extra, 4 GB of disk and 6 GB of memory."""

import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import h5py
import numpy as np
import openturns as ot
from harness import best_time, compare, describe_machine

from otvisens import FunctionalHDRBoxplot, RegionTransitionAnalysis, TensorTrainAlgorithm
from otvisens.usecases import Ebola

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from clusters import local_client


def slow(x, seconds=0.02):
    time.sleep(seconds)
    return [np.sin(x[0] + x[1] * x[2])]


def cross(executor, seconds=0.02):
    model = ot.PythonFunction(3, 1, partial(slow, seconds=seconds))
    algorithm = TensorTrainAlgorithm(model, ot.JointDistribution([ot.Uniform(0, 1)] * 3))
    algorithm.setExecutor(executor)
    algorithm.run()


def ebola_cross(executor):
    ebola = Ebola()

    def slowly(x, model=ebola.model):
        time.sleep(0.02)
        return model(x)

    algorithm = TensorTrainAlgorithm(ot.PythonFunction(8, 1, slowly), ebola.distribution)
    algorithm.setExecutor(executor)
    algorithm.run()


def grid(executor):
    analysis = RegionTransitionAnalysis(ot.PythonFunction(3, 1, slow), ot.Interval(3))
    analysis.setGridSize(10)
    analysis.setExecutor(executor)
    analysis.run()


def workers():
    cases = {
        "A grid of 1,000 cells, 20 ms a call": grid,
        "The train of Ebola, 20 ms a call": ebola_cross,
        "A train of 3 inputs, 20 ms a call": cross,
        "A train of 3 inputs, 100 ms a call": partial(cross, seconds=0.1),
    }
    with local_client(8) as client, ProcessPoolExecutor(8, get_context("spawn")) as pool:
        for name, work in cases.items():
            serial = best_time(partial(work, None), 1)
            for kind, executor in (("Dask workers", client), ("processes", pool)):
                compare(f"{name}, on 8 {kind}", best_time(partial(work, executor), 2), "serial", serial, 6)


def write(path, size, width):
    """Six smooth modes and some noise, as a plain HDF5 dataset. Returns where its bytes start."""
    generator = np.random.default_rng(0)
    modes = np.cos(np.outer(np.arange(6), np.linspace(0, 3, width)))
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("curves", (size, width), float)
        step = 10**7 // width
        for start in range(0, size, step):
            dataset[start : start + step] = generator.normal(size=(step, 6)) / np.arange(
                1, 7
            ) ** 2 @ modes + 0.01 * generator.random((step, width))
        return dataset.id.get_offset()


def anonymous_megabytes():
    return (
        next(int(line.split()[1]) for line in Path("/proc/self/status").read_text().splitlines() if "RssAnon" in line)
        / 1e3
    )


def analyse(kind, path, offset):
    """In a fresh process: some results, the seconds, and the whole process's peak of anonymous memory."""
    peak = [0.0]
    finished = threading.Event()

    def watch():
        while not finished.wait(0.002):
            peak[0] = max(peak[0], anonymous_megabytes())

    curves = h5py.File(path)["curves"]
    curves = (
        curves[...]
        if kind == "in memory"
        else np.memmap(path, float, "r", offset, curves.shape)
        if kind == "memory map"
        else curves
    )
    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    box = FunctionalHDRBoxplot(curves)
    outliers = box.getOutlierIndices()
    band = box.computeBand(0.5)
    seconds = time.perf_counter() - start
    finished.set()
    return np.r_[len(outliers), np.ravel(box.getScores())[:1000], np.ravel(band[1].getValues())], seconds, peak[0]


def large_ensembles():
    for size, width in ((1_000_000, 500), (500, 1_000_000)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "curves.h5"
            reference = None
            offset = write(path, size, width)
            for kind in ("in memory", "memory map", "HDF5"):
                with ProcessPoolExecutor(1, get_context("spawn")) as process:
                    results, seconds, peak = process.submit(analyse, kind, path, offset).result()
                reference = results if reference is None else reference
                gap = np.abs(results - reference).max()
                target = "" if kind == "in memory" else f" (target 600), differs by {gap:.0e}"
                print(f"{size:,} x {width:,}, {kind}: {seconds:.1f} s, {peak:,.0f} MB{target}", flush=True)


if __name__ == "__main__":
    describe_machine("dask", "h5py")
    workers()
    large_ensembles()
