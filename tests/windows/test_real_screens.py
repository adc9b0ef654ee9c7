"""Each window on a real X screen through Qt, and in JupyterLab in a real browser.

Set OTVISENS_SCREENSHOTS to a folder to keep pictures of them.
"""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from browsing import chromium
from notebooks import PATIENCE, environment, eventually, jupyter_lab, open_notebook, run_cell, running
from scenarios import VISITS

ON_QT = """
import subprocess, sys, time
import scenarios
from matplotlib import pyplot

def wait(seconds):
    canvas.start_event_loop(seconds)

for name, (make, gesture, done) in scenarios.VISITS.items():
    window = make().explore(show=False)
    window.show(block=False)
    canvas = window.getFigure().canvas
    canvas.window().move(0, 0)
    wait(1.0)
    corner = canvas.mapToGlobal(canvas.rect().bottomLeft())
    for step, (x, y) in enumerate(gesture(window)):
        place = [str(round(corner.x() + x)), str(round(corner.y() + 1 - y))]
        subprocess.run(["xdotool", "mousemove", *place, *(["mousedown", "1"] if step == 0 else [])], check=True)
        wait(0.1)
    if sys.argv[1]:
        canvas.screen().grabWindow(0).save(f"{sys.argv[1]}/qt_{name}.png")
    subprocess.run(["xdotool", "mouseup", "1"], check=True)
    deadline = time.monotonic() + 20
    while not done(window) and time.monotonic() < deadline:
        wait(0.1)
    wait(0.3)
    print(name, done(window), repr(window.getMessage()))
    window.close()
print(pyplot.get_fignums())
"""

IN_NOTEBOOK = """
import json, pathlib, scenarios
make, gesture, done = scenarios.VISITS[{name!r}]
window = make().explore()
window.addObserver(lambda window: pathlib.Path("{name}.done").write_text(json.dumps(bool(done(window)))))
_ = pathlib.Path("{name}.json").write_text(json.dumps([[float(x), float(y)] for x, y in gesture(window)]))
"""


def needs(programs, modules):
    missing = [name for name in programs if not shutil.which(name)] + [name for name in modules if not find_spec(name)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


@needs(["Xvfb", "xdotool"], ["PySide6"])
def test_every_window_answers_a_real_mouse_in_qt(tmp_path):
    # Without -noreset, the server restarts after Matplotlib probes it, and may refuse the connection that follows.
    options = ["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1400x900x24"]
    with running("Xvfb", *options, stdout=subprocess.PIPE) as screen:
        variables = environment(DISPLAY=f":{int(screen.stdout.readline())}", QT_API="pyside6")
        command = [sys.executable, "-c", ON_QT, os.environ.get("OTVISENS_SCREENSHOTS", "")]
        output = subprocess.check_output(command, env=variables, cwd=tmp_path, text=True, timeout=2 * PATIENCE)
    assert output.splitlines() == [*(f"{name} True ''" for name in VISITS), "[]"]


def visit_in_browser(page, folder, name, index):
    run_cell(page, index)
    pixels = eventually(lambda: json.loads((folder / f"{name}.json").read_text()))
    canvas = page.locator(".jp-Cell").nth(index).locator(".jupyter-matplotlib-canvas-div canvas").last
    canvas.scroll_into_view_if_needed()
    page.wait_for_function("canvas => canvas.width > 1000", arg=canvas.element_handle())
    page.wait_for_timeout(2000)
    box = canvas.bounding_box()
    for step, (x, y) in enumerate(pixels):
        page.mouse.move(box["x"] + x, box["y"] + box["height"] - y)
        if step == 0:
            page.mouse.down()
        page.wait_for_timeout(150)
    page.mouse.up()
    assert eventually(lambda: json.loads((folder / f"{name}.done").read_text())) is True
    if pictures := os.environ.get("OTVISENS_SCREENSHOTS"):
        page.wait_for_timeout(1500)
        page.screenshot(path=f"{pictures}/jupyter_{name}.png")


@needs([], ["playwright", "jupyterlab", "ipympl"])
def test_every_window_answers_a_real_mouse_in_jupyterlab(tmp_path):
    with jupyter_lab(tmp_path) as address, chromium() as browser:
        page = open_notebook(browser, tmp_path, address, [IN_NOTEBOOK.format(name=name).strip() for name in VISITS])
        for index, name in enumerate(VISITS):
            visit_in_browser(page, tmp_path, name, index)
