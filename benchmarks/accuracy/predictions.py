"""Whether the emulator knows its error: python benchmarks/accuracy/predictions.py [seeds [model ...]]"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import paths  # noqa: F401
from harness import describe_machine
from models.prediction_models import SIMULATORS, check
from threadpoolctl import threadpool_limits

SIZES = (100, 300)


def one_study(name, size, seed):
    with threadpool_limits(1):
        return check(name, size, seed)


if __name__ == "__main__":
    describe_machine()
    seeds = int(sys.argv[1]) if sys.argv[1:] else 20
    wanted = sys.argv[2:]
    print("Model | Runs | Held (%) | Least and most | In the outer tenth | Stated Q2 | True Q2 | Within 0.05 (%)")
    with ProcessPoolExecutor() as pool:
        for name in (name for name in SIMULATORS if not wanted or any(word in name for word in wanted)):
            for size in SIZES:
                found = pool.map(one_study, [name] * seeds, [size] * seeds, range(seeds))
                held, in_tails, stated, true = np.transpose(list(found))
                shares = [f"{100 * held.mean():.1f}", f"{100 * held.min():.0f} to {100 * held.max():.0f}"]
                qualities = [
                    f"{stated.mean():.3f}",
                    f"{true.mean():.3f}",
                    f"{100 * np.mean(abs(stated - true) <= 0.05):.0f}",
                ]
                print(name, size, *shares, f"{100 * in_tails.mean():.1f}", *qualities, sep=" | ", flush=True)
