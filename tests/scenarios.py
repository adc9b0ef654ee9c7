"""One short visit of each window, for the smoke tests and the manual's animations. Points are in pixels."""

import numpy as np

import otvisens
from otvisens import usecases


def path(start, end, steps=8):
    return np.linspace(start, end, steps)


def boxplot(size=400):
    inputs, curves = usecases.Campbell1D().generate(size)
    return otvisens.FunctionalHDRBoxplot(curves, inputs)


def regions():
    image = usecases.VoronoiImage()
    return otvisens.RegionTransitionAnalysis(image.inputSample, image.outputSample)


def principal():
    ebola = usecases.Ebola()
    return otvisens.PrincipalParameterization(ebola.model, ebola.distribution)


def focal(size=400, predictor="Quadratic"):
    return otvisens.FocalPointExplorer(*usecases.SyntheticEngine().generate(size), predictor)


def pixel(window, view, x, y):
    return window._panels[view].ax.transData.transform((x, y))


def glyph(window, group):
    left, right, bottom, top = window._matrix().glyphs[group]
    return pixel(window, "Glyphs", 0.3 * left + 0.7 * right, (bottom + top) / 2)


def along_curve(window, variable, *values):
    return [pixel(window, "Curves", *window._board().place_of(variable, value)) for value in values]


# For each window: how to make it, a drag or a click, and whether that had its effect.
VISITS = {
    "boxplot": (
        boxplot,
        lambda w: path(pixel(w, "Curves", 60, 45), pixel(w, "Curves", 85, 25)),
        lambda w: len(w.getSelection()) > 20,
    ),
    "regions": (regions, lambda w: [glyph(w, 3)], lambda w: w.getRegion() == 3),
    "principal": (
        principal,
        lambda w: along_curve(w, 0, *path(0.12, 0.35)),
        lambda w: abs(w.getCondition().get("b1", 0) - 0.35) < 0.02,
    ),
    "focal": (
        focal,
        lambda w: path(pixel(w, "Inputs", 2500, 30), pixel(w, "Inputs", 1800, 20)),
        lambda w: abs(w.getFocalPoint()[0] - 1800) < 30,
    ),
}
