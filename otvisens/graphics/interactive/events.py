"""Turns a canvas's events into gestures, choices and keys."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from matplotlib.backend_bases import Event, KeyEvent, MouseButton, MouseEvent
from matplotlib.backends.backend_webagg_core import FigureCanvasWebAggCore

from otvisens.graphics import palette
from otvisens.graphics.canvas import frame
from otvisens.graphics.interactive.controls import FONT, Button, Control, Menu, Slider, arrange, within
from otvisens.graphics.interactive.gestures import Gesture
from otvisens.graphics.interactive.scene_axes import SceneAxes, message_scene
from otvisens.graphics.interactive.screen import new_figure
from otvisens.graphics.interactive.surface import Surface
from otvisens.graphics.marks import Bounds, Mark, Patches, Scene, label, rectangles
from otvisens.graphics.text import shorten, text_width
from otvisens.support.arrays import Array
from otvisens.support.interruption import pass_on_interruption
from otvisens.support.memo import Memo

_HELP_ROOM = 17.0

CanvasEvent = TypeVar("CanvasEvent", bound=Event)


class EventLoop:
    """Sends mouse and key events to the hooks below, and redraws. A subclass gives `_panels` and `_controls`."""

    _panels: dict[str, SceneAxes]
    _controls: list[Control]
    # Each panel's line of help, and under "" the window's.
    _help: dict[str, str]

    def _cells(self) -> dict[str, Bounds]:
        """Each panel's part of the window, in shares. A panel that is left out is hidden."""
        raise NotImplementedError

    def _scene(self, name: str, size: tuple[float, float]) -> Scene:
        raise NotImplementedError

    def _click(self, gesture: Gesture) -> None: ...

    def _drag(self, gesture: Gesture) -> None: ...

    def _scroll(self, name: str, point: Array, steps: float) -> None: ...

    def _tooltip(self, name: str, point: Array) -> str:
        return ""

    def _keys(self) -> dict[str, Callable[[], object]]:
        return {}

    def __init__(self) -> None:
        self._figure = new_figure()
        self._memo = Memo()
        self._surface = Surface(self._figure, self._fixed_marks, self._floating_marks)
        self._gesture: Gesture | None = None
        self._slider: Slider | None = None
        self._menu: Menu | None = None
        self._mouse = np.zeros(2)
        self._tip = ""
        self._hint = ""
        self._message = ""
        self._is_error = False
        self._outline: list[Mark] = []
        self._handling = False
        self._stale = False
        self._floor = 0.0

    def _connect(self) -> None:
        handlers = {
            "button_press_event": self._on_press,
            "motion_notify_event": self._on_motion,
            "button_release_event": self._on_release,
            "scroll_event": self._on_scroll,
            "key_press_event": self._on_key,
            "figure_leave_event": lambda _: setattr(self, "_tip", ""),
            "resize_event": lambda _: self._arrange(),
        }
        for name, handler in handlers.items():
            # Matplotlib holds methods weakly but functions strongly, so this keeps the window alive with its figure.
            self._figure.canvas.mpl_connect(name, lambda event, handler=handler: self._handle(handler, event))  # type: ignore[call-overload]
        self._arrange()
        self._present()

    def _arrange(self) -> None:
        width, height = self._surface.size
        self._floor = arrange(self._controls, width, height)
        room = max(self._floor - _HELP_ROOM, 1.0)
        cells = self._cells()
        for name, panel in self._panels.items():
            panel.set_visible(name in cells)
            panel.ax.set_visible(name in cells)
        for name, (left, right, bottom, top) in cells.items():
            self._panels[name].place((left * width, right * width, _HELP_ROOM + bottom * room, _HELP_ROOM + top * room))
        self._memo = Memo()
        self._stale = True
        self._menu = None

    def _visible_panels(self) -> dict[str, SceneAxes]:
        return {name: panel for name, panel in self._panels.items() if panel.get_visible()}

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """What goes wrong, even in the user's own code, is shown in the window and leaves it working."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                yield
            except Exception as error:
                pass_on_interruption(error)
                kind = "" if type(error) is ValueError else f"{type(error).__name__}: "
                self._message = f"{kind}{error}"
                self._is_error = True
        said = [item for item in caught if issubclass(item.category, UserWarning)]
        if said and not self._is_error:
            self._message = f"Warning: {said[-1].message}"

    def _clear_message(self) -> None:
        self._message = ""
        self._is_error = False

    def _changed(self) -> None:
        """Redraws now if a script made the change, and after the event if the mouse did."""
        self._stale = True
        if not self._handling:
            self._clear_message()
            self._present()

    def _rebuild_scenes(self, draft: bool) -> None:
        for name, panel in self._visible_panels().items():
            scene = None
            with self._reporting():
                scene = self._scene(name, panel.size)
            panel.show(scene or message_scene(self._message, panel.size, palette.OUTLIER), draft)

    def _present(self) -> None:
        draft = self._slider is not None or (self._gesture is not None and self._gesture.is_drag)
        # A menu is as wide as its choice, so the controls may now need another number of rows.
        if self._stale and not draft and arrange(self._controls, *self._surface.size) != self._floor:
            self._arrange()
        stale = self._stale
        self._stale = False
        if stale:
            self._rebuild_scenes(draft)
        if stale and not draft:
            self._surface.redraw()
        else:
            self._surface.repaint(self._visible_panels().values(), self._slider is not None)

    def _handle(self, handler: Callable[[CanvasEvent], object], event: CanvasEvent) -> None:
        toolbar = self._figure.canvas.toolbar
        is_for_toolbar = toolbar is not None and toolbar.mode and event.name != "resize_event"
        if self._handling or is_for_toolbar:
            return
        if isinstance(event, MouseEvent | KeyEvent) and event.x is not None:
            self._mouse = np.array([event.x, event.y]) * 72 / self._figure.dpi
        self._handling = True
        try:
            with self._reporting():
                handler(event)
            self._present()
        finally:
            self._handling = False

    def _panel_name(self) -> str:
        return next((name for name, panel in self._visible_panels().items() if panel.holds(self._mouse)), "")

    def _control(self) -> Control | None:
        return next((control for control in self._controls if within(control.box, self._mouse)), None)

    def _slide(self) -> None:
        assert self._slider is not None
        value = self._slider.value_at(self._mouse[0])
        if value != self._slider.current():
            self._stale = True
            self._slider.choose(value)

    def _on_press(self, event: MouseEvent) -> None:
        if event.button not in (MouseButton.LEFT, MouseButton.RIGHT):
            return
        # Browsers add this press after both clicks have ended, and no release follows it.
        if event.dblclick and isinstance(self._figure.canvas, FigureCanvasWebAggCore):
            return
        menu = self._menu
        self._menu = None
        self._tip = ""
        self._clear_message()
        control = self._control()
        if menu is not None:
            for index, box in enumerate(menu.item_boxes(self._surface.size[0])):
                if within(box, self._mouse):
                    self._stale = True
                    menu.choose(index)
        elif isinstance(control, Menu):
            self._menu = control
        elif isinstance(control, Slider):
            self._slider = control
            self._slide()
        elif isinstance(control, Button):
            self._stale = True
            control.act()
        elif name := self._panel_name():
            held_keys = (event.key or "").replace("control", "ctrl").split("+")
            modifiers = frozenset(event.modifiers) | frozenset(held_keys)
            self._gesture = Gesture(
                name, self._panels[name], [self._mouse], modifiers, event.button == MouseButton.RIGHT
            )

    def _on_motion(self, _: MouseEvent) -> None:
        if self._slider is not None:
            self._slide()
        elif self._gesture is not None:
            self._gesture.extend(self._mouse)
            if self._gesture.is_drag:
                self._drag(self._gesture)
        elif self._menu is None:
            control = self._control()
            name = self._panel_name()
            self._tip = ""
            self._hint = control.help if control else self._help[name]
            self._tip = self._tooltip(name, self._mouse) if name else ""

    def _on_release(self, _: MouseEvent) -> None:
        gesture = self._gesture
        if self._slider is not None:
            self._stale = True
        self._gesture = None
        self._slider = None
        self._outline = []
        if gesture is not None:
            gesture.extend(self._mouse)
            gesture.finished = True
            self._stale = gesture.is_drag
            if gesture.is_drag:
                self._drag(gesture)
            else:
                self._click(gesture)

    def _on_scroll(self, event: MouseEvent) -> None:
        if name := self._panel_name():
            self._scroll(name, self._mouse, float(np.clip(event.step, -3, 3)))

    def _on_key(self, event: KeyEvent) -> None:
        if self._menu is not None:
            self._menu = None
            return
        if self._gesture is not None:
            return
        key = (event.key or "").replace("cmd+", "ctrl+")
        action = self._keys().get(key)
        if action is not None:
            self._clear_message()
            self._stale = True
            action()

    def _fixed_marks(self) -> list[Mark]:
        width, height = self._surface.size
        marks: list[Mark] = [Patches(rectangles(0, width, self._floor, height), [palette.WHITE])]
        with self._reporting():
            marks += [mark for control in self._controls for mark in control.marks()]
        return marks

    def _tooltip_marks(self) -> list[Mark]:
        lines = [shorten(line, 330, FONT) for line in self._tip.split("\n")]
        width, height = self._surface.size
        across = max(text_width(line, FONT) for line in lines) + 10
        tall = 10.5 * len(lines) + 5
        x, y = self._mouse
        left = x + 12 if x + 12 + across < width else x - 8 - across
        top = min(max(y - 8, tall + _HELP_ROOM), height)
        box = (left, left + across, top - tall, top)
        texts = [label(left + 4, top - 7.7 - 10.5 * row, line, "right", FONT) for row, line in enumerate(lines)]
        return [Patches(rectangles(*box), ["#FFFDE7"], 0.96), frame(box, palette.GREY), *texts]

    def _floating_marks(self) -> list[Mark]:
        width = self._surface.size[0]
        text = self._message or self._hint or self._help[""]
        colour = palette.OUTLIER if self._message else "#444444"
        marks = [
            *self._outline,
            label(6, _HELP_ROOM / 2, shorten(text, width - 12, FONT), "right", FONT, colour),
        ]
        if self._tip:
            marks += self._tooltip_marks()
        if self._menu is not None:
            marks += self._menu.open_marks(width, self._mouse)
        return marks
