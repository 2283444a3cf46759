// The list of the page's sections.

function addContents() {
  const list = element("contents", HTMLUListElement);
  for (const section of document.querySelectorAll("nav ~ section, nav ~ * section")) {
    const heading = element(section.getAttribute("aria-labelledby") ?? "", HTMLElement);
    const link = append(append(list, "li", {}), "a", { textContent: heading.textContent ?? "" });
    link.setAttribute("href", "#" + heading.id);
    // In a notebook the page is a frame without an address, where the browser would follow the link into the notebook's own page.
    link.addEventListener("click", (event) => {
      event.preventDefault();
      heading.closest("details")?.setAttribute("open", "");
      heading.tabIndex = -1;
      heading.focus({ preventScroll: true });
      scrollBy(0, section.getBoundingClientRect().top - 12); // unlike scrollIntoView, this leaves the notebook where it is
    });
  }
}
