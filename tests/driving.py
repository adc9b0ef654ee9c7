"""Drives a window as a user would, with Matplotlib's own events through its canvas."""

import numpy as np
from matplotlib.backend_bases import KeyEvent, MouseEvent, ResizeEvent


class Driver:
    def __init__(self, window, after_event=lambda: None):
        self.window, self.figure, self.after_event = window, window.getFigure(), after_event
        self.figure.canvas.draw()

    def at(self, view, x, y):
        """The pixel of a view's data point."""
        return self.window._panels[view].ax.transData.transform((x, y))

    def send(self, name, pixel, **details):
        self.figure.canvas.callbacks.process(name, MouseEvent(name, self.figure.canvas, *np.round(pixel), **details))
        self.after_event()

    def hover(self, pixel):
        self.send("motion_notify_event", pixel)
        return self.window._tip

    def drag(self, *pixels, button=1, modifiers=(), release=True):
        self.send("button_press_event", pixels[0], button=button, modifiers=modifiers)
        for pixel in pixels[1:]:
            self.send("motion_notify_event", pixel, modifiers=modifiers)
        if release:
            self.send("button_release_event", pixels[-1], button=button, modifiers=modifiers)

    click = drag

    def key(self, key):
        self.figure.canvas.callbacks.process("key_press_event", KeyEvent("key_press_event", self.figure.canvas, key))
        self.after_event()

    def _centre(self, box):
        return np.array([box[0] + box[1], box[2] + box[3]]) * self.figure.dpi / 144

    def control(self, name):
        return next(control for control in self.window._controls if control.name == name)

    def press(self, name):
        self.click(self._centre(self.control(name).box))

    def choose(self, name, option):
        menu = self.control(name)
        self.press(name)
        item = self._centre(menu.item_boxes(72 * self.figure.get_figwidth())[list(menu.options()).index(option)])
        self.hover(item)
        self.click(item)

    def slide(self, name, *values):
        slider = self.control(name)
        y = self._centre(slider.box)[1]
        self.drag(*((np.interp(value, slider.values, slider.stops()) * self.figure.dpi / 72, y) for value in values))

    def resize(self, width, height):
        self.figure.set_size_inches(width / self.figure.dpi, height / self.figure.dpi)
        self.figure.canvas.callbacks.process("resize_event", ResizeEvent("resize_event", self.figure.canvas))

    def pixels(self):
        return np.array(self.figure.canvas.buffer_rgba())[..., :3]
