"""What the tests share. They run against an installed wheel; cmd/internal/dev/e2e/python_test.go installs one."""

import contextlib
import io
import os
import tempfile
import unittest
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import sbirr

QUICK = {"family": "brownian", "sigma": 0.5, "no_report": True, "quiet": True}


def branching(times=(0, 1, 2), each=30, seed=0):
    """Return a cloud that parts into two kinds, with the times mixed through the rows."""
    random = np.random.default_rng(seed)
    time = random.permutation(np.repeat(times, each))
    side = random.choice([-1, 1], len(time))
    return pd.DataFrame({
        "time": time, "x": time + random.normal(0, 0.3, len(time)),
        "y": side * (1 + time) + random.normal(0, 0.3, len(time)), "kind": np.where(side > 0, "up", "down"),
    })


def fit(data, **keywords):
    return sbirr.fit(data, **{**QUICK, **keywords})


class Case(unittest.TestCase):
    """A test in a folder of its own, with a temporary folder of its own."""

    def setUp(self):
        stack = contextlib.ExitStack()
        self.addCleanup(stack.close)
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory())).resolve()
        self.temporary = self.folder / "day1"  # the program must not take this for a time
        self.temporary.mkdir()
        stack.enter_context(mock.patch.object(tempfile, "tempdir", str(self.temporary)))
        stack.callback(os.chdir, os.getcwd())
        os.chdir(self.folder)
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore")
        for category in (DeprecationWarning, FutureWarning, RuntimeWarning):
            warnings.filterwarnings("error", category=category, module="sbirr")

    @contextlib.contextmanager
    def refused(self, *parts):
        """Expect an error with these words, and without the name of a temporary file."""
        with self.assertRaises(sbirr.SbirrError) as caught:
            yield
        for part in parts:
            self.assertIn(part, str(caught.exception))
        self.assertNotIn(str(self.temporary), str(caught.exception))

    def printed(self):
        return contextlib.redirect_stderr(io.StringIO())
