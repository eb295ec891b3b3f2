"""What a table says about where its values came from, and its own melting curve."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import numpy as np

from icetables._errors import RecipeError
from icetables._version import __version__
from icetables.grid.array_scaling import rounded_up
from icetables.physics.chain import needed
from icetables.physics.declaration import Model
from icetables.recipe.resolved_recipe import ArrayOrigin, ResolvedRecipe
from icetables.table.schema import Curve, Fixed
from icetables.table.schema import melting_curve as even_curve

# Readers allow the curve 1e-7 K.
_CURVE_ERROR = 5e-8
_MOST_CURVE_DOUBLINGS = 18


def provenance(layout: ResolvedRecipe, source: ArrayOrigin) -> dict[str, Any]:
    """The fields of a `Variable` that say what it holds."""
    steps = needed(layout.steps, [source.key])
    feeding = [source.chain.models[step.key] for step in steps if step.key in source.chain.models]
    feeding.reverse()
    taken = {name for step in steps for name in step.inputs}
    taken.update(name for model in feeding for name in model.inputs)
    held = {name: value for name, value in fixed_inputs(layout).items() if name in taken}
    parts = {
        "chain": [model.name for model in feeding if model.name != source.key],
        "constants": [f"{name}={fixed.value:.12g}" for name, fixed in held.items()],
    }
    text = "".join(f"; {label}: {', '.join(items)}" for label, items in parts.items() if items)
    return {
        "units": source.quantity.units,
        "long_name": source.quantity.long_name,
        "quantity": source.quantity.name,
        "material": source.quantity.material,
        "model": source.key + text,
        "references": "\n".join(dict.fromkeys(str(model.source) for model in feeding)),
        "warning": " ".join(f"{m.name}: {m.warning}" for m in feeding if m.warning),
    }


def fixed_inputs(layout: ResolvedRecipe) -> dict[str, Fixed]:
    held = layout.defaults | layout.fixed
    return {name: Fixed(held[name], layout.units(name)) for name in sorted(held)}


def citations(layout: ResolvedRecipe) -> tuple[dict[str, Any], ...]:
    """Each publication once, with the models that come from it or that it reports."""
    entries: dict[str, dict[str, Any]] = {}
    for model in _models(layout):
        source = model.source
        for cited in (source, source.given_in) if source.given_in else (source,):
            whole = cited.at("").as_given_in(None)  # type: ignore[arg-type]
            fields = ("authors", "year", "title", "published_in", "doi")
            entry = {name: getattr(whole, name) for name in fields} | {"text": str(whole)}
            entries.setdefault(str(whole), entry | {"models": []})["models"].append(model.name)
    return tuple(entries[text] for text in sorted(entries))


def _models(layout: ResolvedRecipe) -> Iterable[Model]:
    used = {name: m for source in layout.arrays.values() for name, m in source.chain.models.items()}
    if _needs_curve(layout) and layout.melting_key in layout.melting.models:
        used |= layout.melting.models
    return (used[name] for name in sorted(used))


def software() -> dict[str, str]:
    return {"icetables": __version__} | {
        name: version(name) for name in ("gsw", "numpy", "scipy", "xarray", "zarr", "dask")
    }


def _needs_curve(layout: ResolvedRecipe) -> bool:
    return any("undercooling" in dict(domain.ranges) for domain in layout.domains)


def melting_curve(layout: ResolvedRecipe) -> Curve | None:
    """The curve on as many even steps as it needs, if any variable is judged against it."""
    if not _needs_curve(layout):
        return None
    model = layout.melting.models.get(layout.melting_key)
    about = {
        "model": model.name if model else "fixed",
        "references": str(model.source) if model else "",
    }
    if not layout.melting_axes:
        pressure = (layout.melting.defaults | layout.fixed).get("pressure", 0.0)
        return even_curve(np.array([pressure]), layout.melting_temperature().reshape(1), **about)
    axis = layout.axes["pressure"]
    for doublings in range(1, _MOST_CURVE_DOUBLINGS + 1):
        fine = np.linspace(axis.low, axis.high, 2**doublings + 1)
        curve = layout.melting_temperature(fine)
        error = np.abs((curve[:-2:2] + curve[2::2]) / 2 - curve[1::2]).max()
        if doublings > 4 and error <= _CURVE_ERROR:
            return even_curve(
                fine[::2], curve[::2], **about, max_error=rounded_up(error / curve.min())
            )
    raise RecipeError(
        f"{layout.melting_key} is not a smooth, finite curve from {axis.low:g} to {axis.high:g} "
        "Pa. Narrow the pressure axis to where ice Ih melts."
    )
