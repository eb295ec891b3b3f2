"""What a recipe's table holds, before it has nodes: its variables, and where each is valid."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from icetables._errors import RecipeError, UsageError, unknown
from icetables.black_box.box import BlackBox
from icetables.physics import registry
from icetables.physics.chain import Chain, chosen_models, resolve
from icetables.physics.checks import Check, check_on_quantity
from icetables.physics.derived_breaks import with_branches
from icetables.physics.pieces import Piece, pieces
from icetables.physics.steps import add_step, margin
from icetables.physics.validity import explain, passes
from icetables.recipe import sections
from icetables.recipe.recipe_schema import RecipeSchema, VariableEntry, about
from icetables.recipe.region import Conditions, Formulas, Region
from icetables.recipe.sections import AxisSpec
from icetables.table.axis import UNDERCOOLING, Range, input_name

EVERYWHERE = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class ResolvedVariable:
    name: str
    chain: Chain
    checks: Conditions  # one for each input or step that is bounded
    region: Region  # its valid states, on its own coordinates
    pieces: tuple[Piece, ...]
    # Its own, in place of the table's.
    tolerance: float | None
    absolute_tolerance: float | None

    @property
    def key(self) -> str:
        """Of the step that gives its value."""
        return self.chain.model.name

    @property
    def coordinates(self) -> tuple[str, ...]:
        return self.region.coordinates


class ResolvedRecipe:
    """A recipe's chains on its axes. It keeps all that it needs of the registry."""

    def __init__(self, written: RecipeSchema, black_box: BlackBox | None = None) -> None:
        self.written, self.black_box = written, black_box
        # The input along which a table holds curves, and which clamping moves onto them.
        limits = black_box.limits if black_box else ()
        self.moved_input = limits[0].along if limits else "temperature"
        self.axes = sections.axes_of(written)
        self.inputs = tuple(dict.fromkeys(map(input_name, self.axes)))
        self.quantities = dict(registry.quantities())
        self.formulas = Formulas(sections.fixed_of(written))
        self._defaults: dict[str, set[float]] = {}
        self.variables: dict[str, ResolvedVariable] = {}
        self.judges: list[Chain] = []  # of the recipe's own limits
        self._given = {*self.axes, *self.inputs, *self.formulas.fixed}
        with about("using"):
            chosen_models(written.using)
        self.melting = self._resolve("melting_temperature")
        given = "melting_temperature" in self._given
        self.formulas.melting = "melting_temperature" if given else self.melting.model.name
        self._take_steps(self.melting)
        arguments = {"curve": self.formulas.melting, "along": "temperature"}
        add_step(self.formulas.steps, self.formulas.undercooling, margin, arguments)
        self.melting_inputs = self.formulas.inputs_of(self.formulas.melting)
        if UNDERCOOLING in self.axes and not self.melting_inputs <= {"pressure"}:
            raise RecipeError("An undercooling axis needs melting to depend on pressure alone.")
        # The span of each coordinate that an array may lie on.
        self.spans = self._implied_temperatures() | self.axes
        self._add_variables()
        known = registry.current().models
        self.models = {key: known[key] for key in self.formulas.steps if key in known}

    @property
    def held(self) -> dict[str, float]:
        """The inputs that have one value in the whole table: the fixed ones, and defaults."""
        agreed = {name: min(values) for name, values in self._defaults.items() if len(values) == 1}
        return agreed | dict(self.formulas.fixed)

    def coordinates(self, inputs: Iterable[str], *, on_undercooling: bool) -> tuple[str, ...]:
        """The coordinates of an array that takes `inputs`, in the table's order."""
        names = set(inputs)
        if on_undercooling and "temperature" in names:
            names |= self.melting_inputs
        thermal = {"temperature": UNDERCOOLING} if on_undercooling else {}
        return tuple(thermal.get(name, name) for name in self.inputs if name in names)

    def region(self, coordinates: Iterable[str], checks: Iterable[Check]) -> Region:
        """The states on `coordinates` that pass those of `checks` that they settle."""
        box = {name: (self.spans[name].low, self.spans[name].high) for name in coordinates}
        inputs, across = set(map(input_name, box)), []
        for check in checks:
            name = UNDERCOOLING if check.on == self.formulas.undercooling else check.on
            if name in box:
                box[name] = overlap(box[name], (check.low, check.high))
            elif self.formulas.inputs_of(check.on) <= inputs:
                across.append(check)
        return Region(tuple(box.items()), tuple(across))

    def takes_undercooling(self, key: str) -> bool:
        return any(step.key == self.formulas.undercooling for step in self.formulas.feeding([key]))

    def _resolve(self, model: str, *, extrapolate: bool = False) -> Chain:
        chain = resolve(model, self._given, self.written.using, extrapolate=extrapolate)
        return with_branches(chain, self.axes, self.formulas.fixed)

    def _take_steps(self, chain: Chain) -> tuple[Piece, ...]:
        steps, parts = self.formulas.steps, pieces(chain, self.formulas.fixed)
        for key, step in chain.steps.items():
            steps.setdefault(key, step)
        # A piece's step also knows the boundaries that the fixed inputs make square to an axis.
        for piece in parts:
            steps.update(piece.steps)
        return tuple(parts)

    def _implied_temperatures(self) -> dict[str, AxisSpec]:
        if UNDERCOOLING not in self.axes:
            return {}
        ends = {name: (self.axes[name].low, self.axes[name].high) for name in self.melting_inputs}
        coords = {name: np.linspace(*span, 4097) for name, span in ends.items()}
        melting, axis = self.formulas.value(self.formulas.melting, coords), self.axes[UNDERCOOLING]
        known = melting[np.isfinite(melting)]
        # The coldest point of a melting curve may lie between these pressures.
        room = np.abs(np.diff(known)).max(initial=0)
        low = known.min(initial=math.inf) - axis.high - room
        high = known.max(initial=-math.inf) - axis.low + room
        return {"temperature": AxisSpec(float(low), float(high), "linear", axis.method)}

    def _add_variables(self) -> None:
        written, wanted = self.written, sections.variables_of(self.written)
        for name in set(written.extrapolate) - set(wanted):
            raise RecipeError(f"extrapolate: {unknown('variable', name, wanted)}")
        limits = sections.limits_of(written)
        self.judges = [self._judge(name, ends, wanted) for name, ends in limits.items()]
        for name, entry in wanted.items():
            try:
                with about(f"variables.{name}"):
                    self.variables[name] = self._variable(name, entry)
            except RecipeError:
                if written.variables != "all":
                    raise
        if not self.variables:
            raise RecipeError("Its axes and fixed inputs cover no model. Add some.")
        for name, judge in zip(limits, self.judges, strict=True):
            if not any(self._applies(judge, it.coordinates) for it in self.variables.values()):
                axes = self.coordinates(
                    judge.inputs, on_undercooling="temperature" not in self.axes
                )
                raise RecipeError(
                    f"limits.{name} narrows nothing: no variable has all of its axes "
                    f"({', '.join(axes)}). Remove it."
                )

    def _judge(self, name: str, ends: Range, variables: Mapping[str, VariableEntry]) -> Chain:
        """The chain that judges one of the recipe's limits, which is its last check."""
        with about(f"limits.{name}"):
            if name == UNDERCOOLING:
                if "temperature" not in self._given:
                    raise UsageError("It needs a temperature or undercooling axis.")
                key = self.formulas.undercooling
                steps = {step.key: step for step in self.formulas.feeding([key])}
                chain = replace(self.melting, steps=steps, checks=[], inputs={*steps[key].inputs})
            elif name in self._given:
                chain, key = Chain(self.melting.model, inputs={name}), name
            elif not registry.models_of(name):
                raise UsageError("It is neither an axis nor a property. Make it an axis.")
            else:
                # The table's own variable of that name is the one that users will check.
                own = variables[name].model if name in variables else ""
                model = self.written.using.get(name) or (
                    own if own.partition(":")[0] == name else name
                )
                chain = self._resolve(model if model.startswith(name) else f"{name}:{model}")
                key = chain.model.name
                self._take_steps(chain)
        quantity = self.quantities[name]
        chain.checks.append(check_on_quantity(chain.steps, key, quantity, *ends, "the recipe"))
        return chain

    def _applies(self, judge: Chain, coordinates: Iterable[str]) -> bool:
        return judge.inputs.difference(self.formulas.fixed) <= set(map(input_name, coordinates))

    def _variable(self, name: str, entry: VariableEntry) -> ResolvedVariable:
        chain = self._resolve(entry.model, extrapolate=name in self.written.extrapolate)
        parts = self._take_steps(chain)
        # Given both axes, it is the models of brine that suit undercooling.
        on_undercooling = UNDERCOOLING in self.axes and (
            "temperature" not in self.axes or self.takes_undercooling(chain.model.name)
        )
        coordinates = self.coordinates(chain.inputs, on_undercooling=on_undercooling)
        judges = [chain, *(it for it in self.judges if self._applies(it, coordinates))]
        checks = [
            self._simplest(check, coordinates)
            for judge in judges
            for check in judge.checks
            if self._varies(judge, check) and not check.implied
        ]
        if UNDERCOOLING in coordinates:
            axis = self.axes[UNDERCOOLING]
            checks.append(self._check_on(UNDERCOOLING, (axis.low, axis.high)))
        merged = _merged(checks)
        region = self.region(coordinates, merged)
        for axis_name, (low, high) in (*region.box, *((c.name, (c.low, c.high)) for c in merged)):
            if low > high:
                raise UsageError(
                    f"{chain.model.name} is valid at no {axis_name} that the recipe covers. "
                    f"Compare the axis with `icetables models {chain.model.name}`; bare numbers "
                    "are SI."
                )
        self._note_defaults(judges)
        absolute = sections.absolute_tolerance_of(entry, chain.model.units)
        return ResolvedVariable(name, chain, merged, region, parts, entry.tolerance, absolute)

    def _varies(self, chain: Chain, check: Check) -> bool:
        """A check that depends on no axis is judged at once."""
        if self.formulas.inputs_of(check.on):
            return True
        values = self.formulas.values([check.on], {})
        if not passes(check, values[check.on]):
            raise UsageError(explain(chain, check, {key: float(v) for key, v in values.items()}))
        return False

    def _simplest(self, check: Check, coordinates: tuple[str, ...]) -> Check:
        """A margin to a curve that the fixed inputs make constant is a range of temperature."""
        on_axis = check.on == self.formulas.undercooling and UNDERCOOLING in coordinates
        if check.along != "temperature" or self.formulas.inputs_of(check.curve) or on_axis:
            return check
        curve = float(self.formulas.value(check.curve, {})[0])
        return self._check_on("temperature", (curve - check.high, curve - check.low))

    def _check_on(self, name: str, ends: Range) -> Check:
        key = self.formulas.undercooling if name == UNDERCOOLING else name
        return check_on_quantity(self.formulas.steps, key, self.quantities[name], *ends, "")

    def _note_defaults(self, chains: list[Chain]) -> None:
        """With "all", a default on which models differ is no fixed input of the table."""
        for name, value in (default for chain in chains for default in chain.defaults.items()):
            self._defaults.setdefault(name, set()).add(value)
            if len(self._defaults[name]) > 1 and self.written.variables != "all":
                raise UsageError(f"The models differ on the default {name}. Set it in [fixed].")


def overlap(one: Range, other: Range) -> Range:
    return float(max(one[0], other[0])), float(min(one[1], other[1]))


def _merged(checks: Iterable[Check]) -> Conditions:
    """One check for each input or step. Variables with the same bounds get equal checks."""
    merged: dict[str, Check] = {}
    for check in checks:
        first = merged.get(check.on, check)
        low, high = overlap((first.low, first.high), (check.low, check.high))
        melts = first.melts or check.melts
        merged[check.on] = replace(first, low=low, high=high, melts=melts, owner="")
    return tuple(merged[key] for key in sorted(merged))
