"""The public window of a region analysis."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import openturns as ot

from otvisens.data.selection import Selection, as_mask
from otvisens.graphics import palette
from otvisens.graphics.backends.to_graph import to_graph
from otvisens.graphics.canvas import frame
from otvisens.graphics.charts.cobweb import cobweb_scene, input_axes
from otvisens.graphics.interactive.controls import Button, Control, Menu, within
from otvisens.graphics.interactive.gestures import Gesture
from otvisens.graphics.interactive.scene_axes import SceneAxes, message_scene
from otvisens.graphics.interactive.window import Window
from otvisens.graphics.marks import SINGLE_SIZE, Bounds, Mark, Patches, Scene, rectangles
from otvisens.graphics.text import percent
from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.figures.annotation import AnnotatedPartition, annotate
from otvisens.regions.figures.matrix_figure import GlyphMatrix, glyph_matrix
from otvisens.regions.figures.region_figure import abrupt_part, region_scene
from otvisens.regions.figures.rulers import level_texts
from otvisens.regions.figures.slice_figure import RegionSlice, default_pair, fullest_slice_cell, region_slice
from otvisens.regions.figures.thumbnails import thumbnails_of
from otvisens.regions.numerics.design import CATEGORICAL
from otvisens.support.arrays import Array
from otvisens.support.public_object import Facade, analysis_of
from otvisens.support.warn import counted

_MOST_AXES = 6
_UNIT_NUMBERS = range(2, 13)
_GAPS = {"Off": None, "2 units": 2, "3 units": 3, "4 units": 4}
_HELP = {
    "": "Point at a block to read it. Click a glyph to enlarge its region; Esc clears.",
    "Glyphs": "Point at a block to read it, or right-click it for its runs. Click a glyph to enlarge it; click a "
    "pooled one again for its next region.",
    "Region": "The chosen region's interfaces, over its inputs' real values.",
    "Slice": "A slice through the chosen region. Click a cell to choose its region.",
    "Cobweb": "The inputs of the chosen region's runs.",
}


class RegionWindow(Window):
    """The interactive view of a :class:`RegionTransitionAnalysis`.

    The window links four views. "Glyphs" is the glyph matrix: point at a block to read its counts, and click a glyph
    to choose its region. "Region" shows that region's glyph enlarged, "Slice" a slice of two inputs through it, and
    "Cobweb" the inputs of its runs. An analysis of a single input has no slice.

    If the runs are on a grid, a right click on a block narrows the selection to the runs at which its transitions
    start. The *Jumps* menu frames the interfaces between distant behaviours, and enlarges only those of the chosen
    region. The menus and the figures call a behaviour a "unit".

    Parameters
    ----------
    analysis : :class:`RegionTransitionAnalysis`
        The analysis to show. The window does not copy it, so the *Units* menu changes its number of behaviours.

    Raises
    ------
    ValueError
        If the analysis has no transition to draw.

    See Also
    --------
    RegionTransitionAnalysis.explore : Build this window and show it.

    Notes
    -----
    :doc:`/guide/windows` describes the mouse and the keys.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import VoronoiImage
    >>> image = VoronoiImage()
    >>> analysis = otvisens.RegionTransitionAnalysis(image.inputSample, image.outputSample)
    >>> window = analysis.explore(show=False)
    >>> window.setRegion(3)
    >>> window.getSelection() == analysis.selectRegion(3)
    True
    >>> graph = window.draw("Slice")
    """

    def __init__(self, analysis: Facade[RegionAnalysis]) -> None:
        super().__init__()
        self._analysis = analysis_of(analysis)
        self._help = _HELP
        self._stretch = True
        self._jumps = "Off"
        # The members at one of the chosen region's interfaces, after a right click on a block.
        self._border: Selection | None = None
        # The chosen region is kept with the key of its partition, since its number means nothing in another.
        self._region: tuple[object, int] | None = None
        partition = annotate(self._analysis).partition
        self._pair = default_pair(partition) if len(partition.grid.axes) > 1 else []
        views = ["Glyphs", "Region", "Slice", "Cobweb"]
        if not self._pair:
            views.remove("Slice")
        self._panels = {name: SceneAxes(self._figure) for name in views}
        self._controls = self._make_controls()
        self._connect()

    def getRegion(self) -> int | None:
        """Return the chosen region.

        Returns
        -------
        region : int or None
            The region's number, or None if none is chosen. A change of the analysis's settings, such as its number of
            behaviours, clears the choice.
        """
        if self._region is None:
            return None
        key, region = self._region
        return region if key == self._analysis.partition_key() else None

    def setRegion(self, region: int | None) -> None:
        """Choose a region, as a click on its glyph does.

        Parameters
        ----------
        region : int or None
            The region's number, which its glyph shows after the letter R. None clears the choice.
        """
        analysis = self._analysis
        self._region = None if region is None else (analysis.partition_key(), analysis.checked_region(region))
        self._border = None
        self._chosen()

    def getSelection(self) -> Selection:
        """Return the runs of the chosen region.

        Returns
        -------
        selection : :class:`Selection`
            The runs' row numbers. It is empty if no region is chosen. After a right click on a block, it holds only
            the runs at which that block's transitions start.
        """
        region = self.getRegion()
        if region is None:
            return Selection([], self._analysis.members().size)
        if self._border is not None:
            return self._border
        return self._analysis.select_region(region)

    def _make_controls(self) -> list[Control]:
        names = self._analysis.input_names
        settings = self._analysis.settings

        def axis_menu(side: int, name: str) -> Control:
            return Menu(
                name,
                "An input of the slice.",
                lambda: names,
                lambda: names[self._pair[side]],
                lambda k: self._set_axis(side, k),
            )

        def choose_unit_number(item: int) -> None:
            settings.unit_number = _UNIT_NUMBERS[item]

        def choose_jumps(item: int) -> None:
            self._jumps = list(_GAPS)[item]

        def toggle_stretch() -> None:
            self._stretch = not self._stretch

        controls: list[Control] = [
            Menu(
                "Units",
                "The most behaviours to tell apart.",
                lambda: [str(number) for number in _UNIT_NUMBERS],
                lambda: str(settings.unit_number),
                choose_unit_number,
            ),
            Button("Stretch", "Stretch the glyphs that are too flat to read.", toggle_stretch, lambda: self._stretch),
            Menu(
                "Jumps",
                "Frame the interfaces between units at least this far apart, and enlarge only those.",
                lambda: list(_GAPS),
                lambda: self._jumps,
                choose_jumps,
            ),
        ]
        if self._pair:
            controls += [axis_menu(0, "Slice across"), axis_menu(1, "Slice up")]
        controls.append(Button("Clear", "Choose no region (Esc).", lambda: self.setRegion(None)))
        return controls

    def _set_axis(self, side: int, variable: int) -> None:
        """Put an input on one side of the slice. If it is on the other side, the two swap."""
        if variable == self._pair[1 - side]:
            self._pair.reverse()
        self._pair[side] = variable

    def _keys(self) -> dict[str, Callable[[], object]]:
        return {"escape": lambda: self.setRegion(None)}

    def _cells(self) -> dict[str, Bounds]:
        cells: dict[str, Bounds] = {
            "Glyphs": (0, 0.52, 0, 1),
            "Region": (0.52, 1, 0.45, 1),
            "Cobweb": (0.52, 1, 0, 0.45),
        }
        if self._pair:
            cells["Slice"] = (0.52, 0.76, 0, 0.45)
            cells["Cobweb"] = (0.76, 1, 0, 0.45)
        return cells

    def _annotated(self) -> AnnotatedPartition:
        return self._memo.get("annotated", self._analysis.partition_key(), lambda: annotate(self._analysis))

    def _matrix(self) -> GlyphMatrix:
        analysis = self._analysis
        size = self._panels["Glyphs"].size
        gap = _GAPS[self._jumps]
        return self._memo.get(
            "matrix",
            (analysis.partition_key(), self._stretch, gap),
            lambda: glyph_matrix(self._annotated(), thumbnails_of(analysis, None), None, self._stretch, size, gap),
        )

    def _highlighted_matrix(self) -> Scene:
        """Frame the chosen region's glyph and those of its neighbours, and fade the others."""
        matrix = self._matrix()
        region = self.getRegion()
        blocks = self._annotated().partition.blocks
        if region is None:
            return matrix.scene
        chosen_group = matrix.grouping.group_of[region]
        neighbours = matrix.grouping.group_of[blocks.neighbour[blocks.region == region]]
        marks: list[Mark] = []
        for group, (left, right, bottom, top) in matrix.glyphs.items():
            box = (left - 6, right + 6, bottom - 12, top + 1.5)
            if group == chosen_group or group in neighbours:
                marks.append(frame(box, palette.SELECTED, 2.4 if group == chosen_group else 0.9))
            else:
                marks.append(Patches(rectangles(*box), [palette.WHITE], 0.78))
        return replace(matrix.scene, marks=[*matrix.scene.marks, *marks])

    def _enlarged(self, annotated: AnnotatedPartition, region: int) -> AnnotatedPartition:
        """Return the region's jumps alone, if they are asked for and it has some."""
        gap = _GAPS[self._jumps]
        if gap is None:
            return annotated
        return abrupt_part(annotated, region, gap) or annotated

    def _slice_cell(self) -> int:
        return fullest_slice_cell(self._annotated().partition, (self._pair[0], self._pair[1]), self.getRegion())

    def _slice(self) -> RegionSlice:
        pair = (self._pair[0], self._pair[1])
        region = self.getRegion()
        return self._memo.get(
            "slice",
            (self._analysis.partition_key(), pair, region),
            lambda: region_slice(
                replace(self._annotated(), subtitle=""), pair, self._slice_cell(), self._panels["Slice"].size, region
            ),
        )

    def _cobweb(self, size: tuple[float, float]) -> Scene:
        ensemble = self._analysis.members().ensemble
        selection = self.getSelection()
        shown = sorted(self._annotated().partition.ranked_axes()[:_MOST_AXES])
        known = ensemble.finite_inputs()
        selected = as_mask(selection, ensemble.size) if len(selection) else None
        where = f"of region {self.getRegion()}" if self._border is None else "at the interface"
        title = f"{counted(len(selection), 'run')} {where}" if len(selection) else "Inputs of the runs"
        axes = input_axes(ensemble.require_inputs(), shown, known)
        return cobweb_scene(title, axes, known, selected, selection.getName(), size, 500)

    def _scene(self, name: str, size: tuple[float, float]) -> Scene:
        region = self.getRegion()
        if name == "Region":
            if region is None:
                return message_scene("Click a glyph to enlarge its region.", size)
            return region_scene(self._enlarged(replace(self._annotated(), subtitle=""), region), region, size)
        if name == "Glyphs":
            return self._highlighted_matrix()
        if name == "Slice":
            return self._slice().scene
        return self._cobweb(size)

    def _group_at(self, xy: Array) -> int | None:
        for group, (left, right, bottom, top) in self._matrix().glyphs.items():
            # A glyph's arrows and its name count as part of it.
            if within((left - 5, right + 5, bottom - 12, top), xy):
                return group
        return None

    def _block_at(self, xy: Array) -> int | None:
        return next((block for block, box in self._matrix().blocks.items() if within(box, xy)), None)

    def _choose_block(self, block: int) -> None:
        """Select the members at which a block's transitions start, and choose the region that has most of them."""
        analysis = self._analysis
        grouping = self._matrix().grouping
        partition = self._annotated().partition
        group = int(grouping.blocks.region[block])
        neighbour = int(grouping.blocks.neighbour[block])
        axis = int(grouping.blocks.axis[block])
        cells = partition.border_cells(grouping.group_of == group, grouping.group_of == neighbour, axis)
        name = f"{grouping.name(group)} next to {grouping.name(neighbour)} along {analysis.input_names[axis]}"
        self._border = Selection(analysis.members_at(cells), analysis.members().size, name)
        self._region = analysis.partition_key(), int(np.bincount(partition.regions[cells]).argmax())
        self._chosen()

    def _block_text(self, block: int) -> str:
        grouping = self._matrix().grouping
        annotated = self._annotated()
        blocks = grouping.blocks
        neighbour = int(blocks.neighbour[block])
        axis = annotated.partition.grid.axes[blocks.axis[block]]
        starts = dict.fromkeys(level_texts(axis, np.array([blocks.lowest[block], blocks.highest[block]])))
        direction = f"{blocks.increases[block]:,} by increasing it, {blocks.decreases[block]:,} by decreasing it"
        return "\n".join(
            [
                f"{grouping.name(int(blocks.region[block]))} to {grouping.name(neighbour)} "
                f"({annotated.unit_text(grouping.units[neighbour])})",
                f"{counted(int(blocks.counts[block]), 'transition')} of {axis.name}, starting at {' to '.join(starts)}",
                "by a change of category" if axis.kind == CATEGORICAL else direction,
            ]
        )

    def _tooltip(self, name: str, point: Array) -> str:
        xy = self._panels[name].to_data(point)
        annotated = self._annotated()
        if name == "Slice":
            region = self._slice().region_at(xy)
            if region is None:
                return ""
            return f"R{region} ({annotated.unit_text(annotated.partition.region_units[region])})"
        if name != "Glyphs":
            return ""
        block = self._block_at(xy)
        if block is not None:
            return self._block_text(block)
        group = self._group_at(xy)
        if group is None:
            return ""
        grouping = self._matrix().grouping
        share = grouping.sizes[group] / grouping.sizes.sum()
        return f"{grouping.name(group)}: {percent(share)} of the cells"

    def _next_region(self, group: int | None) -> int | None:
        """Return the region that a click on a glyph chooses. A pooled glyph gives each of its regions in turn."""
        if group is None:
            return None
        pooled: list[int] = np.flatnonzero(self._matrix().grouping.group_of == group).tolist()
        current = self.getRegion()
        if current is None or current not in pooled:
            return pooled[0]
        return pooled[(pooled.index(current) + 1) % len(pooled)]

    def _click(self, gesture: Gesture) -> None:
        if gesture.name == "Slice":
            self.setRegion(self._slice().region_at(gesture.end))
        elif gesture.name == "Glyphs":
            block = self._block_at(gesture.end) if gesture.secondary else None
            if block is None:
                self.setRegion(self._next_region(self._group_at(gesture.end)))
            else:
                self._choose_block(block)

    def _graph(self, name: str) -> ot.Graph:
        region = self.getRegion()
        if name == "Region":
            if region is None:
                raise ValueError("no region is chosen: call setRegion()")
            return to_graph(region_scene(self._enlarged(self._annotated(), region), region))
        if name == "Slice":
            return to_graph(region_slice(self._annotated(), (self._pair[0], self._pair[1]), self._slice_cell()).scene)
        if name == "Glyphs":
            thumbnails = thumbnails_of(self._analysis, None)
            matrix = glyph_matrix(self._annotated(), thumbnails, None, self._stretch, gap=_GAPS[self._jumps])
            return to_graph(matrix.scene)
        return to_graph(self._cobweb(SINGLE_SIZE))
