"""The recipe that `tabulate` makes: a model for each output, which reads it off the black box."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from icetables.black_box.box import BlackBox, Reading
from icetables.black_box.evaluations import Evaluations
from icetables.black_box.function import Function
from icetables.black_box.limits import CurveLimit
from icetables.physics import registry
from icetables.physics.branches import Constant
from icetables.physics.declaration import (
    Boundary,
    Citation,
    Formula,
    Limit,
    Model,
    Quantity,
    parameters,
)
from icetables.physics.steps import add_step
from icetables.physics.vetting import source_of
from icetables.recipe import sections
from icetables.recipe.dict_recipe import toml_text
from icetables.recipe.function_arguments import PHASE, axes_in_si, limits_of
from icetables.recipe.loading import Recipe
from icetables.recipe.recipe_schema import FUNCTION, checked
from icetables.recipe.region import between
from icetables.recipe.resolved_recipe import ResolvedRecipe
from icetables.table.axis import Range

_PROBES = 64


def function_recipe(
    name: str,
    evaluations: Evaluations,
    *,
    axes: Mapping[str, Any],
    variables: Mapping[str, str],
    limits: Mapping[str, Any],
    stable: str | None,
    source: str,
    keys: Mapping[str, Any],
) -> Recipe:
    """`keys` go at the top of the recipe. The function is not called."""
    function, citation = evaluations.function, source_of("tabulate", source)
    outputs = [*function.outputs]
    names = [*variables, *[PHASE] * (stable is not None)]
    document = {key: value for key, value in keys.items() if value not in (None, "")} | {
        "format": 2,
        "dtype": "float64",
        "axes": axes_in_si(axes, function),
        "variables": {it: f"{it}:{FUNCTION}" for it in names},
    }
    written = checked(document)
    with registry.isolated() as own:
        for key, given in function.inputs.items():
            own.quantities.setdefault(key, Quantity(key, given.si, _spaced(key)))
        specs = sections.axes_of(written)
        curves = limits_of(limits, function, {key: (it.low, it.high) for key, it in specs.items()})
        spans = {key: ((it.low, it.high), it.scale) for key, it in specs.items()}
        box = BlackBox(evaluations, spans, curves, outputs.index(stable) if stable else None)
        for it in names:
            if stable and it == PHASE:
                output, units, codes = None, "1", tuple(enumerate(function.phases))
            else:
                output, units, codes = outputs.index(it), function.outputs[it].si, ()
            quantity = Quantity(it, units, _spaced(it), "other", codes=codes)
            model = _model(quantity, Reading(box, output), citation)
            own.models[model.name] = model
        resolved = ResolvedRecipe(written, box)
    _add_phases(resolved, box)
    about = {
        "source": source,
        "units": {key: it.given for key, it in {**function.inputs, **function.outputs}.items()},
        "limits": [f"{it.along} {it.side}, by {', '.join(it.takes)}" for it in curves],
        **({"stable": stable, "phases": [*function.phases]} if stable else {}),
    }
    text = toml_text(document | {FUNCTION: about})
    # It leaves out the package's code: an upgrade is no reason to run a slow function again.
    fingerprint = hashlib.sha256(repr([name, text, *_curve_probes(box)]).encode()).hexdigest()
    return Recipe(name, text, resolved, own, fingerprint)


def evaluations_key(function: Function) -> str:
    """Evaluations can serve any build with these inputs and outputs, whatever its axes' ends."""
    form = ([*function.phases], [*function.inputs.items()], [*function.outputs.items()])
    return hashlib.sha256(repr(form).encode()).hexdigest()[:16]


def branch_key(key: str, phase: int) -> str:
    """Of the step that gives a variable in one phase."""
    return f"{key}[{phase}]"


def difference_key(pair: tuple[int, int]) -> str:
    """Of the step that gives one phase's energy less another's."""
    return f"limit:phases_{pair[0]}_{pair[1]}"


def _add_phases(resolved: ResolvedRecipe, box: BlackBox) -> None:
    formulas: dict[str, Formula] = {}
    for pair in box.pairs:
        formulas[difference_key(pair)] = Reading(box, box.stable, pair)
    for variable in resolved.variables.values() if box.pairs else ():
        output = resolved.formulas.reading(variable.key).output
        for phase in range(len(box.phases)):
            formula = Constant(phase) if output is None else Reading(box, output, (phase,))
            formulas[branch_key(variable.key, phase)] = formula
    for key, function in formulas.items():
        add_step(resolved.formulas.steps, key, function, {it: it for it in parameters(function)})


def _model(quantity: Quantity, reading: Reading, source: Citation) -> Model:
    return Model(
        name=f"{quantity.name}:{FUNCTION}",
        quantity=quantity,
        function=reading,
        source=source,
        description="",
        ranges={},
        limits=tuple(_limit(it, reading.box.spans[it.along][0]) for it in reading.box.limits),
        jumps={},
        bends={},
        warning="",
        melting_curve=None,
        no_melting_limit=True,
        module="",
        scheme="",
        stays_a_fraction=False,
    )


def _limit(curve: CurveLimit, span: Range) -> Limit:
    bound = f"{'lowest' if curve.side == 'min' else 'highest'} {_spaced(curve.along)}"
    boundary = Boundary(
        f"{curve.side}_{curve.along}",
        f"the {bound} allowed, less {_spaced(curve.along)}",
        curve,
        along=curve.along,
        units=curve.units[curve.along].si,
        size=span[1] - span[0],
        curve_name=f"{bound} allowed",
    )
    return Limit(boundary, *((-math.inf, 0) if curve.side == "min" else (0, math.inf)))


def _curve_probes(box: BlackBox) -> Iterator[str]:
    rng = np.random.default_rng(0)
    coords = {
        name: between(scale, *ends, rng.random(_PROBES))
        for name, (ends, scale) in box.spans.items()
    }
    for curve in box.limits:
        yield " ".join(f"{value:.11g}" for value in curve(**coords))


def _spaced(name: str) -> str:
    return name.replace("_", " ")
