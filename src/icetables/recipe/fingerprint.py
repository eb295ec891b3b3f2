"""A digest of all that decides a table's contents, by which a build knows that it is up to date."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from icetables._errors import UsageError
from icetables.recipe.region import between
from icetables.recipe.resolved_recipe import ResolvedRecipe

# The code that decides a table's nodes, values and stated errors.
_DECISIVE = (
    "_bounds.py",
    "physics/**/*.py",
    "recipe/*.py",
    "grid/*.py",
    "table/axis.py",
    "table/error_search.py",
    "table/stencil.py",
    "building/measured_*.py",
)
PROBES = 256


def fingerprint(name: str, text: str, modules: Iterable[bytes], resolved: ResolvedRecipe) -> str:
    """It takes the recipe's text whole, since the table keeps that."""
    code = [package_code(Path(__file__).parents[1]), *map(meaning, modules)]
    parts = [name, text, version("gsw"), *code, *_probes(resolved)]
    digests = (hashlib.sha256(part.encode()).digest() for part in parts)
    return hashlib.sha256(b"".join(digests)).hexdigest()


@cache
def package_code(package: Path) -> str:
    files = (file for pattern in _DECISIVE for file in sorted(package.glob(pattern)))
    return "".join(meaning(file.read_bytes()) for file in files)


def meaning(source: bytes) -> str:
    """A digest of code without its comments, docstrings and layout, the same in every Python."""
    try:
        waiting: list[object] = [ast.parse(source)]
    except (SyntaxError, ValueError):  # a compiled module
        return hashlib.sha256(source).hexdigest()
    words = []
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            code = [item for item in node if not _is_docstring(item)]
            words.append(str(len(code)))
            waiting += code
        elif isinstance(node, ast.AST):
            words.append(type(node).__name__)
            # Later versions add fields, which are empty in code that earlier ones can read.
            waiting += [value for _, value in ast.iter_fields(node) if value not in (None, [])]
        else:
            words.append(repr(node))
    return hashlib.sha256(" ".join(words).encode()).hexdigest()


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _probes(resolved: ResolvedRecipe) -> Iterable[str]:
    """Each variable at a few states: a user's model can change through files we never see."""
    rng = np.random.default_rng(0)
    for name, variable in resolved.variables.items():
        coords = {
            axis: between(resolved.axes[axis].scale, *ends, rng.random(PROBES))
            for axis, ends in variable.region.box
        }
        try:
            values = resolved.formulas.value(variable.key, coords)
        except Exception as error:
            raise UsageError(
                f"variables.{name}: {variable.key} failed with {type(error).__name__}: {error}. A "
                "model must take numpy arrays, and give one value a point."
            ) from error
        # The last bits differ between processors, and a build may resume on another.
        yield " ".join(f"{value:.7g}" for value in values)
