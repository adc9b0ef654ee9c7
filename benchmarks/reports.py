"""The cost of whole reports: [--earlier PYTHON] [--files NAME INPUTS OUTPUTS]... [case ...]

Each report has a process of its own. `--earlier` names the interpreter of another release, to run beside it.
Those are held to one thread. The report is then written again on all the cores, for the time that a user waits.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

THREAD_SETTINGS = ("OTVISENS_NUM_THREADS", "OPENTURNS_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")


def many_inputs():
    x = np.random.default_rng(0).random((1000, 300))
    return x, np.sin(3 * x[:, 0]) + 2 * x[:, 1] ** 2 + x[:, 2] + 4 * (x[:, 3] - 0.5) * (x[:, 4] - 0.5) + 0.02 * x.sum(
        axis=1
    )


def curves(count, length):
    x = np.random.default_rng(0).random((count, 6))
    times = np.linspace(0, 1, length)
    a, b, c, d = x[:, :4].T[:, :, None]
    return x, (1 + a) * np.exp(-(1 + 2 * b) * times) * np.cos((5 + c) * times) + 0.3 * d * times, times


CASES = {
    "inputs": many_inputs,
    "curves": lambda: curves(50_000, 200),
    "points": lambda: curves(500, 20_000),
}


def write_one(source):
    import otvisens

    warnings.simplefilter("ignore")
    if source[0] in CASES:
        study = otvisens.EnsembleStudy(*CASES[source[0]]())
    else:
        study = otvisens.EnsembleStudy.ImportFromFiles(*source[1:])
    with tempfile.TemporaryDirectory() as folder:
        study.exportReport(page := Path(folder) / "report.html")
        size = page.stat().st_size / 1e6
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{time.process_time():.1f} s of CPU, {memory:.2f} GB, a page of {size:.1f} MB", end="")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--earlier")
    parser.add_argument("--files", nargs=3, action="append", default=[])
    parser.add_argument("--one", nargs="+", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        write_one(arguments.one)
        sys.exit()
    all_cores = {name: value for name, value in os.environ.items() if name not in THREAD_SETTINGS}
    one_thread = all_cores | dict.fromkeys(THREAD_SETTINGS, "1")
    runs = [
        ("now", sys.executable, one_thread),
        ("earlier", arguments.earlier, one_thread),
        ("now, on all the cores", sys.executable, all_cores),
    ]
    for source in [*arguments.files, *([name] for name in arguments.cases or CASES)]:
        for label, python, settings in runs:
            if python:
                start = time.perf_counter()
                found = subprocess.check_output([python, "-I", __file__, "--one", *source], text=True, env=settings)
                print(f"{source[0]}, {label}: {found}; {time.perf_counter() - start:.1f} s on the clock", flush=True)
