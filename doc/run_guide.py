"""Runs the script that opens each of the guide's questions: python doc/run_guide.py [--pictures]

With --pictures, it also saves each script's figure as the picture of that page.
"""

import contextlib
import re
import sys
import tempfile
import textwrap
import warnings
from pathlib import Path

import matplotlib
import numpy as np

matplotlib.use("Agg")
from matplotlib import pyplot

DOC = Path(__file__).resolve().parent
PAGES = ("matters", "enough_runs", "failed_runs", "limits_of_outputs", "measurements", "next_runs")
WIDEST_PIXELS = 1500


def write_runs_of_a_beam() -> None:
    """The solver fails on beams that are both long and narrow."""
    generator = np.random.default_rng(0)
    inputs = generator.uniform([600, 1.6, 16, 44], [1400, 2.4, 24, 56], (200, 4))
    load, length, width, height = inputs.T
    stress = 4000 * load * length / (width * height**2)
    mass = 0.00785 * length * width * height
    outputs = np.column_stack([stress, mass])
    outputs[(length > 2.2) & (width < 18)] = np.nan
    np.savetxt("inputs.csv", inputs, "%.5g", ",", header="load,length,width,height", comments="")
    np.savetxt("outputs.csv", outputs, "%.5g", ",", header="stress,mass", comments="")


def first_script(page: str) -> str:
    text = (DOC / "guide" / f"{page}.rst").read_text(encoding="utf-8")
    return textwrap.dedent(re.findall(r"code-block:: python\n((?:\n| {3}.*\n)+)", text)[0])


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_runs_of_a_beam()
        for page in PAGES:
            print(f"== {page}")
            exec(first_script(page), {})
            (number,) = pyplot.get_fignums()
            figure = pyplot.figure(number)
            if "--pictures" in sys.argv:
                figure.savefig(DOC / "images" / f"{page}.png", dpi=min(100, WIDEST_PIXELS / figure.get_figwidth()))
            pyplot.close(figure)


if __name__ == "__main__":
    main()
