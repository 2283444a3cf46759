"""sbirr turns snapshots of a population into its trajectories and the law that moves it.

    run = sbirr.fit(adata, normalize=True, pca=30)   # or a DataFrame, or paths
    run.annotate(adata, label="cell_type")           # fates, velocity and transitions, in place
    run.sample(times=[3])                            # a DataFrame
    run                                              # the verdict and the report, in a notebook

Keywords are the flags of the sbirr program, which comes with this package and does all the computing.
To list those of a command, run ``python -m sbirr fit --help-all``.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import SbirrError, SbirrWarning

__all__ = ["Run", "SbirrError", "SbirrWarning", "fit", "inspect", "load", "simulate"]

if TYPE_CHECKING:
    from ._commands import Run, fit, inspect, load, simulate

    __version__: str
else:
    # The command line starts through this file too, and must not wait for pandas to be imported.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name in __all__:
            return getattr(import_module("._commands", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
