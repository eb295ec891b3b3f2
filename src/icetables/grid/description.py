"""The schema of a layout whose families have their grids, and the storage type of each array."""

import math
from dataclasses import replace

import numpy as np

from icetables.grid import in_memory, provenance
from icetables.grid.error_estimate import ErrorEstimate
from icetables.grid.layout import Layout
from icetables.grid.planned_array import Accuracy, PlannedArray, rounded_up
from icetables.grid.sampling import Sampler, States
from icetables.recipe.loading import Recipe
from icetables.recipe.region import Region
from icetables.table.axis import Axis, mesh
from icetables.table.schema import MELTING_AXIS, MELTING_CURVE, Curve, Schema, Variable

# An array with fewer values than this is not worth the rounding of float32.
_LEAST_FOR_FLOAT32 = 2**20
# Nor is one that must keep a smaller relative error than this.
_FINEST_FOR_FLOAT32 = 1e-5


class Description:
    def __init__(self, recipe: Recipe, layout: Layout) -> None:
        self.recipe, self.resolved, self.layout = recipe, recipe.resolved, layout
        self.named = {array.name: array for array in layout.arrays}
        self._axes = list(layout.main.grid.values())
        self._states: dict[tuple[Region, int], States] = {}
        self.axes_of = {array: self._axes_of(array) for array in layout.arrays}

    def schema(self) -> Schema:
        """The errors of its variables are not yet measured."""
        layout, written = self.layout, self.resolved.written
        stored = [array for array in layout.arrays if array.role != "curve"]
        used = {axis.name: axis for array in stored for axis in self.axes_of[array]}

        def of_role(role: str) -> dict[str, Variable]:
            arrays = sorted((it for it in stored if it.role == role), key=lambda it: it.name)
            return {array.name: self._array(array) for array in arrays}

        curves = layout.boundaries.curves.values()
        return Schema(
            name=self.recipe.name,
            title=written.title or self.recipe.name,
            description=" ".join(written.description.split()),
            axes=layout.main.grid,
            variables={name: self._variable(name) for name in layout.variables},
            limit_arrays=of_role("limit"),
            branch_arrays=of_role("branch"),
            extra_axes={name: used[name] for name in sorted(used.keys() - layout.main.grid.keys())},
            curves={it.margin: self._curve(it.array, it.margin, it.along) for it in curves},
            fixed=provenance.fixed_inputs(self.resolved),
            tolerance=written.tolerance,
            recipe=self.recipe.text,
            software=provenance.software(),
            citations=provenance.citations(self.resolved, layout.arrays),
        )

    def dtype(self, name: str) -> np.dtype:
        """float32 for a large array, if it is precise enough and far from overflow."""
        array = self.named[self.layout.copies.get(name, name)]
        if self._is_exact(array):
            return np.dtype("float64")
        if asked := self.resolved.written.dtype:
            return np.dtype(asked)
        if math.prod(axis.nodes.size for axis in self.axes_of[array]) < _LEAST_FOR_FLOAT32:
            return np.dtype("float64")
        if self._has_narrow_cell(array):
            return np.dtype("float64")
        for region in array.regions or [self.resolved.variables[array.name].region]:
            estimate, states = self._sample(array, region)
            true = estimate.true(states.coords)[array]
            allowed = array.accuracy_in(array.scale).allowed(true)
            if array.accuracy.binding and np.any(allowed < _FINEST_FOR_FLOAT32 * np.abs(true)):
                return np.dtype("float64")
            # The nodes decide, not the states: a cell on the edge reaches past what is valid.
            for blocks, _ in estimate.blocks(states.thinned(2000)):
                sizes = np.abs(blocks[array][np.isfinite(blocks[array])])
                if np.any((sizes > 1e30) | ((sizes < 1e-30) & (sizes > 0))):
                    return np.dtype("float64")
        return np.dtype("float32")

    def _is_exact(self, array: PlannedArray) -> bool:
        """Whether an array is float64 whatever the recipe asks: a limit's band is narrow."""
        return array.role == "limit"

    def _has_narrow_cell(self, array: PlannedArray) -> bool:
        return in_memory.has_narrow_cell(self.axes_of[array])

    def _axes_of(self, array: PlannedArray) -> tuple[Axis, ...]:
        family = self.layout.family_of(array)
        axes = [family.grid[name] for name in array.coordinates]
        on_melting_curve = any(it.name == MELTING_CURVE for it in family.arrays)
        if on_melting_curve and array.coordinates == ("pressure",):
            return (replace(axes[0], name=MELTING_AXIS),)
        return tuple(map(self._listed, axes))

    def _listed(self, axis: Axis) -> Axis:
        """An axis under its name in the table. Equal axes of two families are one."""
        for other in self._axes:
            same = (axis.coordinate, axis.scale, axis.method, axis.breaks)
            if same == (other.coordinate, other.scale, other.method, other.breaks):  # noqa: SIM102
                if np.array_equal(axis.nodes, other.nodes):
                    return other
        self._axes.append(replace(axis, name=self.layout.unique(axis.coordinate)))
        return self._axes[-1]

    def _array(self, array: PlannedArray) -> Variable:
        axes, floor = self.axes_of[array], array.accuracy_in(array.scale).floor
        described = Variable(
            name=array.name,
            axes=tuple(axis.name for axis in axes),
            interpolation=array.scale,
            ranges={it.coordinate: (float(it.nodes[0]), float(it.nodes[-1])) for it in axes},
            error_floor=array.quantity.usual_size if array.role == "limit" else floor,
            **provenance.provenance(self.resolved, array),
        )
        if self.layout.is_read(array):
            described = self._for_engine(described, array)
        if array.role != "limit":
            return described
        if self.resolved.formulas.is_reading(array.key):
            # States are dear, and refinement has held it to this where it parts two phases.
            largest = p99 = rounded_up(array.accuracy.absolute / described.error_floor)
        else:
            largest, p99 = self._errors(array, described.error_floor)
        return replace(described, max_error=largest, p99_error=p99)

    def _for_engine(self, described: Variable, array: PlannedArray) -> Variable:
        """With the way that the engine is to hold it. A recipe that asks for float64 gets that."""
        axes, asked = self.axes_of[array], self.resolved.written.dtype
        if asked != "float64" and in_memory.suits_float32(self.layout.survey, array, axes):
            described = replace(described, lookup_dtype="float32")
        return replace(described, axis_order=in_memory.axis_order(axes))

    def _variable(self, name: str) -> Variable:
        planned, variable = self.layout.variables[name], self.resolved.variables[name]
        return replace(
            self._array(planned.array),
            ranges=planned.bounds.ranges,
            limits=planned.bounds.limits,
            branches=planned.branches,
            scheme=variable.chain.scheme,
            codes=dict(planned.array.quantity.codes),
            extrapolated=name in self.resolved.written.extrapolate,
            tolerance=variable.tolerance,
            absolute_tolerance=variable.absolute_tolerance,
        )

    def _curve(self, array: PlannedArray, margin: str, along: str) -> Curve:
        axes, about = self.axes_of[array], provenance.provenance(self.resolved, array)
        coords = mesh({axis.coordinate: axis.nodes for axis in axes})
        values = self.resolved.formulas.value(array.key, coords)
        return Curve(
            *(array.name, margin, along, about["units"], about["long_name"], axes),
            values.reshape([axis.nodes.size for axis in axes]).copy(),
            model=array.key if array.key in self.resolved.formulas.steps else "fixed",
            references=about["references"],
            max_error=self._errors(array, 0.0)[0],
        )

    def _errors(self, array: PlannedArray, floor: float) -> tuple[float, float]:
        """The largest error of an array that no lookup shows, and the 99th percentile."""
        found = [np.zeros(1)]
        for region in array.regions if array.coordinates else ():
            estimate, states = self._sample(array, region)
            true = estimate.true(states.coords)[array]
            errors = Accuracy(1.0, floor).share(estimate.interpolated(states)[array] - true, true)
            found.append(errors[np.isfinite(errors)])
        errors = np.concatenate(found)
        return rounded_up(errors.max()), rounded_up(np.quantile(errors, 0.99))

    def _sample_size(self, region: Region) -> int:
        return 1000

    def _sample(self, array: PlannedArray, region: Region) -> tuple[ErrorEstimate, States]:
        family = self.layout.family_of(array)
        if (region, id(family)) not in self._states:
            sampler = Sampler(self.resolved, region, family.grid, np.random.default_rng(0))
            self._states[region, id(family)] = sampler.draw(self._sample_size(region))
        estimate = ErrorEstimate(self.resolved, region, [array], family.grid)
        return estimate, self._states[region, id(family)]
