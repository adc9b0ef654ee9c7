"""Timing and reporting shared by the benchmarks."""

import os
import platform
import time
from importlib import metadata

import matplotlib

matplotlib.use("Agg")


def best_time(task, repeats=5):
    """The least wall time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return min(times)


def describe_machine(*packages):
    names = ("otvisens", "openturns", "numpy", "scipy", "matplotlib", *packages)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {metadata.version(name)}" for name in names), end="\n\n")


def compare(case, ours, peer_name, peer, target=None):
    ratio = peer / ours
    verdict = "" if target is None else f" (target {target:g}: {'met' if ratio >= target else 'MISSED'})"
    print(
        f"{case}: {1e3 * ours:.4g} ms; {peer_name} {1e3 * peer:.4g} ms; {ratio:.3g} times faster{verdict}", flush=True
    )
