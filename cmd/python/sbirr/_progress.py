"""Showing progress: one line that is redrawn in a terminal or a notebook, and a line now and then in a log."""

from __future__ import annotations

import shutil
import sys
import time

from ._process import Event

_REDRAW = 0.5  # seconds between two states of the line
_LOG_GAP = 5.0  # seconds between two lines of a log; the gap grows with the time spent


class Progress:
    """The progress and the notes of one command."""

    def __init__(self, quiet: bool) -> None:
        in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
        self._out = sys.stdout if in_notebook else sys.stderr  # a notebook shows standard error as an alarm
        self._quiet = quiet or self._out is None
        self._redraws = in_notebook or (not self._quiet and self._out.isatty())
        self._started = self._shown = time.monotonic()
        self._text = "working"
        self._drawn = 0  # the length of the line on the screen

    def update(self, event: Event) -> None:
        """Take in an event of the program, and show the state if it is time to."""
        self._text = _describe(event) or self._text
        now = time.monotonic()
        spent = now - self._started
        if self._quiet or now - self._shown < (_REDRAW if self._redraws else max(_LOG_GAP, spent / 10)):
            return
        self._shown, line = now, f"sbirr: {self._text}, {spent:.0f}s elapsed"
        if self._redraws:
            line = line[: shutil.get_terminal_size().columns - 1]  # a line that wrapped could not be redrawn
            self._write("\r" + line.ljust(self._drawn))
            self._drawn = len(line)
        else:
            self._write(line + "\n")

    def say(self, line: str) -> None:
        """Write a line that stays."""
        if not self._quiet:
            self.clear()
            self._write(line + "\n")

    def clear(self) -> None:
        """Take the line of progress off the screen."""
        if self._drawn:
            self._write("\r" + " " * self._drawn + "\r")
            self._drawn = 0

    def _write(self, text: str) -> None:
        self._out.write(text)
        self._out.flush()


def _describe(event: Event) -> str:
    """Return the words for an event, or none if it is not one of progress."""
    kind = event["event"]
    if kind == "round":
        return f"round {event['round']}, about {event['rounds_left']} more"
    if kind == "stage":
        in_round = event["stage"] in ("bridges", "trajectories", "reference")
        return (f"round {event['round']}, " if in_round else "") + f"{event['stage']} {event['share']:.0%}"
    if kind == "count":
        return f"{event['done']} of {event['total']} {event['of']}"
    return str(event.get("on", ""))
