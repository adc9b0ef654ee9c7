"""From a mouse event to the drawn frame, beside a full redraw: python benchmarks/windows.py"""

import sys
import time
from pathlib import Path

import numpy as np
from harness import best_time, compare, describe_machine

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
import scenarios
from driving import Driver
from scenarios import along_curve, path, pixel

FRAMES = 40


def measure(name, analysis, pixels_of, target=5):
    """The full redraw is of the same window by Matplotlib, with nothing to compute."""
    window = analysis.explore(show=False)
    user = Driver(window)
    times = []
    first, *others = pixels_of(window)
    user.send("button_press_event", first, button=1)
    for point in others:
        start = time.perf_counter()
        user.hover(point)
        times.append(time.perf_counter() - start)
    user.send("button_release_event", others[-1], button=1)
    assert not window.getMessage(), window.getMessage()
    frame = np.median(times[FRAMES // 8 :])
    compare(
        f"{name} ({1 / frame:.0f} frames a second)", frame, "a full redraw", best_time(user.figure.canvas.draw), target
    )


def across(view, start, end):
    return lambda window: path(pixel(window, view, *start), pixel(window, view, *end), FRAMES)


if __name__ == "__main__":
    describe_machine()
    measure("Brushing 1,500 curves", scenarios.boxplot(1500), across("Curves", (50, 45), (85, 18)))
    measure("Brushing 50,000 curves", scenarios.boxplot(50_000), across("Curves", (50, 45), (85, 18)), None)
    measure("Dragging the focal point", scenarios.focal(1000, None), across("Inputs", (1500, 15), (3500, 50)))
    measure("Rotating an Ebola surface", scenarios.principal(), across("Shape", (100, 100), (200, 200)))
    measure("Conditioning it", scenarios.principal(), lambda window: along_curve(window, 0, *path(0.1, 0.4, FRAMES)))
