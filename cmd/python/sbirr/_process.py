"""Running the program: following its log, and stopping it."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import subprocess
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from ._errors import SbirrError
from ._program import NO_WINDOW, locate

Event = dict[str, Any]  # a line of the log, as docs/long-runs.md describes it

_POLL = 0.1  # seconds; on Windows, Ctrl-C cannot break into a longer wait
_ECHO = 1.0  # seconds within which a second interrupt is the first one again, passed on by a wrapper such as uv
_INTERRUPTED = 130  # the exit status


def execute(arguments: list[str], folder: Path | None, stdout: Path, on_event: Callable[[Event], None]) -> None:
    """Run the program in a folder, with no shell. Pass its events to on_event in this thread, and raise its error."""
    events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
    errors = []
    with stdout.open("wb") as out:
        child = _start(arguments, folder, out)
    try:
        threading.Thread(target=_read_log, args=(child.stderr, events), daemon=True).start()
        while True:
            try:
                event = events.get(timeout=_POLL)
            except queue.Empty:
                event = {"event": "tick"}
            if event is None:
                break
            if event["event"] == "error":
                errors.append(event["message"])
            else:
                on_event(event)
        child.wait()
    finally:
        _stop(child)
    if child.returncode == _INTERRUPTED:
        raise KeyboardInterrupt
    if child.returncode < 0:
        raise SbirrError(f"sbirr was killed by signal {-child.returncode}; if memory ran out, use less of the data")
    if child.returncode != 0:
        raise SbirrError("\n".join(errors) or f"sbirr ended with the status {child.returncode}, and gave no reason")
    for line in errors:  # which were no part of the log, and did no harm
        on_event({"event": "message", "message": line})


def _start(arguments: list[str], folder: Path | None, stdout: IO[bytes]) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [locate(), *arguments], stdin=subprocess.PIPE, stdout=stdout, stderr=subprocess.PIPE, cwd=folder,
            env={**os.environ, "SBIRR_STOP_ON_INPUT": "1"}, creationflags=NO_WINDOW,
        )
    except (OSError, ValueError) as error:
        raise SbirrError(f"sbirr could not be started with these keywords: {error}; if a list is very long, "
                         "select its columns in the data instead") from error


def _read_log(log: IO[bytes], events: queue.SimpleQueue[Event | None]) -> None:
    """Pass on each event, and then None. A line that is no event, as from a crash, counts as an error."""
    with log:
        for line in log:
            text = line.decode(errors="replace").rstrip()
            try:
                event = json.loads(text)
            except ValueError:
                event = None
            events.put(event if isinstance(event, dict) and "event" in event else {"event": "error", "message": text})
    events.put(None)


def _stop(child: subprocess.Popen[bytes]) -> None:
    """Ask the program to stop, and wait for it. Another interrupt meanwhile ends it at once.

    The request is a byte on its input and no signal. Ctrl-C usually reaches the program directly as well, and a second
    signal would end it before it has put its files in order.
    """
    asked = time.monotonic()
    assert child.stdin is not None
    with contextlib.suppress(OSError), child.stdin:  # the program may have ended already
        if child.poll() is None:
            child.stdin.write(b"\n")
    while child.returncode is None:
        try:
            while child.poll() is None:
                time.sleep(_POLL / 10)
        except KeyboardInterrupt:
            if time.monotonic() - asked > _ECHO:
                child.kill()
