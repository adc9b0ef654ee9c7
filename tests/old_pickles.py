"""Opens the pickles that otvisens 0.1 wrote, with OpenTURNS 1.28 and NumPy 2."""

import pickle

import numpy as np
import openturns as ot
import pytest


def load_released(path):
    if ot.__version__.startswith("1.27") or np.__version__.startswith("1."):
        pytest.skip("OpenTURNS and NumPy cannot read the pickles of their later versions")
    return pickle.loads(path.read_bytes())
