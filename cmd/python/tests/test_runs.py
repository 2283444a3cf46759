"""Where a run lives, how it shows itself, and the rest of its methods."""

import gc
import html.parser
import importlib.metadata
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pandas as pd

import sbirr
from sbirr import _progress
from support import Case, branching, fit


class Tags(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = {}
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found[tag] = dict(attributes)


class Runs(Case):
    def test_a_temporary_run_is_removed(self):
        run = fit(branching())
        run.fates(quiet=True)
        self.assertEqual(list(self.temporary.iterdir()), [run.path])
        del run
        with self.refused():
            fit(branching(), pca=99)
        gc.collect()
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_saving_and_loading(self):
        run = fit(branching())
        expected = run.sample(times=[0.5])
        run.save("a/run")
        self.assertEqual(list(self.temporary.iterdir()), [])
        loaded = sbirr.load("a/run")
        os.chdir("a")
        run.save("run")  # where it is already
        for own in (run, loaded):
            pd.testing.assert_frame_equal(own.sample(times=[0.5]), expected)

    def test_only_force_replaces_a_run_and_other_files_stay(self):
        fit(branching(), output="run", no_report=False)
        Path("run/notes.txt").write_text("mine")
        other = fit(branching(each=20))
        with self.refused("force=True"):
            other.save("run")
        with self.refused("force=True"):
            fit(branching(), output="run")
        other.save("run", force=True)
        self.assertEqual(sorted(os.listdir("run")), ["config.json", "model.zip", "notes.txt", "summary.json"])
        self.assertEqual(len(sbirr.load("run").velocity(quiet=True)), 60)

    def test_what_is_no_run_is_refused(self):
        with self.refused("is not a run"):
            sbirr.load("absent")
        fit(branching(), output="run")
        Path("run/summary.json").write_text("{")
        with self.refused("summary.json", "damaged"):
            sbirr.load("run")

    def test_a_pickle_outlives_the_temporary_folder(self):
        pickled = pickle.dumps(fit(branching()))
        gc.collect()
        self.assertEqual(list(self.temporary.iterdir()), [])
        self.assertEqual(len(pickle.loads(pickled).velocity(quiet=True)), 90)

    def test_the_verdict_and_the_report_are_shown(self):
        run = fit(branching(), no_report=False)
        self.assertIn(run.summary["verdict"]["fates"]["text"], repr(run).splitlines())
        verdict = {"paths": {"text": "Paths: <b>good</b>."}, "next": {"text": "Next: Use --holdout 2."}}
        (run.path / "summary.json").write_text(json.dumps({**run.summary, "verdict": verdict}))
        self.assertEqual(repr(run).splitlines()[1:],
                         ["Paths: <b>good</b>.", "Next: Use --holdout 2.", "In Python: Use holdout=2."])
        tags = Tags(run._repr_html_()).found
        self.assertEqual(set(tags), {"div", "p", "strong", "br", "iframe"})
        self.assertEqual(tags["iframe"]["srcdoc"], (run.path / "report.html").read_text("utf-8"))
        self.assertEqual(tags["iframe"]["sandbox"], "allow-scripts allow-downloads")

    def test_a_run_without_a_verdict_or_a_report(self):
        run = fit(branching())
        (run.path / "summary.json").write_text(json.dumps({k: v for k, v in run.summary.items() if k != "verdict"}))
        self.assertIn("no verdict", repr(run))
        self.assertNotIn("iframe", Tags(run._repr_html_()).found)
        run.report(label="kind", quiet=True)
        self.assertIn("iframe", Tags(run._repr_html_()).found)

    def test_new_data_pictures_and_exports(self):
        frame = branching(times=(0, 1, 2, 3))
        run = fit(frame, holdout=[2], unbalanced=True)
        self.assertEqual([own["held_out"] for own in run.evaluate(frame)["times"]], [False, False, True, False])
        points = pd.DataFrame({"x": [0.1, 0.2], "y": [1.0, -1.0]}, index=["p", "q"])
        start = run.sample(from_=points, times=[0], quiet=True)
        self.assertEqual((list(start.id), list(start.x)), (["p", "q"], [0.1, 0.2]))
        self.assertEqual(list(run.growth()), ["id", "time", "growth"])
        with self.printed() as printed:
            self.assertTrue(run.plot()._repr_png_().startswith(b"\x89PNG"))
        self.assertNotIn("plot.png", printed.getvalue())
        self.assertIn("svg+xml", run.plot("features", output="a.svg", quiet=True)._repr_html_())
        self.assertIn("<svg", Path("a.svg").read_text("utf-8"))
        run.export("coupling.csv", quiet=True)
        self.assertIn("next_id", pd.read_csv("coupling.csv"))
        with self.refused("writes no file"):
            run.sample(output="a.csv")
        with self.refused("takes an AnnData"):
            run.annotate(frame)

    def test_notes_are_shown_unless_quiet(self):
        frame = branching().assign(same=1.0)
        with self.printed() as printed:
            fit(frame, quiet=False)
        self.assertRegex(printed.getvalue(), 'note: .*"same"')
        with self.printed() as printed, self.assertLogs("sbirr") as logged:
            fit(frame, quiet=True)
        self.assertEqual(printed.getvalue(), "")
        self.assertIn('"same"', "".join(logged.output))

    def test_a_notebook_gets_one_output_of_progress_that_ends_empty(self):
        ipython = mock.Mock()
        with mock.patch.dict(sys.modules, {"IPython": ipython, "IPython.display": ipython}):
            with mock.patch.object(_progress._Notebook, "gap", return_value=0):
                fit(branching(), quiet=False)
        ipython.display.assert_called_once()
        calls = [ipython.display.call_args, *ipython.display.return_value.update.call_args_list]
        *during, last = (call.args[0]["text/plain"] for call in calls)
        self.assertRegex("\n".join(during), r"sbirr: round \d")
        self.assertEqual(last, "")

    def test_the_command_line_is_installed(self):
        script = Path(sys.executable).with_name("sbirr")
        for start in ([script], [sys.executable, "-m", "sbirr"]):
            self.assertIn("format_version", json.loads(subprocess.check_output([*start, "version", "--json"])))
            self.assertEqual(subprocess.run([*start, "nonsense"], capture_output=True).returncode, 1)
        self.assertEqual(sbirr.__version__, importlib.metadata.version("sbirr"))
        subprocess.check_call([sys.executable, "-c", "import sbirr.__main__, sys; assert 'pandas' not in sys.modules"])
