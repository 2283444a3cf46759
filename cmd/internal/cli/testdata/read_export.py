"""Prints as JSON what anndata reads from an exported file."""

import json
import sys

import anndata
import h5py
import numpy as np

cells = anndata.read_h5ad(sys.argv[1])
transitions = cells.obsp["transitions"]
with h5py.File(sys.argv[1]) as file:
    assert file["obsp/transitions/indices"].dtype == file["obsp/transitions/indptr"].dtype
transitions.tocoo()  # before check_format, which would mend the types
transitions.check_format(full_check=True)
cells.write_h5ad(sys.argv[2])
json.dump(
    {
        "ids": list(cells.obs_names),
        "features": list(cells.var_names),
        "kinds": [str(kind) for kind in cells.obs["kind"]],
        "times": cells.obs["time"].tolist(),
        "growth": cells.obs["growth"].tolist(),
        "x": np.asarray(cells.X).tolist(),
        "velocity": cells.obsm["velocity"].tolist(),
        "names": list(cells.obsm["fates"].columns),
        "fates": cells.obsm["fates"].to_numpy().tolist(),
        "transitions": transitions.toarray().tolist(),
    },
    sys.stdout,
)
