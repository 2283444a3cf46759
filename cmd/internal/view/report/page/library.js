// Finds a gene by its name, and reads the record that record.go has written of it.

/** @param {Library["names"]} names */
function unpackNames({ count, shared, own, text }) {
  const [letters, lengths] = [[...text], unpackList(own, count)];
  let [end, name] = [0, letters.slice(0, 0)];
  return unpackList(shared, count).map((common, i) => {
    name = [...name.slice(0, common), ...letters.slice(end, (end += lengths[i]))];
    return name.join("");
  });
}

class GeneLibrary {
  /** @param {Library} data */
  constructor(data) {
    this.data = data;
    this.records = atob(data.records);
    this.names = unpackNames(data.names);
    this.lowered = this.names.map((name) => name.trim().toLowerCase());
    let end = 0;
    this.starts = unpackList(data.lengths, this.names.length).map((length) => (end += length) - length);
    this.points = data.courses.flatMap(({ fate, condition, times, cells }) => times.map((time, k) => ({ fate, condition, time, cells: cells[k] })));
  }

  /**
   * The place of the gene with a name, or -1. Case matters only between genes that differ in nothing else.
   * @param {string} name
   */
  find(name) {
    const exact = this.names.indexOf(name);
    return exact >= 0 ? exact : this.lowered.indexOf(name.trim().toLowerCase());
  }

  /**
   * At most so many names that hold some text. Those that begin with it come first, and then the shorter ones.
   * @param {string} text
   * @param {number} most
   */
  suggest(text, most) {
    const wanted = text.trim().toLowerCase();
    return this.lowered
      .flatMap((name, place) => (name.includes(wanted) ? [{ name, place, inside: Number(!name.startsWith(wanted)) }] : []))
      .sort((a, b) => a.inside - b.inside || a.name.length - b.name.length || Number(a.name > b.name) - Number(a.name < b.name))
      .slice(0, most)
      .map(({ place }) => this.names[place]);
  }

  /**
   * @param {number} place
   * @returns {Gene | undefined} which is undefined for one that is zero in every cell
   */
  read(place) {
    const reader = new BitReader(this.records, this.starts[place]);
    const source = ["measured", "reconstructed", "all zero"][reader.number()];
    if (source === "all zero") return undefined;
    const detail = this.data.details[reader.number()];
    return { name: this.names[place], measured: source === "measured", ...this.#readTrends(reader, detail), ...this.#readMap(reader, detail) };
  }

  /**
   * @param {BitReader} reader
   * @param {Detail} detail
   */
  #readTrends(reader, { points }) {
    const { step, valueOfHeight } = readScale(reader);
    const [changes, above, below] = [reader.list(points.length), reader.list(points.length), reader.sparse(points.length)];
    let height = 0;
    const means = points.map((point, i) => {
      height += unfolded(changes[i]);
      const down = Math.min(above[i], height) + unfolded(below[i]);
      return { ...this.points[point], mean: valueOfHeight(height), low: valueOfHeight(height - down), high: valueOfHeight(height + above[i]) };
    });
    return { step, means };
  }

  /**
   * @param {BitReader} reader
   * @param {Detail} detail
   */
  #readMap(reader, { groups }) {
    const [{ step: mapStep, valueOfHeight }, { neighbourhoods }] = [readScale(reader), this.data];
    const of = ["detected", "neighbourhoods", "all dots"][reader.number()];
    if (of !== "neighbourhoods" || !neighbourhoods) {
      return { mapStep, groups: 0, values: (of === "detected" ? reader.sparse(mapDots.length) : reader.list(mapDots.length)).map(valueOfHeight) };
    }
    const means = reader.list(groups).map(valueOfHeight);
    /** @type {(group: number) => number} */
    const meanOf = (group) => (group < groups ? means[group] : meanOf(neighbourhoods.parents[group]));
    return { mapStep, groups, values: neighbourhoods.of.map(meanOf) };
  }
}

/**
 * Reads the step and the floor of some heights, and returns what gives the value at each.
 * @param {BitReader} reader
 */
function readScale(reader) {
  const usual = -6;
  const place = unfolded(reader.number()) + usual;
  const power = Math.floor(place / 3);
  const [multiple, base] = [[1, 2, 5][place - 3 * power], unfolded(reader.number())];
  // Through text, a value gets exactly its decimal digits.
  return { step: Number(`${multiple}e${power}`), valueOfHeight: (/** @type {number} */ height) => Number(`${(base + height) * multiple}e${power}`) };
}
