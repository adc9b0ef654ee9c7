// The page's entry: reads its data, builds the views, and offers window.otvisens to scripts.
import { Address } from "./address.js";
import { element } from "./draw/dom.js";
import { buildViews } from "./layout.js";
import { unpack } from "./payload.js";
import { Store } from "./store.js";

const TALLEST_FRAME = 800;
const root = /** @type {HTMLElement} */ (document.getElementById("otvisens-views"));
let store = new Store(undefined);
/** @type {Runs["sample"]} */
let sample;

/** In a notebook the page is in a frame, and widget.js may be listening outside it. */
function talkToNotebook() {
  let isFromNotebook = false;
  addEventListener("message", ({ source, data }) => {
    if (source !== parent || data?.otvisens !== "set") return;
    isFromNotebook = true;
    try {
      store.setRows(data.rows, "set in Python");
    } finally {
      isFromNotebook = false;
    }
  });
  let told = store.selection;
  store.on("settled", () => {
    if (told !== store.selection && !isFromNotebook) {
      parent.postMessage({ otvisens: "selected", rows: [...store.selection.rows] }, "*");
    }
    told = store.selection;
  });
  parent.postMessage({ otvisens: "ready" }, "*");
  const frame = /** @type {HTMLElement | null} */ (frameElement);
  new ResizeObserver(() => {
    const height = document.body.offsetHeight;
    if (frame?.dataset.otvisens && height) frame.style.height = `${Math.min(height + 20, TALLEST_FRAME)}px`;
  }).observe(document.body);
}

/** Folded tables are printed too. A report is printed with its own figures, which know of no selection. */
function unfoldForPrint() {
  /** @type {Element[]} */
  let folded = [];
  const remark = element(
    "p",
    { class: "doubt" },
    "The printed figures do not show the selection that was made on the screen.",
  );
  addEventListener("beforeprint", () => {
    if (root.dataset.slot && store.selection.isMade) root.after(remark);
    folded = [...document.querySelectorAll("details:not([open], .help)")];
    for (const details of folded) details.toggleAttribute("open", true);
  });
  addEventListener("afterprint", () => {
    remark.remove();
    for (const details of folded) details.toggleAttribute("open", false);
  });
}

async function start() {
  unfoldForPrint();
  const description = await unpack(document.getElementById("otvisens-data")?.textContent ?? "");
  store = new Store(description.runs);
  sample = description.runs?.sample;
  const isFramed = location.protocol === "about:";
  const { parts, sectionOf } = buildViews(root, description, store);
  if (isFramed) talkToNotebook();
  else sectionOf(new Address(store, parts).read()[0])?.scrollIntoView();
}

/** Turn rows among all the runs into rows of the page, and drop those that it does not hold. @param {Iterable<number>} rows */
function heldRows(rows) {
  if (!sample) return rows;
  const places = new Map(Array.from(sample.rows, (row, place) => [row, place]));
  return [...rows].flatMap((row) => places.get(row) ?? []);
}

const ready = start();
ready.catch((error) => {
  document.documentElement.classList.remove("has-views");
  root.append(`The linked views cannot be shown in this browser: ${error.message}.`);
});
Object.assign(window, {
  otvisens: {
    ready,
    getSelection: () => Array.from(store.selection.rows, (row) => sample?.rows[row] ?? row),
    setSelection: (/** @type {Iterable<number>} */ rows) => store.setRows(heldRows(rows)),
  },
});
