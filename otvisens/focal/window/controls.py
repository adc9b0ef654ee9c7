"""The menus, buttons and sliders of the focal window."""

from collections.abc import Callable

import numpy as np

from otvisens.data.selection import Selection
from otvisens.focal.analysis import FocalAnalysis
from otvisens.focal.predictors import NAMES, predictor_name
from otvisens.focal.window.brush import Brush
from otvisens.focal.window.display import Display
from otvisens.graphics.interactive.brushing import MODE_HELP, MODES
from otvisens.graphics.interactive.controls import Button, Control, Menu, Slider
from otvisens.graphics.text import percent
from otvisens.support.warn import listing

_VARIATIONS = ("None", "Star", "Stochastic")
_SWITCHES = {
    "Areas": "Where two inputs can go while each output stays within its tolerance.",
    "Boxes": "The uncertainty of each prediction.",
    "Weights": "The runs that a prediction leans on.",
}


def focal_controls(analysis: FocalAnalysis, display: Display) -> list[Control]:
    inputs = analysis.space.names
    outputs = analysis.runs.names
    controls: list[Control] = [
        *(_axis_menu("Input x", display.inputs, inputs, side) for side in range(len(display.inputs))),
        *(_axis_menu("Output x", display.outputs, outputs, side) for side in range(len(display.outputs))),
        _predictor_menu(analysis, display),
    ]
    if len(outputs) > 1:
        controls.append(_predicted_menu(outputs, display))
    controls += [
        Button("Undo", "Go back one move (Ctrl+Z).", analysis.undo),
        Button("Redo", "Make an undone move again (Ctrl+Y).", analysis.redo),
        Button("Start here", "Compare later moves with this point.", lambda: analysis.start_from(analysis.focal)),
        _variation_menu(display),
        Menu(
            "Fixed",
            "Hold an input, or free it: variations leave it alone.",
            lambda: inputs,
            lambda: listing(inputs[k] for k in analysis.settings.fixed) or "none",
            lambda k: analysis.set_fixed(sorted({k} ^ {*analysis.settings.fixed})),
        ),
        *(_switch(display, guide) for guide in _SWITCHES),
    ]
    if len(outputs) > 1:
        controls.append(_area_menu(outputs, display))
    controls += [
        Button(
            "Zoom",
            "Frame only the guides in the outputs' plot.",
            lambda: setattr(display, "zoom", not display.zoom),
            lambda: display.zoom,
        ),
        Slider(
            "Radius",
            "How far variations and areas reach, as a share of each input's range.",
            (np.arange(1, 31) / 50).tolist(),
            lambda: analysis.settings.radius,
            analysis.set_radius,
            percent,
        ),
        Slider(
            "Tolerance",
            "The change that an area allows, as a share of each output's spread.",
            (0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5),
            lambda: float(f"{analysis.tolerances()[0] / analysis.runs.spreads[0]:.2g}"),
            analysis.set_relative_tolerance,
            percent,
        ),
    ]
    return controls


def selection_controls(
    analysis: FocalAnalysis, display: Display, brush: Brush, select: Callable[[Selection | None], object]
) -> list[Control]:
    def select_front() -> None:
        front = display.front(analysis)
        if front is None:
            raise ValueError("There is no Pareto front yet: choose outputs to minimise or to maximise.")
        select(Selection(front, analysis.size, "Pareto front"))

    return [
        Menu("Brush", MODE_HELP, lambda: MODES, lambda: brush.mode, lambda k: setattr(brush, "mode", MODES[k])),
        Button(
            "Brush inputs",
            "Make a drag on the inputs select runs instead of moving the focal point.",
            lambda: setattr(brush, "on_inputs", not brush.on_inputs),
            lambda: brush.on_inputs,
        ),
        Button("Clear", "Select nothing (Esc).", lambda: select(None)),
        _objective_menu("Minimise", -1.0, analysis.runs.names, display),
        _objective_menu("Maximise", 1.0, analysis.runs.names, display),
        Button("Select front", "Make the runs of the Pareto front the selection.", select_front),
    ]


def _objective_menu(title: str, sign: float, names: tuple[str, ...], display: Display) -> Control:
    def toggle(output: int) -> None:
        if display.objectives.pop(output, None) != sign:
            display.objectives[output] = sign

    return Menu(
        title,
        f"Choose an output for the Pareto front to {title.lower()}. Choose it again to ignore it.",
        lambda: [f"{'■' if display.objectives.get(k) == sign else '□'} {name}" for k, name in enumerate(names)],
        lambda: listing(name for k, name in enumerate(names) if display.objectives.get(k) == sign) or "none",
        toggle,
    )


def _axis_menu(first_title: str, axes: list[int], names: tuple[str, ...], side: int) -> Control:
    def choose(variable: int) -> None:
        # Choosing the other axis's variable swaps the two.
        if variable in axes and axes[side] != variable:
            axes.reverse()
        axes[side] = variable

    title = "y" if side else first_title
    return Menu(title, "An axis of a scatter plot.", lambda: names, lambda: names[axes[side]], choose)


def _switch(display: Display, guide: str) -> Control:
    def toggle() -> None:
        display.guides ^= {guide}

    return Button(guide, _SWITCHES[guide], toggle, lambda: guide in display.guides)


def _variation_menu(display: Display) -> Control:
    def choose(index: int) -> None:
        display.guides = display.guides - set(_VARIATIONS)
        if _VARIATIONS[index] != "None":
            display.guides.add(_VARIATIONS[index])

    return Menu(
        "Variations",
        "Points around the focal point: one input at a time, or all at random.",
        lambda: _VARIATIONS,
        lambda: next((name for name in _VARIATIONS if name in display.guides), _VARIATIONS[0]),
        choose,
    )


def _area_menu(names: tuple[str, ...], display: Display) -> Control:
    def choose(index: int) -> None:
        if index == 0:
            display.areas = []
        elif index - 1 in display.areas:
            display.areas.remove(index - 1)
        else:
            display.areas.append(index - 1)

    return Menu(
        "Areas of",
        "Choose the outputs that have areas, the last on top. Choose one again to remove it.",
        lambda: ["Automatic", *(f"{'■' if k in display.areas else '□'} {name}" for k, name in enumerate(names))],
        lambda: listing(names[k] for k in display.areas) or "Automatic",
        choose,
    )


def _predicted_menu(names: tuple[str, ...], display: Display) -> Control:
    return Menu(
        "For",
        "The output whose predictor the menu of predictors shows and changes.",
        lambda: ["All outputs", *names],
        lambda: "All outputs" if display.predicted is None else names[display.predicted],
        lambda index: setattr(display, "predicted", index - 1 if index else None),
    )


def _predictor_menu(analysis: FocalAnalysis, display: Display) -> Control:
    as_given = list(analysis.predictors.given)

    def outputs() -> list[int]:
        return list(range(len(as_given))) if display.predicted is None else [display.predicted]

    def choices() -> list[str]:
        items = ["As given", *NAMES]
        # The best predictors are chosen for all outputs at once.
        if display.predicted is None:
            items.append("Best of these")
        return items

    def current() -> str:
        names = {predictor_name(analysis.predictors.given[output]) for output in outputs()}
        return names.pop() if len(names) == 1 else "Mixed"

    def choose(index: int) -> None:
        if index == 0:
            for output in outputs():
                analysis.set_predictor(as_given[output], output)
        elif index > len(NAMES):
            analysis.choose_predictors()
        else:
            analysis.set_predictor(NAMES[index - 1], display.predicted)

    return Menu("Predictor", "What predicts the outputs. Fitting one may take a while.", choices, current, choose)
