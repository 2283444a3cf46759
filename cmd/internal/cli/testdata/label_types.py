"""Writes an h5ad file with labels of every type, or compares an export's with them.

Usage: label_types.py INPUT [EXPORT]
"""

import sys

import anndata
import numpy as np
import pandas as pd


def write(path: str) -> None:
    i = np.arange(60)
    obs = pd.DataFrame({"day": i % 3}, index=[f"c{k}" for k in i])
    codes = i // 3 % 4 - 1
    obs["phase"] = pd.Categorical.from_codes(codes, ["early", "mid", "late", "unseen"], ordered=True)
    obs["leiden"] = pd.Categorical.from_codes(i % 12, [str(k) for k in range(12)][::-1])
    obs["level"] = pd.Categorical.from_codes(codes, [30, 4, 100])
    obs["share"] = pd.Categorical.from_codes(codes, [0.5, 0.1, 2.0], ordered=True)
    obs["answer"] = pd.Categorical(i % 5 == 0)
    obs["guide"] = pd.Categorical.from_codes(i % 2, ["g", ""])
    obs["cycling"] = i % 4 == 0
    obs["sorted"] = pd.array([None if k % 7 == 0 else k % 2 == 0 for k in i], dtype="boolean")
    obs["cluster"] = (i % 5 - 2).astype("i2")
    obs["tag"] = (i % 4).astype("u8") + np.uint64(2**63)
    obs["copies"] = pd.array([None if k % 7 == 0 else k % 4 for k in i], dtype="Int32")
    obs["lane"] = pd.array(i % 2, dtype="UInt8")
    obs["grade"] = np.where(i % 7 == 0, np.nan, i % 4).astype("f4")
    obs["remark"] = [f"r{k}" for k in i]
    x = np.random.default_rng(0).normal(size=(60, 2)) + (i % 3)[:, None]
    anndata.AnnData(x.astype("f4"), obs=obs).write_h5ad(path)


def compare(given: str, exported: str) -> None:
    want, got = (anndata.read_h5ad(path).obs for path in (given, exported))
    want = want.drop(columns="day")
    pd.testing.assert_frame_equal(got[want.columns], want, check_exact=True)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        write(sys.argv[1])
    else:
        compare(sys.argv[1], sys.argv[2])
