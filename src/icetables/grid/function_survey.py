"""The first look at a black box: one small grid, in place of a survey's scattered states."""

import numpy as np

from icetables._errors import RecipeError
from icetables.black_box.box import BlackBox
from icetables.grid.function_states import even_edges, grid_states, on_limits, states_in
from icetables.grid.sampling import States
from icetables.grid.survey import Survey
from icetables.recipe.region import Region
from icetables.recipe.resolved_recipe import ResolvedRecipe

# The values of each input, by the number of inputs. Halving cells gives these too.
_FIRST_LOOK = {1: 17, 2: 9, 3: 5, 4: 3, 5: 3}
# If the function has no value on that grid, it is tried on one of about this many states.
_CLOSER_LOOK = 1000
# A value that is this small a share of the one close by is a zero, but for round-off.
_VANISHES = 1e-3


class PassesZero(RecipeError):
    """A variable reaches zero where the first look did not show it, so needs an error floor."""


class FunctionSurvey(Survey):
    def __init__(self, resolved: ResolvedRecipe) -> None:
        super().__init__(resolved)
        assert resolved.black_box is not None
        self.box = box = resolved.black_box
        inputs = len(box.spans)
        box.begin("taking a first look")
        for count in (_FIRST_LOOK.get(inputs, 2), max(round(_CLOSER_LOOK ** (1 / inputs)), 3)):
            edges = even_edges(box, count)
            self.seen = States.join(
                [grid_states(box, edges), on_limits(box, edges), states_in(box, box.zeros)]
            )
            if not np.isnan(box.at(self.seen.coords)).all(axis=(0, 2)).any():
                box.tried.append(self.seen.coords)
                return
        self._refuse()

    def values(self, key: str, region: Region) -> np.ndarray:
        if not self.formulas.is_reading(key):
            return super().values(key, region)
        reading = self.formulas.reading(key)
        values = reading(**self.seen.coords)
        if reading.output is not None and not reading.phases and not np.isnan(values).all():
            least = int(np.nanargmin(np.abs(values)))
            around = (
                reading(**it)[0] for it in self.box.close_by(self.seen[least : least + 1].coords)
            )
            if any(abs(values[least]) < _VANISHES * abs(it) for it in around):
                values[least] = 0
        return values[np.isfinite(values)]

    def continues(self, key: str, region: Region, name: str, end: float, to: float) -> bool:
        return True

    def _refuse(self) -> None:
        if not self.seen.size:
            raise RecipeError(
                "The limits leave no state on these axes. A curve takes and gives values in the "
                "units of the axes: check those, and that min and max are the right way round."
            )
        evaluations, values = self.box.evaluations, self.box.at(self.seen.coords)
        function, lacking = evaluations.function, np.isnan(values).all(axis=(0, 2))
        if lacking.all():
            evaluations.forget()
            state = [self.seen.coords[name][[self.seen.size // 2]] for name in self.box.spans]
            function.evaluate(state, raising=True)
        raise RecipeError(
            f"The function gives no {[*function.outputs][int(np.argmax(lacking))]} at any of "
            f"{self.seen.size:,} states across these axes: it is NaN or infinite. Check the units "
            "of the axes, and narrow them to where it has values."
        )


def check_sign(box: BlackBox, name: str, floor: float, states: States, true: np.ndarray) -> None:
    """A variable that has no error floor must keep clear of zero."""
    if not floor and np.nanmin(true, initial=np.inf) <= 0 <= np.nanmax(true, initial=-np.inf):
        box.zeros.append(states[np.array([np.nanargmin(true), np.nanargmax(true)])].coords)
        raise PassesZero(f"{name} passes through zero, where it has no relative error.")
