"""Twin experiments from given runs: measure the model at a drawn truth, and see whether it is found.

Arguments: the number of trials, and then the ends of the names of some cases.
"""

import sys
import warnings

import numpy as np
import paths  # noqa: F401
from models import twins

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    trials = int(sys.argv[1]) if sys.argv[1:] else 100
    for name, case in twins.CASES.items():
        if not name.endswith(tuple(sys.argv[2:]) or ""):
            continue
        # A long curve takes several times as long.
        count = trials // 3 if "1,000" in name else trials
        held, ruled_out, refused = twins.rates(*case(), count)
        print(
            f"{name}: of {count}, 90 % intervals hold {np.round(held * count).astype(int).tolist()}; the truth is "
            f"ruled out {ruled_out} times; {refused} conflicts",
            flush=True,
        )
