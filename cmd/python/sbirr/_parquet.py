"""Writing a DataFrame as the plainest Parquet file, without pyarrow.

CSV would be slow, and would lose the types: the program could not tell the text "007" from a number, nor an index
from a column. The numbers of the fields and of the types below are those of parquet.thrift in the format's
specification.
"""

from __future__ import annotations

import json
import struct
from pathlib import Path
from typing import Any, Union

import numpy as np
import pandas as pd

from ._columns import Column, name_of, plain, texts

_BOOLEAN, _INT64, _FLOAT, _DOUBLE, _BYTE_ARRAY = 0, 2, 4, 5, 6  # how values are stored
_UTF8, _TIMESTAMP_MICROS, _UINT_64 = 0, 10, 14  # what they mean
_PLAIN, _RLE = 0, 3  # encodings
_OPTIONAL = 1
_PAGE_ROWS = 1 << 16


class _Long(int):
    """A field of 64 bits. A plain int has 32."""


_Thrift = Union[int, str, list[Any], dict[int, Any]]  # a dict is a struct, by the numbers of its fields


def write(frame: pd.DataFrame, path: Path) -> None:
    """Write the columns, and any index that is more than the numbers of the rows."""
    named = [(name_of(label), frame.iloc[:, j]) for j, label in enumerate(frame.columns)]
    levels = _index_levels(frame.index, taken={name for name, _ in named})
    schema: list[_Thrift] = [{4: "schema", 5: len(named) + len(levels)}]
    chunks, durations = [], []
    with path.open("wb") as file:
        file.write(b"PAR1")
        for name, series in [*levels.items(), *named]:
            column, start = _column(series), _Long(file.tell())
            stored, meaning = _types(column.values.dtype)
            for first in range(0, len(frame), _PAGE_ROWS):
                file.write(_page(Column(*(part[first:first + _PAGE_ROWS] for part in column))))
            size = _Long(file.tell() - start)
            described = {1: stored, 2: [_PLAIN, _RLE], 3: [name], 4: 0, 5: _Long(len(frame)), 6: size, 7: size,
                         9: start}
            chunks.append({2: start, 3: described})
            schema.append({1: stored, 3: _OPTIONAL, 4: name, **({} if meaning is None else {6: meaning})})
            if column.values.dtype.kind == "m":
                durations.append({"field_name": name, "numpy_type": "timedelta64[us]"})
        group = {1: chunks, 2: _Long(file.tell()), 3: _Long(len(frame))}
        about = {1: "pandas", 2: json.dumps({"index_columns": list(levels), "columns": durations})}
        footer = _encode({1: 1, 2: schema, 3: _Long(len(frame)), 4: [group], 5: [about]})
        file.write(footer + struct.pack("<I", len(footer)) + b"PAR1")


def _index_levels(index: pd.Index[Any], taken: set[str]) -> dict[str, pd.Series[Any]]:
    """Return the levels of an index under the names that pandas gives them in Parquet."""
    levels = {}
    for k, label in enumerate(index.names):
        level = index.get_level_values(k)
        # Numbers that repeat are left over from pandas.concat, and identify nothing.
        counts = pd.api.types.is_integer_dtype(level.dtype) and index.nlevels == 1
        if label is None and counts and (level.has_duplicates or level.equals(pd.RangeIndex(len(level)))):
            continue
        name = f"__index_level_{k}__" if label is None else name_of(label)
        if name not in taken:  # as after set_index(drop=False)
            levels[name] = pd.Series(level)
    return levels


def _column(series: pd.Series[Any]) -> Column:
    column = plain(series)
    if isinstance(series.dtype, pd.CategoricalDtype) and column.values.dtype.kind in "iu":
        return Column(texts(column.values), column.missing)  # such numbers name groups, and are no feature
    return column


def _types(dtype: np.dtype[Any]) -> tuple[int, int | None]:
    if dtype.kind == "f":
        return _FLOAT if dtype.itemsize == 4 else _DOUBLE, None
    stored = {"b": _BOOLEAN, "O": _BYTE_ARRAY}.get(dtype.kind, _INT64)
    return stored, {"O": _UTF8, "M": _TIMESTAMP_MICROS, "u": _UINT_64}.get(dtype.kind)


def _page(column: Column) -> bytes:
    """Return a data page: its header, a bit for each row that has a value, and those values."""
    values, kind = column.values[~column.missing], column.values.dtype.kind
    if kind == "O":
        content = b"".join(struct.pack("<I", len(word)) + word for word in map(str.encode, values))
    elif kind == "b":
        content = np.packbits(values, bitorder="little").tobytes()
    else:
        size = {"f": str(values.itemsize), "M": "8[us]", "m": "8[us]"}.get(kind, "8")
        content = values.astype(f"<{kind}{size}").tobytes()
    bits = np.packbits(~column.missing, bitorder="little").tobytes()
    levels = _varint(len(bits) << 1 | 1) + bits
    body = struct.pack("<I", len(levels)) + levels + content
    return _encode({1: 0, 2: len(body), 3: len(body), 5: {1: len(column.missing), 2: _PLAIN, 3: _RLE, 4: _RLE}}) + body


def _encode(value: _Thrift) -> bytes:
    """Write a value in Thrift's compact protocol. No number here is negative, and no list is empty."""
    if isinstance(value, int):
        return _varint(value << 1)
    if isinstance(value, str):
        return _varint(len(value.encode())) + value.encode()
    if isinstance(value, list):
        return bytes([0xF0 | _code(value[0])]) + _varint(len(value)) + b"".join(map(_encode, value))
    fields = zip([0, *value], value.items())
    return b"".join(bytes([(number - last) << 4 | _code(own)]) + _encode(own) for last, (number, own) in fields) + b"\0"


def _code(value: _Thrift) -> int:
    return {int: 5, _Long: 6, str: 8, list: 9, dict: 12}[type(value)]


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)
