"""AnnData going in, and annotate."""

import importlib.util
import unittest
from unittest import mock

import numpy as np
import pandas as pd

import sbirr
from support import Case, branching, fit

if importlib.util.find_spec("anndata") is None:
    raise unittest.SkipTest("this Python has only NumPy and pandas")

import anndata
import h5py
from scipy import sparse

from sbirr import _h5ad

PCA = {"normalize": True, "pca": 3}


def cells(seed=0, **keywords):
    """Return counts of 20 genes that follow the branching cloud."""
    frame = branching(seed=seed, **keywords)
    effects = np.random.default_rng(99).normal(0, 0.4, (2, 20))
    counts = np.random.default_rng(seed).poisson(np.exp(1.5 + frame[["x", "y"]].to_numpy() @ effects))
    adata = anndata.AnnData(
        sparse.csr_matrix(counts.astype("float32")), obs=frame[["time", "kind"]].rename(index=lambda i: f"c{i}"),
        var=pd.DataFrame(index=[f"g{j}" for j in range(20)]),
    )
    adata.obsm["X_pca"] = frame[["x", "y"]].to_numpy()
    return adata


def plain_file(adata, path):
    """Write an AnnData as its users would."""
    if hasattr(getattr(anndata, "settings", None), "allow_write_nullable_strings"):
        anndata.settings.allow_write_nullable_strings = True
    adata.copy().write_h5ad(path)
    return path


def written(adata, **keywords):
    """Return the matrices that the package writes for some keywords, with whether each is sparse."""
    _h5ad.write(adata, "written.h5ad", keywords)
    with h5py.File("written.h5ad") as file:
        names = ["X", "raw/X", *(f"{group}/{name}" for group in ("layers", "obsm") for name in file.get(group, []))]
        return {name: isinstance(file[name], h5py.Group) for name in names if name in file and len(file[name])}


class Input(Case):
    def test_every_form_of_x_reads_as_the_users_own_file_does(self):
        adata = cells()
        expected = sbirr.inspect(plain_file(adata, "own.h5ad"), quiet=True, **PCA)
        padded = anndata.concat([cells(seed=1), adata])
        forms = {"view": padded[90:]}
        for name, x in {"csr": adata.X, "csc": adata.X.tocsc(), "dense": adata.X.toarray()}.items():
            forms[name] = adata.copy()
            forms[name].X = x
            forms[f"backed {name}"] = anndata.read_h5ad(plain_file(forms[name], f"{name}.h5ad"), backed="r")
        forms["backed view"] = anndata.read_h5ad(plain_file(padded, "padded.h5ad"), backed="r")[90:]
        for name, form in forms.items():
            with self.subTest(name), mock.patch.object(_h5ad, "_BLOCK", 700):
                seen = sbirr.inspect(form, quiet=True, **PCA)
                np.testing.assert_allclose(seen["explained_variance"], expected["explained_variance"], rtol=1e-9)
                self.assertEqual(seen["labels"], expected["labels"])
                self.assertEqual(written(form)["X"], "dense" not in name)
        self.assertTrue(forms["view"].is_view)

    def test_only_what_is_read_is_written(self):
        adata = cells()
        adata.raw, adata.layers["counts"], adata.obsm["X_umap"] = adata, adata.X.copy(), adata.obsm["X_pca"]
        self.assertEqual(set(written(adata)), {"X", "obsm/X_umap"})
        self.assertEqual(set(written(adata, layer="Counts")), {"layers/counts", "obsm/X_umap"})
        self.assertEqual(set(written(adata, layer="raw")), {"raw/X", "obsm/X_umap"})
        self.assertEqual(set(written(adata, embedding="pca")), {"X", "obsm/X_pca", "obsm/X_umap"})
        adata.X = adata.X.toarray() - 3  # scaled, so the genes beside an embedding are those of raw
        self.assertIn("raw/X", written(adata, embedding="X_pca"))
        self.assertRegex("".join(fit(adata, embedding="X_pca").summary["warnings"]), "genes of raw.X")
        with self.refused("the AnnData", '"X_pca"', '"counts"', '"raw"'):
            fit(adata, layer="absent")

    def test_new_data_is_read_from_the_runs_matrix(self):
        adata = cells()
        adata.layers["counts"], adata.X = adata.X, None
        for keywords in ({"embedding": "X_pca"}, {"layer": "counts", **PCA}):
            self.assertLess(fit(adata, **keywords).evaluate(adata, quiet=True)["times"][0]["w2"], 2)

    def test_odd_annotations_are_no_obstacle_and_nothing_changes(self):
        adata = cells()
        adata.obs = adata.obs.assign(
            gaps=pd.array(["a", None, "b"] * 30, dtype="string"), mixed=[1, "a", None] * 30, lists=[[1], [2, 3]] * 45,
            whole=pd.array([1, None, 2] * 30, dtype="Int64"), truth=pd.array([True, None] * 45, dtype="boolean"),
            bins=pd.cut(np.arange(90), 3), nothing=None, no_category=pd.Categorical([None] * 90), _index="x",
            **{"a/b": ["u", "v"] * 45, "": 1, "kind/more": 2},
        )
        adata.obs[7], adata.var["odd"], adata.uns["odd"] = 0.5, [{}] * 20, {1: object()}
        adata.obs.index.name = "kind"
        before = adata.obs.copy()
        with self.assertWarnsRegex(sbirr.SbirrWarning, "'kind/more' of obs is left out"):
            run = fit(adata, **PCA)
        pd.testing.assert_frame_equal(adata.obs, before)
        for label, fates in {"gaps": "a b unlabelled", "whole": "1 2 unlabelled", "a/b": "u v"}.items():
            self.assertEqual(sorted(run.fates(label=label, quiet=True).columns[2:]), fates.split())
        run.annotate(adata, label="kind", quiet=True)
        pd.testing.assert_frame_equal(adata.obs, before)

    def test_dates_and_durations(self):
        adata = cells(times=(0, 2, 5))
        days = pd.to_timedelta(adata.obs.time, unit="D")
        dates = pd.Timestamp("2024-02-27") + days
        for time, expected in ((days, [0, 2, 5]), (days / 2, [0, 24, 60]), (dates, [0, 2, 5])):
            adata.obs["time"] = time
            self.assertEqual([s["time"] for s in sbirr.inspect(adata, quiet=True)["snapshots"]], expected)


class Annotate(Case):
    def assertAligned(self, run, adata, rows, **keywords):
        """Check an annotation against the run's tables. Rows has each cell's row in the fitted data."""
        run.annotate(adata, label="kind", quiet=True, **keywords)
        fitted_rows = run.sample(times=[0], quiet=True).trajectory.sort_values().to_numpy()
        velocity = run.velocity(quiet=True).set_axis(fitted_rows)
        fates = run.fates(label="kind", quiet=True, **keywords)
        fates = fates.set_axis(velocity.index[velocity.time <= keywords.get("to", np.inf)])
        np.testing.assert_array_equal(adata.obsm["velocity"], velocity.iloc[:, 2:].reindex(rows))
        np.testing.assert_array_equal(adata.obsm["fates"][["down", "up"]], fates[["down", "up"]].reindex(rows))
        pd.testing.assert_frame_equal(adata.obsm["fates_low"].isna(), adata.obsm["fates"].isna())

    def test_whole_shuffled_subset_and_superset(self):
        adata = cells(times=(0, 1, 2, 3))
        run = fit(adata[:110], holdout=[2], **PCA)
        self.assertAligned(run, adata, np.arange(120))
        self.assertTrue(adata.obsm["fates"][adata.obs.time == 2].isna().all(axis=None))
        whole = adata.obsp["transitions"]
        self.assertTrue(sparse.isspmatrix_csr(whole))
        sources, targets = whole.nonzero()
        self.assertEqual(set(zip(adata.obs.time.iloc[sources], adata.obs.time.iloc[targets])), {(0, 1), (1, 3)})
        moving = np.unique(sources)
        np.testing.assert_allclose(whole[moving].sum(axis=1), 1)
        fates = adata.obsm["fates"].fillna(0).to_numpy()
        np.testing.assert_allclose(whole[moving] @ fates, fates[moving], atol=0.05)
        plain_file(adata, "can-be-saved.h5ad")
        for rows in (np.random.default_rng(0).permutation(120), np.arange(100, 20, -3)):
            part = cells(times=(0, 1, 2, 3))[rows]
            self.assertAligned(run, part, rows)
            np.testing.assert_array_equal(part.obsp["transitions"].toarray(), whole[rows][:, rows].toarray())

    def test_cells_that_were_dropped_or_lie_after_the_fates(self):
        adata = cells()
        adata.obs["time"] = adata.obs.time.mask(np.arange(90) % 9 == 0)
        self.assertAligned(fit(adata, drop_missing=True, embedding="X_pca"), adata, np.arange(90), to=1)
        self.assertEqual(list(adata.obsm["fates"].up.notna()), list(adata.obs.time <= 1))

    def test_names_that_repeat(self):
        adata = cells()
        adata.obs_names = adata.obs.groupby("time").cumcount().astype(str).to_numpy()
        run, rows = fit(adata, holdout=[1], **PCA), np.random.default_rng(0).permutation(90)[:70]
        self.assertAligned(run, adata[rows].copy(), rows)
        self.assertAligned(run, adata, np.arange(90))
        adata.obs_names_make_unique()
        self.assertAligned(run, adata, np.arange(90))

        adata.obs_names = ["a", "b"] * 45
        run = fit(adata, **PCA)
        self.assertAligned(run, adata, np.arange(90))
        with self.refused("obs_names_make_unique"):
            run.annotate(adata[rows].copy())

    def test_times_that_the_fit_has_changed(self):
        adata = cells()
        adata.obs["time"] = adata.obs.time.map({0: "0", 1: "1", 2: "99"})
        self.assertAligned(fit(adata, time_map={"99": 2}, **PCA), adata, np.arange(90))

    def test_ids_from_a_column(self):
        adata = cells()
        adata.obs["tag"] = np.arange(90) + 1000
        self.assertAligned(fit(adata, id="tag", **PCA), adata[::-1].copy(), np.arange(90)[::-1])

    def test_a_shared_first_snapshot(self):
        for start, later in (("day0", ["a", "b"]), ("control", ["a", "control"])):
            adata = cells(each=40)
            adata.obs["arm"] = np.where(adata.obs.time == 0, start, later * 60)
            run = fit(adata, condition="arm", **PCA)
            run.annotate(adata, label="kind", quiet=True)
            fates = run.fates(label="kind", quiet=True)
            self.assertEqual(len(fates), 160)
            if start == "control":
                fates = fates[(fates.time > 0) | (fates.condition == "control")]
            np.testing.assert_allclose(adata.obsm["fates"].up, fates.groupby("id").up.mean()[adata.obs_names])
            np.testing.assert_allclose(adata.obsp["transitions"].sum(axis=1).A1, adata.obs.time < 2)

    def test_the_anndata_may_have_been_processed_since_or_be_backed(self):
        adata = cells()
        run = fit(plain_file(adata, "own.h5ad"), **PCA)
        self.assertAligned(run, anndata.read_h5ad("own.h5ad", backed="r"), np.arange(90))
        with self.refused("to_memory()"):
            run.annotate(anndata.read_h5ad("own.h5ad", backed="r")[:50])
        adata = adata[:, ::2].copy()
        adata.X = np.log1p(adata.X.toarray()) - 2
        adata.obs["kind"] = ["new", *adata.obs.kind[1:]]
        with self.assertWarnsRegex(sbirr.SbirrWarning, "has changed for 1 cells"):
            run.annotate(adata, label="kind", quiet=True)

    def test_a_few_genes_are_no_ground_for_refusal(self):
        adata = cells()
        noise = np.random.default_rng(0).poisson(5, (90, 20)).astype("float32")
        adata.X = np.hstack([adata.X.toarray()[:, :19], noise[:, :1]])
        for keywords in ({}, PCA):
            self.assertAligned(fit(adata, **keywords), adata[:, 19:].copy(), np.arange(90))

    def test_labels_with_the_names_of_the_exports_own_columns(self):
        adata = cells()
        adata.obs = adata.obs.rename(columns={"time": "day"}).assign(time="noon", id="x", growth=["fast", "slow"] * 45)
        self.assertAligned(fit(adata, time="day", **PCA), adata, np.arange(90))

    def test_another_anndata_is_refused_and_left_alone(self):
        adata = cells()
        run = fit(adata, **PCA)
        renamed, other_values, other_times = cells(), cells(), cells()
        renamed.obs_names = "other-" + renamed.obs_names
        other_values.X = cells(seed=1).X
        other_times.obs["time"] += 1
        for other, words in ((renamed, "none of its"), (other_values, "unrelated"), (other_times, "'time'")):
            with self.refused("is not the run's", words):
                run.annotate(other, quiet=True)
            self.assertEqual((list(other.obsm), list(other.obsp), list(other.uns)), (["X_pca"], [], []))
        with self.refused("`label`", "kind"):
            run.annotate(adata, label="absent")

    def test_a_failure_midway_is_undone(self):
        adata = cells()
        run = fit(adata, **PCA)
        adata.obsm["velocity"] = np.zeros((90, 1))
        with mock.patch.object(type(adata.obsp), "__setitem__", side_effect=MemoryError):
            self.assertRaises(MemoryError, run.annotate, adata, quiet=True)
        self.assertEqual((sorted(adata.obsm), adata.obsm["velocity"].shape), (["X_pca", "velocity"], (90, 1)))
