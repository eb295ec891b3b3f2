"""A recipe: found, read and checked in full before any work starts."""

import hashlib
import os
import warnings
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from icetables._errors import RecipeError, UsageError, unknown
from icetables._resources import shipped, standard_tables
from icetables._text import read_text
from icetables.recipe import user_models
from icetables.recipe.recipe_schema import RecipeSchema, about, axes_of, parse
from icetables.recipe.resolved_recipe import ResolvedRecipe


@dataclass(frozen=True)
class Recipe:
    name: str
    text: str
    spec: RecipeSchema
    layout: ResolvedRecipe
    fingerprint: str  # changes with the text, and with the code or the results of a model

    @property
    def tolerance(self) -> float | None:
        return self.spec.tolerance

    @property
    def chunks(self) -> dict[str, int]:
        return self.spec.chunks


def load_recipe(recipe: str | os.PathLike[str]) -> Recipe:
    """The recipe of a standard table by its name, or the one in a file."""
    path = _find(recipe)
    with about(path.name):
        text = read_text(path)
        spec = parse(text)
        with about("modules"):
            sources = [user_models.load(name, path.parent) for name in spec.modules]
        layout = ResolvedRecipe(spec, axes_of(spec))
        parts = [path.stem.encode(), text.encode(), _own_code(), *sources, *_probes(layout)]
    if spec.variables != "all" and (idle := _unused(spec, layout)):
        warnings.warn(
            f"{path.name}: no variable depends on {' or '.join(idle)}, so that changes nothing. "
            "Remove it, or choose models that take it.",
            stacklevel=3,
        )
    digest = hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts))
    return Recipe(path.stem, text, spec, layout, digest.hexdigest())


def _find(recipe: str | os.PathLike[str]) -> Path:
    if isinstance(recipe, str) and recipe in standard_tables():
        return shipped("tables") / f"{recipe}.toml"
    path = Path(recipe)
    if path.is_file():
        return path
    if path.suffix or len(path.parts) > 1:
        raise RecipeError(f"There is no recipe file {path}. Give a .toml file or a standard name.")
    raise RecipeError(unknown("standard table", str(recipe), standard_tables()))


def _unused(spec: RecipeSchema, layout: ResolvedRecipe) -> list[str]:
    """The axes, fixed inputs and chosen models that reach no array."""
    used = set()
    for source in layout.arrays.values():
        models = source.chain.models.values()
        used |= {*source.axes, *source.chain.inputs, *(model.property for model in models)}
    if "undercooling" in used:
        used |= {"melting_temperature", *layout.melting.inputs}
    sections = {"axes": [*spec.axes], "fixed": [*spec.fixed], "using": [*spec.using]}
    return [
        f"{key}.{name}" for key, names in sections.items() for name in names if name not in used
    ]


@cache
def _own_code() -> bytes:
    package = Path(__file__).parents[1]
    files = sorted(
        file for part in ("physics", "recipe", "grid") for file in (package / part).rglob("*.py")
    )
    return b"".join(file.read_bytes() for file in files) + version("gsw").encode()


def _probes(layout: ResolvedRecipe) -> list[bytes]:
    """Each variable at a few states: a user's model can change through files we never see."""
    rng = np.random.default_rng(0)
    probes = []
    for domain, names in layout.domains.items():
        ranges = dict(domain.ranges)
        coords = {a: layout.axes[a].between(*ranges[a], rng.random(256)) for a in domain.axes}
        for name in names:
            key = layout.variables[name].key
            try:
                values = np.broadcast_to(layout.values([key], coords)[key], 256)
            except Exception as error:
                raise UsageError(
                    f"variables.{name}: {key} failed with {type(error).__name__}: {error}. A model "
                    "must take numpy arrays, and give one value a point."
                ) from error
            # The last bits differ between processors, and a build may resume on another.
            probes.append(" ".join(f"{value:.7g}" for value in values).encode())
    return probes
