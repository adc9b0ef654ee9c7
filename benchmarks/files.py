"""Reading files beside pandas. Needs the `bench` extra: python benchmarks/files.py [megabytes [folders]]"""

import json
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import compare, describe_machine

from otvisens import EnsembleStudy, ImportSample

TARGET = 1 / 1.5


def with_pandas(folder):
    runs = sorted(folder.glob("run_*"))
    inputs = pd.DataFrame([json.loads((run / "parameters.json").read_text()) for run in runs])
    return inputs, np.array([pd.read_csv(run / "out.csv").to_numpy()[:, 1:] for run in runs])


def study_of_table(path):
    return EnsembleStudy.ImportFromFiles(path, outputs="y*", layout="Scalars")


def study_of_folders(folder):
    return EnsembleStudy.ImportFromFiles(folder / "run_*/parameters.json", folder / "run_*/out.csv")


def peak_bytes():
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measured(task, path):
    before = peak_bytes()
    start = time.perf_counter()
    task(path)
    return time.perf_counter() - start, peak_bytes() - before


def alone(task, *arguments):
    """Run in a process of its own, whose peak of memory is then that of this task."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(task, arguments)


def report(case, ours, peer, path, array_bytes):
    (seconds, memory), (peer_seconds, peer_memory) = (
        min(alone(measured, own, path) for _ in range(2)) for own in (ours, peer)
    )
    compare(case, seconds, "pandas", peer_seconds, TARGET)
    print(f"  memory: {memory / array_bytes:.1f} times the arrays (target 3); pandas {peer_memory / array_bytes:.1f}")


def write_table(path, megabytes, width, digits, labelled):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(10**6 // width, width)))
    table.columns = [f"{'xy'[k >= 4]}{k}" for k in range(width)]
    table = table.assign(alloy=np.resize(["steel", "brass"], len(table))) if labelled else table
    header, _, block = table.to_csv(index=False, float_format=f"%.{digits}g").partition("\n")
    copies = -(-megabytes * 10**6 // len(block))
    with path.open("w") as stream:
        stream.writelines([header, "\n", *[block] * copies])
    return 8 * table.size * copies


if __name__ == "__main__":
    describe_machine("pandas")
    megabytes, folder_count = (int(word) for word in [*sys.argv[1:], *[1000, 10_000][len(sys.argv) - 1 :]])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        generator = np.random.default_rng(0)
        for width, digits, labelled, ours in (
            (500, 17, False, ImportSample),
            (500, 6, False, study_of_table),
            (10, 9, True, study_of_table),
        ):
            size = alone(write_table, folder / "table.csv", megabytes, width, digits, labelled)
            case = f"{megabytes:,} MB, {width} columns of {digits} digits{' and a text' * labelled}, {ours.__name__}"
            report(case, ours, pd.read_csv, folder / "table.csv", size)
        for run in range(folder_count):
            (own := folder / f"run_{run}").mkdir()
            (own / "parameters.json").write_text(json.dumps(dict(zip("abcde", generator.random(5), strict=True))))
            rows = np.column_stack([np.arange(200) / 10, generator.normal(size=(200, 2))])
            np.savetxt(own / "out.csv", rows, "%.8g", ",", header="time,u,v", comments="")
        report(f"{folder_count:,} run folders", study_of_folders, with_pandas, folder, 8 * folder_count * 405)
