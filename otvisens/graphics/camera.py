"""An orthographic camera that keeps the x axis horizontal on the page."""

from dataclasses import dataclass

import numpy as np

from otvisens.support.arrays import Array


@dataclass(frozen=True)
class Camera:
    """The scene turns by `roll` degrees about its x axis, then by `yaw` about the vertical.

    What lies off the x axis is first magnified `stretch` times.
    """

    yaw: float = 0.0
    roll: float = 0.0
    stretch: float = 1.0

    @property
    def matrix(self) -> Array:
        """Rows: to the right, upwards, and towards the viewer."""
        angles = np.radians([self.yaw, self.roll])
        cos_yaw, cos_roll = np.cos(angles)
        sin_yaw, sin_roll = np.sin(angles)
        yaw = np.array([[cos_yaw, 0, -sin_yaw], [0, 1, 0], [sin_yaw, 0, cos_yaw]])
        roll = np.array([[1, 0, 0], [0, cos_roll, -sin_roll], [0, sin_roll, cos_roll]])
        return yaw @ roll

    def look(self, points: Array) -> Array:
        return points @ (self.matrix * [1, self.stretch, self.stretch]).T


_LEAST_AREA = 0.02
_CANDIDATES = [
    Camera(yaw, roll) for yaw in (0, 25, 40, 55) for roll in (0, *range(15, 166, 15), *range(-15, -181, -15))
]


def revealing_camera(points: Array) -> Camera:
    """The view that spreads a shape widest, with the least yaw, since yaw blurs the reading of x.

    `points` has one axis per parameter, then the coordinates. A surface also prefers not to be seen folded or edge-on.
    """
    flat = points.reshape(-1, 3) - points.reshape(-1, 3).mean(axis=0)
    size = np.abs(flat).max()
    if not size:
        return Camera()
    moments = (flat / size).T @ (flat / size) / len(flat)
    matrices = np.array([camera.matrix for camera in _CANDIDATES])
    page = matrices[:, :2]
    scores = np.sqrt(np.linalg.det(page @ moments @ page.transpose(0, 2, 1) + 1e-3 * np.trace(moments) * np.eye(2)))
    if points.ndim == 3 and min(points.shape[:2]) > 1:
        normals = np.cross(np.diff(points / size, axis=0)[:, 1:], np.diff(points / size, axis=1)[1:]).reshape(-1, 3)
        area = np.linalg.norm(normals, axis=1).sum()
        # A surface that has collapsed onto a line has only round-off for normals.
        if area > _LEAST_AREA:
            facing = matrices[:, 2] @ normals.T / area
            scores *= 0.3 + 0.5 * np.abs(facing).sum(axis=1) + 0.5 * np.abs(facing.sum(axis=1))
    # A flat shape is best seen flat on, and one with depth is not. Near ties go to the earlier view.
    has_depth = np.linalg.eigvalsh(moments)[0] > 1e-3 * np.trace(moments)
    yaws = np.radians([camera.yaw for camera in _CANDIDATES])
    scores *= np.cos(yaws) ** 0.6 * np.where((yaws == 0) == has_depth, 0.75, 1.0)
    return _CANDIDATES[int(np.argmax(scores >= 0.995 * scores.max()))]
