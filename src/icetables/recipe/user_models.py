"""Run the modules that a recipe names, so that the models in them register."""

import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

from icetables._errors import RecipeError


def load(name: str, folder: Path) -> bytes:
    """Run a file beside the recipe, or import an installed module. Returns its source."""
    path = folder / (name if name.endswith(".py") else f"{name}.py")
    if name.endswith(".py") and not path.is_file():
        raise RecipeError(f"There is no file {path}. Give its path from the recipe's folder.")
    try:
        if path.is_file():
            return _run(path)
        source = import_module(name).__file__
    except Exception as error:
        raise RecipeError(f"{name} failed to load: {type(error).__name__}: {error}") from error
    return Path(source).read_bytes() if source else b""


def _run(path: Path) -> bytes:
    source = path.read_bytes()
    module = ModuleType(f"_icetables_user_{path.stem}")
    module.__file__ = str(path)
    # The module is forgotten afterwards. Its functions then travel to Dask workers by value,
    # so the workers need no copy of the file.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    finally:
        del sys.modules[module.__name__]
    return source
