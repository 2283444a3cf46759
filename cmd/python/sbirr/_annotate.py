"""Putting an export's results into the user's AnnData, row by row."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anndata
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from . import _folder, _likeness, _matching
from ._call import Call
from ._columns import texts
from ._errors import SbirrError, warn

_FATES = ("fates", "fates_low", "fates_high")


def annotate(adata: Any, folder: Path, call: Call) -> None:
    """Export a run, and align the export with the AnnData. That is changed only once all results are at hand."""
    if adata.is_view and adata.isbacked:
        raise SbirrError("a view of a backed AnnData cannot be changed; annotate its to_memory(), or the whole AnnData")
    uses = _in_export_order(_folder.observations(folder))
    observed = uses[uses["use"] == 0]
    places = _matching.match(adata, folder, observed)
    call.run(folder, output=call.folder / "fitted.h5ad")
    fitted: Any = anndata.read_h5ad(call.folder / "fitted.h5ad")
    _likeness.check(adata, places, observed["time"].to_numpy(), fitted, _folder.origin(folder))
    _check_label(adata, places, fitted, call.keywords.get("label"))

    # Each is a matrix from the rows of the export to those of the AnnData. A successor is never a copy.
    found = np.flatnonzero(places >= 0)
    same = sparse.csr_matrix((np.ones(len(found)), (found, places[found])), shape=(len(places), len(uses)))
    mean = same @ _mean_over_uses(uses)

    has_fate = fitted.obsm["fates"].to_numpy().any(axis=1)  # the export has zeros after the time of the fates
    slots: dict[tuple[str, str], Any] = {}
    for key in _FATES:
        values = _aligned(mean, np.where(has_fate[:, None], fitted.obsm[key], np.nan))
        slots["obsm", key] = pd.DataFrame(values, index=adata.obs_names, columns=fitted.obsm[key].columns)
    slots["obsm", "velocity"] = _aligned(mean, fitted.obsm["velocity"])
    slots["obsp", "transitions"] = (mean @ fitted.obsp["transitions"] @ same.T).tocsr().sorted_indices()
    slots["uns", "sbirr"] = {**fitted.uns["sbirr"], "features": texts(fitted.var_names)}

    _note_gaps(call.note, places, mean)
    _assign(adata, slots)


def _in_export_order(observations: pd.DataFrame) -> pd.DataFrame:
    """Number the uses of each observation from 0, its own first. An export is sorted by that, and then by row."""
    uses = observations.sort_values("copy", kind="stable")
    uses = uses.assign(use=uses.groupby("row").cumcount())
    return uses.sort_values(["use", "row"]).reset_index(drop=True)


def _mean_over_uses(uses: pd.DataFrame) -> Any:
    """Return the matrix that gives each observation the result of its own condition.

    A cell of a shared first snapshot may have no condition of its own. It gets the mean over those that start from it.
    """
    counted = uses[~uses["copy"] | uses.groupby("row")["copy"].transform("all")]
    first_use = np.searchsorted(uses.loc[uses["use"] == 0, "row"], counted["row"])
    shares = 1 / counted.groupby("row")["row"].transform("size")
    return sparse.csr_matrix((shares, (first_use, counted.index)), shape=(len(uses), len(uses)))


def _aligned(mean: Any, values: NDArray[Any]) -> NDArray[np.float64]:
    has_result = np.diff(mean.indptr) > 0
    return np.where(has_result[:, None], mean @ values, np.nan)


def _check_label(adata: Any, places: _matching.Places, fitted: Any, label: str | None) -> None:
    """Warn of a label that has been edited since the fit, for the fates are named by the run's own copy."""
    if label in (None, "id", "time", "growth", "weight") or label not in adata.obs or label not in fitted.obs:
        return
    ours, theirs = fitted.obs[label].iloc[places[places >= 0]], adata.obs[label][places >= 0]
    changed = ((texts(ours) != texts(theirs)) & ours.notna().to_numpy()).sum()
    if changed and not pd.api.types.is_datetime64_any_dtype(theirs):
        warn(f"obs[{label!r}] has changed for {changed:,} cells since the fit, and the fates follow its earlier "
             "values; to use the present ones, fit again")


def _note_gaps(note: Callable[[str], None], places: _matching.Places, mean: Any) -> None:
    absent, shared = (places < 0).sum(), (np.diff(mean.indptr) > 1).sum()
    if absent:
        note(f"{absent:,} of the {len(places):,} cells were not fitted, so they get NaN and no transitions")
    if shared:
        note(f"{shared:,} cells are the start of several conditions, and get the mean over those; "
             "fates() and velocity() give each condition's own")


def _assign(adata: Any, slots: dict[tuple[str, str], Any]) -> None:
    """Set all slots, or none."""
    before = {(part, key): getattr(adata, part).get(key) for part, key in slots}
    try:
        for (part, key), value in slots.items():
            getattr(adata, part)[key] = value
    except BaseException:
        for (part, key), value in before.items():
            if value is not None:
                getattr(adata, part)[key] = value
            elif key in getattr(adata, part):
                del getattr(adata, part)[key]
        raise
