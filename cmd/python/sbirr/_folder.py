"""The files of a run, as docs/run-format.md describes them."""

from __future__ import annotations

import json
import shutil
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import SbirrError

SUMMARY, MODEL, REPORT, CHECKPOINT = "summary.json", "model.zip", "report.html", "checkpoint.zip"


def summary(folder: Path) -> dict[str, Any]:
    """Return a run's summary, and refuse a folder that holds no finished run."""
    if (folder / CHECKPOINT).is_file() and not (folder / SUMMARY).is_file():
        raise SbirrError(f"the fit in {folder} has not finished; wait for it or, if it was stopped, "
                         "call fit() again with resume=True")
    for name in (MODEL, SUMMARY):
        if not (folder / name).is_file():
            raise SbirrError(f"{folder} is not a run, for it holds no {name}; name a folder that a fit was saved in")
    content = _json(folder / SUMMARY)
    if not all(field in content for field in ("family", "features", "snapshots", "settings")):
        raise _damaged(folder / SUMMARY)
    return content


def config(folder: Path) -> dict[str, Any]:
    """Return the flags of the fit, which the runs of the first release lack."""
    return _json(folder / "config.json") if (folder / "config.json").is_file() else {}


def origin(folder: Path) -> dict[str, Any]:
    """Return how the run's data was read."""
    return _from_model(folder, ["origin.json"])[0]


def observations(folder: Path) -> pd.DataFrame:
    """Return the fitted observations, snapshot by snapshot.

    The columns are the row in the data, the id or None, the time, and whether it is a copy in a shared first snapshot.
    """
    snapshots = summary(folder)["snapshots"]
    parts, first = [], 0
    for about, own in zip(snapshots, _from_model(folder, [f"snapshots/{k}.json" for k in range(len(snapshots))])):
        parts.append(pd.DataFrame({
            "row": own.get("rows") or range(first, first + about["count"]), "id": own.get("ids") or None,
            "time": float(about["time"]), "copy": bool(about.get("shared_from")),
        }))
        first += about["count"]
    return pd.concat(parts, ignore_index=True)


def copy(source: Path, target: Path, force: bool) -> None:
    """Copy a run. With force, that replaces any run in the target, and keeps the other files there."""
    if target.exists() and not target.is_dir():
        raise SbirrError(f"{target} is a file, and a run is a folder; choose another name")
    if target.exists() and any(target.iterdir()) and not force:
        raise SbirrError(f"{target} already exists; choose another folder, or add force=True to replace the run in it")
    names = [path.name for path in files(source)]
    replaced = [target / CHECKPOINT, *(files(target) if (target / SUMMARY).is_file() else [])]
    try:
        target.mkdir(parents=True, exist_ok=True)
        # The earlier run stays whole until every file has arrived.
        for name in names:
            shutil.copyfile(source / name, target / f".{name}.part")
        for path in reversed(replaced):
            path.unlink(missing_ok=True)
        for name in names:
            (target / f".{name}.part").replace(target / name)
    except OSError as error:
        raise SbirrError(f"the run could not be saved in {target}: {error}; choose another folder") from error
    finally:
        for name in names:
            if (target / f".{name}.part").is_file():
                (target / f".{name}.part").unlink()


def files(folder: Path) -> list[Path]:
    """List a run's own files. The summary comes last, since a folder that has one must hold a whole run."""
    listed = {MODEL, REPORT, *_json(folder / SUMMARY).get("files", [])} - {SUMMARY}
    return [*sorted(path for path in folder.iterdir() if path.name in listed), folder / SUMMARY]


def _from_model(folder: Path, names: list[str]) -> list[dict[str, Any]]:
    """Return JSON entries of the model. Those that an early format lacks are empty."""
    try:
        with zipfile.ZipFile(folder / MODEL) as model:
            present = set(model.namelist())
            return [json.loads(model.read(name)) if name in present else {} for name in names]
    except (OSError, ValueError, zipfile.BadZipFile) as error:
        raise _damaged(folder / MODEL) from error


def _json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except ValueError as error:
        raise _damaged(path) from error
    if not isinstance(content, dict):
        raise _damaged(path)
    return content


def _damaged(path: Path) -> SbirrError:
    return SbirrError(f"{path} is missing or damaged; restore it from a copy, or fit again")
