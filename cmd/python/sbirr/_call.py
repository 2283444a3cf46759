"""One call of the program, from Python's data and keywords to its output, warnings and error."""

from __future__ import annotations

import json
import logging
from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import Any

from . import _keywords, _process
from ._errors import SbirrError, warn
from ._inputs import Inputs
from ._messages import translate
from ._progress import Progress
from ._scratch import Scratch


class Call:
    """A command with its keywords. Use it in a with statement, at whose end its temporary files are removed."""

    def __init__(
        self, command: str, keywords: Mapping[str, Any], like: Mapping[str, Any] | None = None, method: str = ""
    ) -> None:
        """Check the keywords.

        Like says which matrix of an AnnData the run was fitted to, for a command that reads new data. Method is the
        name by which the user knows the command, if that is another.
        """
        self._command = command
        self.keywords = _keywords.checked(command, keywords, method or command)
        self._quiet = bool(self.keywords.pop("quiet", False))
        chooses = "embedding" in self.keywords or "layer" in self.keywords
        self._reading = self.keywords if chooses else {**(like or {}), **self.keywords}
        self._progress = Progress(self._quiet)
        self._scratch = Scratch()
        self.folder = self._scratch.path
        self.inputs = Inputs(self.folder)

    def __enter__(self) -> Call:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._scratch.remove()
        self._progress.clear()

    def files(self, data: Any) -> list[str | Path]:
        """Return the files that hold some data."""
        return self.inputs.paths(data, self._reading)

    def run(self, *arguments: str | Path, **more: Any) -> Path:
        """Run the command, with more keywords of the package's own. Return the file that holds its standard output."""
        keywords = self.inputs.keywords({**self.keywords, **more}, self._reading)
        words = [self._command, "--log-format=json", *_keywords.as_flags(self._command, keywords), "--"]
        words += map(self.inputs.argument, arguments)
        stdout = self.folder / "stdout"
        try:
            _process.execute(words, self.inputs.working_folder, stdout, self._on_event)
        except SbirrError as error:
            raise SbirrError(self._reword(str(error))) from None
        return stdout

    def json(self, *arguments: str | Path) -> dict[str, Any]:
        """Run the command, and return what it prints as JSON."""
        printed: dict[str, Any] = json.loads(self.run(*arguments, json=True).read_bytes())
        return printed

    def note(self, text: str) -> None:
        """Say what was assumed or left out. A quiet call leaves that to the logger named sbirr."""
        if self._quiet:
            logging.getLogger("sbirr").info("%s", text)
        self._progress.say(f"note: {text}")

    def _on_event(self, event: _process.Event) -> None:
        if event["event"] == "warning":
            self._progress.clear()
            warn(self._reword(event["message"]))
        elif event["event"] == "note":
            self.note(self._reword(event["message"]))
        elif event["event"] != "message":
            self._progress.update(event)
        elif self.folder.name not in event["message"]:  # that a temporary file was written is no news
            self._progress.say(self._reword(event["message"]))

    def _reword(self, message: str) -> str:
        return translate(self.inputs.rename(message), self._command)
