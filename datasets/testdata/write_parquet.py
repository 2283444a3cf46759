"""Writes one small table as several programs save it in Parquet.

Usage: write_parquet.py FOLDER. It needs pandas, pyarrow, fastparquet, Polars and DuckDB.

Row i is at 6·(i mod 3) hours, and has x = i + 0.5.
"""

import importlib
import sys
from pathlib import Path

import numpy as np
import pandas as pd


def main(folder: Path) -> None:
    polars, duckdb = importlib.import_module("polars"), importlib.import_module("duckdb")
    i = np.arange(12)
    frame = pd.DataFrame({"hour": i % 3 * 6, "x": i + 0.5})
    elapsed = pd.to_timedelta(frame["hour"].to_numpy(), "h")

    frame.to_parquet(folder / "lz4.parquet", engine="fastparquet", compression="LZ4")
    timed = frame[["x"]].assign(time=elapsed.as_unit("s"))
    timed.to_parquet(folder / "fastparquet-s.parquet", engine="fastparquet")
    table = importlib.import_module("pyarrow").Table.from_pandas(timed).replace_schema_metadata()
    importlib.import_module("pyarrow.parquet").write_table(table, folder / "arrow-s.parquet")
    for unit in ("ms", "us", "ns"):
        polars.from_pandas(timed.assign(time=elapsed.as_unit(unit))).write_parquet(folder / f"polars-{unit}.parquet")
    columns = "to_hours(hour) as time, to_months(hour::int) as age, to_months(1) + to_hours(hour) as mixed, x"
    duckdb.sql(f"copy (select {columns} from frame) to '{folder}/interval.parquet' (parquet_version v2)")

    keyed = frame.assign(key=i * 5 % 12 * 7, dose=i // 6 * 10)
    keyed.set_index(["hour", "dose", "key"]).to_parquet(folder / "multi-index.parquet")
    keyed.set_index(["dose", "key"]).rename_axis([None, None]).to_parquet(folder / "unnamed-levels.parquet")
    frame.set_axis(pd.RangeIndex(100, 124, 2, name="obs")).to_parquet(folder / "range.parquet")
    frame[["x"]].set_axis(elapsed).to_parquet(folder / "time-index.parquet")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
