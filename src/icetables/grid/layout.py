"""The arrays of a table, and which of them share axes."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from icetables._errors import RecipeError
from icetables.grid import branching
from icetables.grid.boundaries import Boundaries, Bounds
from icetables.grid.branching import Part
from icetables.grid.economy import MANY_AXES
from icetables.grid.planned_array import Accuracy, Family, PlannedArray
from icetables.grid.survey import Survey, error_floor
from icetables.recipe.resolved_recipe import ResolvedVariable
from icetables.table.axis import UNDERCOOLING
from icetables.table.schema import MELTING_AXIS, MELTING_CURVE, StoredBranch

# What guides the choice of scales for a variable that has no tolerance.
NOMINAL_TOLERANCE = 1e-9
# With every model in one table, only arrays on this many axes or fewer share the recipe's.
_MOST_SHARED_AXES = 2
# An array does not vary with a coordinate that moves it by less than this share of its error.
_UNMOVED = 1e-3
# A variable whose branches span more than this factor is best seen in logarithms.
_SPAN_FOR_LOG = 100


@dataclass(frozen=True)
class PlannedVariable:
    array: PlannedArray
    bounds: Bounds
    branches: tuple[StoredBranch, ...]


class Layout:
    """Every array that a recipe needs, in families."""

    boundaries_type = Boundaries
    lists_steps = True  # as the recipe's own axes do

    def __init__(self, survey: Survey, apart: Collection[str] = ()) -> None:
        """Each variable in `apart` is read from one branch, which has nodes of its own."""
        self.survey, self.resolved, self.apart = survey, survey.resolved, apart
        self.main = Family(given=self.resolved.axes, lists_steps=self.lists_steps)
        self.variables: dict[str, PlannedVariable] = {}
        self._families: dict[object, Family] = {"": self.main}
        self._family_of: dict[PlannedArray, Family] = {}
        self._twins: dict[str, str] = {}  # branches that equal a variable's own array, and its name
        self._names = {*self.resolved.axes, *self.resolved.variables, MELTING_CURVE, MELTING_AXIS}
        self.boundaries = self.boundaries_type(survey, self.unique)
        parts = {it: self._parts(it) for it in self._valid_variables()}
        bounds = {variable: self.boundaries.bounds(variable) for variable in parts}
        # Every own array comes first, since a branch that equals one shares its axes.
        own = {variable: self._own_array(variable, it) for variable, it in parts.items()}
        for variable, array in own.items():
            branches = () if array.regions else self._branches(variable, parts[variable], array)
            self.variables[variable.name] = PlannedVariable(array, bounds[variable], branches)
        for variable, (part, *_) in parts.items():
            if variable.name in apart:
                own[variable].keep_in_view(part.piece.key, variable.region)
        self._place_limits()
        for array in self.arrays:
            if array.role != "variable":
                self._drop_idle_coordinates(array)
        self._place_curves()
        ranks = {array.name: len(array.coordinates) for array in self.arrays}
        for name, planned in self.variables.items():
            branches = branching.larger_first(planned.branches, ranks)
            self.variables[name] = replace(planned, branches=branches)

    @property
    def arrays(self) -> list[PlannedArray]:
        return list(self._family_of)

    @property
    def families(self) -> list[Family]:
        """The one on the recipe's axes comes first."""
        return [it for it in dict.fromkeys(self._families.values()) if it.arrays or it is self.main]

    @cached_property
    def copies(self) -> dict[str, str]:
        """The branches that are stored just as some variable is, so a .lut holds the two once."""
        copies = dict(self._twins)
        for reader in self.variables.values():
            for name in copies.keys() & {branch.array for branch in reader.branches}:
                if self.variables[copies[name]].bounds != reader.bounds:
                    del copies[name]
        held = {array.name for array in self.arrays if array.held}
        return {branch: name for branch, name in copies.items() if branch not in held}

    def is_read(self, array: PlannedArray) -> bool:
        """Whether lookups read it. The own array of a variable with branches is only to be seen."""
        return array.role != "variable" or not self.variables[array.name].branches

    def family_of(self, array: PlannedArray) -> Family:
        return self._family_of[array]

    def unique(self, name: str) -> str:
        """A name that no array, axis or margin has yet."""
        name = re.sub(r"\W", "_", name)
        numbered = (f"{name}__{number}" for number in range(2, len(self._names) + 3))
        taken = self._names | self.resolved.quantities.keys()
        name = next(it for it in (name, *numbered) if it not in taken)
        self._names.add(name)
        return name

    def _valid_variables(self) -> list[ResolvedVariable]:
        """With "all", those that are valid nowhere are left out."""
        variables = list(self.resolved.variables.values())
        invalid = [it for it in variables if not self.survey.values(it.key, it.region).size]
        if invalid and (self.resolved.written.variables != "all" or invalid == variables):
            raise RecipeError(
                f"{invalid[0].name} is valid nowhere on these axes, within their limits. Compare "
                f"them with `icetables models {invalid[0].key}`; bare numbers are SI."
            )
        return [it for it in variables if it not in invalid]

    def _parts(self, variable: ResolvedVariable) -> list[Part]:
        parts = branching.reached(self.survey, variable)
        if not self._accuracy(variable).binding:
            return parts
        return [branching.square_to_steps(self.resolved, variable, it) for it in parts]

    def _accuracy(self, variable: ResolvedVariable) -> Accuracy:
        values = self.survey.values(variable.key, variable.region)
        floor = error_floor(variable.chain.model.quantity, values)
        if variable.absolute_tolerance is not None:
            return Accuracy(floor=floor, absolute=variable.absolute_tolerance)
        tolerance = variable.tolerance or self.resolved.written.tolerance
        return Accuracy(tolerance or NOMINAL_TOLERANCE, floor, binding=tolerance is not None)

    def _own_array(self, variable: ResolvedVariable, parts: list[Part]) -> PlannedArray:
        quantity, accuracy = variable.chain.model.quantity, self._accuracy(variable)
        array = PlannedArray(
            variable.name, "variable", variable.key, quantity, variable.coordinates, accuracy
        )
        whole = [part.region for part in parts] == [variable.region]
        whole = whole and variable.name not in self.apart
        if whole and not quantity.codes and not self._curve_of(variable.key, accuracy):
            array.key, array.regions = parts[0].piece.key, [variable.region]
        else:
            values = self.survey.values(variable.key, variable.region)
            if 0 < _SPAN_FOR_LOG * values.min() < values.max() and not accuracy.floor:
                array.scale = "log"
        self._place(array, self._family_for_own(array))
        return array

    def _family_for_own(self, array: PlannedArray) -> Family:
        # One grid that suited every model on every axis would be far too large.
        apart = (
            self.resolved.written.variables == "all"
            and len(array.coordinates) > _MOST_SHARED_AXES
            and all(self.resolved.axes[name].nodes is None for name in array.coordinates)
        )
        return self._family(array.coordinates) if apart else self.main

    def _branches(
        self, variable: ResolvedVariable, parts: list[Part], own: PlannedArray
    ) -> tuple[StoredBranch, ...]:
        accuracy, branches = own.accuracy, []
        largest = np.abs(self.survey.values(variable.key, variable.region)).max()
        tolerance = min(accuracy.relative, accuracy.absolute / largest if largest else math.inf)
        for part in parts:
            error = partial(branching.bend_error, self.survey, variable, part, accuracy)
            where = [
                self.boundaries.condition(variable, check, part.region, tolerance, error)
                for check in part.region.where
            ]
            branches.append(StoredBranch(self._branch_array(part, own).name, tuple(where)))
        return tuple(branches)

    def _branch_array(self, part: Part, own: PlannedArray) -> PlannedArray:
        """The array of one branch. The branches of one name share their axes."""
        piece, region = part.piece, self.survey.snug(part.region)
        inputs = self.survey.formulas.inputs_of(piece.key)
        on_undercooling = UNDERCOOLING in region.coordinates
        coordinates = self.resolved.coordinates(inputs, on_undercooling=on_undercooling)
        array = PlannedArray("", "branch", piece.key, own.quantity, coordinates, own.accuracy)
        twin = self._curve_of(piece.key, own.accuracy) or self._twin(array, part)
        if twin and twin.role == "branch":
            array = twin
        else:
            array.name = self.unique(f"branch_{own.name}" + f"__{piece.name}" * bool(piece.name))
            if twin and twin.role == "variable":
                self._twins[array.name] = twin.name
            if twin and twin.role == "curve":
                self._place(array, self._family(twin))
            elif twin or not own.accuracy.binding:
                self._place(array, self._family_of[twin or own])
            else:
                self._place(array, self._family(("branch", piece.name or own.name)))
        if coordinates and piece.name:
            self._families.setdefault(("branch", piece.name), self._family_of[array])
        array.serve([region], own.accuracy)
        return array

    def _curve_of(self, key: str, accuracy: Accuracy) -> PlannedArray | None:
        """The curve that a variable is, if it is one that bounds others.

        Such a variable is read on the curve's own nodes, so that ice at the melting temperature
        which a table gives is ice that the table takes.
        """
        curve = self.boundaries.curves.get((key, "temperature"))
        return curve.array if curve and accuracy.binding and self._is_cubic(curve.array) else None

    def _is_cubic(self, array: PlannedArray) -> bool:
        """Only on cubic axes can a branch share the many digits of a curve at little cost."""
        return {self.resolved.spans[name].method for name in array.coordinates} == {"cubic"}

    def _twin(self, array: PlannedArray, part: Part) -> PlannedArray | None:
        """A smooth array with the same values in a part's region; a branch, if there is one."""
        coords = self.survey.states(part.region).thinned(64).coords
        alike = [
            other
            for other in sorted(self.arrays, key=lambda it: it.role)
            if other.regions
            and (other.coordinates, other.quantity.units)
            == (array.coordinates, array.quantity.units)
        ]
        values = self.survey.formulas.values([it.key for it in (array, *alike)], coords)
        return next((it for it in alike if np.array_equal(values[it.key], values[array.key])), None)

    def _drop_idle_coordinates(self, array: PlannedArray) -> None:
        """Leave out the coordinates that an array's step takes but does not vary with."""
        formulas = self.survey.formulas
        samples = [self.survey.states(region).coords for region in array.regions]
        true = [formulas.value(array.key, coords) for coords in samples]
        for name in array.coordinates:
            held = array.held | {name: float(samples[0][name][0])}
            moves = (
                array.accuracy_in("log").share(formulas.value(array.key, it | held) - was, was)
                for it, was in zip(samples, true, strict=True)
            )
            if all(move.max(initial=0) < _UNMOVED for move in moves):
                array.held = held
        array.coordinates = tuple(name for name in array.coordinates if name not in array.held)

    def _place_limits(self) -> None:
        """A variable's limits on the same many axes share them, so a lookup searches them once."""
        for array in self.boundaries.limit_arrays.values():
            together = ({it.on for it in each.bounds.limits} for each in self.variables.values())
            fellows = set().union(*(names for names in together if array.name in names))
            alike = (
                self._family_of[it]
                for it in self.arrays
                if it.name in fellows and it.coordinates == array.coordinates
            )
            shared = next(alike, None) if len(array.coordinates) >= MANY_AXES else None
            self._place(array, shared or self._family(array))

    def _place_curves(self) -> None:
        """A curve that parts two branches lies on the axes of the larger, to share its search."""
        named = {array.name: array for array in self.arrays}
        bounding = {name for it in self.variables.values() for name in it.bounds.ranges}
        bounding.add(UNDERCOOLING)
        pairs = [it.branches for it in self.variables.values() if len(it.branches) == 2]
        for curve in self.boundaries.curves.values():
            parted = (pair for pair in pairs if any(it.on == curve.margin for it in pair[0].where))
            hosts = [
                host
                for pair in parted
                for host in (named[branch.array] for branch in pair)
                if {*curve.array.coordinates} <= {*host.coordinates}
                and self._family_of[host] is not self.main
            ]
            if hosts and self._is_cubic(curve.array) and curve.margin not in bounding:
                family = self._family_of[max(hosts, key=lambda it: len(it.coordinates))]
            else:
                family = self._family(curve.array)
            self._place(curve.array, family)

    def _family(self, key: object) -> Family:
        return self._families.setdefault(key, Family())

    def _place(self, array: PlannedArray, family: Family) -> None:
        family.arrays.append(array)
        self._family_of[array] = family
