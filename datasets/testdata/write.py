"""Writes one small data set in many formats, with the libraries that users have.

Usage: write.py FOLDER [KIND]. With a kind, it writes only these:

  large    big chunked files, which are not checked in
  unusual  what R and older scripts write, which is not checked in either
  zstd     zstd.h5ad, which needs hdf5plugin
  parquet  pandas.parquet and spark.parquet, which need pyarrow
  hdf2     hdf2.h5ad, which needs HDF5 2.0

The Go tests know the formula of every value.
"""

import datetime
import decimal
import importlib
import sys
from pathlib import Path
from typing import Any

import anndata.experimental
import h5py
import numpy as np
import openpyxl
import pandas as pd
import scipy.sparse as sp


def values(cells: int, genes: int) -> Any:
    i, j = np.indices((cells, genes))
    return np.where((7 * i + 3 * j) % 11 < 5, (i + 2 * j) % 17, 0).astype("f4")


def annotated(cells: int, genes: int, extra: int = 0) -> Any:
    x, i = values(cells, genes), np.arange(cells)
    obs = pd.DataFrame(index=[f"cell{k}" for k in i])
    obs["day"] = (i % 3 * 0.1).astype("f4")
    obs["kind"] = pd.Categorical.from_codes(i % 3 - 1, ["a", "é"])
    obs["stage"] = pd.Categorical([f"D0.{k % 3}" for k in i])
    obs["depth"] = pd.array([None if k == 1 else k for k in i], dtype="Int64")
    obs["even"] = i % 2 == 0
    for k in range(extra):
        obs[f"score{k}"] = i * 0.5
    data = anndata.AnnData(x, obs=obs, var=pd.DataFrame(index=[f"x{j + 1}" for j in range(genes)]))
    data.layers["csr"], data.layers["csc"] = sp.csr_matrix(x), sp.csc_matrix(x.astype("i4"))
    data.layers["half"], data.layers["big"] = x.astype("f2"), x.astype(">i2")
    data.obsm["X_pca"] = x.astype("f8")
    return data


def write_h5ad(path: Path, data: Any, latest: bool = False, **options: Any) -> None:
    with h5py.File(path, "w", libver="latest" if latest else None) as f:
        for key in ("X", "obs", "var", "layers", "obsm"):
            part = getattr(data, key)
            part = {name: part[name] for name in part if name} if key in ("layers", "obsm") else part
            anndata.experimental.write_elem(f, key, part, dataset_kwargs={} if key in ("obs", "var") else options)


def write_large(folder: Path) -> None:
    data = annotated(30_000, 40, extra=70)
    data.write_h5ad(folder / "anndata.h5ad", compression="gzip")
    write_h5ad(folder / "lzf.h5ad", data, compression="lzf", shuffle=True)
    for name, latest in (("tiles", False), ("latest", True)):
        write_h5ad(folder / f"{name}.h5ad", data, latest, compression="gzip", fletcher32=True)
        with h5py.File(folder / f"{name}.h5ad", "a", libver="latest" if latest else None) as f:
            # Thousands of ragged chunks, of which those that hold only the fill value are never written.
            del f["X"]
            x = f.create_dataset("X", data.X.shape, "f4", chunks=(37, 7), compression="gzip", fillvalue=16)
            x[1:] = data.X[1:]
            x[:1] = data.X[:1]
            for key in ("data", "indices"):
                kept = f["layers/csr"][key][:]
                del f["layers/csr"][key]
                f["layers/csr"].create_dataset(key, data=kept, chunks=(150,), maxshape=(None,), compression="lzf")


def write_zstd(folder: Path) -> None:
    write_h5ad(folder / "zstd.h5ad", annotated(12, 4), **importlib.import_module("hdf5plugin").Zstd())


def write_parquet(folder: Path) -> None:
    data, i = annotated(12, 4), np.arange(12)
    frame = data.to_df().astype({"x1": "f8", "x2": "u4", "x3": "f2"})
    frame["x4"] = [decimal.Decimal(f"{v:.2f}") for v in frame["x4"]]
    frame["kind"], frame["even"] = data.obs["kind"], data.obs["even"]
    frame["cluster_name"], frame["shape"] = pd.Categorical(["01", "02"] * 6), [[1.5, 2.5]] * 12
    timed = frame.assign(day=data.obs["day"], waited=pd.to_timedelta(i % 3 * 6, "min"))
    timed.to_parquet(folder / "pandas.parquet", compression="zstd", row_group_size=7)
    dated = frame.assign(date=np.datetime64("2024-03-01T00:00") + i % 3 * 144)
    dated.to_parquet(folder / "spark.parquet", use_deprecated_int96_timestamps=True, data_page_version="2.0")


def write_hdf2(folder: Path) -> None:
    data = annotated(12, 4)
    write_h5ad(folder / "hdf2.h5ad", data, True, compression="gzip")
    with h5py.File(folder / "hdf2.h5ad", "a", libver="latest") as f:
        del f["X"]
        f.create_dataset("X", data=data.X, chunks=(5, 3), compression="gzip")


def objects(items: list[Any], *shape: int) -> Any:
    array = np.empty(len(items), object)
    for i, item in enumerate(items):
        array[i] = item
    return array.reshape(shape or -1)


def write_unusual(folder: Path) -> None:
    data = annotated(12, 4)
    x, day = data.X, data.obs["day"].to_numpy()
    for name, options in (("block", {"userblock_size": 4096}), ("r", {}), ("wide", {"libver": "latest"})):
        with h5py.File(folder / f"{name}.h5ad", "w", **options) as f:
            f["X"], f["obs/day"] = x, day
            for key in ("obs", "var"):
                f[f"{key}/_index"] = getattr(data, key).index.to_numpy().astype("S")
    with h5py.File(folder / "wide.h5ad", "a", libver="latest") as f:
        for k in range(5000):
            f[f"obs/{'a_long_name_' * 12}{k}"] = day + k / 7
    with h5py.File(folder / "r.h5ad", "a") as f:
        two_bits = h5py.h5t.STD_U8LE.copy()
        two_bits.set_precision(2)
        logical = h5py.h5t.enum_create(two_bits)
        for code, word in enumerate((b"FALSE", b"TRUE", b"NA")):
            logical.enum_insert(word, code)
        treated = h5py.h5d.create(f["obs"].id, b"treated", logical, h5py.h5s.create_simple((12,)))
        treated.write(h5py.h5s.ALL, h5py.h5s.ALL, (np.arange(12) // 3 % 3).astype("u1"), logical)
        f["obs/annotation"] = np.where(np.arange(12) == 3, -(2**31), np.arange(12) // 6).astype("i4")

    with h5py.File(folder / "netCDF.h5", "w") as f:
        f["obs"] = day
        f["obs"].make_scale()
    with h5py.File(folder / "ranger2.h5", "w") as f:
        counts = sp.csr_matrix(x)
        for key in ("data", "indices", "indptr"):
            f[f"mm10/{key}"] = getattr(counts, key)
        for key, frame in (("barcodes", data.obs), ("gene_names", data.var)):
            f[f"mm10/{key}"] = frame.index.to_numpy().astype("S")
    np.save(folder / "days.npy", day)
    with h5py.File(folder / "loom.h5", "w") as f:
        f["matrix"], f["row_attrs/Gene"], f["col_attrs/day"] = x.T, np.arange(4), day

    cube = np.stack([x[k::3] for k in range(3)])
    np.save(folder / "row.npy", objects(list(cube), 1, 3))
    np.save(folder / "floats.npy", cube.astype(object))
    np.save(folder / "lists.npy", objects(cube.tolist()))
    np.save(folder / "vectors.npy", objects(list(cube.reshape(12, 4)), 3, 4))
    kind = objects(["a", float("nan"), None, np.str_("\x1b[1mb")] * 3)
    unused: dict[str, Any] = {"settings": {"a": 1}, "none": np.empty(0), "record": np.zeros(2, "f4,i4")}
    unused["date"] = datetime.date(2024, 3, 1)
    np.savez(folder / "extra.npz", X=x, day=day, kind=kind, times=day[:3], umap=x[:, :2], **unused)
    np.savez(folder / "elapsed.npz", X=x, time=(np.arange(12) % 3 * np.timedelta64(6, "m")).astype("m8[ns]"))
    np.savez(folder / "close.npz", X=x, time=np.datetime64("2024-03-01", "ns") + np.arange(12) % 3 * 100_000)
    np.savez(folder / "views.npz", pca=x, umap=x[::-1], harvest=day)


def write_small(folder: Path) -> None:
    data = annotated(12, 4)
    data.write_h5ad(folder / "plain.h5ad")
    write_h5ad(folder / "gzip.h5ad", data, compression="gzip", shuffle=True, fletcher32=True)
    write_h5ad(folder / "latest.h5ad", annotated(12, 4, extra=6), True, compression="lzf")
    with h5py.File(folder / "odd.h5ad", "w", libver="latest", userblock_size=512) as f:
        for key in ("obs", "var"):
            frame = f.create_group(key)
            frame["_index"] = getattr(data, key).index.to_numpy().astype("S")
        f["obs/day"] = data.obs["day"].to_numpy()
        f.create_dataset("X", (12, 4), "f4", chunks=(6, 4), fillvalue=3)[:6] = data.X[:6]
        f.create_dataset("layers/scaled", data=data.X, scaleoffset=2)
        f.create_dataset("layers/growing", data=data.X, maxshape=(None, None))
        f.create_dataset("layers/vast", (10**7, 10**6), "f4", chunks=(100, 100))
        f["layers/complex"], f["layers/soft"] = data.X.astype("c8"), h5py.SoftLink("/X")

    x, day, ids = data.X, data.obs["day"].to_numpy(), data.obs.index.to_numpy()
    cube = np.stack([x[k::3] for k in range(3)])
    np.save(folder / "cube.npy", np.asfortranarray(cube.astype(">u2")))
    np.save(folder / "matrix.npy", x.astype("i1"))
    np.save(folder / "times.npy", day)
    np.savez(folder / "cube.npz", snapshots=cube, t=day[:3])
    np.savez(folder / "each.npz", **{f"day_0.{k}": cube[k] for k in (2, 0, 1)})
    np.savez_compressed(folder / "rows.npz", X=x, day=day, ids=ids, kind=data.obs["stage"].to_numpy().astype("U"))
    np.savez(folder / "dated.npz", x, np.datetime64("2024-03-01T00:00") + np.arange(12) % 3 * 144)
    sp.save_npz(folder / "genes.npz", sp.csc_matrix(x.T))

    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    sheet = book.create_sheet("cells")
    sheet.append(["Survey", 2024])
    sheet.append([])
    sheet.append(["id", "Date", "x1", "x2", "x3", "x4"])
    for i, row in enumerate(x.tolist()):
        sheet.append([ids[i], datetime.datetime(2024, 3, 1) + datetime.timedelta(days=i % 3 / 10), *row])
        sheet.cell(sheet.max_row, 3).number_format = "0%"
    book.save(folder / "book.xlsx")


if __name__ == "__main__":
    writers = (write_small, write_large, write_unusual, write_zstd, write_parquet, write_hdf2)
    kind = "".join(sys.argv[2:]) or "small"
    {writer.__name__: writer for writer in writers}[f"write_{kind}"](Path(sys.argv[1]))
