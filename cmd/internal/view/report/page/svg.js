// A pen that writes SVG, so that the code which draws a chart on a canvas can also save it as shapes and text.

/** It measures text and spells colours, and is never shown. */
const scratchPen = penOf(document.createElement("canvas"));

/**
 * Makes text safe within an element or an attribute. XML has no way to write most control characters, so they become spaces.
 * @param {string} text
 */
function escapeXml(text) {
  return text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ").replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** @param {number} pixels */
function hundredths(pixels) {
  return Math.round(100 * pixels) / 100;
}

/** @implements {Pen} */
class SvgPen {
  /** @type {Pen["fillStyle"]} */
  fillStyle = "#000";
  /** @type {Pen["strokeStyle"]} */
  strokeStyle = "#000";
  globalAlpha = 1;
  lineWidth = 1;
  /** @type {CanvasLineCap} */
  lineCap = "butt";
  /** @type {CanvasLineJoin} */
  lineJoin = "miter";
  font = "10px sans-serif";
  /** @type {CanvasTextAlign} */
  textAlign = "start";
  /** @type {CanvasTextBaseline} */
  textBaseline = "alphabetic";
  /** @type {number[]} */
  dashes = [];
  matrix = new DOMMatrix();
  /** How many clipping groups are open. */
  clips = 0;

  // The public fields above are what save() keeps, and the private ones are not.
  /** @type {SvgPen[]} */
  #saved = [];
  /** @type {string[]} */
  #elements = [];
  #path = "";

  save() {
    this.#saved.push({ ...this });
  }

  restore() {
    const earlier = this.#saved.pop() ?? this;
    this.#elements.push(...Array(this.clips - earlier.clips).fill("</g>"));
    Object.assign(this, earlier);
  }

  /** @type {Pen["translate"]} */
  translate(x, y) {
    this.matrix = this.matrix.translate(x, y);
  }

  /** @type {Pen["rotate"]} */
  rotate(angle) {
    this.matrix = this.matrix.rotate((180 * angle) / Math.PI);
  }

  /** @param {Iterable<number>} dashes */
  setLineDash(dashes) {
    this.dashes = [...dashes];
  }

  beginPath() {
    this.#path = "";
  }

  closePath() {
    if (this.#path) this.#path += "Z";
  }

  /** @type {Pen["moveTo"]} */
  moveTo(x, y) {
    if (Number.isFinite(x + y)) this.#path += "M" + this.#point(x, y);
  }

  /** @type {Pen["lineTo"]} */
  lineTo(x, y) {
    if (Number.isFinite(x + y)) this.#path += (this.#path ? "L" : "M") + this.#point(x, y);
  }

  /** @type {Pen["bezierCurveTo"]} */
  bezierCurveTo(x1, y1, x2, y2, x, y) {
    if (!this.#path) this.moveTo(x1, y1);
    this.#path += `C${this.#point(x1, y1)} ${this.#point(x2, y2)} ${this.#point(x, y)}`;
  }

  /** @type {Pen["arc"]} */
  arc(x, y, radius, from, to, backwards = false) {
    if (!Number.isFinite(x + y + radius)) return;
    const [circle, sign] = [2 * Math.PI, backwards ? -1 : 1];
    const asked = sign * (to - from);
    const turn = sign * (Math.abs(asked) >= circle ? circle : (asked + circle) % circle);
    this.lineTo(x + radius * Math.cos(from), y + radius * Math.sin(from));
    // One arc of SVG cannot be a whole circle, so this takes two halves.
    for (const angle of [from + turn / 2, from + turn]) {
      this.#path += `A${hundredths(radius)} ${hundredths(radius)} 0 0 ${backwards ? 0 : 1} `;
      this.#path += this.#point(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
    }
  }

  /** @type {Pen["rect"]} */
  rect(x, y, width, height) {
    this.#path += this.#box(x, y, width, height);
  }

  /** @type {Pen["fillRect"]} */
  fillRect(x, y, width, height) {
    this.#addPath(this.#box(x, y, width, height), this.#paint("fill"));
  }

  /** @type {Pen["strokeRect"]} */
  strokeRect(x, y, width, height) {
    this.#addPath(this.#box(x, y, width, height), this.#outline());
  }

  fill() {
    this.#addPath(this.#path, this.#paint("fill"));
  }

  stroke() {
    this.#addPath(this.#path, this.#outline());
  }

  clip() {
    const id = "clip" + this.#elements.length;
    this.#elements.push(`<clipPath id="${id}"><path d="${this.#path}"/></clipPath><g clip-path="url(#${id})">`);
    this.clips++;
  }

  /** @type {Pen["measureText"]} */
  measureText(text) {
    scratchPen.font = this.font;
    return scratchPen.measureText(text);
  }

  /** @type {Pen["fillText"]} */
  fillText(text, x, y, most) {
    this.#addText(text, x, y, most, this.#paint("fill"));
  }

  /** @type {Pen["strokeText"]} */
  strokeText(text, x, y, most) {
    this.#addText(text, x, y, most, this.#outline());
  }

  /**
   * Returns the file.
   * @param {string} title
   * @param {number} width
   * @param {number} height
   */
  finish(title, width, height) {
    return [
      `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
      `<title>${escapeXml(title)}</title>`,
      this.#elements.join("\n"),
      "</g>".repeat(this.clips) + "</svg>\n",
    ].join("\n");
  }

  /** @type {(x: number, y: number) => string} */
  #point(x, y) {
    const { a, b, c, d, e, f } = this.matrix;
    return `${hundredths(a * x + c * y + e)} ${hundredths(b * x + d * y + f)}`;
  }

  /** @type {(x: number, y: number, width: number, height: number) => string} */
  #box(x, y, width, height) {
    if (!Number.isFinite(x + y + width + height)) return "";
    return `M${this.#point(x, y)}L${this.#point(x + width, y)}L${this.#point(x + width, y + height)}L${this.#point(x, y + height)}Z`;
  }

  /**
   * Writes a colour and its opacity apart, since many editors of SVG read no colour that has both.
   * @param {"fill" | "stroke"} part
   */
  #paint(part) {
    scratchPen.fillStyle = part === "fill" ? this.fillStyle : this.strokeStyle;
    const colour = String(scratchPen.fillStyle);
    const [, channels, alpha] = /^rgba\((.*), (.*)\)$/.exec(colour) ?? [];
    const opacity = Number((this.globalAlpha * Number(alpha ?? 1)).toFixed(3));
    return `${part}="${channels ? `rgb(${channels})` : colour}"` + (opacity < 1 ? ` ${part}-opacity="${opacity}"` : "");
  }

  #outline() {
    const dashes = this.dashes.length > 0 ? ` stroke-dasharray="${this.dashes.join(" ")}"` : "";
    return `fill="none" ${this.#paint("stroke")} stroke-width="${hundredths(this.lineWidth)}" stroke-linecap="${this.lineCap}" stroke-linejoin="${this.lineJoin}"${dashes}`;
  }

  /** @type {(path: string, paint: string) => void} */
  #addPath(path, paint) {
    if (path) this.#elements.push(`<path d="${path}" ${paint}/>`);
  }

  /** @type {(text: string, x: number, y: number, most: number | undefined, paint: string) => void} */
  #addText(text, x, y, most, paint) {
    if (!text) return;
    const [, style, size, family] = /^(.*?)([\d.]+)px (.*)$/.exec(this.font) ?? [];
    const anchor = { left: "start", start: "start", center: "middle", right: "end", end: "end" }[this.textAlign];
    // Editors also ignore dominant-baseline, so the text is moved down by a share of its size.
    const drop = { top: 0.8, hanging: 0.7, middle: 0.33, alphabetic: 0, ideographic: -0.2, bottom: -0.2 }[this.textBaseline];
    const turn = Math.round((180 * Math.atan2(this.matrix.b, this.matrix.a)) / Math.PI);
    const attributes = [
      `transform="translate(${this.#point(x, y + drop * Number(size))})${turn ? ` rotate(${turn})` : ""}"`,
      `font-family="${escapeXml(family)}" font-size="${size}" text-anchor="${anchor}" ${paint}`,
      /bold|[6-9]00/.test(style) && 'font-weight="bold"',
      style.includes("italic") && 'font-style="italic"',
      most !== undefined && this.measureText(text).width > most && `textLength="${hundredths(most)}" lengthAdjust="spacingAndGlyphs"`,
    ];
    this.#elements.push(`<text ${attributes.filter(Boolean).join(" ")}>${escapeXml(text)}</text>`);
  }
}
