// What Python tells the page. The modules under otvisens/*/page write it, and say what each part means.

type Numbers = ArrayLike<number> & Iterable<number>;
/** One flag per run. */
type Mask = Uint8Array;
type Pair = [number, number];
/** Left, right, bottom and top. */
type Box = [number, number, number, number];

/** `low` and `high` are decimal logarithms if the axis `isLog`. With an `epoch`, values are days since then. */
interface Axis {
  low: number;
  high: number;
  title?: string;
  isLog?: boolean;
  epoch?: number | null;
  categories?: string[];
  levels?: number[] | null;
  hidden?: number;
}

interface Mark {
  kind: "Lines" | "Points" | "Area" | "Patches" | "Labels" | "Shading" | "ColourBar";
  xy: Float32Array;
  colour: string;
  alpha: number;
  legend?: string;
  width: number;
  style: string;
  marker: string;
  corners: number;
  rgb: Uint8Array;
  texts: string[];
  side: "left" | "right" | "top" | "bottom";
  size: number;
  rotation: number;
  z: Float32Array;
  columns: number;
  levels: number[];
  colours: string[];
}

interface Scene {
  title: string;
  x: Axis;
  y: Axis;
  hasAxes: boolean;
  marks: Mark[];
}

interface Column {
  name: string;
  values: Float64Array;
  /** An input's values in the analysis, if that fills in its blanks or holds it constant. */
  analysed?: Float64Array;
  colour: string;
  axis: Axis;
}

interface Population {
  rows: Int32Array;
  levelAtCuts: number | null;
  draws: Int32Array[];
}

interface Runs {
  size: number;
  labels: string[] | null;
  /** If the page holds only some of the runs: the row of each among all of them, and how many there are in all. */
  sample?: { rows: Int32Array; total: number };
  /** Columns as they were written. One that is an `input` stands for its values in an export. */
  written: { name: string; texts: string[]; input: number | null }[];
  failed: Mask;
  inputs: Column[];
  outputs: Column[];
  populations: Population[];
  chance: { few: number[]; limit: number };
  groups: { heading: string; name: string; members: Mask; remark: string }[];
}

interface FieldMap {
  x: Axis;
  y: Axis;
  corners: Float32Array;
  cornerCount: number;
  owners: Int32Array;
  ownerCount: number;
  places: Float64Array;
  weights: Float64Array;
  fields: { name: string; values: Float64Array }[];
  plainColours: string[];
  signedColours: string[];
}

interface Boxplot {
  isAligned: boolean;
  name: string;
  note: string;
  times: Float64Array;
  values: Float64Array | Float32Array;
  centre?: Float64Array;
  unit?: number;
  levels: number[];
  outliers: Mask[];
  planes: { name: string; scenes: Scene[]; x: Float64Array; y: Float64Array }[];
  families: Int32Array;
  familyNames: string[];
  scenes?: { name: string; scenes: Scene[] }[];
  map?: FieldMap;
}

interface Slice {
  name: string;
  /** Each scattered run, as shares of the box. */
  places: Float32Array | null;
  scene: Scene;
  box: Box;
  glyphs: Int32Array;
  rows: number;
}

interface Block {
  box: Box;
  glyph: number;
  neighbour: number;
  input: number;
  count: number;
  increases: number | null;
  bars: number[];
  starts: string[];
}

interface Glyph {
  name: string;
  behaviour: string;
  unit: number;
  colour: string;
  share: number;
  box: Box;
  enlarged: Scene | null;
  slice: Slice | null;
}

interface Regions {
  scene: Scene;
  note: string;
  glyphOf: Int32Array;
  sides: Int32Array[];
  glyphs: Glyph[];
  blocks: Block[];
  inputs: { name: string; colour: string; ends: string[] }[];
  behaviours: { name: string; colour: string }[];
  borders: { glyph: number; neighbour: number; sentence: string; sides: number[] }[];
  sideColours: string[];
  slices: Slice[];
  curves?: { x: Axis; y: Axis; places: Float32Array; quartiles: Float32Array[] };
  drawings?: Mark[][];
  drawingNote?: string;
}

/** The values are in the order of the shape: left rank, functions, right rank. */
interface Core {
  shape: [number, number, number];
  values: Float32Array | Float64Array;
}

/** Shares of the variance, of some `inputs` and of their pairs. */
interface Indices {
  inputs: number[];
  first: Numbers;
  total: Numbers;
  second: Numbers;
  superset: Numbers;
}

/** The cores give the output minus its mean, over its deviation. */
interface ShapesOfOutput {
  name: string;
  mean: number;
  deviation: number;
  isMostlyLevel: boolean;
  cores: Core[];
  tables: Float32Array[];
  stated: Indices | null;
}

interface ShapeInput {
  name: string;
  colour: string;
  values: Float64Array;
  categories: string[] | null;
}

interface Shapes {
  inputs: ShapeInput[];
  outputs: ShapesOfOutput[];
  time: number | null;
  /** Each fixed input, and the position of its value. */
  fixed: Pair[];
  colours: string[];
  note: string;
}

interface Feature {
  column: number;
  origin: number;
  span: number;
  level: number | null;
  floor: number | null;
  knots: Float64Array | null;
  heights: Float64Array | null;
}

interface PolynomialCore {
  kind: "PolynomialCore";
  recurrences: Float64Array[];
  terms: Pair[][];
  coefficients: Float64Array;
  tamed: boolean;
}

interface SpectralCore {
  kind: "SpectralCore";
  recurrences: Float64Array[];
  variances: Float64Array[];
  centres: Float64Array;
  weights: Float64Array;
}

interface KernelCore {
  kind: "KernelCore";
  centres: Float64Array;
  categorical: Mask;
  rates: Float64Array;
  weights: Float64Array;
  rough: boolean;
}

interface TreeCore {
  kind: "TreeCore";
  count: number;
  inputs: Int32Array;
  thresholds: Float64Array;
  leaves: Float64Array;
}

interface Part {
  features: Feature[];
  core: PolynomialCore | KernelCore | SpectralCore | TreeCore;
  share: number;
  output: {
    centre: number;
    unit: number;
    limits: Pair | null;
    factor: number | null;
    knots: Float64Array | null;
    heights: Float64Array | null;
  };
}

interface FocalInput {
  lower: number;
  upper: number;
  origin: number;
  range: number;
  levels: Float64Array | null;
  isCategory: boolean;
  isFixed: boolean;
}

interface FocalOutput {
  column: number;
  label: string;
  spread: number;
  tolerance: number | null;
  score: number | null;
  residuals: Float64Array;
  predictor?: number;
  gains?: Float64Array;
  offset?: number;
}

interface NeighbourPredictor {
  neighbours: number;
  rows: Int32Array;
  values: Float64Array;
}

interface FocalModel {
  name: string;
  predictors: ({ formula: Part[] } | NeighbourPredictor)[];
  outputs: FocalOutput[];
  heldOut?: Float64Array;
}

interface Tie {
  columns: number[];
  weights: Float64Array;
  is_log: boolean;
  low: number;
  high: number;
  follower: number | null;
}

interface Modes {
  mean: Float64Array;
  modes: Float64Array;
}

interface Focal {
  inputs: FocalInput[];
  models: FocalModel[];
  ties: Tie[];
  searches: { rows: Int32Array; far: number }[];
  failing: { bounds: { column: number; side: number; value: number }[]; share: number }[];
  point: Float64Array;
  axes: number[];
  radius: number;
  tolerance: number;
  residualCount: number;
  notes: string[];
  lift?: Modes & { delays?: Modes };
}

/** One limit of an event. A run is in the event if it `always` is, or if it passes the limit and the `others` allow. */
interface Threshold {
  title: string;
  words: string;
  extreme: string;
  hasOthers: boolean;
  isStrict: boolean;
  side: number;
  bound: number;
  values: Float64Array;
  always: Mask;
  others: Mask;
  bounds: Float64Array;
  probabilities: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
}

interface Description {
  version: number;
  runs?: Runs;
  boxplot?: Boxplot;
  aligned?: Boxplot;
  others?: Boxplot[];
  regions?: Regions;
  shapes?: Shapes;
  focal?: Focal;
  thresholds?: Threshold[];
  refusals?: string[];
}
