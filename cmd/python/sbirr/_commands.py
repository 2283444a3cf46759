"""The commands that need no run."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import pandas as pd

from . import _folder, _tables
from ._call import Call
from ._errors import SbirrError
from ._inputs import has_text_ids
from ._run import Run, StrPath, absolute
from ._scratch import Scratch

__all__ = ["Run", "fit", "inspect", "load", "simulate"]


def fit(data: Any = None, *, output: StrPath | None = None, **keywords: Any) -> Run:
    """Fit trajectories and a law to snapshots, and return the run.

    ``data`` is an AnnData, a DataFrame with a time column and a row for each observation, a NumPy array of snapshots,
    the path of a file or a folder, or a list of those. It is not changed.

    ``output`` names a folder for the run. With it, ``resume=True`` goes on after an interrupt, and ``force=True``
    replaces a run. Without it, the run is temporary until Run.save() is called.

    The other keywords are the flags that ``python -m sbirr fit --help-all`` lists, with underscores for dashes:

    - reading: ``time``, ``condition``, ``batch``, ``clone``, ``features``, ``layer``, ``embedding``
    - preprocessing: ``normalize``, ``pca``, ``standardize``, ``arcsinh``
    - the model: ``family`` (a name, a file, or equations as text), ``sigma``, ``unbalanced``
    - checks: ``holdout`` (such as "alternate" or a list of times), ``bootstrap``
    - ``seed``, ``threads``, and ``quiet``, which shows neither progress nor notes

    A failure raises SbirrError, and each doubt about the result is an SbirrWarning.
    """
    with Call("fit", keywords) as call:
        if data is None and "config" not in call.keywords:
            raise SbirrError("fit() needs data; give an AnnData, a DataFrame or a path")
        if output is None and call.keywords.get("resume"):
            raise SbirrError("resume=True needs the folder of the fit; name it with `output`")
        files = [] if data is None else call.files(data)
        run = _fit_temporary(call, files) if output is None else _fit_into(output, call, files)
    run._text_ids = run._text_ids or has_text_ids(data)
    return run


def _fit_into(output: StrPath, call: Call, files: list[str | Path]) -> Run:
    folder = absolute(output)
    try:
        call.run(*files, output=folder)
    except KeyboardInterrupt:
        if (folder / _folder.CHECKPOINT).is_file():
            raise KeyboardInterrupt(f"the checkpoint is in {folder}; the same call with resume=True goes on") from None
        raise KeyboardInterrupt("nothing was saved, since the fit had not reached its first checkpoint") from None
    return Run(folder)


def _fit_temporary(call: Call, files: list[str | Path]) -> Run:
    scratch = Scratch()
    try:
        call.run(*files, output=scratch.path)
        run = Run(scratch.path)
    except BaseException as error:
        scratch.remove()  # at once, since a notebook keeps the traceback, and with it this function's variables
        if isinstance(error, KeyboardInterrupt):
            raise KeyboardInterrupt("nothing was saved; a fit with `output` can be resumed") from None
        if isinstance(error, SbirrError):
            message = re.sub(r"is saved in .*", "would be saved with `output`", str(error))
            raise SbirrError(message.replace(str(scratch.path), "the temporary folder")) from None
        raise
    run._scratch = scratch
    return run


def load(path: StrPath) -> Run:
    """Open the run in a folder, which this or an earlier release has saved, from Python or the command line."""
    return Run(path)


def inspect(data: Any, **keywords: Any) -> dict[str, Any]:
    """Return how fit() would read the data: its features, labels and snapshots. It takes fit's keywords for reading."""
    with Call("inspect", keywords) as call:
        return call.json(*call.files(data))


def simulate(system: StrPath | None = None, **keywords: Any) -> pd.DataFrame:
    """Return snapshots of an example such as "lotka-volterra", or of equations, given as text or in a file.

    The keywords include ``particles``, ``times`` and ``seed``. Equations also take ``set`` and ``start``, which are
    dicts of values, and ``spread`` and ``sigma``.
    """
    with Call("simulate", keywords) as call:
        if "output" in call.keywords:
            raise SbirrError("simulate() writes no file, so it takes no `output`; save what it gives")
        arguments = [] if system is None else call.files(call.inputs.equations(system))
        return _tables.read(call.run(*arguments), more_text=["condition", "group"])
