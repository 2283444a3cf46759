"""Reducing a column of any pandas type to the few types that the files for the program hold."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray


class Column(NamedTuple):
    """The values are booleans, numbers, dates, durations, or objects that are all str."""

    values: NDArray[Any]
    missing: NDArray[np.bool_]  # where the value means nothing


# The types for what pandas infers of a column of Python objects.
_INFERRED = {
    "boolean": "bool", "integer": "int64", "floating": "float64", "mixed-integer-float": "float64",
    "decimal": "float64", "timedelta": "timedelta64[ns]", "timedelta64": "timedelta64[ns]",
}


def plain(series: pd.Series[Any]) -> Column:
    """Return a column's values. Whatever has no plain type, such as an interval or a list, becomes its text."""
    missing = np.asarray(series.isna(), dtype=bool)
    present = series[~missing]
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        present = present.dt.tz_convert(None)
    values = np.asarray(present)
    if values.dtype.kind == "O":
        try:
            values = values.astype(_INFERRED.get(pd.api.types.infer_dtype(values), "O"))
        except OverflowError:  # whole numbers so long are barcodes
            pass
    if values.dtype.kind not in "biufMm":
        values = texts(values)
    elif values.dtype.kind == "f" and values.itemsize not in (4, 8):
        values = values.astype("float64")
    whole = np.full(len(series), "", dtype=object) if values.dtype.kind == "O" else np.zeros(len(series), values.dtype)
    whole[~missing] = values
    return Column(whole, missing)


def texts(values: Any) -> NDArray[np.object_]:
    """Return each value as a str that UTF-8 can hold and HDF5 can store."""
    def text(value: object) -> str:
        raw = value if isinstance(value, bytes) else str(value).encode(errors="replace")
        return raw.decode(errors="replace").replace("\0", "")

    return np.array([text(value) for value in values], dtype=object)


def name_of(label: object) -> str:
    """Return a column's name. The levels of a MultiIndex are joined, as the program joins the rows of a header."""
    return "_".join(part for part in texts(label if isinstance(label, tuple) else [label]) if part)
