"""The sbirr program that came with this package, and the flags that it takes."""

from __future__ import annotations

import functools
import json
import os
import subprocess
from typing import NamedTuple

from ._errors import SbirrError

# On Windows, a notebook would otherwise open a console window for each command.
NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class Flag(NamedTuple):
    type: str  # in the words of Go's pflag, such as bool or stringSlice
    takes: str  # the help's word for the value, such as COLUMN


def locate() -> str:
    """Return the program's path. It lies within the package, so no other sbirr on the PATH is mistaken for it."""
    path = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bin", "sbirr.exe" if os.name == "nt" else "sbirr")
    if not os.path.isfile(path):
        raise SbirrError(f"the program {path} is missing; install the wheel for this platform with pip")
    if not os.access(path, os.X_OK):
        raise SbirrError(f"the program {path} may not be run; make it executable, or install the wheel again with pip")
    return path


@functools.lru_cache(maxsize=None)
def flags() -> dict[str, dict[str, Flag]]:
    """Return the flags of each command, by their keywords."""
    try:
        listed = subprocess.check_output(
            [locate(), "list-flags"], stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, creationflags=NO_WINDOW
        )
    except (OSError, subprocess.CalledProcessError) as error:
        raise SbirrError(f"the sbirr program does not start: {error}; install the wheel for this platform") from error
    return {
        command: {keyword_of(name): Flag(flag["type"], flag["takes"]) for name, flag in own.items()}
        for command, own in json.loads(listed).items()
    }


def keyword_of(flag: str) -> str:
    """Return the keyword for the name of a flag. Python keeps the word "from" for itself."""
    return "from_" if flag == "from" else flag.replace("-", "_")
