"""What importing otvisens adds to importing OpenTURNS: python benchmarks/start_up.py"""

import subprocess
import sys

import numpy as np
from harness import describe_machine

SCRIPT = """
from time import perf_counter as now
start = now(); import openturns
middle = now(); import otvisens
print(middle - start, now() - middle)
"""

if __name__ == "__main__":
    describe_machine()
    runs = [subprocess.check_output([sys.executable, "-c", SCRIPT]).split() for _ in range(7)]
    peer, ours = np.array(runs, dtype=float).min(axis=0)
    print(f"import openturns: {1e3 * peer:.0f} ms; otvisens adds {1e3 * ours:.0f} ms, {ours / peer:.0%} (target 50%)")
