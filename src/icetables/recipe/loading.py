"""A recipe: found, read and checked in full before any work starts."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from icetables._errors import RecipeError, unknown
from icetables._resources import shipped, standard_tables
from icetables._text import read_text
from icetables.physics import registry
from icetables.recipe import user_models
from icetables.recipe.dict_recipe import toml_text
from icetables.recipe.fingerprint import fingerprint
from icetables.recipe.recipe_schema import about, parse
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import UNDERCOOLING


@dataclass(frozen=True)
class Recipe:
    name: str
    text: str
    resolved: ResolvedRecipe
    registry: registry.Registry  # with the models of its own modules
    fingerprint: str

    @property
    def chunks(self) -> dict[str, int]:
        return self.resolved.written.chunks


def load_recipe(recipe: str | os.PathLike[str]) -> Recipe:
    """The recipe of a standard table by its name, or the one in a file."""
    path = _find(recipe)
    with about(path.name):
        text = read_text(path)
    return _load(text, path.stem, path.name, path.parent)


def recipe_from_dict(recipe: Mapping[str, Any], name: str) -> Recipe:
    """A table keeps its recipe as TOML, so a dict is read as that. Its modules are found from the
    working folder."""
    with about("The recipe"):
        text = toml_text(recipe)
    return _load(text, name, "The recipe", Path())


def _load(text: str, name: str, label: str, folder: Path) -> Recipe:
    with about(label), registry.isolated() as own:
        written = parse(text)
        with about("modules"):
            sources = [user_models.load(module, folder) for module in written.modules]
        resolved = ResolvedRecipe(written)
        digest = fingerprint(name, text, sources, resolved)
    if written.variables != "all" and (idle := _unused(resolved)):
        warnings.warn(
            f"{label}: no variable depends on {' or '.join(idle)}, so that changes nothing. "
            "Remove it, or choose models that take it.",
            stacklevel=4,
        )
    return Recipe(name, text, resolved, own, digest)


def _find(recipe: str | os.PathLike[str]) -> Path:
    if isinstance(recipe, str) and recipe in standard_tables():
        return shipped("tables") / f"{recipe}.toml"
    path = Path(recipe)
    if path.is_file():
        return path
    if path.suffix or len(path.parts) > 1:
        raise RecipeError(f"There is no recipe file {path}. Give a .toml file or a standard name.")
    raise RecipeError(unknown("standard table", str(recipe), standard_tables()))


def _unused(resolved: ResolvedRecipe) -> list[str]:
    """The axes, fixed inputs and chosen models that reach no variable."""
    variables, written = resolved.variables.values(), resolved.written
    used = {name for variable in variables for name in variable.coordinates}
    for chain in (*(variable.chain for variable in variables), *resolved.judges):
        models = (resolved.models[key] for key in chain.steps if key in resolved.models)
        used |= {*(chain.inputs - resolved.axes.keys()), *(model.property for model in models)}
    if UNDERCOOLING in used:
        used |= {"melting_temperature", *resolved.melting.inputs}
    sections = {"axes": [*written.axes], "fixed": [*written.fixed], "using": [*written.using]}
    return [
        f"{key}.{name}" for key, names in sections.items() for name in names if name not in used
    ]
