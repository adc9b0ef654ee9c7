"""
Voting power: Nassau County
===========================

Six districts hold 2, 2, 21, 28, 31 and 31 votes, and a motion needs 58. Banzhaf (1965) showed that three of them can
never change an outcome: their curves are points. The other three have equal power despite their unequal votes.
"""

# %%
import numpy as np
from openturns.viewer import View

import otvisens
from otvisens.usecases import NassauCounty

county = NassauCounty()
effects = otvisens.PrincipalParameterization(county.model, county.distribution)
view = View(effects.drawCurveArray())

# %%
# A segment's squared length is the probability that the district's vote decides: its Banzhaf power.
for district, votes in enumerate(county.votes):
    against, in_favour = np.array(effects.computeManifold([district]).getCoordinates())
    print(f"{votes:2} votes: {np.sum((in_favour - against) ** 2):.3f}")
View.ShowAll()
