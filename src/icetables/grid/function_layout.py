"""The arrays of a black box's table. All share one grid, since one call serves them all."""

import math
from dataclasses import replace

import numpy as np

from icetables.grid.branching import Part
from icetables.grid.function_survey import FunctionSurvey
from icetables.grid.layout import Layout
from icetables.grid.planned_array import Accuracy, PlannedArray
from icetables.physics.declaration import Quantity
from icetables.recipe.function_recipe import branch_key, difference_key
from icetables.recipe.resolved_recipe import ResolvedVariable
from icetables.table.schema import StoredBranch, StoredLimit

# A boundary between phases is placed within this share of the tolerance, as a share of the axes,
# but need be no closer than the second figure.
_SHARE_OF_TOLERANCE, _CLOSEST = 0.01, 1e-7


class FunctionLayout(Layout):
    survey: FunctionSurvey

    def __init__(self, survey: FunctionSurvey) -> None:
        self.box = survey.box
        self.boundaries_of_phases: dict[tuple[int, int], StoredLimit] = {}
        super().__init__(survey)

    def _own_array(self, variable: ResolvedVariable, parts: list[Part]) -> PlannedArray:
        array = super()._own_array(variable, parts)
        if self.box.stable is not None:
            array.regions = []
        return array

    def _branches(
        self, variable: ResolvedVariable, parts: list[Part], own: PlannedArray
    ) -> tuple[StoredBranch, ...]:
        """A phase that no earlier one beats is stable if it beats the later ones."""
        if not self.boundaries_of_phases:
            self.boundaries_of_phases = {it: self._boundary(it, variable) for it in self.box.pairs}
        branches = []
        for phase, name in enumerate(self.box.phases):
            array = PlannedArray(
                self.unique(f"branch_{own.name}__{name}"),
                "branch",
                branch_key(own.key, phase),
                replace(own.quantity, long_name=f"{own.quantity.long_name} of {name}"),
                () if own.quantity.codes else own.coordinates,
                own.accuracy,
                [variable.region],
            )
            self._place(array, self.main)
            where = (it for pair, it in self.boundaries_of_phases.items() if pair[0] == phase)
            branches.append(StoredBranch(array.name, tuple(where)))
        return tuple(branches)

    def _boundary(self, pair: tuple[int, int], variable: ResolvedVariable) -> StoredLimit:
        """The condition that the first phase's energy is no higher than the second's."""
        box, key, tolerance = self.box, difference_key(pair), self.resolved.written.tolerance
        assert box.stable is not None
        # How much the difference changes across the axes or, if that is not seen, the energies.
        values = self.survey.values(key, variable.region)
        energies = box.at(self.survey.seen.coords)[:, box.stable]
        size = np.ptp(values) if values.size else 0.0
        size = float(f"{size or np.nanmax(energies) - np.nanmin(energies) or 1:.0e}")
        error = size * max(_SHARE_OF_TOLERANCE * (tolerance or 0), _CLOSEST)
        one, other = (box.phases[it] for it in pair)
        energy, units = [*box.evaluations.function.outputs.items()][box.stable]
        name, long_name = (
            self.unique(f"limit_{one}__{other}"),
            f"{energy} of {one} less that of {other}",
        )
        quantity = Quantity(name, units.si, long_name, "", usual_size=size)
        accuracy = Accuracy(absolute=error, binding=tolerance is not None)
        array = PlannedArray(
            name, "limit", key, quantity, variable.coordinates, accuracy, [variable.region]
        )
        self._place(array, self.main)
        return StoredLimit(name, -math.inf, 0.0, 0.0)

    def _drop_idle_coordinates(self, array: PlannedArray) -> None:
        if self.family_of(array) is not self.main:
            super()._drop_idle_coordinates(array)
