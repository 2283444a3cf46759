"""Finding a run's observations among the rows of an AnnData."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _folder
from ._columns import plain, texts
from ._errors import SbirrError

Places = NDArray[np.int64]

FEWEST = 20  # rows that two data sets are unlikely to share by chance
_CHANGE_TIMES = {"time-round", "time-bins", "time-map", "time-table", "snapshot-times"}  # flags of the fit


def refusal(reason: str) -> SbirrError:
    """Return the error for an AnnData that holds other cells than the run."""
    return SbirrError(f"this AnnData is not the run's: {reason}; give the one that was fitted, or a part of it")


def match(adata: Any, folder: Path, observed: pd.DataFrame) -> Places:
    """Return, for each row of the AnnData, its place among the run's distinct observations, or -1."""
    config, fitted_times = _folder.config(folder), observed["time"].to_numpy()
    ids = pd.Index(texts(observed["row" if observed["id"].isna().all() else "id"]))
    names = pd.Index(_names(adata, str(config.get("id", ""))))
    column = _folder.summary(folder)["settings"].get("time_column")
    words = texts(adata.obs[column]) if list(adata.obs.columns).count(column) == 1 else None
    times = None if config.keys() & _CHANGE_TIMES else _as_fitted(words, fitted_times)

    if ids.is_unique and not names[names.isin(ids)].has_duplicates:
        places: Places = ids.get_indexer(names).astype("int64")
    else:
        places = _match_repeated(names, times, ids, observed)

    found = places >= 0
    if not found.any():
        raise refusal(f"none of its obs_names is among the fitted cells, which have names such as {ids[0]!r}")
    if found.sum() < min(FEWEST, len(names) / 2, len(ids) / 2):
        raise refusal(f"only {found.sum()} of its {len(names):,} obs_names are among the fitted cells")
    if words is not None:
        matched = fitted_times[places[found]]
        one_word_is_two_times = pd.Series(matched).groupby(words[found]).nunique().max() > 1
        if one_word_is_two_times or (times is not None and not np.allclose(times[found], matched, rtol=1e-6, atol=0)):
            raise refusal(f"its cells have other values of {column!r} than the fitted cells of the same names")
    return places


def _names(adata: Any, id_column: str) -> NDArray[np.object_]:
    """Return what the fit took for ids: a column if it was told to, and otherwise the index."""
    for label in adata.obs.columns:
        if id_column and str(label).lower() == id_column.lower():
            values = plain(adata.obs[label]).values
            return texts([str(value).removesuffix(".0") for value in values] if values.dtype.kind == "f" else values)
    return texts(adata.obs_names)


def _as_fitted(words: NDArray[np.object_] | None, fitted: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Return the rows' times if they are plain numbers on the run's scale, and not such as dates or "day 3"."""
    if words is None:
        return None
    numbers = np.asarray(pd.to_numeric(words, errors="coerce"), dtype=float)
    is_a_word = np.isnan(numbers) & ~np.isin(words, ["nan", "None", "<NA>"])
    return numbers if not is_a_word.any() and np.isin(numbers, fitted).any() else None


def _match_repeated(
    names: pd.Index[str], times: NDArray[np.float64] | None, ids: pd.Index[str], observed: pd.DataFrame
) -> Places:
    """Match rows whose names repeat: by their order if that is unchanged, and else by name and time together."""
    rows = observed["row"].to_numpy()
    in_order = rows.max() < len(names) and all(
        name == own or name.startswith(f"{own}-")  # the latter after obs_names_make_unique()
        for name, own in zip(names[rows], ids)
    )
    if in_order and (times is None or np.allclose(times[rows], observed["time"], rtol=1e-6, atol=0)):
        places = np.full(len(names), -1, dtype="int64")
        places[rows] = np.arange(len(rows))
        return places
    pairs = pd.MultiIndex.from_arrays([ids, observed["time"]])
    if times is not None and pairs.is_unique:
        return np.asarray(pairs.get_indexer(pd.MultiIndex.from_arrays([names, times])), dtype="int64")
    raise SbirrError("the names of the cells repeat, and the rows are not in the order of the fit, so they cannot be "
                     "matched; annotate the AnnData as it was fitted, or call obs_names_make_unique() before fit()")
