"""Progress, and the ways in which a fit is stopped."""

import contextlib
import os
import pty
import select
import signal
import subprocess
import sys
import time
import unittest
from pathlib import Path

import sbirr
from support import Case

SLOW = {"family": "linear", "estimator": "refine", "dt": 0.002, "tolerance": 1e-12, "no_report": True}
ENDLESS = {"family": "mlp", "estimator": "refine", "widths": [4], "sigma": 0.1, "steps": 10**8}  # in its second round


@unittest.skipUnless(sys.platform == "linux", "these tests look for processes in /proc")
class Interrupts(Case):
    def start(self, keywords=ENDLESS, **streams):
        """Start Python on a long fit, in a process group of its own as a shell or Jupyter would."""
        script = (
            "import signal, sbirr; signal.signal(signal.SIGINT, signal.default_int_handler); "
            f"sbirr.fit(sbirr.simulate('vortex', particles=30), **{keywords!r})"
        )
        python = subprocess.Popen([sys.executable, "-c", script], env={**os.environ, "TMPDIR": str(self.temporary)},
                                  start_new_session=True, **{"stderr": subprocess.PIPE, **streams})
        self.addCleanup(python.communicate)
        self.addCleanup(python.kill)
        self.wait_for(lambda: any(self.folder.glob("**/checkpoint.zip")))
        return python

    def wait_for(self, done):
        deadline = time.monotonic() + 120
        while not done():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def living(self, group):
        """Return the processes of a group that have not ended."""
        found = []
        for path in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                state, _, own_group = path.read_text().rpartition(")")[2].split()[:3]
                found += [path.parent.name] * (int(own_group) == group and state != "Z")
        return found

    def test_an_interrupt_leaves_nothing(self):
        for send in (os.killpg, os.kill):  # as a terminal and Jupyter do; and as a kernel on Windows sees it
            python = self.start()
            self.assertEqual(len(self.living(python.pid)), 2)
            send(python.pid, signal.SIGINT)
            self.assertIn(b"KeyboardInterrupt: nothing was saved", python.communicate(timeout=120)[1])
            self.assertEqual((self.living(python.pid), list(self.temporary.iterdir())), ([], []))

    def test_an_interrupted_fit_resumes_to_the_same_result(self):
        python = self.start({**SLOW, "output": "run"})
        os.killpg(python.pid, signal.SIGINT)
        self.assertIn(b"resume=True", python.communicate(timeout=120)[1])
        self.assertEqual(os.listdir("run"), ["checkpoint.zip"])  # a program that was killed leaves its lock
        with self.refused("has not finished"):
            sbirr.load("run")
        data = sbirr.simulate("vortex", particles=30)
        with self.printed() as printed:
            resumed = sbirr.fit(data, output="run", resume=True, **SLOW)
        self.assertIn("Resuming", printed.getvalue())
        unbroken = sbirr.fit(data, quiet=True, **SLOW)
        self.assertEqual(resumed.summary["objective"], unbroken.summary["objective"])

    def test_the_program_ends_if_python_is_killed(self):
        python = self.start()
        python.kill()
        self.wait_for(lambda: not self.living(python.pid))

    def test_a_terminal_gets_one_line_that_is_redrawn(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        self.start(stderr=terminal)
        shown = bytearray()

        def redrawn():
            if select.select([screen], [], [], 0)[0]:
                shown.extend(os.read(screen, 4096))
            return shown.count(b"\rsbirr: round") >= 2

        self.wait_for(redrawn)
        self.assertNotIn(b"\n", shown[shown.index(b"\rsbirr: round"):])
