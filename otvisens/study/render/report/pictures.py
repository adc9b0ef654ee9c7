"""A report's pictures as small PNG files."""

import io
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from otvisens import _core
from otvisens.graphics.backends.thinning import for_pixels
from otvisens.study.render.report.blocks import Picture
from otvisens.study.render.report.page import DRAWN_DPI

if TYPE_CHECKING:
    from matplotlib.figure import Figure

THIRD_INCHES = (4.9, 3.5)
_MARGIN_INCHES = 0.1
# A palette keeps the look of a plot in a third of the bytes. Its commonest colours stay exact.
_PALETTE_SIZE = 256
_EXACT_COLOURS = 64
_MOST_COMPARED_COLOURS = 3000

Pixels = NDArray[np.uint8]


def _pixels(figure: "Figure") -> Pixels:
    """Draw a figure with a thin margin. Matplotlib's own trimming would draw it twice."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    is_inked = pixels.view(np.uint32)[:, :, 0] != pixels.view(np.uint32)[0, 0, 0]
    rows = np.flatnonzero(is_inked.any(axis=1))
    columns = np.flatnonzero(is_inked.any(axis=0))
    if not len(rows):
        return pixels
    drawn = figure.get_tightbbox(canvas.get_renderer())
    page = figure.bbox_inches.padded(0.01)
    if not (page.contains(*drawn.min) and page.contains(*drawn.max)):
        return _pixels_beyond_page(figure, drawn.padded(_MARGIN_INCHES))
    trimmed = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    margin = round(_MARGIN_INCHES * figure.dpi)
    framed = np.empty((trimmed.shape[0] + 2 * margin, trimmed.shape[1] + 2 * margin, 4), np.uint8)
    framed.view(np.uint32)[:] = pixels.view(np.uint32)[0, 0, 0]
    framed[margin:-margin, margin:-margin] = trimmed
    return framed


def _pixels_beyond_page(figure: "Figure", box: object) -> Pixels:
    from PIL import Image

    stream = io.BytesIO()
    figure.savefig(stream, format="tiff", dpi=figure.dpi, bbox_inches=box)
    return np.asarray(Image.open(stream).convert("RGBA"))


def _palette(colours: NDArray[np.float32], counts: NDArray[np.float64]) -> NDArray[np.float32]:
    """Take the commonest colours, and then each time the one that is worst served, for its number of pixels."""
    order = np.argsort(-counts, kind="stable")
    if len(order) <= _PALETTE_SIZE:
        return colours
    rare = order[_MOST_COMPARED_COLOURS:]
    order = np.r_[order[:_MOST_COMPARED_COLOURS], rare[:: 1 + len(rare) // _MOST_COMPARED_COLOURS]]
    channels = np.ascontiguousarray(colours[order].T)
    importance = (counts[order] ** 0.25).astype(np.float32)
    gaps = np.full(len(order), np.inf, np.float32)
    chosen = []
    for place in range(_PALETTE_SIZE):
        chosen.append(place if place < _EXACT_COLOURS else int(np.argmax(gaps * importance)))
        np.minimum(gaps, np.square(channels - channels[:, chosen[-1], None]).sum(axis=0), out=gaps)
    return colours[order[chosen]]


def indexed_png(pixels: Pixels) -> bytes:
    """Encode RGBA pixels with a palette. Most of a plot is stretches of one colour, so the work is on those."""
    from PIL import Image

    packed = np.ascontiguousarray(pixels).view(np.uint32).ravel()
    starts = np.r_[0, np.flatnonzero(packed[1:] != packed[:-1]) + 1]
    lengths = np.diff(starts, append=len(packed))
    distinct, owners = np.unique(packed[starts], return_inverse=True)
    colours = distinct.view(np.uint8).reshape(-1, 4)[:, :3].astype(np.float32)
    palette = _palette(colours, np.bincount(owners, lengths).astype(float))
    nearest = _core.nearest_units(colours.astype(float), palette.astype(float))[0].astype(np.uint8)
    image = Image.fromarray(np.repeat(nearest[owners], lengths).reshape(pixels.shape[:2]))
    image.putpalette(palette.astype(np.uint8).tobytes())
    stream = io.BytesIO()
    image.save(stream, "png")
    return stream.getvalue()


def png_of(picture: Picture) -> bytes:
    from matplotlib import rc_context

    # The browser scales the picture, so fitting the letters to its pixels would take time for nothing.
    with rc_context({"text.hinting": "no_hinting"}):
        return indexed_png(_pixels(_figure_of(picture)))


def _figure_of(picture: Picture) -> "Figure":
    from matplotlib import pyplot
    from openturns.viewer import View

    with for_pixels():
        graph = picture.draw()
    settings: dict[str, object] = {"dpi": DRAWN_DPI * picture.zoom}
    if picture.width == "third":
        settings["figsize"] = THIRD_INCHES
    with pyplot.ioff():
        view = View(graph, figure_kw=settings)
    figure = view.getFigure()
    # Pyplot lets go of the figure first, since it is then drawn on a canvas that is not pyplot's.
    view.close()
    for axes in figure.axes:
        if (legend := axes.get_legend()) is not None:
            legend.shadow = False
    figure.set_dpi(DRAWN_DPI * picture.zoom)
    return figure
