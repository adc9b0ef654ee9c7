"""ImportSample beside pandas. Needs the `bench` extra: python benchmarks/files.py"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import best_time, compare, describe_machine

from otvisens import ImportSample

if __name__ == "__main__":
    describe_machine("pandas")
    values = np.random.default_rng(0).normal(size=(10_000, 500))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for digits in (6, 17):
            np.savetxt(path, values, f"%.{digits}g", ",", header=",".join(f"c{k}" for k in range(500)), comments="")
            ours, peer = best_time(lambda: ImportSample(path), 3), best_time(lambda: pd.read_csv(path), 3)
            compare(f"10,000 x 500 values of {digits} digits", ours, "pandas.read_csv", peer, 0.5)
