/** The dots on the file's own layout, or else in the first plane of the flow. */
interface CellMap {
  across: Axis;
  up: Axis;
  points: Packed;
  colourings: Colouring[];
  /** The label to begin with, or -1 for time. */
  label: number;
}

/** An amount at each dot, as a share of the way from low to high. It is negative for a dot that has none. */
interface Colouring {
  name: string;
  unit: string;
  low: number;
  high: number;
  values: Packed;
}
