"""Twin experiments from given runs: measure the model at a drawn truth, and see whether it is found. [trials]"""

import sys
import warnings

import numpy as np
import paths  # noqa: F401
from models import twins

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    trials = int(sys.argv[1]) if sys.argv[1:] else 100
    for name, case in twins.CASES.items():
        held, ruled_out, refused = twins.rates(*case(), trials)
        print(
            f"{name}: of {trials}, 90 % intervals hold {np.round(held * trials).astype(int).tolist()}; the truth is "
            f"ruled out {ruled_out} times; {refused} conflicts",
            flush=True,
        )
