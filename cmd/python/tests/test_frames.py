"""DataFrames, arrays and paths going in, and tables coming back."""

import datetime
import decimal
from pathlib import Path

import numpy as np
import pandas as pd

import sbirr
from support import Case, branching, fit


def observed(run):
    """Return the run's own record of its first snapshot."""
    return run.sample(times=[0], from_="first", quiet=True)


class Frames(Case):
    def test_floats_come_back_exact_and_the_frame_is_unchanged(self):
        frame = branching()
        before = frame.copy()
        back = observed(fit(frame)).set_index("trajectory")
        pd.testing.assert_frame_equal(frame, before)
        np.testing.assert_array_equal(back[["x", "y"]], frame.loc[frame.time == 0, ["x", "y"]])
        self.assertEqual(back.time.dtype, "float64")

    def test_ids_stay_text(self):
        frame = branching()
        odd = ["007", "NA", "=A1", "-x", "a,b", 'say "so"', "é ü", "1e3", "nan", "@k", "+1"]
        for ids in (odd + [f"c{i}" for i in range(len(odd), 90)], [str(i + 5) for i in range(90)]):
            fates = fit(frame.set_axis(ids)).fates(label="kind", quiet=True)
            self.assertEqual(list(fates.id), ids)

    def test_a_table_joins_back_on_an_index_of_integers(self):
        whole = branching(each=40)
        for frame in (whole, whole[whole.index % 4 > 0].sample(frac=1, random_state=0)):
            fates = fit(frame).fates(label="kind", quiet=True)
            self.assertEqual(list(fates.id), list(frame.index))
            joined = frame.join(fates.set_index("id")["up"])
            self.assertGreater(((joined.up > 0.5) == (joined.kind == "up")).mean(), 0.8)

    def test_an_index_left_by_concat_gives_no_ids(self):
        frame = pd.concat([part.reset_index(drop=True) for _, part in branching().groupby("time")])
        self.assertFalse(sbirr.inspect(frame, quiet=True).get("ids"))

    def test_the_index_can_be_the_time(self):
        frame = branching().assign(cell=[f"c{i}" for i in range(90)])
        for keys, drop in (("time", True), (["time", "cell"], True), ("time", False)):
            seen = sbirr.inspect(frame.set_index(keys, drop=drop), quiet=True)
            self.assertEqual(([s["time"] for s in seen["snapshots"]], seen["features"]), ([0, 1, 2], ["x", "y"]))

    def test_times_of_every_type(self):
        frame = branching(times=(0, 2, 5))
        days = pd.to_timedelta(frame.time, unit="D")
        dates = pd.Timestamp("2024-02-27") + days
        for time in (
            days, dates, dates.dt.tz_localize("Asia/Tokyo"), dates.dt.date, dates.dt.to_period("D"),
            frame.time.astype("category"), frame.time.astype("Int64"), frame.time.astype("uint8"),
            frame.time.astype(object), "day " + frame.time.astype(str), dates.astype("category"),
            frame.time.map(lambda t: datetime.timedelta(days=t)).astype(object),
        ):
            with self.subTest(type=time.dtype):
                seen = sbirr.inspect(frame.assign(time=time), quiet=True)
                self.assertEqual([(s["time"], s["count"]) for s in seen["snapshots"]], [(0, 30), (2, 30), (5, 30)])

    def test_types_tell_features_from_labels(self):
        frame = branching()
        codes = frame.index % 3
        seen = sbirr.inspect(frame.assign(
            x=frame.x.astype("float32"), y=frame.y.map(decimal.Decimal), z=pd.array(frame.x**2, dtype="Float64"),
            code=[f"0{code}" for code in codes], sort=pd.Categorical(codes), flag=codes > 0,
            gaps=pd.array(["a", None, "b"] * 30, dtype="string"), mixed=[1, "a", (2, 3)] * 30,
        ), quiet=True)
        self.assertEqual(seen["features"], ["x", "y", "z"])
        self.assertEqual(sorted(seen["labels"]), ["code", "flag", "gaps", "kind", "mixed", "sort"])

    def test_odd_names_of_columns(self):
        frame = branching()
        for names, expected in (
            (["time", 0, 1, "kind"], ["0", "1"]), (["time", "-a, b", '=é "c"', "kind"], ["-a, b", '=é "c"']),
            (["time", "count", "source", "kind"], ["count", "source"]),
            (pd.MultiIndex.from_tuples([("time", ""), ("at", "x"), ("at", "y"), ("kind", "")]), ["at_x", "at_y"]),
        ):
            run = fit(frame.set_axis(names, axis="columns"), features=expected)
            velocity = run.velocity(quiet=True)
            self.assertEqual(list(velocity.columns[2:]), expected)
            self.assertEqual(list(velocity.dtypes[1:]), ["float64"] * 3)

    def test_a_frame_longer_than_a_page(self):
        frame = branching(each=25_000)
        frame.loc[70_000, "y"] = np.nan
        seen = sbirr.inspect(frame, drop_missing=True, quiet=True)
        means = frame.dropna().groupby("time")[["x", "y"]].mean()
        np.testing.assert_allclose([s["mean"] for s in seen["snapshots"]], means, rtol=1e-9)

    def test_bad_data_is_named_in_pythons_terms(self):
        frame = branching()
        with self.refused("the DataFrame", '"y"', "drop_missing=True"):
            fit(frame.assign(y=frame.y.mask(frame.index == 4)))
        with self.refused("the DataFrame", "time=COLUMN"):
            fit(frame.rename(columns={"time": "when"}))
        with self.refused("is empty"):
            fit(frame[:0])
        with self.refused("is a dict", "DataFrame"):
            fit(frame.to_dict())

    def test_arrays_and_lists(self):
        parts = [part[["x", "y"]] for _, part in branching().groupby("time")]
        for data in (np.stack(parts), parts, [part.to_numpy() for part in parts]):
            seen = sbirr.inspect(data, snapshot_times=[1, 4, 9], quiet=True)
            self.assertEqual([(s["time"], s["count"]) for s in seen["snapshots"]], [(1, 30), (4, 30), (9, 30)])
            self.assertFalse(seen.get("labels"))

    def test_paths(self):
        folder = Path("-odd, 'é' \"$(touch x)\"\n;")
        folder.mkdir()
        for time, part in branching().groupby("time"):
            part.to_csv(folder / f"day{time}.csv", index=False)
        for data in (folder, str(folder), sorted(folder.iterdir()), folder.glob("*.csv")):
            self.assertEqual(len(sbirr.inspect(data, quiet=True)["snapshots"]), 3)
        branching().to_csv("-", index=False)
        self.assertEqual(fit("-", output="--force").path, self.folder / "--force")
        with self.refused("absent.csv"):
            fit("absent.csv")

    def test_the_tables_of_fates_have_their_types(self):
        frame = branching()
        frame = frame.assign(kind=frame.kind.map({"up": "007", "down": "source"}), arm=["NA1", "=b"] * 45)
        run = fit(frame, condition="arm")
        for table, text in {
            "observations": ["condition"], "transitions": ["label", "condition"], "shares": ["fate", "condition"],
            "types": ["label", "fate", "condition"], "flows": ["label", "next_label", "condition"],
            "trends": ["fate", "feature", "source", "condition"], "drivers": ["fate", "feature"],
        }.items():
            with self.subTest(table):
                got = run.fates(label="kind", table=table, quiet=True)
                self.assertEqual(list(got.select_dtypes(exclude="number")), text)
                for name in {"fate", "label"} & set(text):
                    self.assertEqual(set(got[name]), {"007", "source"})
                if "condition" in text:
                    self.assertEqual(set(got.condition), {"NA1", "=b"})
