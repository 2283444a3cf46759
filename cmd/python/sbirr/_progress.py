"""Showing progress: one line that is redrawn in a terminal or a notebook, and a line now and then in a log."""

from __future__ import annotations

import shutil
import sys
import time
from importlib import import_module
from typing import Any

from ._process import Event


class _Log:
    """Standard error, where nobody is watching it."""

    def gap(self, spent: float) -> float:
        """Return the seconds between two states of the progress."""
        return max(5, spent / 10)

    def draw(self, line: str) -> None:
        self.say(line)

    def clear(self) -> None:
        """Take the progress off the screen, which a log has no need to do."""

    def say(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)


class _Terminal(_Log):
    def __init__(self) -> None:
        self._drawn = 0  # the length of the line on the screen

    def gap(self, spent: float) -> float:
        return 0.5

    def draw(self, line: str) -> None:
        line = line[: shutil.get_terminal_size().columns - 1]  # a line that wrapped could not be redrawn
        print("\r" + line.ljust(self._drawn), end="", file=sys.stderr, flush=True)
        self._drawn = len(line)

    def clear(self) -> None:
        if self._drawn:
            print("\r" + " " * self._drawn + "\r", end="", file=sys.stderr, flush=True)
            self._drawn = 0

    def say(self, line: str) -> None:
        self.clear()
        super().say(line)


class _Notebook(_Log):
    """One output that is replaced. A notebook that runs unattended would keep every line that was merely redrawn."""

    def __init__(self) -> None:
        self._output: Any = None

    def gap(self, spent: float) -> float:
        return 1

    def draw(self, line: str) -> None:
        if self._output is None:
            self._output = import_module("IPython.display").display({"text/plain": line}, raw=True, display_id=True)
        else:
            self._output.update({"text/plain": line}, raw=True)

    def clear(self) -> None:
        if self._output is not None:
            self.draw("")

    def say(self, line: str) -> None:
        print(line, flush=True)  # a notebook shows standard error as an alarm


def _screen() -> _Log:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _Notebook()
    return _Terminal() if sys.stderr and sys.stderr.isatty() else _Log()


class Progress:
    """The progress and the notes of one command."""

    def __init__(self, quiet: bool) -> None:
        self._screen = None if quiet else _screen()
        self._started = self._shown = time.monotonic()
        self._text = "working"

    def update(self, event: Event) -> None:
        """Take in an event of the program, and show the state if it is time to."""
        self._text = _describe(event) or self._text
        now = time.monotonic()
        if self._screen and now - self._shown >= self._screen.gap(now - self._started):
            self._shown = now
            self._screen.draw(f"sbirr: {self._text}, {now - self._started:.0f}s elapsed")

    def say(self, line: str) -> None:
        """Write a line that stays."""
        if self._screen:
            self._screen.say(line)

    def clear(self) -> None:
        """Take the line of progress off the screen."""
        if self._screen:
            self._screen.clear()


def _describe(event: Event) -> str:
    """Return the words for an event, or none if it is not one of progress."""
    kind = event["event"]
    if kind == "round":
        return f"round {event['round']}" + (f", about {event['rounds_left']} more" if event["rounds_left"] else "")
    if kind == "stage":
        in_round = event["stage"] in ("bridges", "trajectories", "reference")
        return (f"round {event['round']}, " if in_round else "") + f"{event['stage']} {event['share']:.0%}"
    if kind == "count":
        return f"{event['done']} of {event['total']} {event['of']}"
    return str(event.get("on", ""))
