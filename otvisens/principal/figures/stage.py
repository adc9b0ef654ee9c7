"""Puts a shape on the page: its scale, its mean axis, and the labels of its ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.camera import Camera
from otvisens.graphics.canvas import canvas_scene, disc
from otvisens.graphics.layout import with_labels
from otvisens.graphics.marks import Labels, Lines, Mark, Scene, polylines, x_title_label
from otvisens.graphics.solids import Faces, arrow_faces, line_faces, paint
from otvisens.graphics.text import format_numbers, round_ticks, shorten, text_width
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.arrays import Array

# Where a label may be anchored around its point, nearest first.
_NUDGES = ((0, 0), (3, 3), (-3, 3), (3, -3), (-3, -3), (0, 10), (0, -10), (14, -4), (-14, -4))


@dataclass(frozen=True)
class CommonScale:
    """The extent that the cells of a figure share, in standard deviations of the output.

    `reach` holds the two ends of the mean axis. `box` holds the lower and upper corners of all that the cameras see.
    """

    mean: float
    deviation: float
    reach: tuple[float, float]
    box: Array
    output_name: str


def common_scale(shapes: Sequence[Array], cameras: Sequence[Camera], manifold: Manifold) -> CommonScale:
    """Return the extent that holds all the shapes, each seen by its camera. `manifold` gives the output's moments."""
    flats = [shape.reshape(-1, 3) for shape in shapes]
    size = max(float(np.abs(flat).max()) for flat in flats)
    # An input with no effect must stay a point, rather than have the train's error magnified.
    size = size if size > 1e-4 else 1.0
    low = min(min(float(flat[:, 0].min()) for flat in flats), -0.35 * size) - 0.06 * size
    high = max(max(float(flat[:, 0].max()) for flat in flats), 0.35 * size) + 0.16 * size
    ends = np.array([[low, 0, 0], [high, 0, 0]])
    seen = np.vstack([camera.look(np.vstack([flat, ends]))[:, :2] for flat, camera in zip(flats, cameras, strict=True)])
    box = np.array([seen.min(axis=0), seen.max(axis=0)])
    return CommonScale(manifold.embedding.mean, manifold.embedding.deviation, (low, high), box, manifold.output_name)


def steady_scale(shapes: Array, camera: Camera, manifold: Manifold) -> CommonScale:
    """Return the extent of the manifold's surroundings, which is the same on the page whatever its own moments."""
    assert manifold.surroundings is not None
    embedding = manifold.embedding
    low = manifold.surroundings.min(axis=0)
    high = manifold.surroundings.max(axis=0)
    centre = np.array([(low[0] + high[0]) / 2, 0, 0])
    unit = float((high - low).max())
    shift = centre - [embedding.mean, 0, 0]
    # The surroundings are a sample, so they are given some room for the shapes between those that they hold.
    around = 1.04 * (manifold.surroundings - centre)
    points = embedding.deviation * shapes.reshape(-1, 3) - shift
    scale = common_scale([np.vstack([around, points]) / unit], [camera], manifold)
    deviation = embedding.deviation or unit
    start, end = (unit * np.array(scale.reach) + shift[0]) / deviation
    box = (unit * scale.box + camera.look(shift)[:2]) / deviation
    return CommonScale(embedding.mean, deviation, (start, end), box, manifold.output_name)


@dataclass
class Stage:
    """Projects shapes onto the page, and collects the faces, marks and labels of one figure.

    `faces` are painted by depth, and `overlay` on top of them. `zoom` scales text and lines, for the cells of a grid
    that will be viewed reduced. A `compact` stage leaves no room for labels.
    """

    scale: CommonScale
    camera: Camera
    size: tuple[float, float]
    zoom: float = 1.0
    right_margin: float = 0.0
    compact: bool = False
    faces: list[Faces] = field(default_factory=list)
    overlay: list[Mark] = field(default_factory=list)
    notes: list[tuple[Array, str, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.compact:
            margin = 2.0 * self.zoom
            clearance = 6.0 * self.zoom
            axis_room = 7.0 * self.zoom
        else:
            margin = min(14.0 * self.zoom, 22.0)
            clearance = 15.0 * self.zoom
            axis_room = 21.0 * self.zoom
        lower = np.array([margin, clearance + axis_room])
        upper = np.array(self.size) - [margin + self.right_margin, margin]
        extent = np.maximum(np.ptp(self.scale.box, axis=0), 1e-9)
        self._magnification = float(((upper - lower) / extent).min())
        self._origin = np.r_[(lower + upper) / 2 - self._magnification * self.scale.box.mean(axis=0), 0.0]
        self._axis_height = self._origin[1] + self._magnification * self.scale.box[0, 1] - clearance

    def place(self, shape: Array) -> Array:
        """Return the points' places on the page, with their depth as a third coordinate."""
        return self._origin + self._magnification * self.camera.look(shape)

    def is_point(self, shape: Array) -> bool:
        return bool(np.ptp(shape.reshape(-1, 3), axis=0).max() * self._magnification < 1.5 * self.zoom)

    def add_arrow(self, shape: Array, colour: str, width: float = 2.4, fading: float = 0.5) -> None:
        """Add an arrow that starts from a dot and follows a curve."""
        points = self.place(shape)
        self.overlay.append(disc(points[0, :2], 1.3 * width * self.zoom, colour))
        if not self.is_point(shape):
            self.faces += arrow_faces(points, colour, width * self.zoom, fading)

    def add_note(self, point: Array, text: str, colour: str) -> None:
        self.notes.append((self.place(point)[:2], text, palette.text_colour(colour)))

    def add_drop_line(self, point: Array) -> None:
        """Lead the eye from a point to its value on the mean axis."""
        start, foot = self.place(np.array([point, point * [1, 0, 0]]))[:, :2]
        path = np.array([start, foot, [foot[0], self._axis_height]])
        self.overlay.insert(0, Lines(path, palette.GREY, 0.6 * self.zoom, "dotted"))

    def _ticks(self, left: float, right: float) -> tuple[Array, list[str]]:
        """Return the places and texts of as many round values as fit on the mean axis."""
        scale = self.scale
        low, high = scale.mean + scale.deviation * np.array(scale.reach)
        ticks = round_ticks(low, high - 0.05 * (high - low), 7)
        if scale.deviation:
            shares = (ticks - low) / (high - low)
        else:
            # A constant output has a single tick, under its single point.
            start = np.array(scale.reach[:1])
            shares = -start / np.ptp(scale.reach)
        x = left + (right - left) * shares
        texts = format_numbers(ticks)
        room = max(text_width(text, 8 * self.zoom) for text in texts) + 5 * self.zoom
        stride = int(np.ceil(room / (x[1] - x[0]))) if len(x) > 1 else 1
        return x[::stride], texts[::stride]

    def _add_mean_axis(self, named: bool) -> list[Mark]:
        """Add the mean axis, which runs through the shape. Return a copy below it, where nothing hides the values."""
        zoom = self.zoom
        y = self._axis_height
        axis = self.place(np.linspace(*self.scale.reach, 60)[:, None] * [1, 0, 0])
        self.faces.append(line_faces(axis - [0, 0, 6 * zoom], "#B0B0B0", 0.7 * zoom))
        left, right = axis[[0, -1], 0]
        x, texts = self._ticks(left, right)
        marks: list[Mark] = [
            paint(arrow_faces(np.array([[left, y, 0], [right, y, 0]]), palette.INK, zoom)),
            Lines(polylines(np.column_stack([x, x]), np.tile([y, y - 3 * zoom], (len(x), 1))), palette.INK, 0.8 * zoom),
            Labels(np.column_stack([x, np.full(len(x), y - 4.5 * zoom)]), texts, "bottom", 8 * zoom),
        ]
        if named:
            name = shorten(f"Mean of {self.scale.output_name}", self.size[0], 9 * zoom)
            marks.append(x_title_label((left + right) / 2, y - 16 * zoom, name, 9 * zoom))
        return marks

    def scene(self, title: str, extras: Sequence[Mark] = (), *, name_axis: bool = True) -> Scene:
        axis = self._add_mean_axis(name_axis)
        scene = canvas_scene(title, [paint(self.faces), *self.overlay, *axis, *extras], self.size)
        nudges = self.zoom * np.array(_NUDGES)
        anchors = [point + nudges for point, _, _ in self.notes]
        texts = [text for _, text, _ in self.notes]
        colours = [colour for _, _, colour in self.notes]
        return with_labels(scene, self.size, anchors, texts, colours, 8 * self.zoom)
