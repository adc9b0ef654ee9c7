// An event's probability against one of its limits. Dragging the limit selects the runs that pass it.
import { clamp, extent, locate, maskWhere, valueAt } from "../compute/arrays.js";
import { valueOn } from "../compute/curves.js";
import { BACKDROP, INK, SELECTED } from "../draw/colours.js";
import { button, element } from "../draw/dom.js";
import { NumberField } from "../draw/field.js";
import { framed, paddedAxis } from "../draw/frame.js";
import { counted, numberText } from "../draw/text.js";
import { Figure } from "../figure/figure.js";

const CURVE = "#0072B2";
const BAND = "#BFDCEC";
const TICK = 9;

/** The probability and the ends of its interval at a bound, or null beyond the curve. @param {Threshold} limit @param {number} bound */
function oddsAt({ bounds, probabilities, lower, upper }, bound) {
  if (bound < bounds[0] || bound > bounds[bounds.length - 1]) return null;
  const place = locate(bounds, bound);
  const logarithms = (/** @type {Float64Array} */ values) => values.map((value) => Math.log(value + 1e-300));
  return [probabilities, lower, upper].map((values) => Math.exp(valueAt(logarithms(values), place)));
}

/** @param {number} value */
function probabilityText(value) {
  if (value < 1e-200) return "0";
  return value < 1e-3 ? value.toExponential(1) : numberText(value, value > 0.9 ? 4 : 2);
}

/** @param {Threshold} limit @param {number} bound */
function runsPast({ values, side, isStrict, always, others }, bound) {
  const passes = (/** @type {number} */ value) => (value === bound ? !isStrict : side * (value - bound) > 0);
  return maskWhere(values.length, (row) => always[row] || (others[row] && passes(values[row])));
}

/** @param {Threshold} limit @param {number} bound */
const eventName = ({ words, extreme, hasOthers }, bound) =>
  `${words} ${numberText(bound, 8)} ${extreme}`.trim() + (hasOthers ? ", with the other limits" : "");

/** @param {Threshold} limit @param {number} bound */
function reading(limit, bound) {
  const count = counted(runsPast(limit, bound).filter(Boolean).length, "run");
  const odds = oddsAt(limit, bound)?.map(probabilityText);
  const answer = odds ? `probability ${odds[0]} (${odds[1]} to ${odds[2]})` : "beyond this curve";
  return `${eventName(limit, bound)}: ${answer}, with ${count}.`;
}

/** @param {import("../figure/board.js").Board} board @param {Threshold} limit @param {number} index */
export function thresholdView(board, limit, index) {
  const { store } = board;
  const figure = new Figure(board, {
    name: index ? `threshold-${index + 1}` : "threshold",
    title: "Move the limit",
    help: "Drag the limit, or type it. The runs that pass it are selected.",
    columns: 12,
    height: 320,
    follows: ["selection"],
  });
  const across = paddedAxis(...extent([...limit.bounds, limit.bound]), `Limit on ${limit.title}`);
  const up = { low: Math.log10(extent(limit.probabilities)[0]) - 1, high: 0, isLog: true, title: "Probability" };
  let bound = limit.bound;
  /** @type {import("../draw/frame.js").Frame} */ let frame;

  /** @param {number} value @param {import("../store.js").Brush} select */
  const move = (value, select) => {
    bound = value;
    field.show(numberText(bound, 8));
    select(runsPast(limit, bound), eventName(limit, bound));
    figure.setReading(reading(limit, bound));
  };
  /** The bound under the mouse, with no more digits than a pixel can tell. @param {Pair} pixel */
  const boundAt = (pixel) => {
    const step = 10 ** Math.floor(Math.log10((across.high - across.low) / 200));
    const value = Number((Math.round(valueOn(across, frame.shares(pixel)[0]) / step) * step).toPrecision(12));
    return clamp(value, limit.bounds[0], limit.bounds[limit.bounds.length - 1]);
  };
  const field = new NumberField("Limit", {
    take(value) {
      move(value ?? limit.bound, store.begin());
      return "";
    },
    say: (message) => store.say(message),
    ends: () => [across.low, across.high],
  });
  field.show(numberText(bound, 8));
  const reset = button("Back to the stated limit", () => move(limit.bound, store.begin()));
  figure.controls.append(element("label", {}, "Limit", field.element), reset);
  figure.setReading(reading(limit, bound));

  /** @param {Numbers} values */
  const places = (values) => [...values].map((value, k) => frame.place(limit.bounds[k], Math.max(value, 1e-300)));
  /** A tick on the axis for each of some runs, and one at most in each pixel. @param {Iterable<number>} rows */
  const ticks = (rows) => {
    const shown = [...rows].map((row) => limit.values[row]).filter((x) => x >= across.low && x <= across.high);
    const pixels = new Set(shown.map((value) => Math.round(frame.place(value, 1)[0])));
    return [...pixels].flatMap((x) => [x, frame.up(0), x, frame.up(0) - TICK, Number.NaN, 0]);
  };
  figure.drawUnder = () => {
    const keys = [
      { text: "Probability", colour: CURVE, shape: "line" },
      { text: "95 % interval", colour: BAND, shape: "area" },
      { text: "Runs, along the bottom", colour: BACKDROP, shape: "line" },
      { text: "Limit", colour: INK, shape: "line" },
    ];
    frame = framed(figure.prepare(keys), across, up);
    figure.under.fill([...places(limit.lower), ...places(limit.upper).reverse()].flat(), BAND);
    figure.under.line(places(limit.probabilities).flat(), CURVE, 2);
    figure.under.line(ticks(limit.values.keys()), BACKDROP, 1);
    frame.drawAxes(figure.under);
  };
  figure.drawLive = () => {
    const [x, y] = frame.place(bound, oddsAt(limit, bound)?.[0] ?? 1e-300);
    figure.live.line(ticks(store.selection.rows), SELECTED, 1.5);
    figure.live.line([x, frame.up(0), x, frame.up(1)], INK, 1.6);
    figure.live.dot(x, y, 5, INK);
  };
  figure.listen({
    click: ({ end, mode }) => move(boundAt(end), store.begin(mode)),
    drag(gesture) {
      const select = store.begin(gesture.mode);
      return () => move(boundAt(gesture.end), select);
    },
  });
  return figure.element;
}
