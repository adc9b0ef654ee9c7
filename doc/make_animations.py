"""Redraws the animations of the page on windows, by sending mouse events to each."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "tests"))
import scenarios  # noqa: E402
from driving import Driver  # noqa: E402
from scenarios import along_curve, glyph, path  # noqa: E402


class Recorder(Driver):
    def __init__(self, analysis):
        super().__init__(analysis.explore(show=False), self.capture)
        self.frames = []
        self.durations = []

    def capture(self):
        pixels = self.pixels()
        x, y = self.window._mouse * self.figure.dpi / 72
        rows, columns = np.ogrid[: len(pixels), : pixels.shape[1]]
        pixels[np.abs(np.hypot(columns - x, len(pixels) - rows - y) - 8) < 1.6] = 0
        self.frames.append(Image.fromarray(pixels).resize((960, 540), Image.LANCZOS))
        self.durations.append(130 if self.window._gesture else 900)

    def write(self, name):
        sheet = Image.fromarray(np.vstack([self.frames[k] for k in (0, len(self.frames) // 2, -1)]))
        colours = sheet.quantize(96, Image.Quantize.FASTOCTREE)
        first, *others = (frame.quantize(palette=colours, dither=Image.Dither.NONE) for frame in self.frames)
        first.save(HERE / "images" / name, save_all=True, append_images=others, duration=self.durations, loop=0)


user = Recorder(scenarios.boxplot())
user.drag(*path(user.at("Curves", 60, 50), user.at("Curves", 85, 22), 6))
user.drag(*path(user.at("Cobweb", 0, 1), user.at("Cobweb", 0, 0.6), 4), modifiers=["shift", "ctrl"])
user.write("boxplot_window.gif")

user = Recorder(scenarios.regions())
for group in (3, 0):
    user.hover(glyph(user.window, group))
    user.click(glyph(user.window, group))
user.write("region_window.gif")

user = Recorder(scenarios.principal())
user.window.setActiveInputs(["g1", "p"])
user.drag(*path(user.at("Shape", 180, 130), user.at("Shape", 140, 90), 6))
user.drag(*along_curve(user.window, 0, *path(0.11, 0.39, 6)))
user.write("principal_window.gif")

user = Recorder(scenarios.focal())
user.window.setActiveInputs(["intake", "injection"])
user.window.setGuides(["Areas", "Boxes"])
user.slide("Tolerance", 0.02)
user.drag(*path(user.at("Inputs", 0, 0), user.at("Inputs", -8, -4), 6))
user.drag(*path(user.at("Parallel", 1, 0.5), user.at("Parallel", 1, 0.2), 4))
user.hover(user.at("Inputs", 4, 2))
user.write("focal_window.gif")
