"""Brushing in Chromium beside HiPlot's parallel axes, and the size of a report.

python benchmarks/browser.py [INPUTS OUTPUTS]    the files are those of the report; by default it is a built-in model's
"""

import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path

import hiplot
import numpy as np
import openturns as ot
from harness import describe_machine
from playwright.sync_api import sync_playwright

import otvisens
from otvisens.usecases import Campbell1D, Ebola, SyntheticEngine

# With the real button held, this moves the mouse once per frame, to and fro along a line. It returns the frames per
# second, and how often per second the page's count of selected runs changed.
DRAG = """async ({from, to, status}) => {
    const frame = () => new Promise(requestAnimationFrame);
    const target = document.elementFromPoint(...from), count = () => document.querySelector(status).textContent;
    const move = (share) => {
        const [clientX, clientY] = from.map((own, k) => own + share * (to[k] - own));
        const details = {clientX, clientY, bubbles: true, view: window, buttons: 1};
        target.dispatchEvent(new PointerEvent("pointermove", details));
        target.dispatchEvent(new MouseEvent("mousemove", details));
    };
    let frames = 0, answers = 0, shown = count();
    const start = await frame();
    let now = start;
    for (; now - start < 4000; frames++) {
        move(0.55 + 0.45 * Math.sin(frames / 8));
        now = await frame();
        answers += count() !== shown;
        shown = count();
    }
    return [1000 * frames / (now - start), 1000 * answers / (now - start)];
}"""
OUR_STATUS = ".otvisens .status"


def opened(browser, path):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(300_000)
    page.route("http*://**", lambda route: route.abort())
    start = time.perf_counter()
    page.goto(path.as_uri())
    page.evaluate("async () => { await window.otvisens?.ready; await new Promise(requestAnimationFrame); }")
    return page, time.perf_counter() - start


def time_drag(case, page, element, start, end, status=OUR_STATUS):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    start, end = ([box["x"] + x * box["width"], box["y"] + y * box["height"]] for x, y in (start, end))
    page.mouse.move(*start)
    page.mouse.down()
    frames, answers = page.evaluate(DRAG, {"from": start, "to": end, "status": status})
    page.mouse.up()
    print(f"  {case}: {frames:.0f} frames and {answers:.0f} new answers a second", flush=True)


def plot(page, view):
    return page.locator(f"[data-view={view}] .plot")


def export_every_run(box, path):
    key = "Page-MaximumMegabytes"
    limit = ot.ResourceMap.GetAsUnsignedInteger(key)
    ot.ResourceMap.SetAsUnsignedInteger(key, 0)
    box.exportHTML(path)
    ot.ResourceMap.SetAsUnsignedInteger(key, limit)


def brushing(browser, folder, size, target):
    inputs, curves = Campbell1D().generate(size)
    box = otvisens.FunctionalHDRBoxplot(curves, inputs)
    path = folder / "curves.html"
    export_every_run(box, path)
    page, seconds = opened(browser, path)
    print(f"{size:,} curves (target {target} frames): {path.stat().st_size / 1e6:.1f} MB, ready in {seconds:.1f} s")
    time_drag("curves", page, plot(page, "curves"), (0.7, 0.1), (0.98, 0.7))
    time_drag("plane", page, plot(page, "plane"), (0.2, 0.1), (0.8, 0.7))
    time_drag("parallel axes", page, plot(page, "cobweb"), (0.19, 0.06), (0.19, 0.7))
    page.close()
    values = np.array(box._analysis.values)
    table = np.column_stack([inputs, values.mean(axis=1), values[:, np.array([1, 2, 3]) * (values.shape[1] - 1) // 3]])
    rows = ({f"v{k}": value for k, value in enumerate(row)} for row in table.tolist())
    hiplot.Experiment.from_iterable(rows).to_html(path := folder / "hiplot.html")
    page, _ = opened(browser, path)
    axis = page.locator(".pplot-brush .overlay").last
    axis.wait_for(state="attached")
    page.wait_for_timeout(5000)
    page.get_by_text("Selected:").evaluate("label => { label.id = 'count'; }")
    time_drag("HiPlot's parallel axes", page, axis, (0.5, 0.06), (0.5, 0.7), "#count")
    page.close()


def focal_point(browser, folder):
    print("The focal point, 1,000 runs")
    for predictor in ("Neighbours", "GaussianProcess"):
        otvisens.FocalPointExplorer(*SyntheticEngine().generate(1000), predictor).exportHTML(folder / "focal.html")
        page, _ = opened(browser, folder / "focal.html")
        time_drag(predictor, page, plot(page, "focal"), (0.3, 0.3), (0.8, 0.7), "[data-view=predictions] tbody")
        page.close()


def fixing(browser, folder):
    print("Fixing an input of the Ebola model")
    ebola = Ebola()
    otvisens.PrincipalParameterization(ebola.model, ebola.distribution).exportHTML(folder / "shapes.html")
    page, _ = opened(browser, folder / "shapes.html")
    page.get_by_label("Fix p").check()
    time_drag("along its curve", page, plot(page, "array"), (0.72, 0.85), (0.97, 0.6), "[data-view=shape] header")
    page.close()


def report(browser, folder, files):
    study = (
        otvisens.EnsembleStudy.ImportFromFiles(*files) if files else otvisens.EnsembleStudy(*Campbell1D().generate(500))
    )
    study.exportReport(path := folder / "report.html")
    seconds = [opened(browser, path)[1] for _ in range(5)]
    print(f"Report: {path.stat().st_size / 1e6:.1f} MB (target 5), ready in {np.median(seconds):.2f} s (target 2)")


if __name__ == "__main__":
    describe_machine("playwright", "hiplot")
    warnings.simplefilter("ignore", otvisens.ReliabilityWarning)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        print(f"Chromium {browser.version}, headless")
        for size, target in ((1500, 60), (50_000, 30)):
            brushing(browser, Path(name), size, target)
        focal_point(browser, Path(name))
        fixing(browser, Path(name))
        report(browser, Path(name), sys.argv[1:])
