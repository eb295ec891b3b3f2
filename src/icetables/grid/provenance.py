"""What a table says about where its values came from."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from icetables._version import __version__
from icetables.grid.planned_array import PlannedArray
from icetables.physics.declaration import Model
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.schema import Fixed

_HELD = "taken at"


def provenance(resolved: ResolvedRecipe, array: PlannedArray) -> dict[str, Any]:
    """The fields of a `Variable` that say what it holds."""
    # A variable is named for its whole model, even if the recipe reaches just one branch of it.
    chain = resolved.variables[array.name].chain if array.role == "variable" else None
    key = chain.model.name if chain else array.key
    feeding = _feeding(resolved, [key])[::-1]
    taken = {name for step in resolved.formulas.feeding([key]) for name in step.inputs}
    taken.update(name for model in feeding for name in model.inputs)
    held = resolved.held | (chain.defaults if chain else {})
    parts = {
        "chain": [model.name for model in feeding if model.name != key.partition("[")[0]],
        "constants": [f"{name}={held[name]:.12g}" for name in sorted(taken & held.keys())],
        _HELD: [f"{name}={value!r}" for name, value in array.held.items()],
    }
    text = "".join(f"; {label}: {', '.join(items)}" for label, items in parts.items() if items)
    return {
        "units": array.quantity.units,
        "long_name": array.quantity.long_name,
        "quantity": array.quantity.name,
        "material": array.quantity.material,
        "model": key + text,
        "references": "\n".join(dict.fromkeys(str(model.source) for model in feeding)),
        "warning": " ".join(f"{m.name}: {m.warning}" for m in feeding if m.warning),
    }


def key_in(model: str) -> str:
    """The key of the step that an array's attribute `model` names."""
    return model.partition(";")[0]


def held_in(model: str) -> dict[str, float]:
    """The values at which it says that coordinates were held, since they change nothing."""
    pairs = (it.split("=") for it in model.partition(f"; {_HELD}: ")[2].split(", ") if it)
    return {name: float(value) for name, value in pairs}


def fixed_inputs(resolved: ResolvedRecipe) -> dict[str, Fixed]:
    held = resolved.held
    return {name: Fixed(held[name], resolved.quantities[name].units) for name in sorted(held)}


def citations(
    resolved: ResolvedRecipe, arrays: Iterable[PlannedArray]
) -> tuple[dict[str, Any], ...]:
    """Each publication once, with the models that come from it or that it reports."""
    entries: dict[str, dict[str, Any]] = {}
    for model in sorted(_feeding(resolved, [it.key for it in arrays]), key=lambda it: it.name):
        source = model.source
        for cited in (source, source.given_in) if source.given_in else (source,):
            whole = cited.at("").as_given_in(None)  # type: ignore[arg-type]
            fields = ("authors", "year", "title", "published_in", "doi")
            entry = {name: getattr(whole, name) for name in fields} | {"text": str(whole)}
            entries.setdefault(str(whole), entry | {"models": []})["models"].append(model.name)
    return tuple(entries[text] for text in sorted(entries))


def _feeding(resolved: ResolvedRecipe, keys: Iterable[str]) -> list[Model]:
    """The models behind some steps, in running order. A branch's key starts with its model's."""
    names = (step.key.partition("[")[0] for step in resolved.formulas.feeding(keys))
    return [resolved.models[name] for name in dict.fromkeys(names) if name in resolved.models]


def software() -> dict[str, str]:
    return {"icetables": __version__} | {
        name: version(name) for name in ("gsw", "numpy", "scipy", "xarray", "zarr", "dask")
    }
