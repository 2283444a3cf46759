/** Shares of an axis, as data.go packs them. */
type Packed = string;

interface Axis {
  name: string;
  min: number;
  max: number;
  /** Names its values in a table, if the name says more than that. */
  quantity?: string;
  /** Its min and max are the common logarithms of its values. */
  logarithmic?: boolean;
  /** Ticks fall on whole numbers only. */
  whole?: boolean;
  /** In place of the ticks: one at each whole number from zero. */
  labels?: string[];
  /** In place of those at round values. */
  ticks?: { at: number; text: string }[];
}

interface Feature extends Axis {
  quantity: string;
  /** It has no observations. */
  hidden: boolean;
}

/** A stretch of the paths and of the dots. A run without conditions has one, with no name. */
interface Condition {
  name: string;
  /** Its name in a sentence, where a bare number would be taken for a value. */
  title: string;
  /** The frames of its first and its last snapshot. */
  from: number;
  seen: number;
  paths: [number, number];
  dots: [number, number];
  /** Of each feature. */
  courses: Course[];
  arrows: Run["arrows"] | null;
}

interface Course {
  mean: Packed;
  low: Packed;
  high: Packed;
  meanLow: Packed;
  meanHigh: Packed;
}

/** A stretch of the dots that share their time. */
interface Cloud {
  time: number;
  heldOut: boolean;
  start: number;
  end: number;
  /** With several conditions: the snapshot's mean in each feature, and any half-width of its interval, as shares of the axes. */
  means?: number[];
  margins?: number[];
  /** It is a copy of another condition's snapshot. */
  shared?: boolean;
}

interface Label {
  name: string;
  values: string[];
  colours: string[];
  /** Each dot's value. */
  of: number[];
}

/** The training loss of all networks of one name. */
interface Network {
  name: string;
  /** One for each time from which a network serves. */
  lines: { from: number; steps: number[]; losses: number[] }[];
}

/** A chart that stands still. */
interface Figure {
  title: string;
  across: Axis;
  up: Axis;
  /** A square grid of shares of the ramp, under the shapes. A negative one is blank. */
  shades: Packed | null;
  /** What the shades stand for. */
  shaded?: Axis;
  shapes: Shape[];
  /** In place of the shades and the shapes. */
  series?: PackedSeries[];
}

/** A line or some dots, with any interval about each value. */
interface Series {
  name: string;
  colour: string;
  /** A band has only its interval drawn. */
  mark: Key["mark"];
  points: SeriesPoint[];
  /** Says what the points' low and high are. A line has that as a band, and dots have bars. */
  interval?: string;
  dashed?: boolean;
  /** A width or a radius. */
  size?: number;
  opacity?: number;
  bandOpacity?: number;
}

/** Its numbers are in the data's own units. */
interface SeriesPoint {
  at: number;
  /** Its share of the horizontal axis, if it is not drawn just at its value. */
  u?: number;
  value: number;
  low?: number;
  high?: number;
}

/** A series as figure.go writes it. */
interface PackedSeries extends Omit<Series, "points"> {
  at: number[];
  places: Packed;
  values: Packed;
  lows: Packed;
  highs: Packed;
}

/** One of a gene network. */
interface Edge {
  source: string;
  target: string;
  interaction: string;
  influence: number;
  strength: number;
  stability: number;
  verdict: string;
}

/** Two conditions. Their difference is the first minus the second. */
type Pair = [Condition, Condition];

/** Lines that look alike. Each has x and y of its points in turn. */
interface Shape {
  /** A shape without one is only a guide to the eye, and is in neither the legend nor the numbers. */
  name?: string;
  kind: "stroke" | "arrows" | "dots" | "rings";
  colour: string;
  opacity: number;
  /** A width or a radius. */
  size: number;
  lines: Packed[];
}

interface Run {
  features: Feature[];
  times: number[];
  timeAxis: [number, number];
  /** The time after which the paths are a forecast. */
  last: number;
  /** By path, time and feature. */
  paths: Packed;
  /** By dot and feature. */
  dots: Packed;
  clouds: Cloud[];
  conditions: Condition[];
  labels: Label[];
  /** The label to begin with, or -1 for time. */
  colour: number;
  /** The dot nearest to each path, at some times. */
  anchors: { time: number; dots: number[] }[];
  /** For a plane such as "0,1": x, y, dx and dy of each arrow. */
  arrows: Record<string, Packed | undefined>;
  ramp: string[];
  objective: number[];
  networks: Network[];
  keptRound: number;
  map: CellMap;
  figures: Figure[];
  edges: Edge[] | null;
  /** What a row of the data is called. */
  observation: string;
  /** The level of the clouds' margins, and that of the bootstrap's bands. */
  meanLevel: number;
  bandLevel: number;
}

/** The part of a canvas's context that charts may use, because an SvgPen has it too. */
type Pen = Pick<
  CanvasRenderingContext2D,
  | "fillStyle" | "strokeStyle" | "globalAlpha" | "lineWidth" | "lineCap" | "lineJoin" | "setLineDash"
  | "font" | "textAlign" | "textBaseline" | "measureText" | "fillText" | "strokeText"
  | "beginPath" | "closePath" | "moveTo" | "lineTo" | "bezierCurveTo" | "arc" | "rect" | "fillRect" | "strokeRect"
  | "save" | "restore" | "translate" | "rotate"
> & { fill(): void; stroke(): void; clip(): void };

/** A canvas with axes drawn on it, and the pixel of any share of each. */
interface Chart {
  pen: Pen;
  x: (share: number) => number;
  y: (share: number) => number;
}

/** An entry of a legend. */
interface Key {
  name: string;
  colour: string;
  mark: "dot" | "ring" | "line" | "band";
  /** For a line. */
  dashed?: boolean;
}

/** The numbers behind a chart, in the data's own units. */
interface Table {
  header: string[];
  /** A missing value is null. */
  rows: (string | number | null)[][];
}

/** A point of a chart that has something to say to the pointer. */
interface Spot {
  /** Shares of the axes. */
  u: number;
  v: number;
  /** Its row in the view's table. */
  row: number;
}

/** All that there is to a chart, whether it is drawn on the page or saved. */
interface View {
  title: string;
  across: Axis;
  up: Axis;
  /** Draws within the axes. */
  draw: (c: Chart) => void;
  keys: Key[];
  /** What the colours of the ramp stand for, if the chart has them. */
  ramp?: { name: string; low: number; high: number };
  /** Works out the numbers, when they are first wanted. */
  numbers: () => { table: Table; spots: Spot[] };
  /** More rows of the table, which have no spots and are too many to work out for the pointer. They are only saved. */
  moreRows?: () => Table["rows"];
}

/** A chart, a diagram or a heat table, as it is saved. */
interface Picture extends Pick<View, "title" | "keys" | "ramp"> {
  /** In pixels, without the title and the legend. */
  width: number;
  height: number;
  draw: (pen: Pen) => void;
}

/** What a save button saves. Each part is worked out when it is asked for. */
interface Savable {
  title: () => string;
  table: () => Table;
  /** A plain table has none. */
  picture?: () => Picture;
}

/** What the controls of the flow say. */
interface FlowChoices {
  /** The places of the axes among the features. The one after the last feature is time. */
  across: number;
  up: number;
  /** Those that are shown: all, one, or the pair. */
  conditions: Condition[];
  pair?: Pair;
  /** What the colours stand for, unless that is the pair or the time. */
  label?: Label;
  shows: Record<"dots" | "heldOut" | "paths" | "field", boolean>;
}
