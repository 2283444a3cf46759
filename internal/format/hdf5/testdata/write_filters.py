"""Writes one array under each of PyTables' filters. The Go test knows the formula of its values.

Usage: write_filters.py FILE
"""

import sys

import numpy as np
import tables

i = np.arange(9000)
# Runs, and a stretch that comes again from far back.
values = np.where(i % 8500 < 60, (i % 8500) ** 3 % 251, i // 2000).astype("i4")
with tables.open_file(sys.argv[1], "w") as f:
    for name in ("bzip2", "blosc:blosclz", "blosc:lz4", "blosc:zlib", "blosc:zstd"):
        for shuffle in (False, True):
            filters = tables.Filters(9, name, shuffle)
            f.create_carray("/", f"{name.split(':')[-1]}{shuffle:d}", obj=values, filters=filters, chunkshape=(9000,))
