/** Whole numbers, as bits.go packs a list. */
type PackedList = string;

/** The name of a column of a table and what gives its cells, or false for one that is left out. */
type Column<T> = false | [string, (thing: T) => Table["rows"][0][0]];

type LegendKey = Pick<Key, "name" | "colour">;

/** The fitted observations on the file's own layout, or else in the first plane of the flow; and all else on cells and fates. */
interface CellMap {
  /** Its name, or "". */
  layout: string;
  across: Axis;
  up: Axis;
  points: Packed;
  /** The dots of each follow one another. */
  snapshots: { time: number; condition: string; count: number }[];
  /** What the ids are, or "" if there are none. */
  idName: string;
  ids: string[];
  /** For each of the run's labels, the value of each dot. */
  labels: PackedList[];
  /** The label to begin with, or -1 for time. */
  label: number;
  fates: FateMap[];
  /** What a dot without probabilities is. */
  unfated: string;
  sankeys: Sankeys | null;
  library: Library | null;
}

interface FateMap {
  name: string;
  /** Negative for a dot that has none. */
  probabilities: Packed;
}

interface Sankeys {
  /** What the kinds are values of. */
  subject: string;
  /** Of the intervals. */
  level: number;
  kinds: LegendKey[];
  legend: LegendKey[];
  diagrams: Sankey[];
}

interface Sankey {
  condition: string;
  times: number[];
  bands: Band[];
}

/** A ribbon from a stage to the next, or the bar of a kind. */
interface Band {
  stage: number;
  /** That of a bar, or those at both ends of a ribbon. */
  kinds: number[];
  /** The bottom and the top of each end. */
  heights: number[];
  /** Of the stage's snapshot and, for a ribbon, the ends of its interval. */
  share: number[];
}

/** Every gene of a run, as library.go and shelves.go describe it. */
interface Library {
  /** What a gene is called. */
  noun: string;
  unit: string;
  /** Empty if the trends are plain means. */
  fates: LegendKey[];
  conditions: LegendKey[];
  courses: { fate: number; condition: number; times: number[]; cells: number[] }[];
  featured: string[];
  level: number;
  few: number;
  /** How many cells have their genes kept, if not all do; and otherwise zero. */
  kept: number;
  names: { count: number; shared: PackedList; own: PackedList; text: string };
  lengths: PackedList;
  records: string;
  details: Detail[];
  neighbourhoods: { of: number[]; parents: number[] } | null;
  leftOut: number;
}

interface Detail {
  points: number[];
  groups: number;
}

/** One point of a trend. */
interface Mean {
  fate: number;
  condition: number;
  time: number;
  /** The effective number that it rests on. */
  cells: number;
  mean: number;
  low: number;
  high: number;
}

interface Gene {
  name: string;
  measured: boolean;
  means: Mean[];
  /** To which those are rounded. */
  step: number;
  /** At each dot of the map. */
  values: number[];
  mapStep: number;
  /** How many neighbourhoods those are the means of, or zero if they are the dots' own. */
  groups: number;
}
