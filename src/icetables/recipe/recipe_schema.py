"""The text of a recipe, checked for form."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from icetables._errors import RecipeError, UsageError, unknown
from icetables._toml import parse_toml
from icetables.table.axis import UNDERCOOLING, Method, Scale

FORMAT = 2
# The section that describes the function, in the recipe that `tabulate` stores with its table.
FUNCTION = "function"

Value = float | str
_Tolerance = Annotated[float, Field(ge=1e-12, lt=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class LimitEntry(_Section):
    min: Value | None = None
    max: Value | None = None


class AxisEntry(LimitEntry):
    scale: Scale = "linear"
    method: Method | None = None
    points: Annotated[int, Field(ge=2)] | None = None
    values: list[Value] | None = None


class VariableEntry(_Section):
    model: str
    tolerance: _Tolerance | None = None
    absolute_tolerance: Value | None = None

    @property
    def has_tolerance(self) -> bool:
        return (self.tolerance, self.absolute_tolerance) != (None, None)


def _in_full(entry: Any) -> Any:
    return {"model": entry} if isinstance(entry, str) else entry


_Variables = dict[str, Annotated[VariableEntry, BeforeValidator(_in_full)]]


class RecipeSchema(_Section):
    """A recipe as it is written. docs/recipes.md explains each key."""

    format: Annotated[int, Field(ge=1)] = 1
    title: str = ""
    description: str = ""
    tolerance: _Tolerance | None = None
    method: Method = "linear"
    dtype: Literal["float32", "float64"] | None = None
    modules: list[str] = []
    extrapolate: list[str] = []
    variables: Literal["all"] | Annotated[_Variables, Field(min_length=1)]
    axes: Annotated[dict[str, AxisEntry], Field(min_length=1)]
    fixed: dict[str, Value] = {}
    using: dict[str, str] = {}
    limits: dict[str, LimitEntry] = {}
    chunks: dict[str, Annotated[int, Field(ge=1)]] = {}

    @property
    def entries(self) -> dict[str, VariableEntry]:
        """The variables that it names: none with "all"."""
        return {} if self.variables == "all" else self.variables

    @property
    def uses_format_2(self) -> bool:
        """If not, its table is kept to what readers of format 1 take."""
        return (
            self.format > 1
            or any((axis.method or self.method) == "cubic" for axis in self.axes.values())
            or {"temperature", UNDERCOOLING} <= self.axes.keys()
            or any(entry.has_tolerance for entry in self.entries.values())
        )


@contextmanager
def about(place: str) -> Iterator[None]:
    """Turn a user's mistake into a `RecipeError` that says where in the recipe it is."""
    try:
        yield
    except UsageError as error:
        raise RecipeError(f"{place}: {error}") from error


def parse(text: str) -> RecipeSchema:
    document = parse_toml(text, "It", 'tolerance = 0.001 or min = "-5 degC"')
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise RecipeError(
            f"It has format {version}, newer than the {FORMAT} that this release reads. "
            "Upgrade icetables."
        )
    if FUNCTION in document:
        raise RecipeError(
            "It records a table of a Python function, which no recipe can hold. Give that function "
            "to icetables.tabulate."
        )
    for section, content in document.items():
        for key in content if isinstance(content, dict) else ():
            # Recipes of format 1 could name a variable or an input "method".
            if key in RecipeSchema.model_fields and (key != "method" or _is_method(content[key])):
                raise RecipeError(f"Move {key} out of [{section}], to the top of the file.")
    return checked(document)


def is_of_a_function(text: str) -> bool:
    """Whether a table with this recipe was made by `tabulate`."""
    with about("The table's recipe"):
        return FUNCTION in parse_toml(text, "It", "tolerance = 0.001")


def checked(document: dict[str, Any]) -> RecipeSchema:
    try:
        return RecipeSchema.model_validate(document)
    except ValidationError as error:
        raise RecipeError(_first_fault(error)) from None


def _is_method(value: Any) -> bool:
    return value in ("linear", "cubic")


def _first_fault(error: ValidationError) -> str:
    # A misspelt key is also a missing one, and of a union's complaints the last is the telling one.
    faults = error.errors()
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[-1])
    words = (key for key in fault["loc"] if isinstance(key, str) and re.fullmatch(r"\w+", key))
    path = [key for key in words if key not in ("str", "float")]
    place = ".".join(path)
    if fault["type"] == "extra_forbidden":
        entries = {"axes": AxisEntry, "limits": LimitEntry, "variables": VariableEntry}
        known = entries[path[0]] if len(fault["loc"]) > 1 else RecipeSchema
        message = unknown("key", str(fault["loc"][-1]), known.model_fields)  # type: ignore[attr-defined]
        return f"{'.'.join(path[:2])}: {message}" if len(fault["loc"]) > 1 else message
    if fault["type"] == "missing" and len(path) == 1:
        return f"It has no [{place}]. Add that section."
    if place == "variables":
        return 'variables should be "all", or a section of one or more name = "model".'
    if fault["type"] in ("missing", "model_type") and path[0] == "variables":
        form = '"property:model" or { model = "property:model", tolerance = 1e-6 }'
        return f"{'.'.join(path[:2])} should be like {form}, not {fault['input']!r}."
    if fault["type"] == "model_type":
        return f"{place} should be like {{ min = 0, max = 1 }}, not {fault['input']!r}."
    return f"{place}: {fault['msg']}, not {fault['input']!r}."
