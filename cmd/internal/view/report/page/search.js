// The search for a gene, and the charts of the one that is found.

class GeneSearch {
  input = element("gene", HTMLInputElement);
  list = element("gene-options", HTMLUListElement);
  /** The suggestion that the arrow keys have reached, or -1. */
  active = -1;

  /** @param {GeneLibrary} library */
  constructor(library) {
    this.library = library;
    this.input.addEventListener("input", () => {
      this.suggest();
      this.draw();
    });
    this.input.addEventListener("keydown", (event) => this.press(event));
    this.input.addEventListener("blur", () => this.offer([]));
    this.list.addEventListener("mousedown", (event) => event.preventDefault()); // which would close the list before the click
    document.getElementById("to-search")?.addEventListener("click", (event) => this.reveal(event));
  }

  suggest() {
    const most = 8;
    const { value } = this.input;
    const names = value.trim() === "" ? [] : this.library.suggest(value, most);
    this.offer(names.length === 1 && this.library.find(value) >= 0 ? [] : names); // a gene that is already shown needs no suggestion
  }

  /** @param {string[]} names */
  offer(names) {
    this.list.replaceChildren();
    names.forEach((name, i) => {
      Object.assign(append(this.list, "li", { textContent: name }), { id: "gene-option-" + i, role: "option" }).addEventListener("click", () => this.choose(name));
    });
    this.list.hidden = names.length === 0;
    this.input.ariaExpanded = String(names.length > 0);
    this.reach(-1);
  }

  /** @param {number} place among the suggestions, or -1 */
  reach(place) {
    this.active = place;
    [...this.list.children].forEach((option, i) => (option.ariaSelected = String(i === place)));
    this.input.setAttribute("aria-activedescendant", this.list.children[place]?.id ?? "");
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      if (this.list.hidden) this.suggest();
      const count = this.list.children.length;
      if (count > 0) this.reach(event.key === "ArrowDown" ? (this.active + 1) % count : (Math.max(this.active, 0) + count - 1) % count);
    } else if (event.key === "Enter") {
      // Enter takes no suggestion that was not chosen, since Sox17 is no answer to Sox1.
      const { value } = this.input;
      this.choose(this.list.children[this.active]?.textContent ?? this.library.names[this.library.find(value)] ?? value);
    } else if (event.key === "Escape") {
      this.offer([]);
    }
  }

  /** @param {string} name */
  choose(name) {
    this.input.value = name;
    this.offer([]);
    this.draw();
  }

  /**
   * Follows a link to the search. In a notebook, the browser would follow it into the notebook's own page.
   * @param {Event} click
   */
  reveal(click) {
    click.preventDefault();
    this.input.focus({ preventScroll: true });
    this.input.select();
    scrollBy(0, element("trends-title", HTMLElement).getBoundingClientRect().top - 30);
  }

  /** Makes each name of a gene on the page a link to its charts. */
  addLinks() {
    for (const holder of document.querySelectorAll(".names-genes :is(tbody th, figcaption), .featured span")) {
      const name = holder.textContent ?? "";
      if (holder.childElementCount > 0 || !this.library.names.includes(name)) continue;
      const link = Object.assign(document.createElement("a"), { href: "#trends-title", textContent: name });
      link.addEventListener("click", (event) => {
        this.choose(name);
        this.reveal(event);
      });
      holder.replaceChildren(link);
    }
  }

  /** Shows the gene that the box names, or the first featured one if it is empty. */
  draw() {
    const { data } = this.library;
    const name = this.input.value.trim() === "" ? data.featured[0] : this.input.value;
    const place = this.library.find(name);
    const gene = place < 0 ? undefined : this.library.read(place);
    const status = element("gene-status", HTMLParagraphElement);
    status.textContent = gene ? this.caveats(gene) : this.absence(name.trim(), place);
    element("gene-found", HTMLDivElement).hidden = !gene;
    if (!gene) return;
    const [charts, map] = [captionedTrends(data, gene), geneMapView(data, gene)];
    showTrends(element("gene-trends", HTMLDivElement), charts);
    showKeys("gene-trends-legend", charts[0].view);
    element("gene-map-caption", HTMLElement).textContent = map.title;
    showView(element("gene-map", HTMLCanvasElement), map);
    showKeys("gene-map-legend", map);
  }

  /**
   * Says why there is nothing to show.
   * @param {string} name as it was typed
   * @param {number} place of the gene, or -1
   */
  absence(name, place) {
    const [{ names }, { noun, leftOut, kept }] = [this.library, this.library.data];
    if (place >= 0) {
      const cells = kept > 0 ? `of the ${kept} ${run.observation}s whose values the run keeps` : "fitted " + run.observation;
      return `${names[place]} is in the file, but ${noun === "gene" ? "is not expressed in any" : "is zero in " + (kept > 0 ? "all" : "every")} ${cells}.`;
    }
    const similar = this.library.suggest(name, 3);
    return [
      `None of the ${names.length} ${noun}s here is named “${name}”.`,
      similar.length > 0 ? `Did you mean ${similar.join(", ")}?` : "",
      leftOut > 0 ? `It may be one of the ${leftOut} for which this page has no room; run sbirr fates with --table trends and --features.` : "",
      leftOut === 0 && similar.length === 0 ? "The file does not have it under that name, or it was left out when the file was read." : "",
    ].filter(Boolean).join(" ");
  }

  /**
   * Says where a gene's charts are less than the measurements.
   * @param {Gene} gene
   */
  caveats(gene) {
    const all = this.library.points;
    const sentences = [];
    if (!gene.measured) {
      sentences.push(`The run has kept no measured values of ${gene.name}. These are reconstructed from the principal components, which ` +
        "smooths the map, and understates the intervals and any differences. To see the measurements, fit the data again.");
    }
    if (gene.groups > 0) {
      sentences.push(`To keep the page small, the map colours each ${run.observation} by the mean of its neighbourhood, one of ${gene.groups} groups of similar ${run.observation}s.`);
    }
    if (gene.means.length < all.length) {
      const parts = /** @type {const} */ (["time", "fate", "condition"]).flatMap((part) => {
        const [held, whole] = [gene.means, all].map((points) => new Set(points.map((point) => point[part])).size);
        return held < whole ? [`${held} of the ${whole} ${part}s`] : [];
      });
      sentences.push(`The page has room for ${gene.name} at only ${new Intl.ListFormat("en-GB").format(parts) || `${gene.means.length} of the ${all.length} points`}. ` +
        "For all of them, run sbirr fates with --table trends and --features.");
    }
    const rounded = [
      { what: "the trends", step: gene.step, values: gene.means.flatMap(({ low, high }) => [low, high]) },
      { what: "the map", step: gene.mapStep, values: gene.values },
    ].filter(({ step, values }) => {
      const range = Math.max(...values) - Math.min(...values);
      return range > 0 && step > range / 100;
    });
    if (rounded.length > 0) sentences.push(`Values are rounded to ${rounded.map(({ what, step }) => `${written(step, step)} in ${what}`).join(", and to ")}.`);
    return sentences.join(" ");
  }
}
