// What is selected, and what can be done with it. It stays in sight above every view.
import { runsAsCsv } from "./csv.js";
import { button, downloadCsv, element, enable, isTyping, menu } from "./draw/dom.js";
import { counted, wholeText } from "./draw/text.js";
import { MODES } from "./store.js";

const MOST_NAMED = 12;
const HELP = [
  "Drag in a view to select runs, or click a line, a dot, a region or a group. Every view then shows them in orange.",
  "Hold Shift to add to the selection, Ctrl or Alt to subtract from it, or both to keep only what is in both.",
  "To give exact limits, type them above the parallel axes. On a touch screen, tap a figure before you drag up or down in it.",
  "The address keeps what you select, fix and move, so you can reload it, send it on, or go Back.",
  "Esc clears the selection, Ctrl+Z undoes a step, and Ctrl+Y makes it again.",
  "By keyboard: Tab goes to a view, and the arrows move a cursor in it, or turn a shape. Page Up and Page Down " +
    "change the size of the steps. Enter clicks, and Space starts or ends a drag.",
];

/** @param {import("./store.js").Store} store @param {Runs} runs */
function causes({ shifts }, runs) {
  if (!shifts) return "";
  const { ranking, distances, chance } = shifts;
  // Among many inputs some pass their own chance level, so it is raised as the tail of Kolmogorov's law dictates.
  const level = chance * Math.sqrt(1 + Math.log(ranking.length) / Math.log(2 / 0.05));
  const named = ranking.filter((k) => distances[k] > level);
  if (!named.length) return "No input sets them apart beyond chance.";
  const listed = named.slice(0, MOST_NAMED).map((k) => `${runs.inputs[k].name} ${distances[k].toFixed(2)}`);
  const more = named.length > MOST_NAMED ? ` and ${named.length - MOST_NAMED} more` : "";
  return `Most shifted: ${listed.join(", ")}${more}.`;
}

/** @param {import("./store.js").Store} store */
export function noticeLine(store) {
  const line = element("p", { class: "notice", role: "alert", hidden: "" });
  store.on("notice", () => Object.assign(line, { textContent: store.notice, hidden: !store.notice }));
  return line;
}

/** @param {Runs} runs */
export function sampleLine({ size, sample }) {
  if (!sample) return "";
  return element(
    "p",
    { class: "doubt" },
    `To stay small, these views hold ${wholeText(size)} of the ${wholeText(sample.total)} runs, drawn at random. ` +
      "Selections and exports are of those alone, while bands, regions and predictions come from all the runs. " +
      "For every run, use --whole-page, or set Page-MaximumMegabytes to 0 in the ResourceMap.",
  );
}

/** The keyboard goes where the eyes do. @param {Element} target */
function goTo(target) {
  target.setAttribute("tabindex", "-1");
  /** @type {HTMLElement} */ (target).focus({ preventScroll: true });
  target.scrollIntoView();
}

/** @param {import("./store.js").Store} store */
function listenToKeys(store) {
  document.addEventListener("keydown", (event) => {
    const key = event.ctrlKey || event.metaKey ? event.key.toLowerCase() : "";
    if (store.isDragging || event.defaultPrevented || isTyping(event)) return;
    if (event.key === "Escape") store.clear();
    else if (key === "y" || (key === "z" && event.shiftKey)) store.redo();
    else if (key === "z") store.undo();
    else return;
    event.preventDefault();
  });
}

/**
 * @param {import("./store.js").Store} store @param {Runs} runs @param {Boxplot | undefined} boxplot
 * @param {{name: string, target: Element}[]} sections
 */
export function toolbar(store, runs, boxplot, sections) {
  const [count, name, shifted] = [element("b"), element("span", { class: "name" }), element("span")];
  const status = element("div", { class: "status", role: "status" }, count, shifted, name);
  const undo = button("Undo", () => store.undo());
  const redo = button("Redo", () => store.redo());
  const clear = button("Clear", () => store.clear());
  const save = button("Export CSV", () => downloadCsv(runsAsCsv(runs, boxplot, store.rowsInPlay), "selection.csv"));
  save.title = "Save the selected runs, or all of them if no selection is made";
  const mode = menu("Brush", MODES, 0, (index) => Object.assign(store, { mode: MODES[index] }));
  const links = sections.map(({ name, target }) => button(name, () => goTo(target), "link"));
  const help = element(
    "details",
    { class: "help" },
    element("summary", {}, "Help"),
    element("div", {}, ...HELP.map((text) => element("p", {}, text))),
  );

  const show = () => {
    const { rows, isMade } = store.selection;
    status.setAttribute("aria-busy", String(store.isDragging));
    const all = counted(runs.size, "run") + (runs.sample ? ` (a sample of ${wholeText(runs.sample.total)})` : "");
    count.textContent = isMade ? `${wholeText(rows.length)} of ${all} selected.` : `${all}.`;
    const advice = isMade ? "Undo a step, or clear the selection." : "Drag in any view to select some.";
    shifted.textContent = rows.length ? causes(store, runs) : advice;
    name.textContent = store.selection.name;
    status.title = `${shifted.textContent} ${name.textContent}`;
    enable(undo, store.past.length > 0);
    enable(redo, store.future.length > 0);
    enable(clear, isMade);
  };
  store.on("selection", show);
  store.on("settled", show);
  show();
  listenToKeys(store);
  const controls = [mode.element, undo, redo, clear, save, help, ...(links.length > 1 ? links : [])];
  return element("div", { class: "toolbar" }, element("div", { class: "actions" }, ...controls), status);
}
