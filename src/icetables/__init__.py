"""Lookup tables of the physics of ice, snow and sea ice.

The names in `__all__` and the `.ice` accessor are the public interface. The subpackages but
`methods` are private, and may change in any release.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

import wrapt as _wrapt

from icetables._errors import OutOfRangeError, RecipeError, TableError
from icetables._version import __version__

if TYPE_CHECKING:
    from icetables import methods
    from icetables._evaluate import evaluate
    from icetables._open import open
    from icetables.building.build import build
    from icetables.building.tabulate import tabulate
    from icetables.catalog.publish import publish
    from icetables.freezing.own_ocean import ocean
    from icetables.importing.from_dataset import from_dataset
    from icetables.physics.registry import model, models
    from icetables.plot.comparison import plot_models

__all__ = [
    "OutOfRangeError",
    "RecipeError",
    "TableError",
    "__version__",
    "build",
    "evaluate",
    "from_dataset",
    "methods",
    "model",
    "models",
    "ocean",
    "open",
    "plot_models",
    "publish",
    "tabulate",
]

# xarray, zarr, dask and numba take seconds to import, so each name is loaded on first use.
_HOMES = {
    "build": "building.build",
    "evaluate": "_evaluate",
    "from_dataset": "importing.from_dataset",
    "model": "physics.registry",
    "models": "physics.registry",
    "ocean": "freezing.own_ocean",
    "open": "_open",
    "plot_models": "plot.comparison",
    "publish": "catalog.publish",
    "tabulate": "building.tabulate",
}


def __getattr__(name: str) -> Any:
    if name == "methods":
        return _import_module("icetables.methods")
    if name not in _HOMES:
        raise AttributeError(f"module 'icetables' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"icetables.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)


class _PintOnFirstUse:
    """Stands for `.pint` until pint-xarray, whose import is slow and alters pint, replaces it."""

    def __get__(self, data: Any, owner: type) -> Any:
        if data is None:  # Or else xarray would warn of that replacement.
            raise AttributeError("pint")
        _import_module("pint_xarray")
        return data.pint


@_wrapt.when_imported("xarray")
def _register_accessors(xarray: Any) -> None:
    for kind in (xarray.Dataset, xarray.DataArray):
        if not hasattr(kind, "pint"):
            kind.pint = _PintOnFirstUse()

    @xarray.register_dataset_accessor("ice")
    def ice(table: Any) -> Any:
        return _import_module("icetables._accessor").IceAccessor(table)
