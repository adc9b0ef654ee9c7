"""Each quantity as the surrogate predicts it after the calibration."""

import numpy as np

from otvisens.study.emulation import model_of
from otvisens.study.quantities.parts import Quantity
from otvisens.study.space.user_points import whole_points
from otvisens.support.arrays import Array
from otvisens.targets.calibration.analysis import CalibrationTarget

_POINTS = 600
_NEAR_RUNS = 12


def predicted(target: CalibrationTarget, quantity: Quantity) -> Array | None:
    """Return a row per posterior point. Each has the held-out error of one of the runs closest to the measurements."""

    def predict() -> Array | None:
        part = quantity.part
        output = part.outputs()[quantity.position]
        if not target.has_sample() or output.obstacle:
            return None
        points = target.points()[:_POINTS]
        near = target.closest_runs()
        near = near[np.isin(near, output.setting.learnt_rows)][:_NEAR_RUNS]
        if not len(near):
            return None
        if part.runs.curves is None:
            part.prepare([output], with_indices=False)
            emulator = output.known[0]
            errors = emulator.residuals[np.isin(output.setting.learnt_rows, near), None]
            values = emulator.formula.predict(points)[:, None]
        else:
            model = model_of(part)
            whole = whole_points(target.study, points)
            assert model.reduction is not None
            errors = part.runs.read(near) - model.held_out_curves(part.runs.inputs().values, near)
            scores = np.column_stack([component.formula.predict(whole) for component in model.targets])
            values = model.reduction.lift(scores)
        return np.asarray(values + errors[np.arange(len(values)) % len(errors)])

    return target.cached(f"prediction of {quantity.name}", predict)
