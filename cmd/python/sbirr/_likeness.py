"""Making sure by their values that cells with a run's names are its cells. Names such as "0" or "cell1" prove nothing.

The AnnData may have been normalised, scaled or cut down to some genes since the fit, so the values need not be equal.
They must only be associated with the fitted ones, which those of other cells are not.
"""

from __future__ import annotations

import math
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
_ENOUGH = 0.25  # of the squared loadings of a component
_PLAIN = 0.5  # a correlation that is enough among few rows


def check(adata: Any, places: Places, times: NDArray[Any], fitted: Any, origin: Mapping[str, Any]) -> None:
    """Refuse an AnnData in which nothing goes with the fitted coordinates, among the cells of one time."""
    rows = np.flatnonzero(places >= 0)
    rows = rows[::math.ceil(len(rows) / _MOST_ROWS)]
    ours, times = fitted.X[places[rows]], times[places[rows]]
    freedom = len(rows) - len(set(times))
    if freedom < FEWEST:
        return
    compared = False
    for theirs in _counterparts(adata, rows, fitted, origin):
        # The features with the most different values say the most. Among equals, the leading components come first.
        variety = np.array([min(len(set(one)), len(set(other))) for one, other in zip(ours.T, theirs.T)])
        columns = np.argsort(-variety, kind="stable")[:_MOST_FEATURES]
        correlations = _ranks(ours[:, columns], times).T @ _ranks(theirs[:, columns], times)
        if np.abs(correlations).max(initial=0) > min(_PLAIN, _STANDARD_ERRORS / math.sqrt(freedom)):
            return
        compared = compared or variety.max(initial=0) > 1
    if compared:
        raise refusal("its cells have the names of the fitted cells, but their values are unrelated")
    genes = fitted.uns["sbirr"].get("genes", fitted.var_names)
    if not origin.get("embedding") and not adata.var_names.isin(genes).any() and adata.obs_names.str.isdigit().all():
        raise refusal("it has none of the fitted features, and its obs_names are mere numbers")


def _counterparts(adata: Any, rows: NDArray[np.intp], fitted: Any, origin: Mapping[str, Any]) -> Iterator[NDArray[Any]]:
    """Yield, from each matrix that may be the fitted one, a column for each fitted coordinate."""
    if origin.get("embedding"):
        values = adata.obsm.get(origin["embedding"])
        if isinstance(values, pd.DataFrame):
            yield _dense(values.reindex(columns=fitted.var_names).to_numpy(float, na_value=np.nan), rows)
        elif values is not None:
            yield _dense(values, rows).reshape(len(rows), -1)
        return
    about = fitted.uns["sbirr"]
    genes = pd.Index(about.get("genes", fitted.var_names))
    weights = about["loadings"] if "loadings" in about else np.eye(len(genes))
    matrices = [(matrix_x(adata), adata.var_names), (adata.layers.get(origin.get("layer", "")), adata.var_names)]
    for matrix, names in matrices + ([] if adata.raw is None else [(adata.raw.X, adata.raw.var_names)]):
        known = genes.get_indexer(names.astype(str))
        own = weights[known[known >= 0]]
        # A few of a component's genes need not go with it, so those say nothing.
        has_enough = (own**2).sum(axis=0) >= _ENOUGH * (weights**2).sum(axis=0)
        if matrix is not None and has_enough.any():
            yield _dense(matrix, rows)[:, known >= 0] @ (own * has_enough)


def _dense(matrix: Any, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    part = (matrix.tocsr() if sparse.issparse(matrix) and matrix.format != "csc" else matrix)[rows]
    part = part.compute() if hasattr(part, "compute") else part
    return np.nan_to_num(np.asarray(part.toarray() if sparse.issparse(part) else part, dtype=float))


def _ranks(values: NDArray[Any], times: NDArray[Any]) -> NDArray[np.float64]:
    """Return the columns' ranks within each time, scaled so that their products are correlations."""
    ranks = pd.DataFrame(values).groupby(times).rank(pct=True)
    centred = (ranks - ranks.groupby(times).transform("mean")).to_numpy()
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-12))
