"""Temporary folders."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from pathlib import Path


class Scratch:
    """A folder that is removed with the last reference to this object, or when Python ends."""

    def __init__(self) -> None:
        self.path = Path(os.path.abspath(tempfile.mkdtemp(prefix="sbirr-")))
        self.remove = weakref.finalize(self, _remove, self.path, os.getpid())


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked worker inherits the object, but the folder is still its parent's
        shutil.rmtree(path, ignore_errors=True)
