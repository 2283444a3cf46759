// The button in the corner of each chart, which saves it as SVG or PNG, or its numbers as CSV.

/**
 * Makes a title into a name that any file system takes.
 * @param {string} title
 * @param {string} ending
 */
function fileName(title, ending) {
  const words = title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
  return `sbirr-${[...words].slice(0, 60).join("")}`.replace(/-+/g, "-").replace(/-$/, "") + "." + ending;
}

/**
 * @param {Blob} file
 * @param {string} name
 */
function download(file, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * Puts an element in a frame that has a save button.
 * @param {Element} content
 * @param {Savable} savable
 * @returns {HTMLButtonElement} that button
 */
function addSaving(content, { title, table, picture }) {
  const frame = Object.assign(document.createElement("div"), { className: "savable" });
  content.replaceWith(frame);
  frame.append(content);
  const menu = append(frame, "div", { className: "save" });
  const opener = Object.assign(menu.appendChild(document.createElement("button")), { type: "button", className: "opener" });
  Object.assign(opener, { title: "Save", ariaLabel: "Save " + title(), ariaExpanded: "false" });
  const close = () => {
    opener.ariaExpanded = "false";
    opener.focus();
  };
  const formats = { ...(picture && { svg: () => svgOf(picture()), png: () => pngOf(picture()) }), csv: () => csvOf(table()) };
  for (const [ending, make] of Object.entries(formats)) {
    append(menu, "button", { className: ending, textContent: ending.toUpperCase() }).addEventListener("click", () => {
      close();
      download(make(), fileName(title(), ending));
    });
  }
  opener.addEventListener("click", () => (opener.ariaExpanded = String(opener.ariaExpanded === "false")));
  menu.addEventListener("keydown", (event) => event.key === "Escape" && close());
  return opener;
}

/**
 * Closes a save menu when the reader turns to something outside it.
 * @param {Event} event
 */
function closeOtherMenus({ target }) {
  for (const opener of document.querySelectorAll('.save [aria-expanded="true"]')) {
    if (!(target instanceof Node && opener.parentElement?.contains(target))) opener.ariaExpanded = "false";
  }
}

addEventListener("pointerdown", closeOtherMenus);
addEventListener("focusin", closeOtherMenus);
