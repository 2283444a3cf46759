"""Giving the program files for data that is in memory."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _parquet
from ._errors import SbirrError
from ._keywords import OWN_POINTS, as_path

_TAKE_DATA = ("from_", "time_table", "regulators")  # the keywords that may be given a table in place of its file


def is_anndata(value: object) -> bool:
    """Report an AnnData, without importing anndata for those who do not use it."""
    return isinstance(value, getattr(sys.modules.get("anndata"), "AnnData", ()))


def has_text_ids(data: object) -> bool:
    """Report data whose ids are text even if they are all digits, as the obs_names of an AnnData often are."""
    if isinstance(data, (list, tuple)):
        return any(map(has_text_ids, data))
    if isinstance(data, (str, os.PathLike)):
        return os.fsdecode(data).lower().endswith((".h5ad", ".h5ad.gz"))
    if isinstance(data, pd.DataFrame):
        columns = [data.index, *(column for _, column in data.select_dtypes(exclude="number").items())]
        return any(isinstance(own.array[0], str) and own.array[0].isdigit() and own.is_unique for own in columns)
    return is_anndata(data)


def _is_file(text: str) -> bool:
    return os.path.isfile(os.path.expanduser(text))


class Inputs:
    """The temporary files of one command.

    The program reads times and doses from the names of files and of all folders in their paths, and a temporary folder
    may well be named d6. So if any data is in memory, the program runs in that folder, and is given bare names.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._meanings: dict[Path, str] = {}
        self.working_folder: Path | None = None  # for the program, if it is not Python's own

    def paths(self, data: Any, keywords: Mapping[str, Any]) -> list[str | Path]:
        """Return a file for the data, or for each item of a list of data."""
        if not isinstance(data, Iterable) or isinstance(data, (str, bytes, Mapping)) or hasattr(data, "shape"):
            return [self._path(data, keywords, "")]
        items = list(data)
        if not items:
            raise SbirrError("the list of data is empty; if it came from a pattern, check that pattern")
        return [self._path(item, keywords, f" at index {i}") for i, item in enumerate(items)]

    def keywords(self, keywords: Mapping[str, Any], reading: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keywords with a file in place of each table, and of any equations."""
        replaced = dict(keywords)
        for keyword, value in keywords.items():
            if keyword in _TAKE_DATA and (isinstance(value, pd.DataFrame) or is_anndata(value)):
                replaced[keyword] = self._path(value, reading, f" given as {keyword}")
            elif keyword == "family":
                replaced[keyword] = self.equations(value)
        if self.working_folder:
            replaced = {keyword: self._anchored(keyword, value) for keyword, value in replaced.items()}
        return replaced

    def argument(self, path: str | Path) -> str:
        """Return a path as the program must be given it."""
        if isinstance(path, Path) and path in self._meanings and self.working_folder:
            return path.name
        return os.path.abspath(path) if self.working_folder else str(path)

    def _anchored(self, keyword: str, value: Any) -> Any:
        """Return a keyword's value with any path in it made fit for the other working folder."""
        if isinstance(value, os.PathLike):
            return self.argument(Path(as_path(value)))
        if not isinstance(value, str):
            return value
        if keyword == "family":  # which may be a sum, such as model.txt+mlp
            terms = [value] if _is_file(value) else [term.strip() for term in value.split("+")]
            return "+".join(self.argument(as_path(term)) if _is_file(term) else term for term in terms)
        is_path = {
            "config": True, "init": True, "time_table": True, "from_": value not in OWN_POINTS,
            "regulators": _is_file(value), "growth": ".gmt" in value.lower(),
        }
        return os.path.join(os.getcwd(), os.path.expanduser(value)) if is_path.get(keyword) else value

    def equations(self, family: Any) -> Any:
        """Return a file for equations that are given as text, and any other family as it is."""
        if not isinstance(family, str) or not re.search(r"[=\n]", family) or _is_file(family):
            return family
        path = self._new("equations", ".txt", "the equations")
        path.write_text(family, encoding="utf-8")
        return path

    def rename(self, message: str) -> str:
        """Name each temporary file in a message by what it stands for."""
        for path, meaning in self._meanings.items():
            for form in (str(path), str(path).replace("\\", "\\\\"), path.name):
                message = message.replace(f'"{form}"', meaning).replace(form, meaning)
            message = message.replace(f"{meaning}: the file ", f"{meaning} ")
        return message

    def _path(self, data: Any, keywords: Mapping[str, Any], which: str) -> str | Path:
        if isinstance(data, (str, bytes, os.PathLike)):
            return as_path(data)
        if is_anndata(data):
            from . import _h5ad

            path = self._new("AnnData", ".h5ad", f"the AnnData{which}")
            _h5ad.write(data, path, keywords)
        elif isinstance(data, pd.DataFrame):
            if data.empty:
                raise SbirrError(f"the DataFrame{which} is empty; give it a row for each observation")
            path = self._new("DataFrame", ".parquet", f"the DataFrame{which}")
            _parquet.write(data, path)
        elif isinstance(data, np.ndarray):
            path = self._new("array", ".npy", f"the array{which}")
            np.save(path, data)
        else:
            raise SbirrError(f"the data{which} is a {type(data).__name__}; give an AnnData, a pandas DataFrame, "
                             "a NumPy array, a path, or a list of those")
        self.working_folder = self._folder
        return path

    def _new(self, name: str, ending: str, meaning: str) -> Path:
        """Return an unused path. Its name has no digit, since the program reads times from the names of files."""
        count = sum(path.suffix == ending for path in self._meanings)
        letters = str(count).translate(str.maketrans("0123456789", "abcdefghij")) if count else ""
        path = self._folder / (name + letters.upper() + ending)
        self._meanings[path] = meaning
        return path
