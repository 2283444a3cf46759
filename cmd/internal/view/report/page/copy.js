// The buttons that copy the equations and the command.

function addCopyButtons() {
  for (const text of document.querySelectorAll(".copyable pre")) {
    const button = Object.assign(document.createElement("button"), { type: "button", className: "quiet", textContent: "Copy", ariaLive: "polite" });
    text.after(button);
    button.addEventListener("click", () => {
      // A sandboxed frame, as in a notebook, refuses navigator.clipboard, but it may copy its own selection.
      getSelection()?.selectAllChildren(text);
      const copied = document.execCommand("copy");
      if (copied) getSelection()?.removeAllRanges();
      button.textContent = copied ? "Copied" : "Press Ctrl+C";
      setTimeout(() => (button.textContent = "Copy"), 3000);
    });
  }
}
