"""Writes the values of write.py with PyTables, as Cell Ranger 2 and CellBender do.

Usage: write_pytables.py FOLDER
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
import tables

CELLS, GENES = 12, 4


def write_counts(file: Any, name: str, scale: int = 1) -> Any:
    i, j = np.indices((CELLS, GENES))
    counts = sp.csr_matrix(np.where((7 * i + 3 * j) % 11 < 5, (i + 2 * j) % 17, 0).astype("i4") * scale)
    group = file.create_group("/", name)
    for key in ("data", "indices", "indptr"):
        file.create_carray(group, key, obj=getattr(counts, key))
    file.create_carray(group, "barcodes", obj=np.array([f"cell{k}" for k in range(CELLS)], "S"))
    return group


def main(folder: Path) -> None:
    names, ids = (np.array([f"{prefix}{j + 1}" for j in range(GENES)], "S") for prefix in ("x", "e"))
    with tables.open_file(folder / "genomes.h5", "w", filters=tables.Filters(1, fletcher32=True)) as f:
        for scale, genome in ((2, "hg19"), (1, "mm10")):
            group = write_counts(f, genome, scale)
            f.create_carray(group, "gene_names", obj=names)
            f.create_carray(group, "genes", obj=ids)
    with tables.open_file(folder / "cellbender.h5", "w", "CellBender", filters=tables.Filters(1)) as f:
        features = f.create_group(write_counts(f, "matrix"), "features")
        f.create_carray(features, "name", obj=names)
        f.create_array(f.create_group("/", "droplet_latents"), "cell_probability", np.ones(CELLS))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
