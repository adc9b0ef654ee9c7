"""Pickles an event and a calibration with their answers. The file of a released version is never written again."""

import pickle
from pathlib import Path

import numpy as np

import otvisens

x = np.random.default_rng(0).random((30, 2))
study = otvisens.EnsembleStudy(x, x.sum(axis=1))
event = otvisens.EventAnalysis(study, {"Y0": (1.3, None)})
match = otvisens.CalibrationAnalysis(study, {"Y0": 1.0}, "5%")
content = (event, event.getProbability(), match, match.getPlausibleShare())
(Path(__file__).parent / "targets_v3.pickle").write_bytes(pickle.dumps(content))
