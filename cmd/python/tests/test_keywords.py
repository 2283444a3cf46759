"""Keywords as flags, and messages in Python's terms."""

import inspect
import json
import warnings

import numpy as np
import pandas as pd

import sbirr
from sbirr._messages import translate
from support import Case, branching, fit

EQUATIONS = "d x/dt = a - b*x\nd y/dt = c*y"


class Keywords(Case):
    def test_values_of_every_type(self):
        frame = branching(times=(0, 1, 2, 3))
        run = fit(
            frame.assign(time=frame.time.map({0: "a, b", 1: "c", 2: "d", 3: "e"})),
            time_map={"a, b": 0, "c": np.float32(0.1), "d": 2, "e": np.int64(3)}, features=pd.Index(["y", "x"]),
            holdout=np.array([2.0]), seed=np.uint64(2**63 + 1), max_points=50.0, standardize=np.True_, pca=None,
            unbalanced=False, sigma=np.array(0.25), exclude=[],
        )
        settings = run.summary["settings"]
        self.assertEqual([s["time"] for s in run.summary["snapshots"]], [0, 0.1, 3])
        self.assertEqual(run.summary["features"], ["y", "x"])
        for key, value in {"holdout": [2], "seed": 2**63 + 1, "max_points": 50, "sigma": 0.25}.items():
            self.assertEqual(settings[key], value)
        self.assertTrue(settings["preprocessing"]["standardize"])
        for keywords in ({"from_": "first"}, {"from": "first"}):
            self.assertEqual(len(run.sample(times=range(2), **keywords)), 60)

    def test_a_list_longer_than_one_argument_may_be(self):
        names = [f"a gene with quite a long name, number {j:05}" for j in range(4000)]
        frame = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 4000)), columns=names).assign(time=[0, 1] * 10)
        self.assertEqual(sbirr.inspect(frame, features=names[::-1], quiet=True)["features"], names[::-1])

    def test_a_switch_that_is_off_overrides_a_file(self):
        branching().to_csv("data.csv", index=False)
        (self.folder / "settings.json").write_text(json.dumps({"data": "data.csv", "standardize": True}))
        for switch in (None, False):
            run = fit(None, config="settings.json", standardize=switch)
            self.assertEqual(run.summary["settings"]["preprocessing"]["standardize"], switch is None)

    def test_equations_as_text_and_what_ifs(self):
        frame = sbirr.simulate(EQUATIONS, set={"a": 2, "b": 1, "c": -0.5}, start={"x": 0, "y": 3}, spread=0.1,
                               sigma=0.05, times=range(5), particles=40)
        run = fit(frame, family=EQUATIONS, sigma=0.05)
        np.testing.assert_allclose([run.summary["parameters"][name] for name in "abc"], [2, 1, -0.5], rtol=0.1)
        self.assertRegex(repr(run), r"\nc = -0\.\d+ \(standard error ")
        held = run.sample(times=[4], from_="first", clamp={"y": 7}, set=pd.Series({"a": 0.0}), bootstrap=0, quiet=True)
        np.testing.assert_allclose(held[["x", "y", "x_control"]].mean(), [0, 7, 2], atol=0.15)
        self.assertEqual(list(run.fates(shift={"x": 1}, bootstrap=0, quiet=True))[:3], ["fate", "control", "perturbed"])
        self.assertIn("influence", run.explain())
        with self.refused("the equations", "line 2"):
            fit(frame, family="d x/dt = a\nd y/dt = (")

    def test_relative_paths_beside_data_in_memory(self):
        frame = branching().rename(index="c{}".format)
        (self.folder / "model.txt").write_text("d x/dt = a\nd y/dt = b*y")
        frame[["time"]].rename_axis("id").to_csv("times.csv")
        keywords = {"family": "model.txt+linear", "time_table": "times.csv", "rounds": 2}
        self.assertIn("a", fit(frame[["x", "y"]].rename_axis("id"), output="run", **keywords).summary["parameters"])
        self.assertEqual(len(sbirr.inspect(frame[["x", "y"]], time_table=frame[["time"]], quiet=True)["snapshots"]), 3)

    def test_a_dict_of_lists(self):
        frame = sbirr.simulate("d x/dt = dose - x", start={"x": 0}, condition={"dose": [0, 1, 10]}, times=[0, 1],
                               particles=2, quiet=True)
        self.assertEqual(sorted(set(frame.dose)), [0, 1, 10])

    def test_bad_keywords(self):
        frame = branching()
        for keywords, words in (
            ({"normalise": True}, "fit() has no keyword `normalise`; did you mean `normalize`?"),
            ({"batch_key": None}, "did you mean `batch`?"), ({"json": True}, "only for the command line"),
            ({"features": []}, "`features` is empty"), ({"weight": frame.x}, "the name of a column"),
            ({"pca": True}, "give a whole number"), ({"pca": 0}, "`pca` is 0"),
            ({"seed": object()}, "of the type object"),
            ({"time": "a\0b"}, "null"), ({"resume": True}, "`output`"), ({"time": "--force"}, '"--force"'),
        ):
            with self.subTest(words), self.refused(words):
                fit(frame, **keywords)

    def test_a_warning_points_at_the_users_line(self):
        with self.assertWarnsRegex(sbirr.SbirrWarning, "^`date_order` had no effect") as caught:
            line = inspect.currentframe().f_lineno + 1
            sbirr.inspect(branching(), date_order="dmy")
        self.assertEqual((caught.filename, caught.lineno), (__file__, line))

    def test_a_warning_as_an_error_stops_the_fit(self):
        warnings.simplefilter("error", sbirr.SbirrWarning)
        with self.assertRaises(sbirr.SbirrWarning):
            fit(branching(), date_order="dmy")
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_messages(self):
        for message, expected in {
            "use --normalize --pca 30, or --embedding with": "use normalize=True, pca=30, or `embedding` with",
            "name it with --time COLUMN": "name it with time=COLUMN",
            "give --terminal none": 'give terminal="none"',
            "--family names the file": "`family` names the file",
            "try a larger --sigma or another --family.": "try a larger `sigma` or another `family`.",
            "add --date-order dmy|mdy": 'add date_order="dmy" or "mdy"',
            "use --time-map WORD=TIME": "use time_map={WORD: TIME}",
            "another folder with -o, or add --force to": "another folder with `output`, or add force=True to",
            'no "a --pca 3" in /x/--time or --time.csv': 'no "a --pca 3" in /x/--time or --time.csv',
            "for the trajectories, use sbirr sample": "for the trajectories, use run.sample()",
            "For the law, run sbirr explain on this run.": "For the law, call run.explain().",
        }.items():
            self.assertEqual(translate(message, "fit"), expected)
