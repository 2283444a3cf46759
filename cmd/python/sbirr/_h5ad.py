"""Writing the parts of an AnnData that a command reads.

AnnData.write_h5ad does not serve: it writes everything, turns the user's text into categories, and refuses much of
what may lie in obs and uns. Only an AnnData leads here, and anndata brings h5py and SciPy with it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ._columns import name_of, plain, texts
from ._errors import SbirrError, warn

_MAPS = re.compile(r"(x_)?(umap|tsne|phate|draw_graph_fa)", re.IGNORECASE)  # which a run keeps for its pictures
_BLOCK = 1 << 24  # values of a matrix that are copied at a time


def write(adata: Any, path: Path, keywords: Mapping[str, Any]) -> None:
    """Write obs, var, any map, and the matrices that the keywords select.

    Each other matrix leaves an empty group, so that the program's messages can still offer it by name.
    """
    embedding, layer = (str(keywords.get(keyword) or "").lower() for keyword in ("embedding", "layer"))
    everything = "config" in keywords  # a file of settings may select any of them
    with h5py.File(path, "w") as file:
        _frame(file, "obs", adata.obs)
        _frame(file, "var", adata.var)
        x = None if layer and not everything else matrix_x(adata)
        is_unscaled = x is not None and _matrix(file, "X", x)
        for name in filter(_is_storable, adata.layers.keys()):
            _matrix(file, f"layers/{name}", adata.layers[name] if everything or name.lower() == layer else None)
        for name in filter(_is_storable, adata.obsm.keys()):
            wanted = everything or name.lower() in (embedding, f"x_{embedding}") or bool(_MAPS.fullmatch(name))
            _matrix(file, f"obsm/{name}", adata.obsm[name] if wanted else None)
        if adata.raw is not None:  # beside an embedding, the genes come from it if X is absent or scaled
            wanted = everything or layer == "raw" or bool(embedding and not is_unscaled)
            _frame(file, "raw/var", adata.raw.var)
            _matrix(file, "raw/X", adata.raw.X if wanted else None)


def matrix_x(adata: Any) -> Any:
    """Return X, or None if there is none."""
    try:
        return adata.X
    except KeyError:  # as a backed AnnData without one has it
        return None


def _is_storable(name: object) -> bool:
    return isinstance(name, str) and not {"", "."} & set(name.split("/"))


def _matrix(file: h5py.File, name: str, matrix: Any) -> bool:
    """Write a matrix a block at a time, sparse if it is sparse. Return whether no value is negative or missing."""
    if matrix is None:
        file.create_group(name)
        return True
    if isinstance(matrix, pd.DataFrame):
        _frame(file, name, matrix)
        return True
    form = getattr(matrix, "format", None) or getattr(matrix, "format_str", None)  # the latter before anndata 0.10
    if sparse.issparse(matrix) and form not in ("csr", "csc"):
        matrix, form = matrix.tocsr(), "csr"
    is_unscaled, counts = True, [np.zeros(1, "int64")]
    for block in _blocks(matrix, by_column=form == "csc"):
        if sparse.issparse(block):
            block = block.asformat(form or "csr", copy=True)
            block.sum_duplicates()
            values = _numbers(name, block.data)
            _append(file, f"{name}/data", values)
            _append(file, f"{name}/indices", block.indices.astype("int32", copy=False))
            counts.append(np.diff(block.indptr))
        else:
            values = _numbers(name, np.asarray(block))
            _append(file, name, values)
        is_unscaled = is_unscaled and bool((values >= 0).all())
    if len(counts) > 1:
        file[f"{name}/indptr"] = np.concatenate(counts).cumsum()
        file[name].attrs.update({"encoding-type": f"{form or 'csr'}_matrix", "shape": matrix.shape})
    return is_unscaled


def _blocks(matrix: Any, by_column: bool) -> Iterator[Any]:
    """Yield slices of a matrix, which may lie in a file or be a Dask array, so that no whole copy is in memory."""
    lines, width = matrix.shape[::-1] if by_column else (matrix.shape[0], int(np.prod(matrix.shape[1:])))
    step = max(1, _BLOCK // max(1, width))
    for first in range(0, max(lines, 1), step):
        part = slice(first, min(first + step, lines))
        block = matrix[:, part] if by_column else matrix[part]
        yield block.compute() if hasattr(block, "compute") else block


def _numbers(name: str, values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind in "iu" or values.dtype in ("float32", "float64"):
        return values
    try:
        if values.dtype.kind in "bfO":
            return values.astype("float64" if values.itemsize > 2 else "float32")
    except (TypeError, ValueError):
        pass
    raise SbirrError(f"{name} of the AnnData holds values of the type {values.dtype}; convert them to real numbers")


def _append(file: h5py.File, name: str, values: NDArray[Any]) -> None:
    if name not in file:
        row = [max(1, length) for length in values.shape[1:]]
        chunks = (max(1, (1 << 16) // int(np.prod(row))), *row)
        file.create_dataset(name, (0, *values.shape[1:]), values.dtype, maxshape=(None, *row), chunks=chunks)
    stored, first = file[name], len(file[name])
    stored.resize(first + len(values), axis=0)
    stored[first:] = values


def _frame(file: h5py.File, name: str, frame: pd.DataFrame) -> None:
    group = file.create_group(name)
    stored: list[str] = []
    labels = [name_of(label) for label in frame.columns]
    index = "_" * max(map(len, labels), default=0) + "_index"  # a name that no column has
    _array(group, index, texts(frame.index))
    for j, label in enumerate(labels):
        # HDF5 reads a slash as a step into a group, so "a/b" cannot be stored beside "a".
        clashes = any(f"{label}/".startswith(f"{other}/") or other.startswith(f"{label}/") for other in stored)
        if _is_storable(label) and not clashes:
            _column(group, label, frame.iloc[:, j])
            stored.append(label)
        elif name == "obs" or name.startswith("obsm"):
            warn(f"the column {label!r} of {name} is left out, since its name is empty, repeats another, or has a "
                 "slash that HDF5 cannot store; rename it if it matters")
    group.attrs.update({"encoding-type": "dataframe", "_index": index})
    group.attrs.create("column-order", stored, dtype=h5py.string_dtype())


def _column(frame: h5py.Group, name: str, series: pd.Series[Any]) -> None:
    if isinstance(series.dtype, pd.CategoricalDtype):
        _categories(frame, name, series.cat.codes.to_numpy(), series.cat.categories, bool(series.cat.ordered))
        return
    values, missing = plain(series)
    if values.dtype.kind in "OMm":
        codes, categories = pd.factorize(pd.Series(values, dtype=values.dtype)[~missing], sort=True)
        all_codes = np.full(len(values), -1)
        all_codes[~missing] = codes
        _categories(frame, name, all_codes, categories, ordered=False)
    elif values.dtype.kind == "f":
        frame[name] = np.where(missing, np.nan, values).astype(values.dtype)
    elif missing.any():
        frame[f"{name}/values"], frame[f"{name}/mask"] = values, missing
    else:
        frame[name] = values


def _categories(frame: h5py.Group, name: str, codes: NDArray[Any], categories: pd.Index[Any], ordered: bool) -> None:
    frame[f"{name}/codes"] = codes
    frame[name].attrs["ordered"] = ordered
    _array(frame[name], "categories", plain(pd.Series(categories)).values)


def _array(group: h5py.Group, name: str, values: NDArray[Any]) -> None:
    """Write an array. HDF5 has no dates or durations, so those become words that the program reads as times."""
    if values.dtype.kind == "M":
        values = texts(np.datetime_as_string(values, unit="auto"))
    elif values.dtype.kind == "m":
        seconds = values / np.timedelta64(1, "s")
        units = (("days", 86400), ("hours", 3600), ("minutes", 60))
        unit, size = next((pair for pair in units if not (seconds % pair[1]).any()), ("seconds", 1))
        values = texts(f"{np.format_float_positional(value / size, trim='-')} {unit}" for value in seconds)
    group.create_dataset(name, data=values, dtype=h5py.string_dtype() if values.dtype.kind == "O" else None)
