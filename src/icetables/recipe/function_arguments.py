"""The arguments of `tabulate`, checked and read into SI before the function is ever called."""

import inspect
import keyword
import re
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, get_args

import numpy as np

from icetables import _units
from icetables._errors import RecipeError, unknown
from icetables._units.coherent import si_units
from icetables.black_box.function import Calls, Function, Units
from icetables.black_box.limits import CurveLimit
from icetables.physics import registry
from icetables.physics.vetting import OPTIONS
from icetables.recipe.recipe_schema import about
from icetables.table.axis import UNDERCOOLING, Range

PHASE = "phase"


def function_of(function: Any, axes: Any, variables: Any, calls: Any, stable: Any) -> Function:
    if calls not in get_args(Calls):
        raise RecipeError(f"calls: {unknown('way of calling', str(calls), get_args(Calls))}")
    for name, value, form in (
        ("axes", axes, '{"pressure": {"min": 0.1, "max": 200, "units": "MPa"}}'),
        ("variables", variables, '{"density": "kg/m^3"}'),
    ):
        if not (isinstance(value, Mapping) and value and all(isinstance(it, str) for it in value)):
            raise RecipeError(f"{name} should be a dict like {form}, not {value!r}.")
    inputs = {name: _input_units(name, axis) for name, axis in axes.items()}
    outputs = {name: _output_units(name, units) for name, units in variables.items()}
    phases = _phases(function, stable, [*axes, *variables])
    for call in phases.values():
        _check_parameters(call, list(inputs))
    if stable is not None:
        outputs.setdefault(stable, Units.of("1", "1", stable))
    return Function(phases, calls, inputs, outputs)


def axes_in_si(axes: Mapping[str, Mapping[str, Any]], function: Function) -> dict[str, Any]:
    """The section [axes] of a recipe."""

    def in_si(name: str, value: Any) -> Any:
        units = function.inputs[name]
        if hasattr(value, "m_as"):
            return np.asarray(_units.magnitude(value, units.si, name)).tolist()
        if isinstance(value, Real) and not isinstance(value, bool):
            return float(units.to_si(np.float64(value)))
        if isinstance(value, list | tuple | range | np.ndarray):
            return [in_si(name, it) for it in value]
        return value

    def entry(name: str, key: str, value: Any) -> Any:
        if key in ("min", "max", "values"):
            return in_si(name, value)
        return int(value) if isinstance(value, np.integer) else value

    return {
        name: {key: entry(name, key, value) for key, value in axis.items() if key != "units"}
        for name, axis in axes.items()
    }


def limits_of(limits: Any, function: Function, spans: Mapping[str, Range]) -> list[CurveLimit]:
    form = '{"temperature": {"min": curve}}'
    if not isinstance(limits, Mapping):
        raise RecipeError(f"limits should be a dict like {form}, not {limits!r}.")
    found = []
    for along, sides in limits.items():
        if along not in spans:
            raise RecipeError(f"limits: {unknown('axis', str(along), spans)}")
        if not (isinstance(sides, Mapping) and sides and set(sides) <= {"min", "max"}):
            raise RecipeError(f"limits.{along} takes min, max or both, as in {form}.")
        others = {name: ends for name, ends in spans.items() if name != along}
        for side, curve in sides.items():
            with about(f"limits.{along}.{side}"):
                takes = {name: others[name] for name in _taken(curve, list(others))}
            found.append(CurveLimit(along, side, curve, takes, function.inputs))
    return found


def _input_units(name: str, axis: Any) -> Units:
    with about(f"axes.{name}"):
        if not isinstance(axis, Mapping):
            raise RecipeError(f'It should be like {{"min": 0, "max": 1}}, not {axis!r}.')
        if name == UNDERCOOLING:
            raise RecipeError("Use temperature, with the melting curve in limits.")
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or keyword.iskeyword(name):
            raise RecipeError("Its name must be one that a Python parameter may have.")
        if name in OPTIONS:
            raise RecipeError("That is an option of lookup. Rename it.")
        known, given = registry.quantities().get(name), axis.get("units")
        if given is None and known is None:
            raise RecipeError(
                f'{unknown("input", name, registry.quantities())} A new input needs "units", '
                'which are "1" for a pure number.'
            )
        if known is None:
            return _new_units(name, given)
        return Units.of(_text(known.units if given is None else given), known.units, name)


def _output_units(name: str, given: Any) -> Units:
    with about(f"variables.{name}"):
        return _new_units(name, given)


def _new_units(name: str, given: Any) -> Units:
    """Those of a quantity that has no others. Most are in use already, and need no pint."""
    usual = _text(given) in {it.units for it in registry.quantities().values()}
    return Units.of(given, given if usual else si_units(given, name), name)


def _text(units: Any) -> str:
    if not isinstance(units, str) or not units.strip():
        raise RecipeError(
            f'Give its units as text, such as "kg/m^3", or "1" for a pure number; not {units!r}.'
        )
    return units


def _phases(function: Any, stable: Any, names: list[str]) -> dict[str, Callable[..., Any]]:
    if not isinstance(function, Mapping):
        if stable is not None:
            raise RecipeError("stable chooses among phases: give a dict of functions, one each.")
        phases = {"": function}
    elif not isinstance(stable, str) or len(function) < 2:
        raise RecipeError(
            "A dict of functions needs two phases or more, and stable: the name of the output, "
            "such as a Gibbs energy, that is lowest in the stable phase."
        )
    elif PHASE in names:
        raise RecipeError(f"With stable, the table's own variable is named {PHASE}. Rename yours.")
    elif not all(isinstance(name, str) and name.strip() for name in function):
        raise RecipeError(f"Name each phase with text, not {[*function]!r}.")
    else:
        phases = dict(function)
    for call in phases.values():
        if not callable(call):
            raise RecipeError(f"tabulate takes a function, or a dict of them; not {call!r}.")
    return phases


def _check_parameters(call: Callable[..., Any], inputs: list[str]) -> None:
    try:
        signature = inspect.signature(call)
    except (TypeError, ValueError):  # A compiled function may not tell.
        return
    try:
        signature.bind(**dict.fromkeys(inputs))
    except TypeError as error:
        raise RecipeError(
            f"The function is given {', '.join(inputs)} by name, but it takes {signature}: "
            f"{error}. Name its parameters as the axes are named."
        ) from None


def _taken(curve: Any, others: list[str]) -> list[str]:
    """The inputs that a curve names. One that names none but takes **keywords gets them all."""
    if not callable(curve):
        raise RecipeError(
            f"It must be a function of other inputs, not {curve!r}. A constant belongs in axes."
        )
    parameters = inspect.signature(curve).parameters
    taken = [name for name in others if name in parameters]
    if not taken and any(it.kind is it.VAR_KEYWORD for it in parameters.values()):
        taken = others
    try:
        inspect.signature(curve).bind(**dict.fromkeys(taken))
    except TypeError:
        taken = []
    if not taken:
        raise RecipeError(
            f"It takes {inspect.signature(curve)}, but must take some of the other inputs by "
            f"name ({', '.join(others) or 'there are none'}). A constant belongs in axes."
        )
    return taken
