"""How a run and its pictures show themselves, as text and in a notebook."""

from __future__ import annotations

import base64
import html
from typing import Any

from ._messages import translate

_MOST_PARAMETERS = 12


def lines(summary: dict[str, Any]) -> list[str]:
    """Return what was fitted, any equations or parameters that were found, and the verdict."""
    own = [snapshot for snapshot in summary["snapshots"] if not snapshot.get("shared_from")]
    shown = [
        f"sbirr run: the {summary['family']} family, fitted to {len(own)} snapshots of {len(summary['features'])} "
        f"features, with {sum(snapshot['count'] for snapshot in own):,} observations",
        *(summary.get("law") or _parameters(summary)),
    ]
    verdict = summary.get("verdict")
    if not verdict:
        return [*shown, "This run has no verdict, since an earlier release fitted it."]
    shown += [line["text"] for line in verdict.values()]
    advice = verdict["next"]["text"].removeprefix("Next: ")  # which speaks of flags, as the report does
    in_python = translate(advice, "fit")
    return shown if in_python == advice else [*shown, f"In Python: {in_python}"]


def _parameters(summary: dict[str, Any]) -> list[str]:
    values, errors = summary.get("parameters", {}), summary.get("standard_errors", {})
    if len(values) > _MOST_PARAMETERS:
        return [f'Its {len(values)} parameters are in summary["parameters"].']
    return [
        f"{name} = {value:.4g}" + (f" (standard error {errors[name]:.2g})" if errors.get(name) else "")
        for name, value in values.items()
    ]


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
