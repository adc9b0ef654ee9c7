// Which views a description calls for, and where they go.

import { selectionPart } from "./address.js";
import { Curves } from "./compute/curves.js";
import { element } from "./draw/dom.js";
import { Board } from "./figure/board.js";
import { FocalState } from "./focal_state.js";
import { noticeLine, sampleLine, toolbar } from "./toolbar.js";
import { cobwebView } from "./views/cobweb.js";
import { curvesView } from "./views/curves.js";
import { focalParts } from "./views/focal/address.js";
import { focalCurveView } from "./views/focal/curve.js";
import { focalInputsView } from "./views/focal/inputs.js";
import { focalOutputsView } from "./views/focal/outputs.js";
import { pointView } from "./views/focal/point.js";
import { predictionsView } from "./views/focal/predictions.js";
import { groupsView } from "./views/groups.js";
import { mapView } from "./views/map.js";
import { planeView } from "./views/plane.js";
import { rankingView } from "./views/ranking.js";
import { RegionChoice } from "./views/regions/choice.js";
import { enlargedView, sliceView } from "./views/regions/details.js";
import { glyphsView } from "./views/regions/glyphs.js";
import { transitionView } from "./views/regions/transition.js";
import { scatterView } from "./views/scatter.js";
import { ShapeChoice } from "./views/shapes/choice.js";
import { fixingView } from "./views/shapes/fixing.js";
import { arrayView, pairsView } from "./views/shapes/grids.js";
import { shapeView } from "./views/shapes/shape.js";
import { sobolView } from "./views/shapes/sobol.js";
import { thresholdView } from "./views/threshold.js";

/** @typedef {{slot: string, title: string, link: string, text: string, views: (HTMLElement | false | null | undefined)[], parts: import("./address.js").Part[]}} Section */

/** @param {Board} board @param {Runs} runs @param {Description} description @param {Curves=} curves @param {FocalState=} focal @returns {Section} */
function runsSection(board, runs, { boxplot, aligned }, curves, focal) {
  const linked = runs.inputs.length ? [cobwebView(board, runs, focal), rankingView(board, runs)] : [];
  const [scatter, groups] = [scatterView(board, runs), groupsView(board, runs)];
  const section = { slot: "runs", title: "The runs", link: "Runs", parts: [selectionPart(board.store)] };
  if (!boxplot || !curves) return { ...section, text: "", views: [scatter, groups, ...linked] };
  const outputs = boxplot.map
    ? mapView(board, runs, boxplot, boxplot.map, curves)
    : curvesView(board, runs, boxplot, curves);
  // The plane of curves that shift shows little but their timing, so the aligned curves take its place.
  const beside = aligned
    ? curvesView(board, runs, aligned, new Curves(aligned), "aligned", 5)
    : planeView(board, runs, boxplot);
  return { ...section, text: boxplot.note, views: [outputs, beside, ...linked, scatter, groups] };
}

/** @param {Board} board @param {Runs} runs @param {Boxplot[]} others @returns {Section} */
function othersSection(board, runs, others) {
  const views = others.map((other, k) =>
    other.map
      ? mapView(board, runs, other, other.map, new Curves(other), `map-${k + 2}`, 6)
      : curvesView(board, runs, other, new Curves(other), `curves-${k + 2}`, 6),
  );
  const text = [...new Set(others.map(({ note }) => note))].join(" ").trim();
  return { slot: "others", title: "The other quantities", link: "Others", text, views, parts: [] };
}

/** @param {Board} board @param {Threshold[]} thresholds @returns {Section} */
function thresholdsSection(board, thresholds) {
  const views = thresholds.map((limit, k) => thresholdView(board, limit, k));
  return { slot: "thresholds", title: "The limits", link: "Limits", text: "", views, parts: [] };
}

/** @param {Board} board @param {Runs} runs @param {Regions} regions @returns {Section} */
function regionsSection(board, runs, regions) {
  const choice = new RegionChoice(board.store, regions);
  const hasSlice = regions.slices.length > 0;
  const plain = [hasSlice && sliceView(board, choice), transitionView(board, runs, choice, hasSlice ? 6 : 12)];
  return {
    slot: "regions",
    title: "Where the behaviour changes",
    link: "Regions",
    text: regions.note,
    views: [...plain, glyphsView(board, choice), enlargedView(board, choice)],
    parts: choice.parts(),
  };
}

/** @param {Board} board @param {Shapes} shapes @param {Runs=} runs @returns {Section} */
function shapesSection(board, shapes, runs) {
  const choice = new ShapeChoice(board.store, shapes);
  const text =
    "Each shape is the path of the model as inputs rise. A move along the grey axis changes the output's mean, and " +
    `a move away from it changes how the other inputs act. Drag a shape to turn it. ${shapes.note}`;
  const hasSeveral = shapes.inputs.length > 1;
  const chosen = [shapeView(board, choice, runs), sobolView(board, choice), hasSeveral && fixingView(board, choice)];
  return {
    slot: "shapes",
    title: "The shapes of the effects",
    link: "Shapes",
    text,
    views: [...chosen, arrayView(board, choice), hasSeveral && pairsView(board, choice)],
    parts: choice.parts(),
  };
}

/** @param {Board} board @param {FocalState} focal @param {Boxplot=} boxplot @param {Curves=} curves @returns {Section} */
function focalSection(board, focal, boxplot, curves) {
  const curve = focal.description.lift && boxplot?.scenes && curves && focalCurveView(board, focal, boxplot, curves);
  const columns = curve ? 4 : 6;
  const plots = [focalInputsView(board, focal, columns), focalOutputsView(board, focal, columns), curve];
  return {
    slot: "focal",
    title: "Predictions around a point",
    link: "Predictions",
    text: focal.description.notes.join(" "),
    views: [...plots, pointView(board, focal), predictionsView(board, focal)],
    parts: focalParts(focal),
  };
}

/** Put a section in the place that a report has for it, or else after the others. @param {HTMLElement} root @param {Section} section @param {boolean} isFirst */
function place(root, { slot, title, text, views }, isFirst) {
  const content = [text && element("p", {}, text), element("div", { class: "views" }, ...views)];
  const host = document.querySelector(`[data-slot="${slot}"]`);
  if (host) {
    host.append(element("div", {}, ...content));
    return host.closest("section") ?? host;
  }
  const made = element("section", { "aria-label": title }, !isFirst && element("h3", {}, title), ...content);
  if (root.dataset.slot) root.parentElement?.append(element("div", { class: "otvisens" }, made));
  else root.append(made);
  return made;
}

/** Return what the address is to hold, and what finds the section of one of its keys. @param {HTMLElement} root @param {Description} description @param {import("./store.js").Store} store */
export function buildViews(root, description, store) {
  const { runs, boxplot, regions, shapes } = description;
  const board = new Board(store);
  const curves = boxplot && new Curves(boxplot);
  const focal = runs && description.focal && new FocalState(store, description.focal, runs);
  /** @type {Section[]} */
  const sections = [];
  if (runs && description.others) sections.push(othersSection(board, runs, description.others));
  if (runs && regions) sections.push(regionsSection(board, runs, regions));
  if (shapes) sections.push(shapesSection(board, shapes, runs));
  if (focal) sections.push(focalSection(board, focal, boxplot, curves));
  if (runs) {
    // The page of one method opens on that method. That of a study opens on its runs.
    const position = description.refusals || boxplot ? 0 : sections.length;
    sections.splice(position, 0, runsSection(board, runs, description, curves, focal));
  }
  if (runs && description.thresholds) sections.splice(1, 0, thresholdsSection(board, description.thresholds));
  root.replaceChildren();
  const placed = sections.map((section, index) => place(root, section, index === 0));
  if (runs) placed[0].querySelector(".views")?.before(sampleLine(runs));
  const links = sections.map(({ link }, index) => ({ name: link, target: placed[index] }));
  root.prepend(noticeLine(store));
  if (runs) root.prepend(toolbar(store, runs, boxplot, links));
  // A report's own sections say why a view is left out.
  if (!root.dataset.slot) root.append(...(description.refusals ?? []).map((text) => element("p", {}, text)));
  document.documentElement.classList.add("has-views");
  board.start(root);
  return {
    parts: sections.flatMap((section) => section.parts),
    sectionOf: (/** @type {string=} */ key) =>
      placed[sections.findIndex(({ parts }) => parts.some((part) => part.key === key))],
  };
}
