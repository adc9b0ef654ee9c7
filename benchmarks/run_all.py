"""Runs every benchmark, each in its own process. Needs the `bench` extra: python benchmarks/run_all.py [name ...]"""

import subprocess
import sys
from pathlib import Path

NAMES = (
    "start_up",
    "boxplot",
    "alignment",
    "regions",
    "principal",
    "focal",
    "neighbours",
    "windows",
    "browser",
    "files",
    "tensor_train",
    "scale",
    "growth",
    "study",
    "reports",
    "screening",
    "accuracy/budgets",
    "accuracy/budgets --held-out",
    "accuracy/claims",
    "accuracy/timing",
    "accuracy/guesses",
    "accuracy/index_errors",
    "accuracy/interval_coverage",
    "accuracy/predictions",
    "accuracy/families",
    "accuracy/events",
    "accuracy/event_intervals",
    "accuracy/calibration",
    "accuracy/twins",
    "accuracy/next_runs",
)

if __name__ == "__main__":
    failed = []
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        script, *options = name.split()
        if subprocess.call([sys.executable, "-u", Path(__file__).parent / f"{script}.py", *options]):
            failed.append(name)
    sys.exit(f"Did not finish: {', '.join(failed)}" if failed else 0)
