"""How a run and its pictures show themselves, as text and in a notebook."""

from __future__ import annotations

import base64
import html
from typing import Any

from ._messages import as_keywords


def lines(summary: dict[str, Any]) -> list[str]:
    """Return what was fitted, any equations that were found, and the verdict."""
    own = [snapshot for snapshot in summary["snapshots"] if not snapshot.get("shared_from")]
    shown = [
        f"sbirr run: the {summary['family']} family, fitted to {len(own)} snapshots of {len(summary['features'])} "
        f"features, with {sum(snapshot['count'] for snapshot in own):,} observations",
        *summary.get("law", []),
    ]
    verdict = summary.get("verdict")
    if not verdict:
        return [*shown, "This run has no verdict, since an earlier release fitted it."]
    shown += [part["text"] for part in verdict.values() if part.get("text")]
    flags = verdict.get("next", {}).get("flags")
    return [*shown, f"In Python, add {as_keywords(flags)} to fit()."] if flags else shown


def page(summary: dict[str, Any], report: str | None) -> str:
    """Return those lines above the report. Its frame keeps the report's scripts and styles from the notebook's."""
    title, *rest = (html.escape(line) for line in lines(summary))
    head = f'<p style="text-align:left"><strong>{title}</strong><br>{"<br>".join(rest)}</p>'
    # A notebook would typeset any text between dollar signs, but for these classes.
    head = f'<div class="tex2jax_ignore mathjax_ignore">{head}</div>'
    if report is None:
        return head + "<p>This run has no report. To draw one, call <code>report()</code>.</p>"
    return (
        f'{head}<iframe srcdoc="{html.escape(report)}" sandbox="allow-scripts allow-downloads" '
        'title="The report of the run" style="width:100%;height:720px;border:1px solid #8884;resize:vertical"></iframe>'
    )


class Picture:
    """A plot, which shows itself in a notebook."""

    def __init__(self, content: bytes, ending: str, saved: str | None) -> None:
        self._content, self._ending, self._saved = content, ending, saved

    def __repr__(self) -> str:
        return f"<sbirr plot in {self._saved}>" if self._saved else '<sbirr plot; to save it, give output="plot.png">'

    def _repr_png_(self) -> bytes | None:
        return self._content if self._ending == ".png" else None

    def _repr_html_(self) -> str | None:
        kind = {".svg": "svg+xml", ".gif": "gif"}.get(self._ending)
        return kind and f'<img alt="plot" src="data:image/{kind};base64,{base64.b64encode(self._content).decode()}">'
