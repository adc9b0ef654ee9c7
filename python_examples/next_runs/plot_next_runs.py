"""
Propose, run and add, with an external program
==============================================

The solver is a program that reads one file and writes another. OpenTURNS' ``coupling_tools`` fill in the one and
read the other. The store keeps the first results, and the timeout ends a call that hangs.
"""

# %%
import subprocess
import sys
import tempfile
from pathlib import Path

import openturns as ot
from openturns import coupling_tools
from openturns.viewer import View

import otvisens

folder = Path(tempfile.mkdtemp())
(folder / "template.txt").write_text("@load@ @width@ @height@")
(folder / "solver.py").write_text(
    "load, width, height = map(float, open('input.txt').read().split())\n"
    "open('output.txt', 'w').write(f'stress = {6000 * load / (width * height**2)}')\n"
)


def solve(point):
    with tempfile.TemporaryDirectory() as work:
        tokens = ["@load@", "@width@", "@height@"]
        coupling_tools.replace(str(folder / "template.txt"), f"{work}/input.txt", tokens, list(point))
        subprocess.run([sys.executable, "-S", folder / "solver.py"], cwd=work, timeout=20, check=True)
        return [coupling_tools.get_value(f"{work}/output.txt", token="stress = ")]


model = ot.PythonFunction(3, 1, solve)
model.setOutputDescription(["stress"])
law = ot.JointDistribution([ot.Gumbel(150.0, 1000.0), ot.Normal(20.0, 1.0), ot.Normal(50.0, 2.0)])
law.setDescription(["load", "width", "height"])

study = otvisens.EnsembleStudy.FromModel(model, law, 16, store=folder / "calls.db", tag="1")

# %%
# No run reaches a stress of 250, so the first answer is an extrapolation. Each round asks for ten runs, makes them, and
# adds them. They could as well be made on a cluster, days later, with the study saved in between.
event = otvisens.EventAnalysis(study, {"stress": (250, None)})
for _ in range(2):
    design = event.computeNewDesign(10)
    study.addRuns(design, model(design))
    print(f"{study.getSize()} runs. {event.getFindings()[0]}")

view = View(event.draw())
View.ShowAll()
