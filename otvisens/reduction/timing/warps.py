"""Moves curves in time. A curve's delay at a time is how much later than the typical curve it gets to that stage."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from otvisens import _core
from otvisens.support.arrays import Array, Mask

# Time never runs slower than this, so that a warp can be undone.
_LEAST_RATE = 0.02
# After smoothing, noise has at most this share of the energy of the slopes.
_NOISE_IN_SLOPES = 0.03
_GAIN_PRIOR = 1e-3


def read_at(curves: Array, times: Array, wanted: Array) -> Array:
    """Read curves at some times: the same for all, or a row for each. `times` increase."""
    return _core.read_rows_at(curves, times, np.broadcast_to(wanted, (len(curves), wanted.shape[-1])))


def _forward(times: Array, delays: Array) -> Array:
    """Return when each curve gets to each stage."""
    least = _LEAST_RATE * (times - times[0])
    return np.asarray(np.maximum.accumulate(times + delays - least, axis=1) + least)


def seen_stages(times: Array, delays: Array) -> Mask:
    """Flag the stages that each curve gets to within its times."""
    reached = _forward(times, delays)
    slack = 0.01 * (times[1] - times[0])
    return np.asarray((reached >= times[0] - slack) & (reached <= times[-1] + slack))


def _common_shape(aligned: Array, is_seen: Mask) -> Array:
    """Return the mean of what was seen of some aligned curves. The few that are upside down are turned over first."""
    centres = np.median(aligned, axis=1, keepdims=True)
    rows = (aligned - centres) * is_seen
    sizes = np.linalg.norm(rows, axis=1)
    largest = int(np.argsort(sizes)[int(0.9 * (len(sizes) - 1))])
    is_opposed = rows @ rows[largest] < -0.7 * sizes * sizes[largest]
    is_turned = is_opposed if is_opposed.mean() <= 0.5 else ~is_opposed
    upright = np.where(is_turned[:, None], 2 * centres - aligned, aligned)
    # Steps are averaged, and not values, so that the shape does not jump where a curve drops out.
    has_step = is_seen[:, 1:] & is_seen[:, :-1]
    steps = np.sum(np.diff(upright) * has_step, axis=0) / np.maximum(has_step.sum(axis=0), 1)
    shape = np.r_[0.0, np.cumsum(steps)]
    offset = np.sum((upright - shape) * is_seen) / max(is_seen.sum(), 1)
    return np.asarray(shape + offset)


def without_delays(curves: Array, times: Array, delays: Array, shape: Array | None = None) -> Array:
    """Where a curve has left its times, it goes on as the common `shape` does, or else keeps its last value."""
    aligned = read_at(curves, times, _forward(times, delays))
    if shape is None or not np.ptp(shape):
        return aligned
    is_seen = seen_stages(times, delays)
    if is_seen.all():
        return aligned
    unit = (shape - shape.mean()) / np.ptp(shape)
    counts = np.maximum(is_seen.sum(axis=1, keepdims=True), 1)
    centred = (unit - (is_seen @ unit)[:, None] / counts) * is_seen
    # A curve of which little was seen is taken to be as high as the shape.
    prior = _GAIN_PRIOR * (unit @ unit)
    gains = (np.sum(centred * aligned, axis=1) + prior * np.ptp(shape)) / (np.sum(centred**2, axis=1) + prior)
    first = is_seen.argmax(axis=1)
    last = len(times) - 1 - is_seen[:, ::-1].argmax(axis=1)
    nearest = np.clip(np.arange(len(times)), first[:, None], last[:, None])
    return np.asarray(np.take_along_axis(aligned, nearest, axis=1) + gains[:, None] * (unit - unit[nearest]))


def shape_of(curves: Array, times: Array, delays: Array) -> Array:
    return _common_shape(without_delays(curves, times, delays), seen_stages(times, delays))


def with_delays(aligned: Array, times: Array, delays: Array) -> Array:
    stages = np.empty(aligned.shape)
    for row, reached in enumerate(_forward(times, delays)):
        stages[row] = np.interp(times, reached, times)
    return read_at(aligned, times, stages)


def noise_variance(curves: Array) -> float:
    """Return the variance of white noise on curves, which their few sharp features do not sway."""
    if curves.shape[1] < 8:
        return 0.0
    # A fourth difference of white noise has 70 times its variance.
    sizes = 1.4826 * np.median(np.abs(np.diff(curves, 4, axis=1)), axis=1)
    return float(np.mean(sizes**2) / 70)


def smoothing_width(curves: Array, noise: float) -> float:
    """Return the least width of a Gaussian filter, in cells, that leaves the slopes clear of the noise."""
    width = 0.0
    while width < curves.shape[1] / 30:
        of_noise = noise * np.sum(np.diff(filter_weights(width)) ** 2)
        if of_noise <= _NOISE_IN_SLOPES * np.mean(np.diff(smoothed(curves, width)) ** 2):
            break
        width = max(1.3 * width, 0.6)
    return width


def filter_weights(width: float) -> Array:
    reach = int(4 * width) + 2
    impulse = np.zeros((1, 2 * reach + 1))
    impulse[0, reach] = 1.0
    return np.asarray(smoothed(impulse, width)[0])


def smoothed(curves: Array, width: float) -> Array:
    return np.asarray(gaussian_filter1d(curves, width, axis=1, mode="nearest")) if width else curves
