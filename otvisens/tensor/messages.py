"""What the user is told when a run ends."""

import numpy as np

from otvisens.execution.calls import ModelCalls
from otvisens.sensitivity.prim import find_boxes, inside
from otvisens.support.arrays import Array, Mask
from otvisens.support.wording import joined, whole_percent
from otvisens.tensor.numerics.probes import Probes
from otvisens.tensor.numerics.validation import Outcome

_ADVICE = {
    "Bins": "the train is within tolerance on the bins, and the rest is the error between them",
    "Stopped": "that error is from the points that steered the run, which run() resumes",
    "Unconfirmed": "but too few fresh inputs could be tried, or carry the variance, to confirm it: raise "
    "setMaximumCallsNumber()",
}
_MORE_CALLS = "raise setMaximumCallsNumber() and call run() again to go on from here"


def _failing_region(points: Array, failed: Mask, names: tuple[str, ...]) -> str:
    """Describe the boxes in which most of the points failed. The text is empty if there is none."""
    if failed.all() or not failed.any():
        return ""
    categorical = np.zeros(points.shape[1], dtype=bool)
    descriptions = []
    for box in find_boxes(points, categorical, failed):
        if failed[inside(box, points)].mean() > 0.5:
            conditions = []
            for bound in box:
                side = "above" if bound.side > 0 else "below"
                conditions.append(f"{names[bound.column]} is {side} {bound.value:.6g}")
            descriptions.append(joined(conditions))
    return ", or where ".join(descriptions)


def failure_note(calls: ModelCalls, design: Probes) -> tuple[str, float]:
    """Describe the failed calls, and return the probability of the region in which they lie, if they lie in one."""
    points, _ = calls.history()
    failed = calls.failed()
    text = f"{failed.sum():,} of the {len(failed):,} calls of the model failed ({calls.cause()})"
    fails = np.asarray(~np.isfinite(calls(design.points)).all(axis=(1, 2)))
    region = _failing_region(design.points, fails, calls.input_names)
    if not region:
        region = _failing_region(points[:20_000], failed[:20_000], calls.input_names)
    if region:
        # The design is a fair sample. If it has missed the region, the share of all the calls is the best guess.
        share = float(design.weights[fails].sum() / design.weights.sum()) if fails.any() else float(failed.mean())
        text += (
            f", mostly where {region}. The train is extrapolated there, over {whole_percent(share)} of the "
            "distribution: truncate it if those inputs are not realistic. See getFailedIndices()"
        )
        return text, share
    where = ", ".join(f"{name} = {value:.6g}" for name, value in zip(calls.input_names, points[failed][0], strict=True))
    return f"{text}, with no pattern in the inputs, first at {where}. They were left out: see getFailedIndices()", 0.0


def advice(outcome: Outcome, noise: float, tolerance: float, has_failures: bool) -> str:
    """Name what would lower the error."""
    if outcome.reason in _ADVICE:
        return _ADVICE[outcome.reason]
    if noise > tolerance / 2:
        level = (
            f"the model is noisy: two calls at the same inputs differ by about {100 * noise * 2**0.5:.2g} % of "
            "its deviation"
        )
        if outcome.error < 3 * noise or outcome.reason == "Stalled":
            return (
                f"{level}, and no train can do better. Only a more precise model would help, or else accept that "
                "error with setTolerance()"
            )
        return f"{level}, but the error is still above that: {_MORE_CALLS}"
    if outcome.reason == "Budget":
        return _MORE_CALLS
    if outcome.error < 1000 * outcome.scale.round_off:
        return "that is the round-off of the model's values, so only a larger tolerance can be met"
    if has_failures:
        return (
            "the failed calls rule out a cross, and more calls would not help: truncate the distribution to avoid them"
        )
    return (
        "more calls would not help, because the model has a kink, a jump or a peak that runs across several inputs. "
        "The indices are usually much better than that error: read their intervals. A change of inputs that puts the "
        "feature along one of them would help"
    )
