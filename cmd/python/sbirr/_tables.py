"""Reading the program's CSV tables with the right types."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

_GUARD = re.compile(r"^'(?=[=+\-@\t\r])")  # the apostrophe that keeps a spreadsheet from running text
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


def read(path: Path, more_text: Collection[str]) -> pd.DataFrame:
    """Read a table. Its floats are exact, and its text stays text even if it looks like a number or like "NA"."""
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        names = [_GUARD.sub("", name) for name in next(csv.reader(file))]
    text, whole = _named_columns(names)
    types: dict[Any, Any] = {
        j: str if name in text or name in more_text else "int64" if name in whole else "float64"
        for j, name in enumerate(names)
    }
    table = pd.read_csv(
        path, header=0, names=list(types), dtype=types, float_precision="round_trip", encoding_errors="replace",
        keep_default_na=False, na_values={j: ["", "NaN"] for j, kind in types.items() if kind == "float64"},
    )
    for j in [j for j, kind in types.items() if kind is str]:
        if any(map(_GUARD.match, table[j].unique())):
            table[j] = table[j].str.replace(_GUARD, "", regex=True)
    return table.set_axis(names, axis="columns")


def _named_columns(names: list[str]) -> tuple[list[str], list[str]]:
    """Return the columns of text and of integers.

    The first columns show which table it is. That matters where the others are named by the user's features or fates,
    since one of those may well be called "count" or "source".
    """
    if names[0] in ("id", "trajectory"):
        return ["id"], [name for name in names[:1] if name == "trajectory"]
    if names[:3] == ["time", "label", "count"]:  # the transitions, or with a column of fates the types
        return ["label", "fate"] if names[3:5] == ["fate", "probability"] else ["label"], ["count"]
    if names[0] == "fate" or names[:3] == ["time", "label", "next_time"]:
        return ["fate", "feature", "label", "next_label", "source"], []
    return [], []


def are_whole(words: Iterable[str]) -> bool:
    """Report words that lose nothing as integers, which "007" would."""
    return all(map(_WHOLE.fullmatch, words))
