"""Turning keywords into the program's flags."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _program
from ._errors import SbirrError

OWN_POINTS = ("all", "first", "last")  # the words of --from for the run's own observations

# The package reads the program's output, so it sets or cannot follow these flags.
_WITHHELD = ("json", "log_format", "detach", "dry_run")
# To leave these out means something else than to give none.
_NEVER_EMPTY = ("features", "times", "terminal", "regulators")
_SCANPY = re.compile(r"^(n|use)_|_(key|col|column)$")  # what a user of scanpy may add to a name, as in batch_key
# What the flags of each type can parse. The program's own refusal would speak of Go.
_FORMS = {
    "bool": (r"(?i)true|false|0|1", "True or False"),
    "int": (r"[-+]?\d{1,18}", "a whole number"),
    "intSlice": (r"\d+(,\d+)*", "a list of whole numbers"),
    "uint64": (r"\d+", "a whole number that is not negative"),
    "float64": (r"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|nan)", "a number"),
}
_ITEMS_IN_A_WORD = 1000  # a system limits the length of one argument more than that of all


def checked(command: str, keywords: Mapping[str, Any], method: str) -> dict[str, Any]:
    """Return the keywords that are not None, and refuse any that the command does not take."""
    known = [keyword for keyword in _program.flags()[command] if keyword not in _WITHHELD]
    given = {}
    for spelled, value in keywords.items():
        keyword = _program.keyword_of(spelled)
        if keyword in _WITHHELD:
            raise SbirrError(f"{method}() does not take `{keyword}`, which is only for the command line; leave it out")
        if keyword not in known:
            near = difflib.get_close_matches(_SCANPY.sub("", keyword.lower()), known, n=1)
            advice = f"did you mean `{near[0]}`?" if near else f"it takes {', '.join(sorted(known))}"
            raise SbirrError(f"{method}() has no keyword `{spelled}`; {advice}")
        if value is not None:
            given[keyword] = value
    return given


def as_flags(command: str, keywords: Mapping[str, Any]) -> list[str]:
    """Write checked keywords as --NAME=VALUE, in which form no value can be taken for a flag."""
    # A switch that is off is left out, since the program refuses those that do not apply. But it may override a file.
    overrides = "config" in keywords or "init" in keywords
    words = []
    for keyword, value in keywords.items():
        flag = _program.flags()[command][keyword]
        if flag.takes == "COLUMN" and isinstance(value, (pd.Series, pd.Categorical, np.ndarray)) and np.size(value) > 9:
            raise SbirrError(f"`{keyword}` takes the name of a column, and not its values; put those in the data")
        items = _items(keyword, value)
        if not items and keyword in _NEVER_EMPTY:
            raise SbirrError(f"`{keyword}` is empty; list something, or leave it out")
        if flag.type in _FORMS and not re.fullmatch(_FORMS[flag.type][0], ",".join(items)):
            raise SbirrError(f"`{keyword}` is {value!r:.60}; give {_FORMS[flag.type][1]}, or leave it out")
        if flag.type == "bool" and items in (["false"], ["0"]) and not overrides:
            continue
        if flag.type == "stringSlice":  # a line of CSV, so that the items of a list may hold commas
            split = [part for item in items for part in (item.split(",") if isinstance(value, str) else [item])]
            quoted = ['"' + item.replace('"', '""') + '"' for item in split]
            items = [",".join(quoted[i:i + _ITEMS_IN_A_WORD]) for i in range(0, len(quoted), _ITEMS_IN_A_WORD)]
        elif flag.type != "stringArray" and items:
            items = [",".join(items)]
        words += [f"--{keyword.rstrip('_').replace('_', '-')}={item}" for item in items]
    return words


def _items(keyword: str, value: Any) -> list[str]:
    """Flatten a value. A dict gives NAME=VALUE for each value of each name, and so does a Series of such values."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, pd.Series) and keyword in ("set", "clamp", "shift", "start", "time_map"):
        value = value.to_dict()
    if isinstance(value, Mapping):
        return [f"{_word(keyword, name)}={item}" for name, own in value.items() for item in _items(keyword, own)]
    if isinstance(value, (str, bytes, pd.DataFrame)) or not isinstance(value, Iterable):
        return [_word(keyword, value)]
    items = [item for own in value for item in _items(keyword, own)]
    return sorted(items) if isinstance(value, (set, frozenset)) else items  # so that a fit can be repeated


def _word(keyword: str, value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, (int, np.integer)):
        return str(int(value))
    if isinstance(value, (float, np.floating)):  # a whole number that was computed may be meant for a count
        return str(value).removesuffix(".0")
    if isinstance(value, (bytes, os.PathLike)):
        return as_path(value)
    if isinstance(value, str):
        return os.path.expanduser(value) if value.startswith(("~/", "~\\")) else value
    raise SbirrError(f"`{keyword}` has a value of the type {type(value).__name__}; give text, a number, "
                     "True or False, a path, or a list or dict of those")


def as_path(path: str | bytes | os.PathLike[Any]) -> str:
    """Return a path that the program takes for no flag, nor for standard input, nor for a word of --from."""
    text = os.path.expanduser(os.fsdecode(path))
    return os.path.join(os.curdir, text) if text.startswith("-") or text in OWN_POINTS else text
