// Numbers and names as short texts.
import { format } from "d3-format";

export const FONT = "system-ui, sans-serif";
/** @type {CanvasRenderingContext2D | undefined} */
let ruler;
/** @type {Map<string, number>} */
const widths = new Map();

/** @param {string} text */
export function textWidth(text, size = 11) {
  if (widths.size > 20_000) widths.clear();
  if (!widths.has(text)) {
    ruler ??= /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
    ruler.font = `100px ${FONT}`;
    widths.set(text, ruler.measureText(text).width / 100);
  }
  return size * (widths.get(text) ?? 0);
}

/** Cut the middle out of a text that is too wide: long names often differ only at their ends. @param {string} text @param {number} width */
export function shorten(text, width, size = 11) {
  if (textWidth(text, size) <= width) return text;
  const letters = [...text];
  const hasWords = /[^\d.e+−-]/.test(text);
  for (let kept = Math.min(letters.length, Math.ceil((3 * width) / size)); ; kept--) {
    let [start, end] = [(kept + 1) >> 1, letters.length - (kept >> 1)];
    // A part of a number would read as another number, so it goes whole, unless it is all there is.
    const isInNumber = (/** @type {number} */ cut) =>
      hasWords && /^[\d.]{2}$/.test(`${letters[cut - 1]}${letters[cut]}`);
    while (isInNumber(start)) start--;
    while (isInNumber(end)) end++;
    const short = `${letters.slice(0, start).join("")}…${letters.slice(end).join("")}`;
    if (kept <= 2 || textWidth(short, size) <= width) return short;
  }
}

/** Drop what some texts all start and end with. @param {string[][]} parts the words or the letters of each */
function tellingParts(parts) {
  const fewest = Math.min(...parts.map((split) => split.length));
  const isShared = (/** @type {number} */ place) => parts.every((split) => split.at(place) === parts[0].at(place));
  let [start, end] = [0, 0];
  while (start < fewest && isShared(start)) start++;
  while (end < fewest - start && isShared(-1 - end)) end++;
  return parts.map((split) => `${start ? "…" : ""}${split.slice(start, split.length - end).join("")}${end ? "…" : ""}`);
}

/**
 * Shorten names that stand together, so that no two different names look alike.
 * @param {string[]} names @param {number} width @param {(name: string, width: number, size: number) => string} fit
 */
export function shortenAll(names, width, size = 11, fit = shorten) {
  const short = new Map(names.map((name) => [name, fit(name, width, size)]));
  const lookalikes = () => {
    /** @type {Map<string, string[]>} */
    const groups = new Map();
    for (const [name, text] of short) groups.set(text, [...(groups.get(text) ?? []), name]);
    return [...groups.values()].filter((group) => group.length > 1);
  };
  for (const pattern of [/[^\s_]*[\s_]+|[^\s_]+/gu, /./gsu]) {
    for (const alike of lookalikes()) {
      const telling = tellingParts(alike.map((name) => [...(name.match(pattern) ?? [])]));
      for (const [k, name] of alike.entries()) short.set(name, fit(telling[k], width, size));
    }
  }
  for (const name of lookalikes().flat()) {
    const number = ` (${names.indexOf(name) + 1})`;
    short.set(name, shorten(name, width - textWidth(number, size), size) + number);
  }
  return names.map((name) => short.get(name) ?? name);
}

/** Break a text into lines after its spaces. @param {string} text @param {number} width */
export function wrapped(text, width, size = 11) {
  const lines = [""];
  for (const word of text.match(/\S+\s*/g) ?? []) {
    if (lines.at(-1) && textWidth(lines.at(-1) + word, size) > width) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines.map((line) => line.trimEnd());
}

/** Break a name into two lines where that is most even, if it is too wide for one. @param {string} text @param {number} width */
export function twoLines(text, width, size = 11) {
  const breaks = [...text.matchAll(/[\s_]+/g)].map((match) => match.index + match[0].length);
  if (textWidth(text, size) <= width || !breaks.length) return shorten(text, width, size);
  const even = breaks.reduce((a, b) => (Math.abs(2 * b - text.length) < Math.abs(2 * a - text.length) ? b : a));
  // Names differ most at their ends, so those are kept whole if they can be.
  const cut = breaks.find((place) => place >= even && textWidth(text.slice(place), size) <= width) ?? even;
  return [text.slice(0, cut).trimEnd(), text.slice(cut)].map((line) => shorten(line, width, size)).join("\n");
}

/** With a `span`, there are enough digits to tell apart values that differ by a small part of it. @param {number} value */
export function numberText(value, digits = 4, span = 0) {
  if (!Number.isFinite(value)) return "no value";
  const more = span > 0 && value ? Math.max(Math.floor(Math.log10(Math.abs(value) / span)), 0) : 0;
  const [size, count] = [Math.abs(value), Math.min(digits + more, 15)];
  const kind = size && (size < 1e-4 || (size >= 1e6 && size >= 10 ** count)) ? "e" : "r";
  const text = format(`.${count - Number(kind === "e")}~${kind}`)(value).replace("e+", "e");
  return size >= 1e6 && text.endsWith("00000")
    ? format("~e")(Number(value.toPrecision(count))).replace("e+", "e")
    : text;
}

/** Two ends, with the digits that tell them apart. @param {number} low @param {number} high */
export function endsText(low, high) {
  const span = high - low > 1e-12 * Math.abs(low) ? high - low : 0;
  return [...new Set([low, high].map((end) => numberText(end, span > Math.abs(end) / 10 ? 3 : 2, span)))].join(" to ");
}

/** @param {number} change */
export const changeText = (change, digits = 3) => `${change > 0 ? "+" : ""}${numberText(change, digits)}`;

/** @param {string[]} texts */
export const joined = (texts) => [texts.slice(0, -1).join(", "), ...texts.slice(-1)].filter(Boolean).join(" and ");

/** A date in full, with its time if it has one. @param {number} epoch @param {number} days */
export function dateText(epoch, days) {
  const text = new Date(Math.round((epoch + 864e5 * days) / 1000) * 1000).toISOString();
  return text.slice(0, 19).replace("T00:00:00", "").replace("T", " ");
}

export const wholeText = format(",d");

/** @param {number} share */
export const percent = (share) => (share > 0 && share < 0.005 ? "under 1 %" : `${Math.round(100 * share)} %`);

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${wholeText(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A value as the user knows it: a category, a date or a number. @param {Axis} axis @param {number} value */
export function valueText({ categories, epoch, low, high, isLog }, value, digits = 4) {
  if (categories) return categories[value] ?? "no value";
  if (epoch == null || !Number.isFinite(value)) return numberText(value, digits, isLog ? 0 : high - low);
  return new Date(epoch + 864e5 * value)
    .toISOString()
    .slice(0, high - low > 30 ? 10 : 16)
    .replace("T", " ");
}

/** @param {string} name @param {Axis} axis @param {Pair} ends */
export function rangeText(name, axis, [low, high]) {
  if (axis.categories)
    return `${name} is ${axis.categories.filter((_, k) => k >= low && k <= high).join(" or ") || "none"}`;
  const digits = low < high && valueText(axis, low) === valueText(axis, high) ? 12 : 4;
  const [from, to] = [valueText(axis, low, digits), valueText(axis, high, digits)];
  if (low === -Infinity) return high === Infinity ? `any ${name}` : `${name} up to ${to}`;
  return high === Infinity ? `${name} from ${from}` : `${name} from ${from} to ${to}`;
}

/** @param {Runs} runs @param {number} row */
export const runName = (runs, row) => `Run ${runs.labels?.[row] ?? runs.sample?.rows[row] ?? row}`;

/** @param {Runs} runs @param {number} row */
export function runText(runs, row) {
  const columns = [...runs.inputs.slice(0, 12), ...runs.outputs.slice(0, 5)];
  const lines = columns.map(({ name, axis, values }) => `${name}: ${valueText(axis, values[row])}`);
  return [runName(runs, row) + (runs.failed[row] ? " (failed)" : ""), ...lines].join("\n");
}
