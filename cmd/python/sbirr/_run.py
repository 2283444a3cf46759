"""A fitted run, and the questions that it answers."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Union

import pandas as pd

from . import _display, _folder, _tables
from ._call import Call
from ._errors import SbirrError
from ._inputs import has_text_ids, is_anndata
from ._keywords import OWN_POINTS
from ._scratch import Scratch

StrPath = Union[str, "os.PathLike[str]"]


def absolute(path: StrPath) -> Path:
    """Return a path that still holds after a change of the working folder."""
    return Path(os.path.abspath(os.path.expanduser(path)))


class Run:
    """A fitted model with its data, as fit() and load() return it.

    The keywords of each method are the flags of the command of that name, with underscores for dashes and ``from_``
    for ``--from``. To list them, run ``python -m sbirr sample --help-all``. All take ``quiet`` and ``threads``.
    """

    __module__ = "sbirr"

    def __init__(self, path: StrPath) -> None:
        """Open the run in a folder, as load() does."""
        self._path = absolute(path)
        self._scratch: Scratch | None = None  # it keeps a temporary folder alive
        self._text_ids = has_text_ids(_folder.summary(self._path)["settings"].get("data"))

    @property
    def path(self) -> Path:
        """The run's folder. Without ``output`` or save(), it is temporary, and is removed with this object."""
        return self._path

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json, such as ``verdict``, ``parameters``, ``standard_errors`` and ``held_out``."""
        return _folder.summary(self._path)

    def save(self, path: StrPath, *, force: bool = False) -> None:
        """Keep the run in a folder, which load() and the command line open. ``force`` replaces a run that is there."""
        target = absolute(path)
        if target.resolve() != self._path.resolve():
            _folder.copy(self._path, target, force)
            self._path, self._scratch = target, None

    def annotate(self, adata: Any, *, label: str | None = None, **keywords: Any) -> None:
        """Add fates, velocity and transitions to an AnnData, in place.

        It sets ``obsm["fates"]``, its 90% intervals ``obsm["fates_low"]`` and ``obsm["fates_high"]``,
        ``obsm["velocity"]`` in the fitted features, the sparse ``obsp["transitions"]``, and ``uns["sbirr"]``.
        Rows are matched by name, so the AnnData may have been shuffled or subset. Rows without a result get NaN.
        ``label`` names the column of the fates, and the other keywords are ``to``, ``terminal`` and ``clusters``.
        """
        if not is_anndata(adata):
            raise SbirrError(f"annotate() takes an AnnData, and got a {type(adata).__name__}; "
                             'for a table, merge fates() or velocity() with it on "id"')
        from ._annotate import annotate

        with self._call("export", {"label": label, **keywords}, method="annotate") as call:
            annotate(adata, self._path, call)

    def sample(self, **keywords: Any) -> pd.DataFrame:
        """Draw a trajectory through each observation, with the columns trajectory, time, the features and any id.

        ``times`` lists the times, and ``from_`` is "all", "first", "last" or new points. ``space="original"`` undoes
        the preprocessing. ``set``, ``clamp`` and ``shift`` ask what would happen, as in ``clamp={"Gata6": 0}``.
        """
        return self._table("sample", keywords)

    def fates(self, *, label: str | None = None, table: str | None = None, **keywords: Any) -> pd.DataFrame:
        """Return each observation's probability of ending with each value of ``label``, or in each cluster.

        ``table`` picks another answer: "intervals", "shares", "transitions", "types", "drivers", "trends" or "flows".
        With ``set``, ``clamp`` or ``shift``, the answer is the change in each fate's share.
        """
        return self._table("fates", {"label": label, "table": table, **keywords})

    def velocity(self, **keywords: Any) -> pd.DataFrame:
        """Return the drift at each observation, or at the points ``from_``, as id, time and the features."""
        return self._table("velocity", keywords)

    def growth(self, **keywords: Any) -> pd.DataFrame:
        """Return the rate of growth that a fit with ``unbalanced=True`` infers, as id, time and growth."""
        return self._table("growth", keywords)

    def explain(self, **keywords: Any) -> dict[str, Any]:
        """Return the law's fixed points, any cycle, and which feature drives which."""
        with Call("explain", keywords) as call:
            return call.json(self._path)

    def evaluate(self, data: Any, **keywords: Any) -> dict[str, Any]:
        """Return the distances from the run's trajectories to the snapshots of some data, read as the run's was."""
        with self._call("evaluate", keywords) as call:
            return call.json(self._path, *call.files(data))

    def plot(self, kind: str | None = None, *, output: StrPath | None = None, **keywords: Any) -> _display.Picture:
        """Draw a picture that shows itself in a notebook. ``output`` also saves it, as .png, .svg, .pdf or .gif.

        The kinds include "trajectories", "field", "phase", "features", "fates", "sankey", "trends" and "network".
        """
        with Call("plot", {"kind": kind, **keywords}) as call:
            path = call.folder / "plot.png" if output is None else absolute(output)
            call.run(self._path, output=path)
            return _display.Picture(path.read_bytes(), path.suffix.lower(), None if output is None else str(path))

    def export(self, output: StrPath, **keywords: Any) -> None:
        """Write the fitted observations with all results as .h5ad, or the transitions as .csv or .parquet."""
        with Call("export", keywords) as call:
            call.run(self._path, output=absolute(output))

    def report(self, output: StrPath | None = None, **keywords: Any) -> None:
        """Draw the report again, as for another ``label``. It goes to ``output``, or replaces the run's own."""
        with Call("report", keywords) as call:
            call.run(self._path, **({} if output is None else {"output": absolute(output)}))

    def __fspath__(self) -> str:
        return str(self._path)

    def __repr__(self) -> str:
        return "\n".join(_display.lines(self.summary))

    def _repr_html_(self) -> str:
        report = self._path / _folder.REPORT
        return _display.page(self.summary, report.read_text("utf-8", "replace") if report.is_file() else None)

    def __getstate__(self) -> dict[str, Any]:
        """A temporary run is pickled with its files, since its folder ends with the process that fitted it."""
        files = None if self._scratch is None else {path.name: path.read_bytes() for path in _folder.files(self._path)}
        return {"path": str(self._path), "text_ids": self._text_ids, "files": files}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._path, self._scratch, self._text_ids = Path(state["path"]), None, state["text_ids"]
        if state["files"] is not None:
            self._scratch = Scratch()
            self._path = self._scratch.path
            for name, content in state["files"].items():
                (self._path / name).write_bytes(content)

    def _call(self, command: str, keywords: dict[str, Any], method: str = "") -> Call:
        """Return a call whose answer comes back as an object, and that reads any new data as the run's was read."""
        if keywords.get("output") is not None:
            raise SbirrError(f"{method or command}() writes no file, so it takes no `output`; save what it gives")
        origin = _folder.origin(self._path)
        return Call(command, keywords, like={key: origin.get(key) for key in ("embedding", "layer")}, method=method)

    def _table(self, command: str, keywords: dict[str, Any]) -> pd.DataFrame:
        """Return a command's table. Its ids are integers if the data's were, or if they are the numbers of rows."""
        has_conditions = any(snapshot.get("condition") for snapshot in self.summary["snapshots"])
        with self._call(command, keywords) as call:
            table = _tables.read(call.run(self._path), more_text=["condition"] if has_conditions else [])
        points = call.keywords.get("from_", "all")
        are_own = isinstance(points, str) and points in OWN_POINTS
        if list(table.columns).count("id") == 1 and not (self._text_ids if are_own else has_text_ids(points)):
            ids = _folder.observations(self._path)["id"].dropna() if are_own else table["id"]
            if _tables.are_whole(ids) and _tables.are_whole(table["id"].unique()):
                table["id"] = table["id"].astype("int64")
        return table
