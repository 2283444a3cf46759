"""Making sure by their values that cells with a run's names are its cells. Names such as "0" or "cell1" prove nothing.

The AnnData may have been normalised, scaled or cut down to some genes since the fit, so the values need not be equal.
They must only be associated with the fitted ones, which those of other cells are not.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ._h5ad import matrix_x
from ._matching import FEWEST, Places, refusal

_MOST_ROWS = 400
_MOST_FEATURES = 8
_STANDARD_ERRORS = 4  # by which a rank correlation must differ from zero
_PLAIN = 0.5  # a correlation that is enough among few rows


def check(adata: Any, places: Places, fitted: Any, origin: Mapping[str, Any]) -> None:
    """Refuse an AnnData in which nothing goes with the fitted coordinates, among the cells of one snapshot."""
    rows = np.flatnonzero(places >= 0)
    rows = rows[::-(-len(rows) // _MOST_ROWS)]
    times = fitted.obs["time"].to_numpy()[places[rows]]
    freedom = len(rows) - len(set(times))
    if freedom < FEWEST:
        return
    ours, compared = _ranks(fitted.X[places[rows]], times), False
    for values in _counterparts(adata, rows, fitted, origin):
        compared = True
        if np.abs(ours.T @ _ranks(values, times)).max() > min(_PLAIN, _STANDARD_ERRORS / np.sqrt(freedom)):
            return
    if compared:
        raise refusal("its cells have the names of the fitted cells, but their values are unrelated")
    if all(str(name).isdigit() for name in adata.obs_names[rows]):
        raise refusal("it has none of the fitted features, and its obs_names are mere numbers")


def _counterparts(adata: Any, rows: NDArray[np.intp], fitted: Any, origin: Mapping[str, Any]) -> Iterator[NDArray[Any]]:
    """Yield, from each matrix that may be the fitted one, what corresponds to the fitted coordinates."""
    if origin.get("embedding"):
        if origin["embedding"] in adata.obsm:
            values = adata.obsm[origin["embedding"]]
            if isinstance(values, pd.DataFrame):
                values = values.select_dtypes("number").to_numpy()
            yield _dense(values, rows)
        return
    about = fitted.uns["sbirr"]
    genes = pd.Index(about.get("genes", fitted.var_names))
    weights = about["loadings"] if "loadings" in about else np.eye(len(genes))
    matrices = [(matrix_x(adata), adata.var_names), (adata.layers.get(origin.get("layer", "")), adata.var_names)]
    for matrix, names in matrices + ([] if adata.raw is None else [(adata.raw.X, adata.raw.var_names)]):
        known = genes.get_indexer(names.astype(str))
        if matrix is not None and (known >= 0).any():
            own = weights[known[known >= 0]]
            yield np.nan_to_num(_dense(matrix, rows)[:, known >= 0]) @ own[:, own.any(axis=0)]


def _dense(matrix: Any, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    part = (matrix.tocsr() if sparse.issparse(matrix) and matrix.format != "csc" else matrix)[rows]
    part = part.compute() if hasattr(part, "compute") else part
    return np.asarray(part.toarray() if sparse.issparse(part) else part, dtype=float)


def _ranks(values: NDArray[Any], times: NDArray[Any]) -> NDArray[np.float64]:
    """Return the first columns' ranks within each time, scaled so that their products are correlations."""
    ranks = pd.DataFrame(values[:, :_MOST_FEATURES]).groupby(times).rank(pct=True)
    centred = np.nan_to_num((ranks - ranks.groupby(times).transform("mean")).to_numpy())
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-12))
